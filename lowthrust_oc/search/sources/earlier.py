"""Starts from the solution that the user gives, or from the rest of a plan that is being flown."""

from dataclasses import replace

from lowthrust_oc.numerics.averaged_trajectory import AveragedTrajectory
from lowthrust_oc.search.context import Search
from lowthrust_oc.search.loop import Candidate, Outcomes
from lowthrust_oc.search.sources.itineraries import from_earlier_itinerary
from lowthrust_oc.search.steps import from_path, reused
from lowthrust_oc.search.warm_start import can_start_from, trajectory_of


def earlier_solution(search: Search, at: Candidate) -> Outcomes:
    """A plan that is resumed keeps its arcs and its count of revolutions, if it can."""
    earlier, resume, model = search.options.start_from, search.options.resume, search.model
    if not (earlier and can_start_from(search.problem, earlier)):
        return []
    if model.is_unbound and not model.needs_itinerary:
        return []
    trajectory = trajectory_of(model, earlier)
    if model.needs_itinerary:
        at = replace(at, may_add_revolutions=False).then(from_earlier_itinerary, trajectory)
    else:
        path = AveragedTrajectory.of(model, trajectory)
        at = at.then(from_path, path, None if resume else trajectory, is_borrowed=True)
    return [at.then(reused, trajectory, False), at] if resume else [at]
