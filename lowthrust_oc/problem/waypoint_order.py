"""The legs on which the stated dates let the waypoints lie."""

import math
from collections.abc import Iterator

from lowthrust_oc.problem.encounters import Drop
from lowthrust_oc.problem.itinerary import Itinerary
from lowthrust_oc.problem.objectives import Objective
from lowthrust_oc.validation.fields import Bounds, span

Order = tuple[int, ...]  # for each waypoint, how many entries of via come before it


def waypoint_orders(itinerary: Itinerary, goal: Objective) -> Iterator[Order]:
    """Each order in which every event, at its earliest, is still in time."""
    if not itinerary.waypoints:  # which spares a plain case the reading of its dates
        return iter([()])
    waypoints, entries = [span(each.days) for each in itinerary.waypoints], _entries(itinerary)
    end = goal.days or goal.max_days or math.inf

    def completed(order: Order, passed: int, now: float) -> Iterator[Order]:
        if len(order) == len(waypoints) and passed == len(entries):
            yield from [order] * (now < end)
        if len(order) < len(waypoints):
            first, last = waypoints[len(order)]
            if now < last:
                yield from completed((*order, passed), passed, max(now, first))
        if passed < len(entries):
            (first, last), stay = entries[passed]
            follows_waypoint = bool(order) and order[-1] == passed
            if now < last or not follows_waypoint:  # the dates of via have their own checks
                yield from completed(order, passed + 1, max(now, first) + stay)

    return completed((), 0, 0.0)


def _entries(itinerary: Itinerary) -> list[tuple[Bounds, float]]:
    """For each of via, the days from the launch on which it may begin, and its shortest stay."""
    found, epoch, latest = list[tuple[Bounds, float]](), itinerary.epoch_tt_days, math.inf
    for each in reversed(itinerary.via):
        first, last = (day - epoch for day in each.span_tt_days)
        first -= itinerary.launch_window_days
        if isinstance(each, Drop) and each.after_days:
            first = last = each.after_days
        latest = min(last, latest - each.stay_days[0])
        found.insert(0, ((first, latest), each.stay_days[0]))
    return found
