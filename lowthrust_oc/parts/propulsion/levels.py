"""The settings at which an engine can run, less those that could never be the best."""

from typing import NamedTuple

import numpy as np

from lowthrust_oc.problem import MinimumTime, Problem

_CURVE_LEVELS = 7
_SLANTS = np.array([0.85, 0.7, 0.5, 0.3])  # shares of the supply. Every level would take far longer
BLEND = 0.003  # of the greatest power: the width over which a curve starts to follow the supply


class ThrottleSetting(NamedTuple):
    """Totals for the thrusters that run. On a curve, what they give when there is power enough."""

    thrust_n: float
    flow_kg_s: float
    power_kw: float
    least_power_kw: float
    thrusters: int
    number: int  # in the user's table; 0 on a curve


def useful_levels(
    problem: Problem, least_kw: float, most_kw: float, *, is_slanted: bool = False
) -> list[ThrottleSetting]:
    """Strongest first, for a supply that stays between these powers while the panels face the Sun.

    A level is useful if, at some power, it gives the most thrust or, where propellant matters,
    the most for some price of propellant. Slanted panels add the strongest at a few lower powers.
    """
    limited = problem.most_propellant_kg or problem.engine.max_throughput_kg or problem.cost_limits
    minimises_time = type(problem.objective) is MinimumTime and not limited
    levels = [each for each in _all_levels(problem) if each.least_power_kw <= most_kw]
    useful: set[ThrottleSetting] = set()
    for supply_kw in {most_kw, least_kw, *(max(each.power_kw, least_kw) for each in levels)}:
        allowed = [each for each in levels if each.power_kw <= supply_kw]
        hull = _efficient_hull(allowed, problem.engine.always_on)
        useful.update(hull[-1:] if minimises_time else hull)
    for supply_kw in least_kw * _SLANTS if is_slanted else ():
        useful.update(sorted(each for each in levels if each.power_kw <= supply_kw)[-1:])
    if problem.engine_curve and problem.power:  # the ends of the range that it follows power in
        ends = (
            pick(e for e in levels if e.thrusters == k)
            for k in {e.thrusters for e in levels}
            for pick in (min, max)
        )
        useful.update(ends)
    return sorted(useful, reverse=True)


def _all_levels(problem: Problem) -> list[ThrottleSetting]:
    processor_kw = (problem.power and problem.power.processor_kw) or np.inf
    levels = []
    for count in range(1, problem.engine.thrusters + 1):
        for number, (power, thrust, flow), least in _points(problem, processor_kw / count):
            if count * power <= processor_kw * (1 + 1e-12):
                totals = count * thrust, count * flow, count * power, count * least
                levels.append(ThrottleSetting(*totals, count, number))
    return levels


def _points(problem: Problem, most_kw: float) -> list[tuple[int, tuple[float, ...], float]]:
    """For one thruster: the number, the power, thrust and flow, and the least power."""
    if (curve := problem.engine_curve) is None:
        return [(n, point, point[0]) for n, point in enumerate(problem.engine_points or (), 1)]
    low, high, thrust, flow = curve
    low += 2 * BLEND * high if problem.power else 0
    straight = len(thrust) <= 2 and len(flow) <= 2
    powers = np.linspace(low, max(min(high, most_kw), low), 2 if straight else _CURVE_LEVELS)
    values = (np.polynomial.polynomial.polyval(powers, each) for each in (thrust, flow))
    return [(0, point, low) for point in zip(powers, *values, strict=True)]


def _efficient_hull(levels: list[ThrottleSetting], always_on: bool) -> list[ThrottleSetting]:
    """The upper convex hull of thrust against flow, from the most efficient to the strongest.

    An engine that may not rest starts from the least flow instead.
    """
    hull = sorted(levels, key=lambda each: (each.flow_kg_s, -each.thrust_n))[: int(always_on)]
    thrust, flow = hull[0][:2] if hull else (0.0, 0.0)
    while stronger := [each for each in levels if each.thrust_n > thrust]:
        slopes = [(each.thrust_n - thrust) / max(each.flow_kg_s - flow, 1e-30) for each in stronger]
        steepest = (
            e for e, s in zip(stronger, slopes, strict=True) if s >= max(slopes) * (1 - 1e-9)
        )
        hull.append(max(steepest))
        thrust, flow = hull[-1][:2]
    return hull
