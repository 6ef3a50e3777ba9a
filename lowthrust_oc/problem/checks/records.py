"""The order in which a problem's records check themselves against the rest."""

from lowthrust_oc.problem.checks.itinerary import check_itinerary
from lowthrust_oc.problem.checks.own_fields import check_own_engine, check_waypoint_order
from lowthrust_oc.problem.engines.plain import Engine
from lowthrust_oc.problem.engines.power import nearest_coast_au
from lowthrust_oc.problem.environment import check_dates
from lowthrust_oc.problem.objectives import MinimumTime, check_costs
from lowthrust_oc.problem.own_parts import EngineModel
from lowthrust_oc.problem.statement import Statement, itinerary_of, why_sun
from lowthrust_oc.validation.fields import refuse


def check_records(problem: Statement) -> None:
    _check_flight(problem)
    _check_propulsion(problem)
    _check_pairs(problem)


def _check_flight(problem: Statement) -> None:
    """Each record checks itself against those before it: the forces, the stops, the limits."""
    itinerary, body = itinerary_of(problem), problem.body
    craft, goal = problem.spacecraft, problem.objective
    problem.environment.check_against(body, has_area=craft.area_m2 is not None)
    problem.radiation.check_against(body)
    check_waypoint_order(itinerary.waypoints, goal)
    if isinstance(problem.engine, EngineModel):
        check_own_engine(problem.engine, is_supplied=problem.has_settings)
    check_itinerary(itinerary, goal, craft.mass_kg)
    if cause := why_sun(problem):
        itinerary.require_sun(cause)
    check_dates(problem.environment, problem.epoch, goal.days or goal.max_days or 0)
    problem.limits.check_against(itinerary, craft, problem.engine, goal)
    check_costs(goal, problem.cost_limits, body)


def _check_propulsion(problem: Statement) -> None:
    """Then all that drives the spacecraft, from the launch on."""
    itinerary, engine, limits = itinerary_of(problem), problem.engine, problem.limits
    mass_kg, is_throttled = problem.spacecraft.mass_kg, not isinstance(engine, Engine | EngineModel)
    if launcher := problem.launcher:
        launcher.check_against(problem.departure, 0 if problem.picks_launch_mass else mass_kg)
    if stage := problem.chemical:
        is_limited = problem.most_propellant_kg or problem.cost_limits
        is_free = type(problem.objective) is MinimumTime and not is_limited
        stage.check_against(itinerary, is_free=is_free)
        mass_kg = stage.most_left_kg(mass_kg, limits.max_propellant_kg)
    if isinstance(engine, Engine):
        engine.check_against(mass_kg)
    if problem.power:
        is_pushed = problem.environment.forces or stage or problem.via
        kick_km_s = None if is_pushed else problem.excess_speed_bounds[1]
        nearest_au = nearest_coast_au(itinerary, kick_km_s, limits.least_radius_km(itinerary))
        problem.power.check_against(itinerary, engine, nearest_au)
    lacks_supply = is_throttled and not problem.power
    problem.attitude.check_against(problem.body, lacks_supply=lacks_supply)
    if not problem.chemical:
        problem.attitude.check_plane(itinerary)
    if problem.degradation:
        problem.degradation.check_against(problem.body, lacks_supply=lacks_supply)
    if problem.battery:
        problem.battery.check_against(problem.environment, engine)


def _check_pairs(problem: Statement) -> None:
    """The pairs of records of which neither knows the other."""
    if problem.engine.always_on and any(map(any, itinerary_of(problem).forced_coast_days)):
        refuse("engine.always_on", True, "a forced coast is stated too; drop one of them.")
