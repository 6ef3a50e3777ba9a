"""A check of the optimum that needs no known answer: a looser problem must cost no more."""

from dataclasses import replace

import lowthrust_oc.problem as lt

MOST_RISE = 1e-3
_MORE = 1.1


def loosened(problem: lt.Problem) -> lt.Problem:
    """With one limit eased, so that every transfer that was allowed still is."""
    return _eased(problem).replace(name=f"{problem.name}_looser")


def _eased(problem: lt.Problem) -> lt.Problem:
    goal, limits, target = problem.objective, problem.limits, problem.target
    if days := goal.days or (goal.max_days and _MORE * goal.max_days):
        return problem.replace(objective=goal.with_days(max_days=days))
    if limits.max_burn_share:
        return lt.with_fields(problem, {"limits.max_burn_share": _MORE * limits.max_burn_share})
    if limits.off_windows:
        return lt.with_fields(problem, {"limits.off_windows": limits.off_windows[1:]})
    if isinstance(problem.departure, lt.CelestialBody):
        low, high = problem.excess_speed_bounds
        return lt.with_fields(problem, {"departure.excess_speed_km_s": (low, _MORE * high)})
    if isinstance(target, lt.Orbit) and target.periapsis_bounds_km:
        low, high = target.periapsis_bounds_km
        return lt.with_fields(problem, {"target.periapsis_km": (low, high + 2)})
    if isinstance(target, lt.Orbit) and isinstance(target.i_deg, float) and not target.has_names:
        around = max(target.i_deg - 0.02, 0), min(target.i_deg + 0.02, 180)
        return problem.replace(target=replace(target, i_deg=around))
    # Where nothing else is a limit, the engine's thrust is one.
    return lt.with_fields(problem, {"engine.thrust_n": 1.01 * problem.engine.full_thrust_n})
