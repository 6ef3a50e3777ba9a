"""Departures, arrivals and the junctions between legs. Each module registers its own kinds."""

from bisect import bisect_left

from lowthrust_oc.model.boundaries import Arrival, Departure, Junction
from lowthrust_oc.model.dynamics import Dynamics
from lowthrust_oc.model.model import Goal
from lowthrust_oc.parts.assembly import Assembly
from lowthrust_oc.parts.boundaries.impulses import ChemicalBurns
from lowthrust_oc.parts.boundaries.impulsive_departure import ImpulsiveDeparture
from lowthrust_oc.parts.boundaries.mean_elements import MeanElements
from lowthrust_oc.parts.boundaries.own import OwnCondition, junction_of
from lowthrust_oc.parts.boundaries.register import BoundaryContext, arrival_at, departure_from
from lowthrust_oc.parts.boundaries.unbound import CaptureDeparture
from lowthrust_oc.parts.boundaries.via import Stay, junctions_of
from lowthrust_oc.parts.regime import orders_of, via_of_junctions
from lowthrust_oc.problem import ArrivalConstraint, DepartureConstraint, itinerary_of
from lowthrust_oc.runtime.discovery import import_submodules

import_submodules(__name__)


def boundaries_of(
    assembly: Assembly, dynamics: Dynamics, goal: Goal, start_share: float, order: int
) -> tuple[Departure, list[tuple[Stay, Junction]], Arrival]:
    """Each junction comes with the length of the stay that it ends, if it ends one."""
    problem = assembly.problem
    context = BoundaryContext(problem, dynamics, start_share * problem.launch_window_days)
    arrival = arrival_at(problem.target, context)
    departure = departure_from(problem.departure, context, arrival)
    for end, kind in ((departure, DepartureConstraint), (arrival, ArrivalConstraint)):
        end.conditions = [
            *end.conditions,
            *(OwnCondition(assembly, each) for each in problem.point_constraints(kind)),
        ]
    if problem.chemical:
        mean_elements = MeanElements.of_end(context, problem.departure_elements)
        origin = departure.bounds, mean_elements, departure.conditions
        approach = departure if isinstance(departure, CaptureDeparture) else None
        stage = ChemicalBurns(problem.chemical, dynamics, *origin, approach, arrival.c3 is not None)
        lowest = problem.limits.least_radius_km(itinerary_of(problem)) / dynamics.units.length_km
        departure = ImpulsiveDeparture(stage, arrival, goal, start_share, lowest)
    inner, owners, orders = junctions_of(context), via_of_junctions(problem), orders_of(problem)
    legs = orders[min(order, len(orders) - 1)]  # an easier problem may have other orders
    for count, (waypoint, leg) in enumerate(zip(problem.waypoints, legs, strict=True)):
        inner.insert(count + bisect_left(owners, leg), (None, junction_of(assembly, waypoint)))
    return departure, inner, arrival
