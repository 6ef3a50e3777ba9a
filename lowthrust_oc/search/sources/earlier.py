"""Starts from an earlier solution: the user's, an easier problem's or the rest of a flown plan."""

from dataclasses import replace

from lowthrust_oc.model.trajectory import Trajectory
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.numerics.averaged_trajectory import AveragedTrajectory
from lowthrust_oc.results import Solution
from lowthrust_oc.search.context import Search
from lowthrust_oc.search.loop import Candidate, Outcomes
from lowthrust_oc.search.screening import settled
from lowthrust_oc.search.steps import embedded, from_path, reused
from lowthrust_oc.search.warm_start import can_start_from, trajectory_of


def earlier_solution(search: Search, at: Candidate) -> Outcomes:
    earlier = search.options.start_from
    if not (earlier and can_start_from(search.problem, earlier)):
        return []
    return starts_from(search, at, earlier, keeps_arcs=search.options.resume)


def starts_from(search: Search, at: Candidate, earlier: Solution, *, keeps_arcs: bool) -> Outcomes:
    """With `keeps_arcs`, its own burns come first. A resumed plan keeps their count as well."""
    model, trajectory = search.model, trajectory_of(search.model, earlier)
    at = replace(at, may_add_revolutions=not (model.needs_itinerary or model.is_unbound))
    own_arcs = at.then(reused, trajectory, not search.options.resume)
    if model.needs_itinerary:
        afresh = at.then(_relaxed_again, trajectory)
    elif model.is_unbound:  # it has no mean elements
        return [own_arcs]
    else:
        path = AveragedTrajectory.of(model, trajectory)
        afresh = at.then(from_path, path, None if keeps_arcs else trajectory, is_borrowed=True)
    return [own_arcs, afresh] if keeps_arcs else [afresh]


def _relaxed_again(search: Search, at: Candidate, itinerary: Trajectory) -> Outcomes:
    if not (optimum := settled(search, itinerary)).reached:
        raise NotSolved("the earlier itinerary falls short")
    return embedded(search, at, optimum.trajectory)
