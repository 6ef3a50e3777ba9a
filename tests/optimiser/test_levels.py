"""The levels that are kept, against a search of every level at many powers and prices."""

import numpy as np
import pytest

import lowthrust_oc as lt
from lowthrust_oc.parts.propulsion.levels import useful_levels

PRICES = np.r_[0, np.geomspace(1e2, 1e6, 4000)]  # of flow, in newtons for each kg/s


def random_table(rng):
    power_kw, isp_s, efficiency = rng.uniform([0.5, 1000, 0.3], [7, 4500, 0.7], (12, 3)).T
    thrust_n = 2e3 * efficiency * power_kw / (9.80665 * isp_s)
    rows = np.c_[power_kw, thrust_n, 1e6 * thrust_n / (9.80665 * isp_s)]
    return lt.ThrottleTable(rows, thrusters=int(rng.integers(1, 4)))


def winners(engine, least_kw, most_kw, prices):
    """Each (thrusters, level number) that gives the most thrust, net of its flow's price."""
    rows = [(level.power_kw, level.thrust_n, 1e-6 * level.flow_mg_s) for level in engine.levels]
    names = [(k, n + 1) for k in range(1, engine.thrusters + 1) for n in range(len(rows))]
    power, thrust, flow = np.array([np.multiply(k, rows[n - 1]) for k, n in names]).T
    worth, found = thrust - np.outer(prices, flow), set()
    for supply_kw in np.clip(power * (1 + 1e-12), least_kw, most_kw):
        allowed = np.where(power <= supply_kw, worth, -np.inf)
        found.update(allowed.argmax(axis=1)[allowed.max(axis=1) > 0])
    return {names[index] for index in found}


@pytest.mark.parametrize(
    ("objective", "prices"),
    [(lt.MinimumTime(), [0]), (lt.MinimumPropellant(max_days=99), PRICES)],
    ids=["time", "propellant"],
)
def test_the_levels_kept_are_those_that_can_win(small_problem, objective, prices):
    rng = np.random.default_rng(6)
    for engine in [lt.NEXT, *(random_table(rng) for _ in range(12))]:
        least_kw, most_kw = rng.uniform([0, 5], [5, 15])
        problem = small_problem.replace(engine=engine, objective=objective)
        levels = useful_levels(problem, least_kw, most_kw)
        kept = {(level.thrusters, level.number) for level in levels}
        assert kept == winners(engine, least_kw, most_kw, prices)
        assert levels[0].thrust_n == max(level.thrust_n for level in levels)


def test_no_level_draws_more_than_the_processor_passes(small_problem):
    engine, power = lt.NEXT.replace(thrusters=2), lt.PowerSystem(array_kw=20, processor_kw=9)
    problem = small_problem.replace(epoch="2008-01-01", engine=engine, power=power)
    kept = {(level.thrusters, level.number) for level in useful_levels(problem, 19, 21)}
    assert kept == winners(engine, 9, 9, [0])
