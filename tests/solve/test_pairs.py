"""Pairs of features, each against a closed form or the same problem stated another way."""

import math
from dataclasses import replace

import casadi as ca
import numpy as np
import pytest

import lowthrust_oc as lt
from lowthrust_oc.astro.epoch import utc_after
from lowthrust_oc.astro.sky import place_km
from lowthrust_oc.problem import with_fields
from lowthrust_oc.problems import BUNDLED
from lowthrust_oc.replanning import rest_of_problem
from lowthrust_oc.verify import states_at, verify

MASS_KG, POWER_KW, MU, RADIUS_KM = 300, 16, 398_600.4418, 6378.137
THRUST_N, FLOW_KG_S = 2e3 * 0.6 * POWER_KW / 19_613.3, 2e3 * 0.6 * POWER_KW / 19_613.3**2
CLIMB = lt.Problem(
    epoch="2030-03-01",
    spacecraft=lt.Spacecraft(mass_kg=MASS_KG),
    engine=lt.Engine(power_kw=POWER_KW, efficiency=0.6, isp_s=2000),
    departure=lt.Orbit(a_km=7000, e=0, i_deg=12),
    target=lt.Orbit(a_km=7200, e=0, i_deg=12.2),
)
STAGED = CLIMB.replace(chemical=lt.ChemicalStage(isp_s=300, delta_v_km_s=0.03))
THRIFTY = lt.MinimumPropellant(max_days=0.7)
SIZED = {
    "engine.power_kw": (4, 30),
    "engine.kg_per_kw": 2,
    "objective": lt.MaximumPayload(max_days=0.7),
}
ARRAYS = lt.PowerSystem(array_kw=13, bus_kw=1)
SUPPLIED_KW = 13 / 0.9909**2 - 1  # on 1 March
ELLIPTIC = {  # it waits for the periapsis
    "departure": lt.Orbit(a_km=7500, e=0.1, i_deg=12, true_anomaly_deg=200),
    "target": lt.Orbit(a_km=7800, e=0.125, i_deg=12),
}
ECLIPSES = {"environment.shadow": "cylindrical"}


class Steady(lt.EngineModel):
    full_thrust_n = THRUST_N

    def flow_kg_s(self, at, direction):
        return FLOW_KG_S


class Tether(Steady):
    def flow_kg_s(self, at, direction):
        return 0


class Within(lt.PathConstraint):
    def margin(self, at):
        return 1 - ca.norm_2(at.position_km) / 300_000


class Northbound(lt.DepartureConstraint):
    def residual(self, at):
        return at.velocity_km_s[2] - 0.3


def broken(solution, changes):
    checks = verify(with_fields(solution.problem, changes), solution.plan).broken
    return [check.name for check in checks]


def state_after(solution, days):
    *motion, mass_kg = states_at(solution.problem, solution.plan, [86_400 * days])[0]
    epoch = utc_after(solution.departure_epoch, 86_400 * days)
    return lt.State(position_km=motion[:3], velocity_km_s=motion[3:], epoch=epoch), mass_kg


def burning(solution, t_s):
    edges_s = [(arc.start_s, arc.end_s) for arc in solution.arcs if arc.mode == lt.Mode.BURN]
    return np.searchsorted(np.ravel(edges_s), t_s) % 2 == 1


@pytest.mark.slow
def test_a_users_engine_follows_a_chemical_stage_as_its_built_in_twin_does(solve):
    own, twin = solve(STAGED.replace(engine=Steady())), solve(STAGED)
    assert own.flight_days == pytest.approx(twin.flight_days, rel=1e-5)


@pytest.mark.slow
def test_a_condition_at_departure_holds_before_the_impulse(solve):
    anywhere = lt.Orbit(a_km=7000, e=0, i_deg=12, raan_deg=0, argp_deg=0, true_anomaly_deg=(0, 360))
    changes = {"departure": anywhere, "target.i_deg": 12, "constraints": [Northbound()]}
    solution = solve(with_fields(STAGED, changes | {"environment.equator": "j2000"}), starts=1)
    north_km_s = math.sqrt(MU / 7000) * math.sin(math.radians(12))
    anomaly = math.radians(solution.plan.departure_deg[2])
    assert north_km_s * math.cos(anomaly) == pytest.approx(0.3, abs=1e-5)
    at_once = replace(solution.plan, impulses=solution.plan.impulses * [0, 1, 1, 1, 1])
    assert "Northbound_violation" not in [c.name for c in verify(solution.problem, at_once).broken]


def test_a_table_that_is_always_on_mixes_the_two_levels_round_the_mean_thrust(solve):
    """The weakest has the lowest Isp, so an engine that could coast would never use it."""
    levels = [lt.Level(16, 1.0, 51), lt.Level(9, 0.5, 22), lt.Level(4, 0.2, 10.5)]
    changes = {"target.i_deg": 12, "objective": lt.MinimumPropellant(days=1.5)}
    engine = lt.ThrottleTable(levels, always_on=True)
    solution = solve(with_fields(CLIMB, changes | {"engine": engine}))
    seconds, delta_v_m_s = 1.5 * 86_400, 1e3 * (math.sqrt(MU / 7000) - math.sqrt(MU / 7200))
    mean_n = (MASS_KG - solution.propellant_kg / 2) * delta_v_m_s / seconds
    flow_kg_s = 1e-6 * np.interp(mean_n, [0.2, 0.5], [10.5, 22])
    assert solution.propellant_kg == pytest.approx(flow_kg_s * seconds, rel=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    "engine",
    [lt.NEXT_HIGH_ISP.replace(thrusters=3), lt.Engine(power_kw=12, efficiency=0.6, isp_s=3000)],
    ids=["curve", "plain"],
)
def test_on_arrays_an_engine_that_is_always_on_turns_down_where_it_would_coast(solve, engine):
    free = BUNDLED["earth_mars"].problem().replace(engine=engine, power=lt.PowerSystem(array_kw=25))
    coasting, held = solve(free), solve(with_fields(free, {"engine.always_on": True}))
    assert [arc.mode for arc in held.arcs] == [lt.Mode.BURN]
    assert coasting.propellant_kg < held.propellant_kg < 1.05 * coasting.propellant_kg
    assert broken(coasting, {"engine.always_on": True}) == ["coast_s"]


@pytest.mark.slow
def test_on_a_battery_an_engine_that_is_always_on_rests_only_in_eclipse(solve):
    battery = lt.Battery(capacity_kwh=8, depth_of_discharge=0.5, charge_kw=20, bus_kw=1)
    changes = {"engine.always_on": True, "battery": battery, "objective": THRIFTY}
    solution = solve(with_fields(CLIMB, ECLIPSES | changes), starts=1)
    history, days = solution.history, solution.history.t_s / 86_400
    sun = place_km(CLIMB.body, "sun", CLIMB.epoch_tt_days + days)
    sunward_km = (history.position_km * sun).sum(axis=1) / np.linalg.norm(sun, axis=1)
    aside_km = np.sqrt((history.position_km**2).sum(axis=1) - sunward_km**2)
    lit, is_on = (sunward_km > 0) | (aside_km > RADIUS_KM + 10), history.mode == lt.Mode.BURN
    assert is_on[lit].all()
    assert 0.05 < is_on[~lit].mean() < 0.95


@pytest.mark.slow
def test_an_engine_with_no_propellant_gives_the_same_delta_v_at_constant_mass(solve):
    mass_kg = MASS_KG * math.exp(-30 / (300 * 9.80665))
    due_s = mass_kg * 1e3 * solve(STAGED).electric_delta_v_km_s / THRUST_N
    assert solve(STAGED.replace(engine=Tether())).plan.flight_s == pytest.approx(due_s, rel=2e-3)


@pytest.mark.slow
def test_the_burn_share_counts_revolutions_from_the_last_impulse(solve):
    solution = solve(with_fields(STAGED, ELLIPTIC | {"limits.max_burn_share": 0.6}))
    from_s = solution.plan.impulses[-1, 0]
    assert from_s > 1000
    r, v = np.split(states_at(solution.problem, solution.plan, [from_s + 3000])[0, :6], 2)
    period_s = math.tau * MU * (2 * MU / np.linalg.norm(r) - v @ v) ** -1.5
    share = burning(solution, from_s + np.linspace(0, period_s, 10_000)).mean()
    assert share == pytest.approx(0.6, abs=5e-3)
    assert broken(solution, {"limits.max_burn_share": 0.599}) == ["burn_share_excess"]


@pytest.mark.slow
def test_the_bus_drains_the_battery_before_the_impulses_too(solve):
    battery = lt.Battery(capacity_kwh=16, depth_of_discharge=0.5, charge_kw=0, bus_kw=1)
    changes = {"battery": battery, "chemical.impulses": 2, "departure.true_anomaly_deg": 100}
    solution = solve(with_fields(STAGED, ECLIPSES | changes))
    t_s, step_s = np.linspace(0, solution.plan.flight_s, 40_000, retstep=True)
    r = states_at(solution.problem, solution.plan, t_s)[:, :3]
    ends = (place_km(CLIMB.body, "sun", CLIMB.epoch_tt_days + d) for d in (0, solution.flight_days))
    sun = np.linspace(*ends, len(t_s))
    sunward = (r * sun).sum(axis=1) / np.linalg.norm(sun, axis=1)
    dark = (sunward < 0) & ((r * r).sum(axis=1) - sunward**2 < RADIUS_KM**2)
    kwh = dark * (1 + POWER_KW * burning(solution, t_s)) * step_s / 3600
    assert kwh[t_s < solution.plan.impulses[-1, 0]].sum() > 0.2
    assert kwh.sum() == pytest.approx(8, abs=0.03)
    assert broken(solution, {"battery.capacity_kwh": 15.9}) == ["battery_overdrawn_kwh"]


@pytest.mark.long
@pytest.mark.slow
@pytest.mark.parametrize(
    "ranged",
    [SIZED, {"engine.throttle": (0.3, 1), "objective": THRIFTY}],
    ids=["power", "throttle"],
)
def test_a_battery_feeds_the_power_that_was_picked(solve, ranged):
    battery = lt.Battery(capacity_kwh=8, depth_of_discharge=0.5, charge_kw=20, bus_kw=1)
    picked = solve(with_fields(CLIMB, ECLIPSES | ranged | {"battery": battery}))
    power_kw = picked.plan.power_kw or POWER_KW * picked.plan.throttle
    stated = {"engine.power_kw": power_kw * 1.0001, "battery": battery, "objective": THRIFTY}
    twin = solve(with_fields(CLIMB, ECLIPSES | stated))
    assert picked.propellant_kg == pytest.approx(twin.propellant_kg, rel=5e-3)
    assert picked.history.named["battery_charge"].min() == pytest.approx(0.5, abs=2e-3)
    assert broken(picked, {"battery.capacity_kwh": 7.95}) == ["battery_overdrawn_kwh"]


@pytest.mark.parametrize("steered", [False, True])
@pytest.mark.slow
def test_on_small_arrays_the_isp_is_that_of_an_engine_of_their_power(solve, steered):
    ranged = {"engine.isp_s": (1500, 4000), "engine.variable_isp": steered, "objective": THRIFTY}
    fed = solve(with_fields(CLIMB, ranged | {"power": ARRAYS}))
    twin = solve(with_fields(CLIMB, ranged | {"engine.power_kw": SUPPLIED_KW}))
    assert fed.propellant_kg == pytest.approx(twin.propellant_kg, rel=1e-3)
    assert broken(fed, {"power.array_kw": 12.99}) == ["power_excess"]
    assert broken(fed, {"engine.efficiency": 0.599}) == ["curve_error"]
    narrower = broken(fed, {"engine.isp_s": (1500, 2600)})
    assert ("isp_range_error" if steered else "chosen_isp_s_error") in narrower


@pytest.mark.slow
def test_arrays_leave_the_best_power_alone_until_they_cap_it(solve):
    free = solve(with_fields(CLIMB, SIZED))
    fed = solve(with_fields(CLIMB, SIZED | {"power": ARRAYS}))
    assert fed.plan.power_kw == pytest.approx(free.plan.power_kw, rel=1e-3)
    assert fed.plan.power_kw < SUPPLIED_KW
    hurried = {"engine.power_kw": (4, 30), "power": replace(ARRAYS, processor_kw=10)}
    twin = solve(with_fields(CLIMB, {"engine.power_kw": 10}))
    assert solve(with_fields(CLIMB, hurried)).flight_days == pytest.approx(twin.flight_days, 1e-3)


@pytest.mark.slow
def test_a_range_of_throttle_does_what_a_range_of_power_does_beside_one_of_isp(solve):
    fixed = {"engine.isp_s": (1500, 2000), "engine.always_on": True}
    fixed["objective"] = lt.MinimumPropellant(days=0.7)
    throttled = solve(with_fields(CLIMB, fixed | {"engine.throttle": (0.25, 1)}))
    sized = solve(with_fields(CLIMB, fixed | {"engine.power_kw": (4, POWER_KW)}))
    assert POWER_KW * throttled.plan.throttle == pytest.approx(sized.plan.power_kw, rel=1e-4)


@pytest.mark.slow
def test_round_the_sun_yaw_alone_keeps_the_panels_facing_it(solve):
    outwards = lt.Problem(
        body="sun",
        spacecraft=lt.Spacecraft(mass_kg=1000),
        engine=lt.Engine(power_kw=8, efficiency=0.6, isp_s=3000),
        power=lt.PowerSystem(array_kw=10),
        departure=lt.Orbit(a_km=1.5e8, e=0, i_deg=0),
        target=lt.Orbit(a_km=1.9e8, e=0.1, i_deg=2),
    )
    yawing, rolling = (
        solve(outwards.replace(attitude=lt.Attitude(mode=mode)))
        for mode in ("yaw_only", "no_pitch")
    )
    assert yawing.flight_days == pytest.approx(rolling.flight_days, rel=1e-6)
    assert np.abs(yawing.attitude.sun_incidence_deg).max() < 1e-3


@pytest.mark.slow
def test_an_escape_and_a_capture_keep_within_the_greatest_radius(solve):
    free = with_fields(BUNDLED["earth_escape"].problem(), {"engine.thrust_n": 2.24209})
    held = solve(with_fields(free, {"limits.max_radius_km": 300_000}))
    assert broken(solve(free), {"limits.max_radius_km": 300_000}) == ["above_max_radius_km"]
    twin = solve(free.replace(constraints=[Within()]))
    assert held.flight_days == pytest.approx(twin.flight_days, rel=1e-4)
    mirror = held.problem.replace(
        departure=lt.Capture(0), target=lt.Orbit(a_km=42_164, e=0, i_deg=30)
    )
    assert solve(mirror).delta_v_km_s == pytest.approx(held.delta_v_km_s, rel=1e-3)


@pytest.mark.slow
def test_a_chemical_stage_takes_nothing_from_the_thrusters_throughput(solve):
    stage, goal = lt.ChemicalStage(isp_s=300, impulses=2), lt.MinimumPropellant(max_days=0.6)
    changes = {"chemical": stage, "engine.max_throughput_kg": 1, "objective": goal}
    solution = solve(with_fields(CLIMB, changes))
    staged_kg = -MASS_KG * math.expm1(-solution.chemical_delta_v_km_s / (300 * 9.80665e-3))
    assert staged_kg > 1
    assert solution.propellant_kg - staged_kg == pytest.approx(1, abs=1e-4)
    assert broken(solution, {"engine.max_throughput_kg": 0.999}) == ["excess_throughput_kg"]
    state, mass_kg = state_after(solution, 0.3)
    left_kg = rest_of_problem(solution, state, None, None).engine.max_throughput_kg
    assert left_kg == pytest.approx(mass_kg - (MASS_KG - solution.propellant_kg), abs=1e-3)


@pytest.mark.parametrize(
    "window",
    [pytest.param((10, 40), marks=pytest.mark.slow), ("2030-12-01", "2030-12-20")],
    ids=["days", "dates"],
)
@pytest.mark.slow
def test_off_windows_in_a_launch_window_hold_as_on_the_chosen_date(solve, window):
    mars = lt.Problem(
        body="sun",
        epoch="2030-10-04",
        spacecraft=lt.Spacecraft(mass_kg=1000),
        engine=lt.Engine(thrust_n=0.5, isp_s=3000),
        departure=lt.Planet("earth", latest="2031-01-30"),
        target=lt.Planet("mars"),
        limits=lt.Limits(off_windows=[window]),
        objective=lt.MinimumPropellant(max_days=400),
    )
    free, held = (solve(each, starts=1) for each in (mars.replace(limits=lt.Limits()), mars))
    assert broken(free, {"limits": mars.limits}) == ["burn_in_off_window_s"]
    dated = mars.replace(epoch=held.departure_epoch, departure=lt.Planet("earth"))
    assert held.plan.launch_delay_s > 86_400
    assert held.propellant_kg == pytest.approx(solve(dated).propellant_kg, rel=5e-4)
    rest = rest_of_problem(held, state_after(held, 1)[0], None, None)
    due_s = np.subtract(dated.off_windows_s, 86_400).clip(0)
    assert np.array(rest.off_windows_s) == pytest.approx(due_s, abs=0.01)


@pytest.mark.slow
def test_a_capture_burn_takes_nothing_from_the_throughput_either(solve):
    burn = lt.CaptureBurn(isp_s=320, max_propellant_kg=900, periapsis_km=3800, apoapsis_km=40_000)
    problem = lt.Problem(
        body="sun",
        epoch="2030-11-20",
        spacecraft=lt.Spacecraft(mass_kg=1000),
        engine=lt.Engine(thrust_n=0.5, isp_s=3000, max_throughput_kg=125),
        departure=lt.Planet("earth"),
        target=lt.Planet("mars", capture=burn),
        objective=lt.MinimumPropellant(max_days=400),
    )
    solution = solve(problem, starts=1)
    burns_s = [arc.end_s - arc.start_s for arc in solution.arcs if arc.mode == lt.Mode.BURN]
    assert sum(burns_s) * 0.5 / (3000 * 9.80665) == pytest.approx(125, abs=0.01)
    assert broken(solution, {"engine.max_throughput_kg": 124.9}) == ["excess_throughput_kg"]
