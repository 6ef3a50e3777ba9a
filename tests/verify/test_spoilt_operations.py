"""The checks on attitude, pauses, impulses and sized engines, each failed by a known amount."""

from dataclasses import replace

import erfa
import numpy as np
import pytest
from scipy.optimize import brentq

import lowthrust_oc as lt
from lowthrust_oc.problem import with_fields
from lowthrust_oc.verify import FlightPlan, states_at, verify

pytestmark = pytest.mark.filterwarnings("error")
MU, G0, RADIUS_KM = 398600.4418, 9.80665, 8000.0
RATE_RAD_S = np.sqrt(MU / RADIUS_KM**3)
# So heavy that it stays on its circle, which starts on the x axis.
CIRCLING = lt.Problem(
    epoch="2008-12-21",
    spacecraft=lt.Spacecraft(mass_kg=1e9),
    engine=lt.Engine(thrust_n=1, isp_s=2000),
    departure=lt.Orbit(a_km=RADIUS_KM, e=0, i_deg=0),
    target=lt.Orbit(a_km="free", e="free", i_deg="free"),
    environment=lt.Environment(equator="j2000"),
)


def sun_at(t_s):
    return -erfa.pn(erfa.epv00(2451545.0, 3276.5 + (t_s + 65.184) / 86400)[0]["p"])[1]


def along_track(t_s, pitch_rad=0.0):
    angle = RATE_RAD_S * t_s - pitch_rad
    return np.c_[-np.sin(angle), np.cos(angle), 0 * angle]


def plan_of(*burns_s, thrust=along_track, isp_s=2000, flight_s=9000, **fields):
    rows = [np.empty((0, 6))]
    for n, span in enumerate(burns_s):
        t = np.linspace(*span, 41)
        force = np.broadcast_to(thrust(t), (len(t), 3))
        flow = np.linalg.norm(force, axis=1) / (G0 * (isp_s(t) if callable(isp_s) else isp_s))
        rows.append(np.c_[n + 0 * t, t, force, flow])
    return FlightPlan((0, 0, 0), flight_s, 0, np.vstack(rows), **fields)


def broken(changes, plan, **options):
    verification = verify(with_fields(CIRCLING, changes), plan, **options)
    return {check.name: check.value for check in verification.broken}


@pytest.mark.parametrize("mode", ["no_pitch", "yaw_only"])
def test_thrust_along_the_radius_fails_in_the_level_modes(mode):
    def pitched(rad):
        return plan_of((0, 3000), thrust=lambda t: 0.5 * along_track(t, rad))

    assert broken({"attitude.mode": mode}, pitched(0)) == {}
    found = broken({"attitude.mode": mode}, pitched(-0.01))
    assert found == pytest.approx({"radial_thrust": 0.5 * np.sin(0.01)}, 1e-4)


def test_yaw_only_thrust_falls_with_the_cosine_of_the_suns_height_over_the_orbit():
    cosine = np.cos(np.radians(23.438))  # at the solstice
    yaw_only = {"attitude.mode": "yaw_only"}
    assert broken(yaw_only, plan_of((0, 3000), thrust=lambda t: cosine * along_track(t))) == {}
    expected = dict.fromkeys(["thrust_excess", "flow_excess"], 1 - cosine)
    assert broken(yaw_only, plan_of((0, 3000))) == pytest.approx(expected, abs=3e-5)


@pytest.mark.parametrize(("axis", "sign"), [("thrust", 1), ("exhaust", -1)])
def test_an_axis_that_sweeps_through_the_keep_out_cone_fails(axis, sign):
    def cone(deg):
        return {"attitude.sun_keep_out_deg": deg, "attitude.keep_out_axis": axis}

    # The Sun is 23.44 degrees below the -y axis, along which the flight runs at half a turn.
    plan = plan_of((3000, 4100), thrust=lambda t: sign * along_track(t))
    assert broken(cone(23.4), plan) == {}
    assert broken(cone(30), plan) == pytest.approx({"keep_out_deg": 30 - 23.438}, abs=2e-3)
    assert broken(cone(30), plan_of((3000, 4100), thrust=lambda t: -sign * along_track(t))) == {}


def test_round_the_sun_the_keep_out_cone_is_about_the_way_to_its_centre():
    changes = {"body": "sun", "departure.a_km": 1.5e8, "attitude.sun_keep_out_deg": 40}
    plan = plan_of((0, 10), thrust=lambda t: [-np.sqrt(0.75), 0, 0.5])
    assert broken(changes, plan) == pytest.approx({"keep_out_deg": 10})


def test_thrust_that_turns_too_fast_within_a_burn_fails():
    def limit(share):
        return {"attitude.max_turn_rate_deg_s": np.degrees(RATE_RAD_S) / share}

    assert broken(limit(1.009), plan_of((0, 3000), (4000, 5000))) == {}
    assert broken(limit(1.05), plan_of((0, 3000))) == pytest.approx(
        {"turn_rate_excess": 0.05}, 1e-4
    )


@pytest.mark.parametrize(("gap_s", "excess_deg"), [(0, 90), (50, 39.5), (89, None)])
def test_a_slew_between_burns_must_fit_in_their_gap(gap_s, excess_deg):
    plan = plan_of((0, 100), (100 + gap_s, 300), thrust=lambda t: [t[0] == 0, t[0] > 0, 0.0])
    expected = {"slew_excess_deg": excess_deg} if excess_deg else {}
    assert broken({"attitude.max_turn_rate_deg_s": 1}, plan) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ({"min_burn_s": 600, "min_gap_s": 500, "off_windows": [(1500 / 86400, 2000 / 86400)]}, {}),
        ({"min_burn_s": 600.01}, {"burn_too_short_s": 0.01}),
        ({"min_gap_s": 500.01}, {"gap_too_short_s": 0.01}),
        ({"off_windows": [(0.5, 1), (2200 / 86400, 2210 / 86400)]}, {"burn_in_off_window_s": 10}),
        ({"off_windows": [("2008-12-20", "2008-12-21T00:00:11")]}, {"burn_in_off_window_s": 1}),
    ],
)
def test_burns_keep_their_least_length_their_gaps_and_the_off_windows(limits, expected):
    plan = plan_of((10, 50), (50, 1500), (2000, 2600))  # the first two are one burn
    assert broken({"limits": lt.Limits(**limits)}, plan) == pytest.approx(expected)
    assert broken({"limits": lt.Limits(**limits)}, plan_of()) == {}


def eclipse_s(radius_km=6378.137):
    """Entry and exit on the circle: where the distance from the shadow's axis is the radius."""

    def clearance_km(t_s):
        place = RADIUS_KM * np.array([np.cos(RATE_RAD_S * t_s), np.sin(RATE_RAD_S * t_s), 0])
        return np.linalg.norm(np.cross(place, sun_at(t_s))) - radius_km

    midnight_s = 1780
    for _ in range(3):
        midnight_s = np.arctan2(*-sun_at(midnight_s)[1::-1]) / RATE_RAD_S
    return brentq(clearance_km, 100, midnight_s), brentq(clearance_km, midnight_s, 3400)


@pytest.mark.parametrize("delay", [(120, 0, 0), (30, 0.1, 1e-4)])
@pytest.mark.parametrize("radius_km", [6378.137, 3182.5])  # the second eclipse lasts 12 s
def test_the_engine_waits_after_each_eclipse_for_as_long_as_its_length_asks(delay, radius_km):
    changes = {
        "body.radius_km": radius_km,
        "environment.shadow": "cylindrical",
        "limits.startup_delay_s": delay,
    }
    entry_s, exit_s = eclipse_s(radius_km)
    ready_s = exit_s + np.polyval(delay[::-1], exit_s - entry_s)
    assert broken(changes, plan_of((0, entry_s), (ready_s, 5000))) == {}
    found = broken(changes, plan_of((0, entry_s), (ready_s - 2, 5000)))
    assert found == pytest.approx({"early_start_s": 2}, abs=0.02)


def test_an_eclipse_under_way_at_departure_counts_from_then():
    changes = {
        "departure.true_anomaly_deg": 90,
        "environment.shadow": "cylindrical",
        "limits.startup_delay_s": (0, 0.5),
    }
    exit_s = eclipse_s()[1] - np.pi / 2 / RATE_RAD_S
    plan = replace(plan_of((exit_s + 100, 3000)), departure_deg=(0, 0, 90))
    assert broken(changes, plan) == pytest.approx({"early_start_s": exit_s / 2 - 100}, abs=1)


def hohmann(isp_s=320, dropped_kg=1e8):
    """To twice the radius, after a coast of one revolution and before one of 500 s."""
    speed, stretch = RADIUS_KM * RATE_RAD_S, np.sqrt(4 / 3)
    sizes = np.array([speed * (stretch - 1), speed * (np.sqrt(0.5) - stretch / 2)])
    masses = 1e9 * np.exp(-1e3 * np.r_[0, sizes.cumsum()] / (G0 * isp_s))
    t_s = np.pi / RATE_RAD_S * np.array([2, 2 + 1.5**1.5])
    impulses = np.c_[t_s, [0, 0], sizes * [1, -1], [0, 0], np.diff(masses) - [0, dropped_kg]]
    plan = FlightPlan((0, 0, 0), t_s[1] + 500, 1e9 - masses[2], np.empty((0, 6)), impulses=impulses)
    stage = lt.ChemicalStage(isp_s=320, impulses=2, delta_v_km_s=(0, 9), dropped_mass_kg=1e8)
    return {"chemical": stage, "target": lt.Orbit(a_km=2 * RADIUS_KM, e=0, i_deg=0)}, plan


STAGED, HOHMANN = hohmann()
TOTAL_KM_S, LAST_S = np.abs(HOHMANN.impulses[:, 2]).sum(), HOHMANN.impulses[1, 0]


@pytest.mark.parametrize("coast_s", [0, 500])
def test_two_impulses_fly_the_hohmann_transfer_and_drop_their_stage(coast_s):
    sized = lt.Engine(power_kw=(1, 9), efficiency=0.5, isp_s=2000, kg_per_kw=30, thrusters=2)
    goal = lt.MaximumPayload(max_days=1)
    problem = with_fields(CIRCLING, STAGED | {"engine": sized, "objective": goal})
    verification = verify(problem, replace(HOHMANN, flight_s=LAST_S + coast_s, power_kw=4))
    assert verification.passed and verification.miss < 1e-12
    assert verification.costs["propellant_kg"] == pytest.approx(HOHMANN.propellant_kg, abs=1e-3)
    overhead_kg = HOHMANN.propellant_kg + 1e8 + 240
    assert verification.costs["overhead_kg"] == pytest.approx(overhead_kg, abs=1e-3)


def test_the_state_at_an_impulse_is_that_just_after_it():
    problem = with_fields(CIRCLING, STAGED)
    after, before = states_at(problem, HOHMANN, [LAST_S, LAST_S - 1e-7])
    assert after[3:] - before[3:] == pytest.approx(HOHMANN.impulses[1, 1:], abs=1e-6)
    at_once = replace(HOHMANN, impulses=HOHMANN.impulses[:1] * [0, 1, 1, 1, 1])
    assert states_at(problem, at_once, [0])[0, 6] == 1e9 + HOHMANN.impulses[0, 4]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"chemical.impulses": 1}, {"impulse_count_error": 1}),
        ({"chemical.delta_v_km_s": TOTAL_KM_S}, {}),
        ({"chemical.delta_v_km_s": (0, TOTAL_KM_S - 1e-3)}, {"delta_v_error_km_s": 1e-3}),
        ({"chemical.delta_v_km_s": TOTAL_KM_S + 1e-3}, {"delta_v_error_km_s": 1e-3}),
        ({"chemical.dropped_mass_kg": 2e8}, {"impulse_mass_error_kg": 1e8, "mass_error_kg": 1e8}),
        ({"chemical": None}, {"impulse_count_error": 2, "mass_error_kg": 1e8}),
        ({"engine.always_on": True}, {"coast_s": 500}),
    ],
)
def test_a_stricter_stage_fails_on_that_check_alone(changes, expected):
    problem = with_fields(with_fields(CIRCLING, STAGED), changes)
    found = {check.name: check.value for check in verify(problem, HOHMANN).broken}
    assert found == pytest.approx(expected)


def test_impulses_that_burn_too_little_fail():
    frugal = hohmann(isp_s=321)[1]
    saved_kg = HOHMANN.propellant_kg - frugal.propellant_kg
    assert broken(STAGED, frugal) == pytest.approx({"impulse_mass_error_kg": saved_kg}, 0.2)


def test_the_engine_runs_only_after_the_last_impulse():
    def burning_from(t_s):
        plan = replace(HOHMANN, rows=plan_of((t_s, HOHMANN.flight_s)).rows)
        return broken(STAGED | {"engine.always_on": True}, plan)

    assert burning_from(LAST_S) == {}
    assert burning_from(LAST_S - 3) == pytest.approx({"burn_before_impulse_s": 3})


def thrust_n(isp_s, power_kw=5):
    return 2e3 * (0.3 + isp_s / 1e4) * power_kw / (G0 * isp_s)


SIZED = lt.Engine(isp_s=(1000, 3000), power_kw=(2, 8), efficiency=[(1000, 0.4), (3000, 0.6)])


def sized_plan(isp_s, power_kw):
    plan = plan_of((0, 900), thrust=lambda t: [0, 0, thrust_n(isp_s, power_kw)], isp_s=isp_s)
    return replace(plan, isp_s=isp_s, power_kw=power_kw)


def test_a_sized_engine_is_held_to_the_isp_and_power_that_the_plan_chose():
    def found(plan):
        return broken({"engine": SIZED}, plan)

    assert found(sized_plan(2500, 5)) == {}
    excess = dict.fromkeys(["thrust_excess", "flow_excess"], 0.25)
    assert found(replace(sized_plan(2500, 5), isp_s=2600)).keys() == excess.keys()
    assert found(replace(sized_plan(2500, 5), power_kw=4)) == pytest.approx(excess)
    assert found(sized_plan(2500, 10)) == pytest.approx(excess | {"chosen_power_kw_error": 0.25})
    assert found(sized_plan(900, 5))["chosen_isp_s_error"] == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("isp_s", "boost", "expected"),
    [
        ((1000, 3000), 1, {}),
        ((1000, 3000), 1.001, {"thrust_excess": 1e-3}),
        ((1000, 3000), 0.999, {"thrust_shortfall": 1e-3}),
        ((2000, 3003), 1, {"isp_range_error": 1e-3, "thrust_shortfall": 5e-4}),
    ],
)
def test_a_variable_isp_keeps_to_its_range_and_to_constant_power(isp_s, boost, expected):
    def isp(t):
        return np.interp(t, (0, 900), isp_s)

    def thrust(t):
        return np.outer(boost * thrust_n(isp(t)), [0, 0, 1])

    plan = plan_of((0, 900), thrust=thrust, isp_s=isp, flight_s=900, power_kw=5)
    engine = SIZED.replace(variable_isp=True, always_on=True)
    assert broken({"engine": engine}, plan) == pytest.approx(expected, 0.01)


@pytest.mark.parametrize(
    ("fields", "fault"),
    [
        ({"isp_s": None}, "no isp_s is chosen"),
        ({"power_kw": -1}, "power_kw is not above zero"),
        ({"isp_s": "high"}, "isp_s holds other than finite"),
        ({"impulses": np.zeros((1, 4))}, "five columns"),
        ({"impulses": [[5, 0, 0, 0, 0], [4, 0, 0, 0, 0]]}, "out of order"),
        ({"impulses": [[9001, 0, 0, 0, 0]]}, "outside the flight"),
        ({"impulses": [[1, np.nan, 0, 0, 0]]}, "impulses holds other than finite"),
        ({"impulses": [[1, 0, 0, 0, -2e9]]}, "whole mass"),
    ],
)
def test_malformed_choices_and_impulses_fail_with_the_reason(fields, fault):
    plan = replace(sized_plan(2500, 5), **fields)
    assert fault in verify(CIRCLING.replace(engine=SIZED), plan).describe()


def test_a_variable_isp_plan_at_half_the_stated_power_fails_even_if_it_may_coast():
    def found(flown_kw):
        plan = replace(sized_plan(2500, flown_kw), isp_s=None, power_kw=5)
        return broken({"engine": SIZED.replace(variable_isp=True)}, plan)

    assert found(5) == {}
    assert found(2.5) == pytest.approx({"thrust_shortfall": 0.5})
