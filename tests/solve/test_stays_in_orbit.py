"""A tug's stays round the Earth, against Hohmann's speeds and the rocket equation."""

import csv
import io
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import lowthrust_oc as lt
from lowthrust_oc.astro.epoch import utc_after
from lowthrust_oc.problem import itinerary_of, problem_from_dict, problem_to_dict, with_fields
from lowthrust_oc.report.transfer import solution_page
from lowthrust_oc.verify import states_at, verify

MU, DAY_S, EXHAUST_KM_S = 398_600.4418, 86_400, 1500 * 9.80665e-3


def circle(a_km, kind=lt.Orbit, **more):
    return kind(a_km=a_km, e=0, i_deg=0, **more)


TUG = lt.Problem(
    epoch="2028-03-01",
    spacecraft=lt.Spacecraft(mass_kg=500),
    engine=lt.Engine(thrust_n=0.3, isp_s=1500),
    departure=circle(7000),
    via=[
        lt.Stay(circle((7100, 7300)), days=0.25, mass_change_kg=-150),
        lt.Stay(circle(7200), mass_change_kg=-100),
    ],
    target=circle(7050),
    objective=lt.MinimumPropellant(max_days=4.5),
)


def spirals_kg(radii_km, changes_kg, mass_kg=500):
    """The propellant of tangential spirals from each circle to the next."""
    used_kg = 0
    for change_km_s, change_kg in zip(
        np.diff(np.sqrt(MU / np.array(radii_km))), changes_kg, strict=True
    ):
        burnt_kg = -mass_kg * np.expm1(-abs(change_km_s) / EXHAUST_KM_S)
        used_kg, mass_kg = used_kg + burnt_kg, mass_kg - burnt_kg + change_kg
    return used_kg


@pytest.fixture(scope="module")
def tug():
    return lt.solve(TUG)


def test_a_tug_leaves_its_payload_as_low_as_allowed_and_costs_its_spirals(tug):
    assert tug.propellant_kg == pytest.approx(
        spirals_kg([7000, 7100, 7200, 7050], [-150, -100, 0]), rel=5e-4
    )
    assert tug.delivered_kg == pytest.approx(250 - tug.propellant_kg)
    assert tug.history.mass_kg[-1] == pytest.approx(tug.delivered_kg)
    assert tug.delta_v_km_s == pytest.approx(
        np.abs(np.diff(np.sqrt(MU / np.array([7000, 7200, 7050])))).sum(), rel=5e-4
    )
    assert [each.a_km for each in tug.events] == pytest.approx([7100, 7200], abs=0.2)


def test_the_engine_is_off_on_the_orbit_of_a_stay_and_the_payload_leaves_at_its_end(tug):
    start_s, end_s = tug.plan.encounters_s[0]
    assert end_s - start_s == pytest.approx(0.25 * DAY_S, abs=0.01)
    during = states_at(TUG, tug.plan, np.linspace(start_s + 1, end_s - 1, 9))
    assert np.linalg.norm(during[:, :3], axis=1) == pytest.approx(7100, abs=0.2)
    assert np.ptp(during[:, 6]) == 0
    assert states_at(TUG, tug.plan, [end_s + 1e-3])[0, 6] == pytest.approx(during[0, 6] - 150)


@pytest.mark.parametrize(
    ("field", "value", "check"),
    [
        ("via[2].body", circle(7200.1), "via_2_miss"),
        ("via[1].days", 0.3, "via_1_off_schedule_days"),
        ("via[2].latest", "2028-03-02", "via_2_off_schedule_days"),
        ("via[2].mass_change_kg", -101, "via_2_mass_error_kg"),
    ],
)
def test_the_re_flight_sees_a_stay_that_is_not_kept(tug, field, value, check):
    assert check in [
        each.name for each in verify(with_fields(TUG, {field: value}), tug.plan).broken
    ]


def test_a_tug_is_stored_plotted_and_exported(tug, tmp_path):
    tug.save(tmp_path / "tug")
    stored = lt.load(tmp_path / "tug")
    assert (stored.problem, stored.events) == (TUG, tug.events)
    assert "a 7200 km" in str(stored)
    assert "stay" in solution_page(stored)
    burns = list(
        csv.DictReader(io.StringIO(stored.export(tmp_path / "burns.csv", "burns").read_text()))
    )
    assert sum(float(each["propellant_kg"]) for each in burns) == pytest.approx(tug.propellant_kg)
    last = stored.export(tmp_path / "tug.oem").read_text().split()[-6:-3]
    assert np.linalg.norm(np.array(last, float)) == pytest.approx(7050, abs=0.01)


@pytest.mark.slow
def test_a_tugs_opm_flown_by_scipy_reaches_each_orbit_with_the_mass_that_is_left(tug, tmp_path):
    lines = [
        line.split(" = ") for line in tug.export(tmp_path / "tug.opm").read_text().splitlines()
    ]

    def every(*keys):
        return np.array([[value for key, value in pairs if key == each] for each in keys], float).T

    pairs = [line for line in lines if len(line) == 2]
    start, *dates = (
        np.datetime64(value) for key, value in pairs if key in ("EPOCH", "MAN_EPOCH_IGNITION")
    )
    state, now_s = every("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT", "MASS")[0], 0.0

    def fly(state, seconds, thrust=(0, 0, 0), flow=0.0):
        def rates(_, x):
            normal = np.cross(x[:3], x[3:6])
            axes = np.array([x[:3], np.cross(normal, x[:3]), normal])
            push = thrust @ (axes / np.linalg.norm(axes, axis=1)[:, None]) / x[6]
            return np.r_[x[3:6], push - MU * x[:3] / np.linalg.norm(x[:3]) ** 3, -flow]

        return solve_ivp(rates, (0, seconds), state, "DOP853", rtol=1e-11, atol=1e-11).y[:, -1]

    radii_km = []
    manoeuvres = every("MAN_DURATION", "MAN_DELTA_MASS", "MAN_DV_1", "MAN_DV_2", "MAN_DV_3")
    for date, (seconds, change_kg, *dv) in zip(dates, manoeuvres, strict=True):
        t_s = (date - start) / np.timedelta64(1, "s")
        state, now_s = fly(state, max(t_s - now_s, 1e-9)), t_s + seconds
        if seconds:
            mean_kg = -change_kg / np.log(state[6] / (state[6] + change_kg))
            state = fly(state, seconds, np.array(dv) * mean_kg / seconds, -change_kg / seconds)
        else:
            state[6] += change_kg
            radii_km.append(np.linalg.norm(state[:3]))
    assert [*radii_km, np.linalg.norm(state[:3])] == pytest.approx([7100, 7200, 7050], abs=0.2)
    assert state[6] == pytest.approx(tug.delivered_kg)


@pytest.mark.slow
def test_a_replan_between_two_stays_costs_what_was_left(tug):
    t_s = (tug.plan.encounters_s[0][1] + tug.plan.encounters_s[1][0]) / 2
    now = states_at(TUG, tug.plan, [t_s])[0]
    state = lt.State(position_km=now[:3], velocity_km_s=now[3:6], epoch=utc_after(TUG.epoch, t_s))
    rest = lt.replan(tug, state)
    assert list(rest.problem.via) == [TUG.via[1]]
    assert rest.delivered_kg == pytest.approx(tug.delivered_kg, abs=1e-3)


def test_an_estimate_counts_each_leg_with_its_own_mass():
    estimate = lt.estimate(TUG)
    assert estimate.propellant_kg == pytest.approx(
        spirals_kg([7000, 7100, 7200, 7050], [-150, -100, 0]), rel=2e-3
    )
    assert estimate.delta_v_km_s == pytest.approx(0.1843, rel=5e-3)


@pytest.mark.slow
def test_the_quickest_tug_burns_all_the_way():
    quickest = lt.solve(TUG.replace(via=TUG.via[1:], objective=lt.MinimumTime()))
    burning_days = spirals_kg([7000, 7200, 7050], [-100, 0]) / TUG.engine.full_flow_kg_s / DAY_S
    assert quickest.flight_days == pytest.approx(burning_days, rel=5e-3)


@pytest.mark.slow
def test_a_tug_that_may_burn_half_of_each_revolution_takes_twice_as_long():
    limited = TUG.replace(
        via=TUG.via[1:], limits=lt.Limits(max_burn_share=0.5), objective=lt.MinimumTime()
    )
    burning_days = spirals_kg([7000, 7200, 7050], [-100, 0]) / TUG.engine.full_flow_kg_s / DAY_S
    assert lt.solve(limited).flight_days == pytest.approx(2 * burning_days, rel=0.02)


@pytest.mark.slow
def test_a_stay_at_another_spacecraft_is_where_that_has_coasted_to():
    other = circle(7100, lt.Rendezvous, raan_deg=0, argp_deg=0, true_anomaly_deg=100)
    solution = lt.solve(
        TUG.replace(
            departure=circle(7000, raan_deg=0, argp_deg=0, true_anomaly_deg=0),
            via=[lt.Stay(other, mass_change_kg=50)],
        )
    )
    t_s = solution.plan.encounters_s[0][0]
    angle = np.radians(100) + np.sqrt(MU / 7100**3) * t_s
    place_km = 7100 * np.array([np.cos(angle), np.sin(angle), 0])
    assert (
        np.linalg.norm(
            states_at(solution.problem, solution.plan, [t_s])[0, :3]
            - place_km @ itinerary_of(solution.problem).departure_axes
        )
        < 0.01
    )


def test_a_stage_dropped_on_a_day_is_not_raised_any_further():
    problem = TUG.replace(via=[lt.Drop(200, after_days=2)], target=circle(7100), epoch=None)
    solution = lt.solve(problem)
    assert solution.events[0].days == pytest.approx(2, abs=1e-6)
    assert solution.propellant_kg == pytest.approx(spirals_kg([7000, 7100], [0], 300), rel=2e-3)
    late = verify(problem.replace(via=[replace(problem.via[0], after_days=2.1)]), solution.plan)
    assert [each.name for each in late.broken] == ["via_1_off_schedule_days"]


CASE = {
    "epoch": "2028-03-01",
    "spacecraft": {"mass_kg": 550},
    "engine": {"thrust_n": 0.08, "isp_s": 1500},
    "departure": {"altitude_km": 510, "i_deg": 97.4},
    "via": [
        {"stay": {"altitude_km": 560, "i_deg": [97.4, 97.9]}, "mass_change_kg": -90},
        {"stay": {"altitude_km": 620, "i_deg": 97.9}, "mass_change_kg": -120},
    ],
    "target": {"altitude_km": 500, "i_deg": 97.9},
    "environment": {"zonal_degree": 2, "shadow": "cylindrical"},
    "objective": {"minimize": "propellant", "max_days": 30},
}


def test_a_case_files_stays_are_written_back_as_they_were_read():
    problem = problem_from_dict(
        CASE | {"via": [*CASE["via"], {"drop_kg": 5, "date": "2028-03-29"}]}
    )
    assert problem_from_dict(problem_to_dict(problem)) == problem


@pytest.mark.parametrize(
    ("entry", "complaint"),
    [
        ({"stay": {"a_km": 560, "e": 0, "i_deg": 97}}, r"via\[1\].stay.a_km = 560.*inside"),
        ({"stay": {"altitude_km": 560, "i_deg": 190}}, r"via\[1\].stay.i_deg"),
        ({"stay": {"c3_km2_s2": 0}}, "never comes back"),
        ({"stay": {"altitude_km": 560, "i_deg": 97}, "days": 31}, "does not fit"),
        ({"drop_kg": 600, "after_days": 3}, r"via\[1\].drop_kg = 600"),
        ({"drop_kg": 60}, "give date or after_days"),
        ({"drop_kg": 60, "date": "2028-02-01"}, r"via\[1\].date"),
    ],
)
def test_an_entry_that_cannot_be_flown_is_refused_by_its_place(entry, complaint):
    with pytest.raises(lt.InputError, match=complaint):
        problem_from_dict(CASE | {"via": [entry]})


@pytest.mark.slow
def test_a_sun_synchronous_tug_beats_its_legs_solved_one_by_one():
    solution = lt.solve(problem_from_dict(CASE))
    assert solution.propellant_kg < 5.494
    assert 97.45 < solution.events[0].i_deg < 97.85
