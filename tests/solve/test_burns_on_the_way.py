"""Chemical burns and dropped stages in a mission, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

import lowthrust_oc as lt
from lowthrust_oc.astro.epoch import tt_days
from lowthrust_oc.problem import problem_from_dict, problem_to_dict, with_fields
from lowthrust_oc.report.transfer import solution_page
from lowthrust_oc.verify import states_at, verify

MU_SUN, MU_VENUS, MU_MARS, AU_KM = 132_712_440_018.0, 324_858.59, 42_828.37, 149_597_870.7
DAY_S, G0_KM_S2 = 86_400, 9.80665e-3

TO_MARS = lt.Problem(
    body="sun",
    epoch="2033-03-01",
    spacecraft=lt.Spacecraft(mass_kg=1500),
    engine=lt.Engine(thrust_n=0.1, isp_s=3000),
    departure=lt.Planet("earth", latest="2033-05-01", excess_speed_km_s=(0, 3)),
    target=lt.Planet(
        "mars",
        capture=lt.CaptureBurn(
            isp_s=320, max_propellant_kg=600, periapsis_km=3800, apoapsis_km=40_000
        ),
    ),
    objective=lt.MinimumPropellant(max_days=300),
)
BY_VENUS = lt.Problem(
    body="sun",
    epoch="2031-05-01",
    spacecraft=lt.Spacecraft(mass_kg=1000),
    engine=lt.Engine(thrust_n=0.3, isp_s=3000),
    departure=lt.Planet("earth", latest="2031-07-01", excess_speed_km_s=(0, 3)),
    via=[lt.Assist("venus", min_radius_km=9000, mass_change_kg=-300)],
    target=lt.Planet("mercury", flyby=True),
    objective=lt.MinimumPropellant(max_days=330),
)


def excess_km_s(solution, name, t_s, state):
    return state[3:6] - lt.Planet(name).state(tt_days(solution.departure_epoch) + t_s / DAY_S)[1]


def broken(problem, plan):
    return [each.name for each in verify(problem, plan).broken]


@pytest.fixture(scope="module")
def captured():
    return lt.solve(TO_MARS, starts=1)


def test_a_capture_burns_what_takes_its_hyperbola_down_to_its_ellipse(captured):
    t_s = captured.plan.flight_s
    state = states_at(TO_MARS, captured.plan, [t_s])[0]
    speed_km_s = np.linalg.norm(excess_km_s(captured, "mars", t_s, state))
    burn_km_s = np.sqrt(speed_km_s**2 + 2 * MU_MARS / 3800) - np.sqrt(
        MU_MARS * (2 / 3800 - 2 / 43_800)
    )
    assert speed_km_s > 1
    assert captured.chemical_delta_v_km_s == pytest.approx(burn_km_s, rel=1e-5)
    assert captured.events[-1].delta_v_km_s == pytest.approx(burn_km_s, rel=1e-5)
    left_kg = state[6] * np.exp(-burn_km_s / (320 * G0_KM_S2))
    assert captured.delivered_kg == pytest.approx(left_kg, rel=1e-5)
    assert captured.history.mass_kg[-1] == pytest.approx(left_kg, rel=1e-5)
    assert captured.electric_delta_v_km_s == pytest.approx(
        3000 * G0_KM_S2 * np.log(1500 / state[6]), rel=1e-5
    )


def test_the_re_flight_sees_a_capture_that_is_short_or_beyond_its_tank(captured):
    burn = TO_MARS.target.capture
    lower = with_fields(TO_MARS, {"target.capture": replace(burn, apoapsis_km=39_000)})
    assert broken(lower, captured.plan) == ["capture_burn_error_km_s"]
    smaller = with_fields(TO_MARS, {"target.capture": replace(burn, max_propellant_kg=100)})
    assert broken(smaller, captured.plan) == ["capture_excess_propellant_kg"]


def test_a_capture_is_stored_and_shown(captured, tmp_path):
    captured.save(tmp_path / "mars")
    stored = lt.load(tmp_path / "mars")
    assert (stored.problem, stored.plan.capture_kg) == (TO_MARS, captured.plan.capture_kg)
    assert "capture" in str(stored)
    assert "chemical" in stored.export(tmp_path / "burns.csv", "burns").read_text().splitlines()[-1]


@pytest.mark.slow
def test_a_deep_space_burn_is_hohmanns_first_where_the_engine_is_too_weak_to_matter():
    far_km = 1.2 * AU_KM
    problem = lt.Problem(
        body="sun",
        spacecraft=lt.Spacecraft(mass_kg=1000),
        engine=lt.Engine(thrust_n=1e-3, isp_s=300),
        departure=lt.Orbit(a_km=AU_KM, e=0, i_deg=0),
        via=[lt.Manoeuvre(lt.ChemicalBurn(isp_s=320, max_propellant_kg=500))],
        target=lt.Orbit(a_km=(AU_KM + far_km) / 2, e=(far_km - AU_KM) / (far_km + AU_KM), i_deg=0),
        objective=lt.MinimumPropellant(max_days=100),
    )
    solution = lt.solve(problem, starts=1)
    burn_km_s = np.sqrt(MU_SUN / AU_KM) * (np.sqrt(2 * far_km / (AU_KM + far_km)) - 1)
    assert solution.events[0].delta_v_km_s == pytest.approx(burn_km_s, rel=1e-4)
    assert solution.propellant_kg == pytest.approx(
        -1000 * np.expm1(-burn_km_s / (320 * G0_KM_S2)), rel=1e-4
    )
    assert "manoeuvre" in solution_page(solution)
    weaker = problem.replace(via=[lt.Manoeuvre(lt.ChemicalBurn(isp_s=319, max_propellant_kg=500))])
    assert broken(weaker, solution.plan) == ["via_1_burn_error_km_s"]


@pytest.mark.slow
def test_a_manoeuvre_round_the_earth_that_can_do_it_all_circularises_at_the_first_apogee():
    mu, a_km, far_km = 398_600.4418, 24_500, 24_500 * 1.72
    problem = lt.Problem(
        spacecraft=lt.Spacecraft(mass_kg=500),
        engine=lt.Engine(thrust_n=0.01, isp_s=2000),
        departure=lt.Orbit(a_km=a_km, e=0.72, i_deg=10),
        via=[lt.Manoeuvre(lt.ChemicalBurn(isp_s=310, max_propellant_kg=250))],
        target=lt.Orbit(a_km=far_km, e=0, i_deg=0),
        objective=lt.MinimumPropellant(max_days=0.4),
    )
    burn = lt.solve(problem, starts=1).events[0]
    before, after = np.sqrt(mu * (2 / far_km - 1 / a_km)), np.sqrt(mu / far_km)
    burn_km_s = np.sqrt(before**2 + after**2 - 2 * before * after * np.cos(np.radians(10)))
    assert burn.delta_v_km_s == pytest.approx(burn_km_s, rel=1e-3)
    assert burn.days * DAY_S == pytest.approx(np.pi * np.sqrt(a_km**3 / mu), rel=1e-2)


@pytest.mark.slow
def test_a_burn_at_an_assist_joins_two_hyperbolas_at_their_periapsis():
    burn = lt.ChemicalBurn(isp_s=320, max_propellant_kg=150)
    problem = BY_VENUS.replace(
        via=[replace(BY_VENUS.via[0], burn=burn)], objective=lt.MinimumTime(max_days=330)
    )
    solution = lt.solve(problem, starts=1)
    ((t_s, *change_km_s, change_kg),) = solution.plan.impulses
    state = states_at(problem, solution.plan, [t_s - 1e-3])[0]
    before = excess_km_s(solution, "venus", t_s, state)
    sides = np.array([before, before + change_km_s])
    speeds = np.linalg.norm(sides, axis=1)
    turn = np.arccos(sides[0] @ sides[1] / speeds.prod())
    radius_km = brentq(
        lambda km: np.arcsin(1 / (1 + km * speeds**2 / MU_VENUS)).sum() - turn, 1, 1e8
    )
    burn_km_s = abs(np.diff(np.sqrt(speeds**2 + 2 * MU_VENUS / radius_km))[0])
    assert radius_km > 8999
    assert burn_km_s > 0.01
    assert -change_kg - 300 == pytest.approx(
        -state[6] * np.expm1(-burn_km_s / (320 * G0_KM_S2)), rel=1e-4
    )
    assert -change_kg - 300 <= 150
    assert (
        solution.flight_days
        < lt.solve(problem.replace(via=BY_VENUS.via), starts=1).flight_days - 0.1
    )


@pytest.mark.slow
def test_a_stage_dropped_at_an_assist_or_on_a_date_leaves_the_rest_lighter():
    problem = BY_VENUS.replace(via=[lt.Drop(100, date="2031-07-15"), *BY_VENUS.via])
    solution = lt.solve(problem, starts=1)
    _, drop, assist, _ = solution.events
    assert drop.epoch.startswith(("2031-07-15T00:00:00", "2031-07-14T23:59:59"))
    times_s = np.add.outer([drop.days * DAY_S, assist.days * DAY_S], [-1e-3, 1e-3]).ravel()
    assert np.diff(states_at(problem, solution.plan, times_s)[:, 6])[::2] == pytest.approx(
        [-100, -300]
    )
    assert solution.delivered_kg == pytest.approx(600 - solution.propellant_kg)


def test_burns_are_written_back_as_they_were_read():
    burn = {"isp_s": 320, "max_propellant_kg": 50}
    via = [{"manoeuvre": burn, "latest": "2033-08-01"}, {"assist": "venus", "burn": burn}]
    problem = problem_from_dict(problem_to_dict(TO_MARS) | {"via": via})
    assert problem.via[1].burn == lt.ChemicalBurn(**burn) == problem.via[0].burn
    assert problem_from_dict(problem_to_dict(problem)) == problem


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"periapsis_km": 400}, "target.capture.periapsis_km = 400.*underground"),
        ({"apoapsis_km": 3500}, "target.capture.apoapsis_km"),
        ({"max_propellant_kg": 0}, "target.capture.max_propellant_kg"),
    ],
)
def test_a_capture_that_cannot_be_is_refused(change, complaint):
    tables = problem_to_dict(TO_MARS)
    tables["target"]["capture"] |= change
    with pytest.raises(lt.InputError, match=complaint):
        problem_from_dict(tables)
