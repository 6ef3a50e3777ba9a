"""Each check fails for a plan or problem spoilt to break it, by the amount it was spoilt."""

import json
from dataclasses import replace

import casadi as ca
import erfa
import numpy as np
import pytest

import lowthrust_oc as lt
from lowthrust_oc.problem import with_fields
from lowthrust_oc.verify import FlightPlan, Verification, flight, verify

pytestmark = pytest.mark.filterwarnings("error")
BURNS_S = [(1000, 3000), (3000, 4000), (11000, 14000)]


@pytest.fixture(scope="module")
def good(coast, flown):
    return flown(coast(10000, 0.1)[0], BURNS_S, 16000)


def broken(problem, plan):
    verification = verify(problem, plan)
    assert verification.passed == (not verification.broken)
    return {check.name: check.value for check in verification.broken}


def scaled(plan, thrust=1, flow=1):
    return replace(plan, rows=plan.rows * [1, 1, thrust, thrust, thrust, flow])


def test_the_unspoilt_plan_passes_with_the_costs_of_its_burns(good):
    verification = verify(*good)
    assert verification.passed
    assert verification.describe().startswith("verified")
    expected = {"flight_days": 16000 / 86400, "propellant_kg": 6000 * 0.5 / (2000 * 9.80665)}
    assert {label: verification.costs[label] for label in expected} == pytest.approx(expected)


def test_too_much_thrust_fails(good):
    found = broken(good[0], scaled(good[1], thrust=1.001, flow=1.001))
    assert (found["thrust_excess"], found["flow_excess"]) == pytest.approx((1e-3, 1e-3), rel=1e-3)


def test_too_little_flow_for_the_thrust_fails(good):
    assert broken(good[0], scaled(good[1], flow=0.999))["isp_excess"] == pytest.approx(1e-3, 1e-3)


def test_thrust_that_overshoots_only_between_rows_fails(good):
    rows = np.array(
        [[0, t, 0.5 * (1 - (t - 40) ** 2 / 1e5) * 1.002, 0, 0, 0] for t in (0, 60, 200)]
    )
    assert np.abs(rows[:, 2]).max() < 0.5
    assert broken(good[0], replace(good[1], rows=rows))["thrust_excess"] == pytest.approx(
        2e-3, 2e-3
    )


def test_a_dropped_arc_misses(good):
    problem, plan = good
    found = broken(problem, replace(plan, rows=plan.rows[plan.rows[:, 0] != 1]))
    assert found.keys() == {"miss", "mass_error_kg"}


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"objective.max_days": 0.18}, {"off_schedule_days": 16000 / 86400 - 0.18}),
        ({"objective.max_days": 0.19}, {}),
        (
            {"objective": lt.MinimumPropellant(days=0.19)},
            {"off_schedule_days": 0.19 - 16000 / 86400},
        ),
        ({"limits.max_propellant_kg": 0.15}, {"excess_propellant_kg": 1.5 / 9.80665 - 0.15}),
        (
            {"constraints": [lt.CostLimit(lt.MinimumTime(), 0.1)]},
            {"excess_flight_days": 16000 / 86400 - 0.1},
        ),
        ({"engine.throttle": (0.5, 0.9)}, {"throttle_error": 0.1}),
        ({"departure.raan_deg": (125, 100)}, {"departure_error_deg": 5}),
        ({"departure.raan_deg": "free"}, {}),
        ({"engine.always_on": True}, {"coast_s": 7000}),
    ],
)
def test_a_stricter_problem_fails_on_that_check_alone(good, changes, expected):
    assert broken(with_fields(good[0], changes), good[1]) == pytest.approx(expected)


def test_a_false_claim_fails(good):
    problem, plan = good
    lighter = replace(plan, propellant_kg=plan.propellant_kg - 0.001)
    assert broken(problem, lighter) == pytest.approx({"mass_error_kg": 0.001})
    elsewhere = replace(plan, departure_deg=(120, 0, -1))
    assert broken(problem, elsewhere) == pytest.approx({"departure_error_deg": 1})


def test_always_on_holds_the_engine_at_its_set_throttle(coast, flown):
    engine = lt.Engine(thrust_n=0.5, isp_s=2000, throttle=(0.5, 1), always_on=True)
    problem, plan = flown(coast(engine=engine)[0], [(0, 1000), (1000.5, 2000)], 2000, throttle=0.6)
    assert broken(problem, plan) == {}
    assert broken(problem, replace(plan, throttle=0.8)) == pytest.approx({"thrust_shortfall": 0.25})


def test_radius_limits_are_held_at_the_apses_between_steps(coast):
    problem, plan = coast(periods=2)
    changes = {"departure.true_anomaly_deg": 70, "target.true_anomaly_deg": 70}
    limits = {"limits.min_radius_km": 13280.1, "limits.max_radius_km": 39839.9}
    plan = replace(plan, departure_deg=(120, 0, 70))
    expected = {"below_min_radius_km": 0.1, "above_max_radius_km": 0.1}
    assert broken(with_fields(problem, changes | limits), plan) == pytest.approx(expected, abs=2e-4)


@pytest.mark.parametrize("anomaly_deg", [33.3, 101.0, 250.7])
def test_a_pass_through_a_small_keep_out_zone_fails(coast, cartesian, anomaly_deg):
    class KeepOut(lt.PathConstraint):
        def margin(self, at):
            centre, _ = cartesian(398600.4418, 26561, 0, 55, 120, 0, anomaly_deg)
            return ca.norm_2(at.position_km - centre[0]) / 2 - 1

    found = broken(*coast(e=0, constraints=[KeepOut()]))
    assert found == pytest.approx({"KeepOut_violation": 0.5}, abs=1e-3)


def test_a_path_constraint_sees_the_true_velocity_and_thrust(good, coast):
    class SameSize(lt.PathConstraint):
        def margin(self, at):
            return -100 * ca.fabs(at.a_km / 26560 - 1)

    class Gentle(lt.PathConstraint):
        def margin(self, at):
            return 0.25 - at.thrust_n[2]

    assert broken(*coast(constraints=[SameSize()])) == {}
    found = broken(good[0].replace(constraints=[Gentle(), Gentle()]), good[1])
    assert found == pytest.approx({"Gentle_1_violation": 0.05, "Gentle_2_violation": 0.05})


def test_a_margin_that_turns_nan_fails(coast):
    class Root(lt.PathConstraint):
        def margin(self, at):
            return ca.sqrt(30000 - at.radius_km)

    assert broken(*coast(constraints=[Root()])) == {"Root_violation": np.inf}


def past_midnight(off_axis_rad, burns, **engine):
    """A quarter of a polar circle that passes the shadow's axis, at this angle, halfway through.

    At the December solstice the Sun's declination is still, and the orbit's plane is tilted from
    the meridian of the shadow about the line at right angles to its axis.
    """
    radius_km = 8000.0
    period_s = 2 * np.pi * np.sqrt(radius_km**3 / 398600.4418)
    middle_days = 3276.5 + (period_s / 8 + 65.184) / 86400
    away = erfa.epv00(2451545.0, middle_days)[0]["p"]
    longitude, latitude = np.degrees(erfa.c2s(away))
    i_deg = latitude + np.degrees(off_axis_rad)
    orbit = lt.Orbit(a_km=radius_km, e=0, i_deg=i_deg, raan_deg=longitude - 90, argp_deg=45)
    problem = lt.Problem(
        epoch="2008-12-21",
        spacecraft=lt.Spacecraft(mass_kg=500),
        engine=lt.Engine(thrust_n=1e-6, isp_s=2000, **engine),
        departure=orbit,
        target=lt.Orbit(a_km=radius_km, e=0, i_deg=i_deg),
        environment=lt.Environment(shadow="cylindrical", equator="j2000"),
    )
    command = [1e-6, 0, 0, problem.engine.full_flow_kg_s]
    rows = [[n, t * period_s / 4, *command] for n, burn in enumerate(burns) for t in burn]
    return problem, FlightPlan((longitude - 90, 45, 0), period_s / 4, 0, np.array(rows))


EDGE_RAD = np.arcsin(6378.137 / 8000)


@pytest.mark.parametrize("depth_rad", [0.5, 3e-5])
def test_thrust_in_shadow_fails_even_in_a_grazing_eclipse(depth_rad):
    found = broken(*past_midnight(EDGE_RAD - depth_rad, [(0, 1)]))
    assert found == pytest.approx({"shadow_depth_rad": depth_rad}, abs=1e-7, rel=1e-5)


def test_thrust_beside_the_shadow_and_a_coast_through_it_pass():
    assert broken(*past_midnight(EDGE_RAD + 1e-6, [(0, 1)])) == {}
    assert broken(*past_midnight(EDGE_RAD - 1e-3, [(0, 0.4), (0.6, 1)])) == {}


def test_always_on_may_coast_only_close_to_the_shadow():
    def coasting(share):
        burns = [(0, 0.5 - share), (0.5 + share, 1)]
        return broken(*past_midnight(EDGE_RAD - 1e-3, burns, always_on=True))

    assert coasting(0.04) == {}
    outside_rad = np.arccos(np.cos(EDGE_RAD - 1e-3) * np.cos(0.1 * np.pi / 2)) - EDGE_RAD
    assert coasting(0.1) == pytest.approx({"coast_in_sunlight_rad": outside_rad}, rel=0.01)


def test_the_burn_share_is_of_each_marked_revolution(good):
    problem, plan = good
    period_s, last_period_s = (
        2 * np.pi * np.sqrt(np.r_[1e4, problem.target.a_km] ** 3 / 398600.4418)
    )

    def limited(share, marks, plan=plan):
        stricter = with_fields(problem, {"limits.max_burn_share": share})
        return broken(stricter, replace(plan, revolution_starts_s=marks))

    assert limited(0.31, (0, period_s)) == {}
    most = 3000 / min(period_s, last_period_s)
    assert limited(0.25, (0, period_s)) == pytest.approx({"burn_share_excess": most - 0.25})
    late = replace(plan, rows=plan.rows[plan.rows[:, 0] == 2])
    excess = limited(0.25, (0, period_s), late)["burn_share_excess"]
    assert excess == pytest.approx(3000 / last_period_s - 0.25, rel=0.01)
    for false_marks in ((), (0, 1.05 * period_s), (0, period_s / 2, period_s)):
        assert limited(0.9, false_marks).keys() == {"revolution_mark_error"}


def with_cell(plan, row, column, value):
    rows = plan.rows.copy()
    rows[row, column] = value
    return replace(plan, rows=rows)


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (lambda plan: with_cell(plan, 5, 3, np.nan), "rows holds other than finite"),
        (lambda plan: with_cell(plan, 5, 1, 0), "time does not increase"),
        (lambda plan: with_cell(plan, 20, 1, 3001), "overlap"),
        (lambda plan: with_cell(plan, 0, 1, -1), "outside the flight"),
        (lambda plan: with_cell(plan, 0, 0, 9), "only one row"),
        (lambda plan: replace(plan, rows=plan.rows[:, :5]), "six columns"),
        (lambda plan: replace(plan, rows=[[0, 1], [2]]), "ragged"),
        (lambda plan: replace(plan, flight_s=13000), "outside the flight"),
        (lambda plan: replace(plan, flight_s=-1), "negative"),
        (lambda plan: replace(plan, flight_s=1e30), "200 years"),
        (lambda plan: replace(plan, propellant_kg=np.nan), "propellant_kg"),
        (lambda plan: replace(plan, departure_deg=(0, 0)), "three angles"),
        (lambda plan: replace(plan, throttle=0), "throttle"),
        (lambda plan: replace(plan, revolution_starts_s=(5, 9)), "revolution_starts_s"),
        (lambda plan: scaled(plan, thrust=1e300), "miss failed"),
        (lambda plan: scaled(plan, flow=1e4), "whole mass"),
    ],
)
def test_a_plan_that_cannot_be_flown_fails_with_the_reason(good, spoil, fault):
    verification = verify(good[0], spoil(good[1]))
    assert (verification.passed, verification.miss) == (False, np.inf)
    assert fault in verification.describe()


def test_a_force_that_turns_nan_ends_the_flight(coast):
    class Root(lt.Force):
        def acceleration_km_s2(self, at):
            return ca.vertcat(0, 0, 1e-12 * ca.sqrt(30000 - at.radius_km))

    verification = verify(*coast(environment=lt.Environment(forces=[Root()])))
    assert "no longer finite" in verification.describe()


def test_a_flight_of_too_many_steps_is_given_up(coast, monkeypatch):
    monkeypatch.setattr(flight, "MAX_STEPS", 1000)
    assert "too many steps" in verify(*coast(periods=1000)).describe()


def test_a_fall_to_the_centre_fails(coast):
    problem, plan = coast(e=0)
    against = -500 * np.sqrt(398600.4418 / 26560) * np.array([-0.4967, -0.2868, 0.8192]) * 1e3
    rows = np.array([[0, t, *against, 0] for t in (0, 1)])
    assert "centre" in verify(problem, replace(plan, rows=rows)).describe()


def test_a_verification_survives_strict_json(good):
    for plan in (good[1], replace(good[1], flight_s=np.nan)):
        verification = verify(good[0], plan)
        text = json.dumps(verification.to_dict(), allow_nan=False)
        assert Verification.from_dict(json.loads(text)) == verification


def test_a_verification_with_no_checks_has_not_passed():
    assert not Verification((), {}).passed
