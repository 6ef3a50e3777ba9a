"""Whether a flight crosses from where gravity rules to where the thrust rivals it."""

from lowthrust_oc.problem import Orbit, Problem, itinerary_of
from lowthrust_oc.problem.waypoint_order import Order, waypoint_orders

_TIGHT, _RIVALS = 0.005, 0.4  # thrust over gravity


def spirals_out(problem: Problem) -> bool:
    """Whether it is an escape or a capture, or links a tight orbit and a far one."""
    if problem.is_unbound:
        return True
    if problem.chemical or problem.via or not isinstance(problem.target, Orbit):
        return False
    reach = (
        1e-3 * problem.engine.full_thrust_n / problem.spacecraft.mass_kg / problem.body.mu_km3_s2
    )
    (start_km, _), (low_km, high_km) = problem.departure_bounds[0], problem.target_bounds[0]
    near_km, far_km = sorted((start_km, min(max(start_km, low_km), high_km)))
    return reach * near_km**2 < _TIGHT and reach * far_km**2 > _RIVALS


def via_of_junctions(problem: Problem) -> list[int]:
    """For each junction but the waypoints, its entry of via. A lasting stay in orbit has two."""
    lasts = (each.is_in_orbit and each.stay_days[0] > 0 for each in problem.via)
    return [index for index, is_leg in enumerate(lasts) for _ in range(1 + is_leg)]


def orders_of(problem: Problem) -> list[Order]:
    """Those in which its waypoints may fall among the entries of via."""
    return list(waypoint_orders(itinerary_of(problem), problem.objective))
