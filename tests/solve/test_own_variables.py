"""Users' own states, controls, engines and conditions at a point."""

import math
from dataclasses import replace
from datetime import datetime, timedelta

import casadi as ca
import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import root

import lowthrust_oc as lt
from lowthrust_oc.verify import verify

COOLING_DAYS = 1.0


class Temperature(lt.ExtraState):
    name = "temperature_c"
    start = 20
    high = 90

    def rate_per_day(self, at):
        return (20 + 100 * at.burning - at["temperature_c"]) / COOLING_DAYS


class Throttle(lt.ExtraControl):
    low, high = 0.1, 1


class FixedEfficiency(lt.EngineModel):
    """Its exhaust is faster at a lower throttle, so that the flow goes as the thrust squared."""

    full_thrust_n = 2.0

    def thrust_n(self, at, direction):
        return self.full_thrust_n * at["throttle"] * direction

    def flow_kg_s(self, at, direction):
        return 1e-4 * at["throttle"] ** 2


class Sail(lt.EngineModel):
    full_thrust_n = 0.5
    always_on = True

    def thrust_n(self, at, direction):
        cosine = ca.dot(direction, at.position_km) / at.radius_km
        size = self.full_thrust_n * (lt.AU_KM / at.radius_km) ** 2
        return size * cosine * ca.fabs(cosine) * direction

    def flow_kg_s(self, at, direction):
        return 0


class FarOut(lt.ArrivalConstraint):
    radius_km: float = 55_000

    def margin(self, at):
        return at.radius_km / self.radius_km - 1


class Through(lt.Waypoint):
    position_km: tuple

    def residual(self, at):
        return (at.position_km - ca.DM(self.position_km)) / 40_000


class NorthOfEquator(lt.DepartureConstraint):
    def residual(self, at):
        return at.position_km[2] / 1000 - 1


@pytest.fixture(scope="module")
def to_geo(transfer):
    return transfer((30_000, 0, 3), lt.GEO, 1.0)


@pytest.fixture(scope="module")
def thrifty(to_geo):
    return to_geo.replace(objective=lt.MinimumPropellant(max_days=8))


@pytest.fixture(scope="module")
def hot(transfer):
    return transfer((36_000, 0, 0), lt.GEO, 0.7, states=[Temperature()])


@pytest.fixture(scope="module")
def throttled(transfer):
    goal = lt.MinimumPropellant(days=2)
    parts = {"engine": FixedEfficiency(), "controls": [Throttle()], "objective": goal}
    return transfer((7000, 0, 12), (7500, 0, 12), **parts)


@pytest.fixture(scope="module")
def far(transfer):
    return transfer((30_000, 0, 3), ("free",) * 3, 1.0, constraints=[FarOut()])


@pytest.fixture(scope="module")
def passing(thrifty):
    return thrifty.replace(constraints=[Through(days=2, position_km=(0, 33_500, 1400))])


def broken(problem, plan):
    return {check.name for check in verify(problem, plan).broken}


def sail_days_by_shooting(radius_au):
    """Pontryagin's conditions in polar coordinates, for 1 mm/s2 at 1 AU."""
    mu = lt.Body("sun").mu_km3_s2
    lightness = 1e-6 * lt.AU_KM**2 / mu

    def rates(_, state):
        r, u, v, by_r, by_u, by_v = state
        cone = math.atan2(math.sqrt(9 * by_u**2 + 8 * by_v**2) - 3 * by_u, 4 * abs(by_v))
        push = lightness * math.cos(cone) ** 2 / r**2
        out, along = push * math.cos(cone), math.copysign(push * math.sin(cone), by_v)
        du, dv = v * v / r - 1 / r**2 + out, along - u * v / r
        slope = by_u * (v * v / r - 2 / r**2 + 2 * out) + by_v * (2 * along - u * v / r)
        return u, du, dv, slope / r, by_v * v / r - by_r, (by_v * u - 2 * by_u * v) / r

    def miss(unknown):
        end = solve_ivp(rates, (0, unknown[0]), [1, 0, 1, 1, *unknown[1:]], "DOP853", rtol=1e-10)
        return end.y[:3, -1] - (radius_au, 0, radius_au**-0.5)

    found = root(miss, [7, 0.5, 1])
    assert found.success
    return found.x[0] * math.sqrt(lt.AU_KM**3 / mu) / 86_400


@pytest.mark.slow
def test_a_hot_thruster_rests_and_stays_within_its_limit(solve, hot):
    solution = solve(hot)
    temperature, peaks = 20.0, []
    for arc in solution.arcs:
        steady = 120 if arc.mode == lt.Mode.BURN else 20
        decay = math.exp(-(arc.end_s - arc.start_s) / 86_400 / COOLING_DAYS)
        peaks.append(temperature := steady + (temperature - steady) * decay)
    assert 89.9 < max(peaks) < 90.01
    assert solution.history.named["temperature_c"][-1] == pytest.approx(temperature, abs=1e-3)
    assert solution.flight_days > 1.02 * solve(hot.replace(states=[])).flight_days


def test_a_control_finds_the_constant_acceleration_of_a_power_limited_engine(
    solve, throttled, theory
):
    solution = solve(throttled)
    acceleration_m_s2 = 1e3 * theory.edelbaum(7000, 7500) / (2 * 86_400)
    inverse_mass = 1 / 500 + 1e-4 * (acceleration_m_s2 / 2) ** 2 * 2 * 86_400
    assert solution.propellant_kg == pytest.approx(500 - 1 / inverse_mass, rel=2e-3)
    history = solution.history
    accelerations = 2 * history.named["throttle"] / history.mass_kg
    assert np.median(accelerations) == pytest.approx(acceleration_m_s2, rel=0.01)


@pytest.mark.slow
def test_a_sail_of_one_millimetre_a_second_squared_reaches_the_orbit_of_mars(solve, transfer):
    circles = (lt.AU_KM, 0, 0), (1.52368 * lt.AU_KM, 0, 0)
    solution = solve(transfer(*circles, body="sun", engine=Sail()))
    assert solution.flight_days == pytest.approx(sail_days_by_shooting(1.52368), rel=1e-4)
    assert solution.propellant_kg == pytest.approx(0, abs=1e-9)


def test_a_final_radius_is_reached_sooner_than_a_circle_of_that_radius(solve, far, theory):
    solution = solve(far)
    assert np.linalg.norm(solution.history.position_km[-1]) == pytest.approx(55_000, abs=0.1)
    assert 0.5 < solution.delta_v_km_s / theory.edelbaum(30_000, 55_000) < 1


@pytest.mark.slow
def test_the_flight_passes_the_point_at_its_time(solve, passing, thrifty, fly, cartesian, theory):
    solution = solve(passing)
    position, velocity = cartesian(theory.mu, 30_000, 0, 3, 0, 0, 0)
    rows = solution.plan.rows
    early = rows[rows[:, 1] <= 2 * 86_400 + 1e-3]
    state = fly(position[0], velocity[0], 2 * 86_400, early)[-1]
    assert state[:3] == pytest.approx([0, 33_500, 1400], abs=0.1)
    assert solution.propellant_kg > solve(thrifty).propellant_kg


@pytest.mark.slow
def test_a_transfer_cut_into_two_legs_costs_the_same(solve, thrifty):
    cut = solve(thrifty.replace(constraints=[lt.Waypoint(days=2)]))
    assert cut.summary()["waypoint_days"] == pytest.approx([2])
    assert cut.propellant_kg == pytest.approx(solve(thrifty).propellant_kg, rel=1e-4)


def test_a_condition_at_departure_picks_the_place_to_leave(solve, transfer):
    anywhere = lt.Orbit(a_km=30_000, e=0, i_deg=3, true_anomaly_deg="free")
    solution = solve(transfer(anywhere, lt.GEO, 1.0, constraints=[NorthOfEquator()]), starts=1)
    sine = math.sin(math.radians(solution.plan.departure_deg[2]))
    assert sine == pytest.approx(1000 / 30_000 / math.sin(math.radians(3)), abs=1e-5)


def test_the_reflight_holds_a_plan_to_each_kind_of_part(solve, hot, far, passing, throttled):
    cooler = hot.replace(states=[Temperature(high=85)])
    assert broken(cooler, solve(hot).plan) == {"temperature_c_out_of_range"}
    farther = far.replace(constraints=[FarOut(radius_km=55_010)])
    assert broken(farther, solve(far).plan) == {"FarOut_violation"}
    (point,) = passing.constraints
    aside = passing.replace(constraints=[point.replace(position_km=(1, 33_500, 1400))])
    assert broken(aside, solve(passing).plan) == {"Through_violation"}
    late = replace(solve(passing).plan, waypoints_s=(2.01 * 86_400,))
    assert broken(passing, late) == {"Through_violation", "Through_off_schedule_days"}
    weaker = throttled.replace(engine=FixedEfficiency(full_thrust_n=1.99))
    assert "engine_thrust_error" in broken(weaker, solve(throttled).plan)


@pytest.mark.parametrize(("case", "name"), [("hot", "temperature_c"), ("throttled", "throttle")])
def test_they_are_stored_exported_and_plotted_by_name(solve, request, case, name, tmp_path):
    problem = request.getfixturevalue(case)
    solution = solve(problem)
    values, loaded = solution.history.named[name], lt.load(solution.save(tmp_path))
    assert loaded.history.named[name].tolist() == values.tolist()
    assert verify(problem, loaded.plan).passed
    table = pd.read_csv(loaded.export(tmp_path / "history.csv"))
    assert table[name].to_numpy() == pytest.approx(values)
    drawn = np.concatenate([line.get_ydata() for line in lt.plots.history(loaded, name).lines])
    assert np.nanmax(drawn) == pytest.approx(values.max())


def test_a_replan_starts_from_the_temperature_reached(solve, hot):
    solution = solve(hot)
    history, n = solution.history, np.searchsorted(solution.history.t_s, 86_400)
    state = lt.State(
        position_km=history.position_km[n],
        velocity_km_s=history.velocity_km_s[n],
        epoch=datetime(2008, 1, 1) + timedelta(seconds=history.t_s[n]),
    )
    rest = lt.replan(solution, state)
    reached = history.named["temperature_c"][n]
    assert rest.history.named["temperature_c"][0] == pytest.approx(reached, abs=0.01)
    assert rest.flight_days == pytest.approx(solution.flight_days - history.t_s[n] / 86_400, 5e-3)


def test_a_name_that_no_part_has_is_refused(to_geo):
    class Misspelt(lt.PathConstraint):
        def margin(self, at):
            return at["temperture_c"]

    with pytest.raises(lt.InputError, match="Did you mean temperature_c"):
        lt.solve(to_geo.replace(states=[Temperature()], constraints=[Misspelt()]))
