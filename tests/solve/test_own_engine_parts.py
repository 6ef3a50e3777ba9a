"""A user's engine with arrays, a battery and attitude limits, against its built-in twin."""

from dataclasses import replace

import casadi as ca
import pytest

import lowthrust_oc as lt
from lowthrust_oc.verify import verify

THRUST_N, ISP_S, POWER_KW = 0.5, 2000, 8
EXHAUST_M_S = ISP_S * 9.80665
BUILT_IN = lt.Engine(
    power_kw=POWER_KW, efficiency=THRUST_N * EXHAUST_M_S / 2e3 / POWER_KW, isp_s=ISP_S
)
CLIMB = lt.Problem(
    epoch="2030-03-01",
    spacecraft=lt.Spacecraft(mass_kg=300),
    engine=BUILT_IN,
    departure=lt.Orbit(a_km=7000, e=0, i_deg=12),
    target=lt.Orbit(a_km=7300, e=0, i_deg=12.2),
)
SHADOW = lt.Environment(shadow="cylindrical")
BATTERY = lt.Battery(capacity_kwh=4, depth_of_discharge=0.6, charge_kw=4, bus_kw=0.2)


class Steady(lt.EngineModel):
    full_thrust_n, full_power_kw = THRUST_N, POWER_KW

    def flow_kg_s(self, at, direction):
        return THRUST_N / EXHAUST_M_S


class Throttle(lt.ExtraControl):
    low, high = 0.2, 1


class Throttled(Steady):
    def thrust_n(self, at, direction):
        return THRUST_N * at["throttle"] * direction

    def flow_kg_s(self, at, direction):
        return THRUST_N / EXHAUST_M_S * at["throttle"]

    def power_kw(self, at, direction):
        return POWER_KW * at["throttle"]


STEADY, THROTTLED = {"engine": Steady()}, {"engine": Throttled(), "controls": [Throttle()]}


@pytest.fixture(scope="module")
def on_arrays():
    return lt.solve(CLIMB.replace(**THROTTLED, power=lt.PowerSystem(array_kw=6, bus_kw=0.5)))


def test_a_users_engine_throttles_down_to_the_arrays(on_arrays):
    twin = lt.solve(CLIMB.replace(power=on_arrays.problem.power))
    assert on_arrays.flight_days == pytest.approx(twin.flight_days, rel=5e-3)
    sun_au = 0.9909  # on 1 March
    assert on_arrays.history.power_kw.max() == pytest.approx(6 / sun_au**2 - 0.5, rel=2e-3)


def test_a_plan_that_draws_more_than_the_arrays_give_or_hides_it_fails(on_arrays):
    problem, plan = on_arrays.problem, on_arrays.plan
    smaller = problem.replace(power=replace(problem.power, array_kw=5.9))
    assert [check.name for check in verify(smaller, plan).broken] == ["power_excess"]
    hidden = replace(plan, settings=plan.settings * [1, 1, 0.9])
    assert [check.name for check in verify(smaller, hidden).broken] == ["engine_power_error"]


def test_its_solution_is_stored_with_its_power(on_arrays, tmp_path):
    assert lt.load(on_arrays.save(tmp_path)).history.power_kw.max() > 5
    assert lt.verify_folder(tmp_path, on_arrays.problem).passed


@pytest.mark.parametrize(
    ("own", "parts"),
    [
        (STEADY, {"battery": BATTERY, "environment": SHADOW}),
        (STEADY, {"attitude": lt.Attitude(mode="no_pitch")}),
        pytest.param(STEADY, {"attitude": lt.Attitude(mode="yaw_only")}, marks=pytest.mark.slow),
        pytest.param(
            STEADY,
            {"degradation": lt.LogDegradation(), "attitude": lt.Attitude(max_turn_rate_deg_s=0.1)},
            marks=pytest.mark.slow,
        ),
        pytest.param(
            THROTTLED,
            {
                "power": lt.PowerSystem(array_kw=10, bus_kw=0.2),
                "battery": BATTERY,
                "environment": SHADOW,
                "attitude": lt.Attitude(mode="no_pitch"),
            },
            marks=pytest.mark.slow,
        ),
    ],
)
def test_a_users_engine_takes_as_long_as_the_same_engine_built_in(own, parts):
    twin = lt.solve(CLIMB.replace(**parts))
    assert lt.solve(CLIMB.replace(**own, **parts)).flight_days == pytest.approx(
        twin.flight_days, rel=0.01
    )


def test_a_power_system_needs_the_engines_demand():
    with pytest.raises(lt.InputError, match=r"Steady\.full_power_kw is missing"):
        CLIMB.replace(engine=Steady(full_power_kw=None), power=lt.PowerSystem(array_kw=6))


def test_an_engine_with_a_field_called_power_kw_is_left_alone():
    class Rated(lt.EngineModel):
        full_thrust_n = 0.5
        power_kw: float = 5.0

        def flow_kg_s(self, at, direction):
            return 1e-6 * self.power_kw

    assert CLIMB.replace(engine=Rated()).engine.power_kw == 5


def test_attitude_limits_are_refused_where_the_thrust_is_not_along_the_direction():
    class Canted(Steady):
        def thrust_n(self, at, direction):
            return THRUST_N * (direction + ca.vertcat(0, 0, 0.1))

    with pytest.raises(lt.InputError, match="does not lie along its direction"):
        CLIMB.replace(engine=Canted(), attitude=lt.Attitude(mode="no_pitch"))
