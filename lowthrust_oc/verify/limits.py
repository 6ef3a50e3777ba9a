"""Which limits a problem has, and the check of each."""

from collections.abc import Iterator

import numpy as np

from lowthrust_oc.problem import DAY_S, Body, Problem, itinerary_of
from lowthrust_oc.problem.orbits.orbit import GEO_RADIUS_KM
from lowthrust_oc.verify import attitude, pauses, shadow, station
from lowthrust_oc.verify.along import Watcher, Worst
from lowthrust_oc.verify.altitude_band import AltitudeBand
from lowthrust_oc.verify.burn_share import BurnShare
from lowthrust_oc.verify.plan import Array, FlightPlan, Segments, electric_from_s
from lowthrust_oc.verify.steps import Samples, dot, length
from lowthrust_oc.verify.track import TrackBand
from lowthrust_oc.verify.verification import Check

_SHORT_OF_THE_MOON_KM = 3e5


def watchers(problem: Problem, plan: FlightPlan, segments: Segments) -> Iterator[Watcher]:
    """For the limits that need the flight."""
    limits = problem.limits
    yield from shadow.conditions(problem, plan)
    yield from attitude.conditions(problem)
    yield from _radii(problem)
    if problem.body.name != "sun":
        yield from (_outside(name) for name in problem.environment.third_bodies if name != "sun")
    yield from station.conditions(problem, plan)
    if limits.geo_keep_out_km:
        yield _ring(problem, plan, limits.geo_keep_out_km)
    if limits.mean_altitude_km:
        yield AltitudeBand(problem, limits.mean_altitude_km)
    for band in limits.track_bands(itinerary_of(problem)):
        yield TrackBand(band, plan.launch_delay_s)
    if (delay := limits.startup_coefficients) is not None:
        yield shadow.Startup(problem, segments, delay)
    if limits.max_burn_share is not None:
        yield BurnShare(problem, plan, limits.max_burn_share)


def checks_on_paper(problem: Problem, plan: FlightPlan, segments: Segments) -> Iterator[Check]:
    """For those that the plan alone decides."""
    yield from pauses.checks(problem, plan, segments)
    yield from attitude.slew_checks(problem, segments)


def _radii(problem: Problem) -> Iterator[Worst]:
    floor_km, ceiling_km = (
        problem.least_radius_km,
        problem.limits.max_radius_km,
    )
    yield Worst("below_min_radius_km", _slack_km(floor_km), lambda at: floor_km - at.radius_km)
    if ceiling_km is not None:
        limit_km = _slack_km(ceiling_km)
        yield Worst("above_max_radius_km", limit_km, lambda at: at.radius_km - ceiling_km)


def _outside(name: str) -> Worst:
    """Of a third body, whose gravity is that of a point."""
    radius_km = Body(name).radius_km

    def inside_km(at: Samples) -> Array:
        if at.radius_km.max() < _SHORT_OF_THE_MOON_KM:
            return np.zeros(1)
        place = at.steps.timeline.sky[name]
        return radius_km - length(
            place.values(place.piece_at(at.steps.start_s), at.t_s) - at.position_km
        )

    return Worst(f"inside_{name}_km", 0.0, inside_km)


def _ring(problem: Problem, plan: FlightPlan, reach_km: float) -> Worst:
    from_s, until_s = (
        electric_from_s(plan),
        plan.flight_s - problem.geo_approach_days * DAY_S,
    )

    def inside_km(at: Samples) -> Array:
        north_km = dot(np.array(problem.pole), at.position_km)
        apart_km = np.maximum(np.abs(at.radius_km - GEO_RADIUS_KM), np.abs(north_km))
        return np.where((at.t_s >= from_s) & (at.t_s <= until_s), reach_km - apart_km, -reach_km)

    return Worst("inside_geo_ring_km", _slack_km(GEO_RADIUS_KM), inside_km)


def _slack_km(radius_km: float) -> float:
    return 0.05 + 1e-8 * radius_km
