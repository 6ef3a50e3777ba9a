"""Escape and capture, against thrust along the track and against each other."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import lowthrust_oc as lt
from lowthrust_oc.astro.sky import place_km
from lowthrust_oc.problem import with_fields
from lowthrust_oc.problems import BUNDLED
from lowthrust_oc.verify import FlightPlan, verify

ESCAPE = BUNDLED["earth_escape"].problem()
MU, CIRCULAR_KM_S = 398_600.4418, 3.074666


def c3(solution, sample):
    r, v = solution.history.position_km[sample], solution.history.velocity_km_s[sample]
    return v @ v - 2 * MU / np.linalg.norm(r)


@pytest.mark.parametrize(("factor", "along_the_track"), [(10, 0.745), (1, 0.856)])
def test_the_optimum_is_a_little_better_than_thrust_along_the_track(solve, factor, along_the_track):
    solution = solve(with_fields(ESCAPE, {"engine.thrust_n": factor * 0.224209}))
    assert 0.98 * along_the_track < solution.delta_v_km_s / CIRCULAR_KM_S < along_the_track + 5e-4
    assert c3(solution, -1) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("c3_km2_s2", [0, 2])
def test_capture_is_the_mirror_image_of_escape(solve, c3_km2_s2):
    escape = solve(ESCAPE.replace(target=lt.Escape(c3_km2_s2)))
    capture = solve(
        ESCAPE.replace(departure=lt.Capture(c3_km2_s2), target=lt.Orbit(a_km=42_164, e=0, i_deg=30))
    )
    assert capture.delta_v_km_s == pytest.approx(escape.delta_v_km_s, rel=1e-4)
    assert c3(capture, 0) == pytest.approx(c3_km2_s2, abs=1e-6)
    assert not verify(with_fields(escape.problem, {"target.c3_km2_s2": 0.001}), escape.plan).passed
    assert not verify(
        with_fields(capture.problem, {"departure.c3_km2_s2": 0.001}), capture.plan
    ).passed
    assert not verify(capture.problem, replace(capture.plan, departure_state=None)).passed


def test_with_time_to_spare_an_escape_nears_the_impulse(solve):
    strong = with_fields(
        ESCAPE, {"engine.thrust_n": 2.24209, "objective": lt.MinimumPropellant(max_days=60)}
    )
    assert np.sqrt(2) - 1 < solve(strong).delta_v_km_s / CIRCULAR_KM_S < 0.5


GTO = lt.Orbit(a_km=24_364, e=0.731, i_deg=27, raan_deg=0, argp_deg=0, true_anomaly_deg=0)
KICKED = ESCAPE.replace(
    spacecraft=lt.Spacecraft(mass_kg=500),
    engine=lt.Engine(thrust_n=1, isp_s=2000),
    departure=GTO,
    chemical=lt.ChemicalStage(isp_s=320, delta_v_km_s=0.3),
)


@pytest.mark.slow
def test_a_kick_before_an_escape_is_given_along_the_track_at_the_perigee(solve):
    perigee_km = 24_364 * (1 - 0.731)
    e = perigee_km * (np.sqrt(MU * 1.731 / perigee_km) + 0.3) ** 2 / MU - 1
    after = KICKED.replace(
        chemical=None,
        spacecraft=lt.Spacecraft(mass_kg=500 * np.exp(-300 / (320 * 9.80665))),
        departure=replace(GTO, a_km=perigee_km / (1 - e), e=e),
    )
    assert solve(KICKED).flight_days == pytest.approx(solve(after).flight_days, rel=1e-4)


def test_after_a_kick_that_escapes_the_engine_does_a_little_better_than_along_the_track(solve):
    def rates(t_s, x):
        r, v, mass_kg = x[:2], x[2:], kicked_kg - t_s / (2000 * 9.80665)
        return np.r_[v, 1e-3 / mass_kg * v / np.hypot(*v) - MU * r / np.hypot(*r) ** 3]

    def arrival(_, x):
        return x[2:] @ x[2:] - 2 * MU / np.hypot(*x[:2]) - 4

    perigee_km, kicked_kg = 24_364 * (1 - 0.731), 500 * np.exp(-850 / (320 * 9.80665))
    start = np.array([perigee_km, 0, 0, np.sqrt(MU * 1.731 / perigee_km) + 0.85])
    flown_s = solve_ivp(rates, (0, 3e5), start, rtol=1e-9, events=arrival).t_events[0][0]
    solution = solve(with_fields(KICKED, {"chemical.delta_v_km_s": 0.85, "target.c3_km2_s2": 4}))
    assert 0.99 * flown_s < solution.plan.flight_s < 1.0001 * flown_s


@pytest.mark.slow
def test_an_escape_by_way_of_a_stay_takes_as_long_as_its_legs_do_apart(solve):
    ring = lt.Orbit(a_km=30_000, e=0, i_deg=0)
    start = KICKED.replace(chemical=None, departure=lt.Orbit(a_km=24_000, e=0, i_deg=0))
    first = solve(start.replace(target=ring))
    lighter = lt.Spacecraft(mass_kg=400 - first.propellant_kg)
    second = solve(start.replace(departure=ring, spacecraft=lighter))
    whole = solve(start.replace(via=[lt.Stay(ring, days=2, mass_change_kg=-100)]))
    assert whole.flight_days == pytest.approx(first.flight_days + 2 + second.flight_days, rel=1e-3)


def test_a_manoeuvre_on_the_way_to_an_escape_is_refused_in_favour_of_a_stage():
    burn = lt.Manoeuvre(lt.ChemicalBurn(isp_s=320, max_propellant_kg=40))
    with pytest.raises(lt.InputError, match=r"via\[1\].*give chemical"):
        ESCAPE.replace(via=[burn])


def test_too_little_time_is_refused_with_the_time_needed():
    with pytest.raises(lt.SolveError, match="the fastest transfer found takes 135"):
        lt.solve(ESCAPE.replace(objective=lt.MinimumPropellant(max_days=100)))


@pytest.mark.slow
def test_a_descent_from_where_gravity_is_weak_mirrors_the_raise(solve):
    near, far = lt.Orbit(a_km=42_164, e=0, i_deg=0), lt.Orbit(a_km=1.5e6, e=0, i_deg=0)
    up, down = (solve(ESCAPE.replace(departure=a, target=b)) for a, b in ((near, far), (far, near)))
    assert down.flight_days == pytest.approx(up.flight_days, rel=1e-3)


def test_an_escape_is_stored_plotted_and_exported(solve, tmp_path):
    stored = lt.load(solve(ESCAPE).save(tmp_path))
    assert lt.verify_folder(tmp_path).passed
    assert lt.plots.history(stored, "a_km").get_ylim()[1] < 4e6
    lt.plots.overview(stored).savefig(tmp_path / "overview.png")
    assert "META_START" in stored.export(tmp_path, "oem", epoch="2030-01-01").read_text()


def test_the_re_flight_fails_a_flight_through_the_moon():
    problem = ESCAPE.replace(epoch="2030-01-01", environment=lt.Environment(third_bodies=["moon"]))
    here, later = place_km(problem.body, "moon", problem.epoch_tt_days + np.array([0, 1e-3]))
    behind = lt.State(here * (1 - 1500 / np.linalg.norm(here)), (later - here) / 86.4)
    coast = FlightPlan((0, 0, 0), 100.0, 0.0, np.empty((0, 6)))
    checks = verify(problem.replace(departure=behind), coast).broken
    assert {check.name: check.value for check in checks}["inside_moon_km"] == pytest.approx(
        249, abs=1
    )


@pytest.mark.slow
def test_a_waypoint_with_no_condition_leaves_an_escape_as_it_was():
    class Cut(lt.Waypoint):
        days = 10

    problem = lt.Problem(
        spacecraft=lt.Spacecraft(mass_kg=1000),
        engine=lt.Engine(thrust_n=1, isp_s=3000),
        departure=lt.GEO,
        target=lt.Escape(),
    )
    cut = lt.solve(problem.replace(constraints=[Cut()]))
    assert cut.plan.waypoints_s == pytest.approx([864_000])
    assert cut.flight_days == pytest.approx(lt.solve(problem).flight_days, rel=1e-3)
