"""A battery, on a climb in the plane of the ecliptic, where every eclipse is a central one."""

import math

import numpy as np
import pytest

import lowthrust_oc as lt
from lowthrust_oc.astro.epoch import utc_after
from lowthrust_oc.problem import with_fields
from lowthrust_oc.verify import states_at, verify

ENGINE_KW, MIDDLE_KM = 12, 7150
PERIOD_H = 2 * math.pi * math.sqrt(MIDDLE_KM**3 / 398_600.4418) / 3600
ECLIPSE_H = PERIOD_H * math.asin(6378.137 / MIDDLE_KM) / math.pi
DELAYED = {"limits.startup_delay_s": 300}


@pytest.fixture(scope="module")
def shaded(transfer):
    return transfer(
        (7000, 0, 23.44, 0),
        lt.Orbit(a_km=7300, e=(0, 0.05), i_deg=(23, 24)),
        engine=lt.Engine(power_kw=ENGINE_KW, efficiency=0.4, isp_s=2000),
        environment=lt.Environment(shadow="cylindrical"),
    )


def with_battery(problem, usable_kwh, charge_kw=20, **fields):
    return problem.replace(
        battery=lt.Battery(
            capacity_kwh=2 * usable_kwh, depth_of_discharge=0.5, charge_kw=charge_kw, **fields
        )
    )


def hours_a_revolution(solution):
    """Of burning."""
    return (
        solution.propellant_kg
        / solution.problem.engine.full_flow_kg_s
        / 3600
        / solution.revolutions
    )


def test_each_eclipse_burns_what_the_battery_holds(solve, shaded):
    solution = solve(with_battery(shaded, 4, bus_kw=1))
    expected_h = PERIOD_H - ECLIPSE_H + (4 - ECLIPSE_H) / ENGINE_KW
    assert hours_a_revolution(solution) == pytest.approx(expected_h, rel=0.01)
    charge = solution.history.named["battery_charge"]
    assert (charge.min(), charge.max()) == pytest.approx((0.5, 1), abs=2e-3)
    assert lt.Mode.SHADOW in solution.history.mode


@pytest.mark.parametrize(
    "changes",
    [
        {"battery.capacity_kwh": 7.98},
        {"battery.depth_of_discharge": 0.499},
        {"battery.bus_kw": 1.02},
        {"battery.charge_kw": 3},
    ],
    ids=str,
)
def test_the_re_flight_fails_the_plan_for_a_lesser_battery(solve, shaded, changes):
    solution = solve(with_battery(shaded, 4, bus_kw=1))
    broken = verify(with_fields(solution.problem, changes), solution.plan).broken
    assert [check.name for check in broken] == ["battery_overdrawn_kwh"]


def test_the_start_up_delay_follows_each_eclipse_that_stops_the_engine(solve, shaded):
    solution = solve(with_fields(with_battery(shaded, 4, bus_kw=1), DELAYED))
    expected_h = PERIOD_H - ECLIPSE_H + (4 - ECLIPSE_H) / ENGINE_KW - 300 / 3600
    assert hours_a_revolution(solution) == pytest.approx(expected_h, rel=0.01)
    slower = with_fields(solution.problem, {"limits.startup_delay_s": 302})
    assert [check.name for check in verify(slower, solution.plan).broken] == ["early_start_s"]


def test_the_re_flight_fails_a_start_in_eclipse_where_there_is_a_delay(solve, shaded):
    solution = solve(with_battery(shaded, 4, bus_kw=1))
    broken = verify(
        with_fields(solution.problem, {"limits.startup_delay_s": 1}), solution.plan
    ).broken
    assert [check.name for check in broken] == ["early_start_s"]


@pytest.mark.slow
def test_an_eclipse_that_the_battery_bridges_has_no_start_up_delay(solve, shaded):
    solution = solve(with_fields(with_battery(shaded, 9), DELAYED))
    assert hours_a_revolution(solution) == pytest.approx(PERIOD_H, rel=0.005)


@pytest.mark.long
@pytest.mark.slow
def test_the_flight_time_falls_from_that_with_no_battery_to_that_with_no_shadow(solve, shaded):
    days = [solve(with_battery(shaded, kwh)).flight_days for kwh in (0, 0.05, 1, 3, 6, 1e4)]
    assert days[0] == pytest.approx(solve(shaded).flight_days, rel=1e-6)
    assert (np.diff(days) < 0).all()
    sunlit = solve(with_fields(shaded, {"environment.shadow": "none"}))
    assert days[-1] == pytest.approx(sunlit.flight_days, rel=1e-4)


@pytest.mark.long
@pytest.mark.slow
@pytest.mark.parametrize("array_kw", [None, 14])
def test_a_slow_charger_gives_each_eclipse_what_the_sunlight_put_back(solve, shaded, array_kw):
    """In January the arrays give 3.4% more than at 1 AU."""
    charge_kw = array_kw * 1.034 - ENGINE_KW if array_kw else 2
    problem = with_battery(shaded, 5, 20 if array_kw else charge_kw, initial_charge=0.5)
    solution = solve(problem.replace(power=array_kw and lt.PowerSystem(array_kw=array_kw)))
    expected_h = (PERIOD_H - ECLIPSE_H) * (1 + charge_kw / ENGINE_KW)
    assert hours_a_revolution(solution) == pytest.approx(expected_h, rel=0.015)


@pytest.mark.slow
def test_a_replan_in_eclipse_starts_from_the_charge_that_is_left(solve, shaded):
    first = solve(with_battery(shaded, 4, bus_kw=1))
    history = first.history
    late = history.t_s > history.t_s[-1] / 2
    t_s = history.t_s[late][np.argmax(history.named["battery_charge"][late] < 0.6)]
    (flown,) = states_at(first.problem, first.plan, [t_s])
    state = lt.State(flown[:3], flown[3:6], epoch=utc_after(first.departure_epoch, t_s))
    rest = lt.replan(first, state)
    assert 0.5 <= rest.problem.battery.initial_charge < 0.6
    assert rest.flight_days == pytest.approx(first.flight_days - t_s / 86_400, rel=0.005)


@pytest.mark.parametrize(
    ("battery", "message"),
    [
        (
            (0.5, 20),
            r"capacity_kwh = 1.*lasts 3\d min.*0\.[67]\d* kWh short",
        ),
        ((2, 0.5), r"charge_kw = 0.5.*bus takes 1\.1\d* kWh"),
    ],
)
def test_a_bus_that_cannot_be_carried_is_refused_with_what_is_short(shaded, battery, message):
    with pytest.raises(lt.InputError, match=message):
        lt.solve(with_battery(shaded, *battery, bus_kw=2))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"environment.shadow": "none"}, "a battery is for eclipses"),
        ({"engine": lt.Engine(thrust_n=0.5, isp_s=2000)}, "engine.power_kw is missing"),
        ({"battery.initial_charge": 0.4}, r"from 0\.5"),
        ({"battery.depth_of_discharge": 80}, "depth_of_discharge"),
    ],
    ids=str,
)
def test_what_cannot_go_with_a_battery_is_refused(shaded, changes, message):
    with pytest.raises(lt.InputError, match=message):
        with_fields(with_battery(shaded, 4), changes)


def test_a_stored_solution_keeps_its_battery_and_its_charge(solve, shaded, tmp_path):
    solution = solve(with_battery(shaded, 4, bus_kw=1))
    solution.save(tmp_path)
    loaded = lt.load(tmp_path)
    assert loaded.problem == solution.problem
    assert loaded.history.named["battery_charge"].min() == pytest.approx(0.5, abs=2e-3)
    assert "battery_charge" in loaded.export(tmp_path / "history.csv").read_text().splitlines()[0]
