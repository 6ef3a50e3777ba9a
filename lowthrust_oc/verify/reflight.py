"""Flies a plan past every watcher, and gathers the checks."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from lowthrust_oc.errors import InputError
from lowthrust_oc.problem import EngineModel, Problem
from lowthrust_oc.validation.fields import number, refuse
from lowthrust_oc.verify import (
    chemical,
    conjunctions,
    encounters,
    ends,
    engine,
    limits,
    own_parts,
    supply,
)
from lowthrust_oc.verify.along import Watcher
from lowthrust_oc.verify.arrival import miss_check
from lowthrust_oc.verify.battery import Charge
from lowthrust_oc.verify.belts import Belts
from lowthrust_oc.verify.dynamics import Dynamics, running_objectives
from lowthrust_oc.verify.flight import fly
from lowthrust_oc.verify.plan import (
    TIME_SLACK_S,
    Array,
    FlightPlan,
    Segments,
    UnflyableError,
    segments_of,
)
from lowthrust_oc.verify.timeline import timeline_of
from lowthrust_oc.verify.verification import Check, Verification

_LATE = 1e-8  # of the flight: a fixed time is met to better than this, but not exactly


def refly(problem: Problem, plan: FlightPlan, thrust_error: float) -> Verification:
    try:
        with np.errstate(all="ignore"):  # what is not finite fails its check
            return _measure(problem, plan, thrust_error)
    except UnflyableError as fault:
        return Verification((Check(f"flyability ({fault})", math.inf, 0.0),), {})


def states(dynamics: Dynamics, t_s: ArrayLike, thrust_error: float = 0.0) -> Array:
    plan = dynamics.plan
    try:
        with np.errstate(all="ignore"):
            segments = _as_flown(plan, thrust_error)
            return _states(dynamics, segments, _times_in_flight(t_s, plan.flight_s))
    except UnflyableError as fault:
        raise InputError(f"the plan cannot be flown: {fault}.") from None


def passes(dynamics: Dynamics, thrust_error: float = 0.0) -> list[conjunctions.Pass]:
    """Of each conjunction. The spacecraft coasts on to one that comes after its arrival."""
    problem, plan = dynamics.problem, dynamics.plan
    if not problem.conjunctions:
        return []
    t_s = np.array([each.seconds_after(problem.epoch_tt_days) for each in problem.conjunctions])
    plan = replace(plan, flight_s=max(plan.flight_s, t_s.max()))
    idle = replace(plan, rows=np.empty((0, 6)), settings=None, impulses=np.empty((0, 5)))
    flown, coasted = (
        _states(replace(dynamics, plan=each), _as_flown(each, thrust_error), t_s)[:, :6]
        for each in (plan, idle)
    )
    return list(map(conjunctions.Pass, problem.conjunctions, flown, coasted))


def _as_flown(plan: FlightPlan, thrust_error: float) -> Segments:
    scale = 1 + number("thrust_error", thrust_error)
    if not 0 <= scale <= 2:
        advice = "give a fraction from -1 to 1: -0.02 is 2% too little."
        refuse("thrust_error", thrust_error, advice)
    segments = segments_of(plan)
    return replace(segments, rows=segments.rows * [1, 1, *[scale] * 4])


def _measure(problem: Problem, plan: FlightPlan, thrust_error: float) -> Verification:
    segments = _as_flown(plan, thrust_error)
    on_paper = (
        *engine.choice_checks(problem, plan),
        *chemical.checks(problem, plan, segments),
        *limits.checks_on_paper(problem, plan, segments),
        *own_parts.checks_on_paper(problem, plan),
        *encounters.checks_on_paper(problem, plan, segments),
    )
    timeline, belts = timeline_of(problem, plan, segments), Belts(problem)
    dynamics = Dynamics(problem, plan, running_objectives(problem, plan))
    watchers = list(_watchers(problem, plan, segments, belts))
    for steps in fly(dynamics, ends.departure_state(problem, plan), timeline):
        samples = steps.survey()
        belts.add(steps)
        for watcher in watchers:
            watcher.watch(samples)
    costs = ends.measured_costs(dynamics, samples) | belts.costs()
    miss, arrival = miss_check(problem, plan, steps.after[:, -1])
    checks = (
        miss,
        *(check for watcher in watchers for check in watcher.checks()),
        *conjunctions.checks(passes(Dynamics(problem, plan), thrust_error)),
        *on_paper,
        *encounters.capture_checks(problem, plan, steps.after[:, -1]),
        *ends.launch_checks(problem, plan),
        *ends.mean_element_checks(problem, plan),
        *ends.plan_checks(problem, plan, costs),
        *ends.cost_checks(problem, plan, costs),
    )
    return Verification(checks, costs, {k: x for k, x in arrival.items() if math.isfinite(x)})


def _watchers(
    problem: Problem, plan: FlightPlan, segments: Segments, belts: Belts
) -> Iterator[Watcher]:
    if isinstance(problem.engine, EngineModel):
        yield from own_parts.engine_conditions(
            problem, problem.engine, plan, segments, belts.remaining
        )
    elif problem.has_settings:
        yield from supply.conditions(problem, plan, segments, belts.remaining)
    else:
        yield from engine.conditions(problem, plan, belts.remaining)
    if problem.via or plan.encounters_s:
        yield encounters.Encounters(problem, plan)
    if problem.battery:
        yield Charge(problem, problem.battery, plan, segments, belts.remaining)
    yield from limits.watchers(problem, plan, segments)
    yield from own_parts.watchers(problem, plan)


def _times_in_flight(t_s: ArrayLike, flight_s: float) -> Array:
    advice = f"give seconds from 0 to the flight's {flight_s:.10g}."
    try:
        times_s = np.asarray(t_s, float).ravel()
    except (TypeError, ValueError):
        refuse("t_s", t_s, advice)
    outside = ~((times_s >= -TIME_SLACK_S) & (times_s <= flight_s * (1 + _LATE) + TIME_SLACK_S))
    if outside.any():
        refuse("t_s", float(times_s[outside][0]), advice)
    return np.clip(times_s, 0, flight_s)


def _states(dynamics: Dynamics, segments: Segments, t_s: Array) -> Array:
    problem, plan = dynamics.problem, dynamics.plan
    order, found = np.argsort(t_s), np.empty((len(t_s), 7))
    sorted_s, timeline = t_s[order], timeline_of(problem, plan, segments)
    last_s = t_s.max(initial=0)
    for steps in fly(dynamics, ends.departure_state(problem, plan), timeline):
        # A time on the edge between two batches is written twice, and the later one stands.
        span_s = steps.start_s[0], steps.start_s[-1] + steps.length_s[-1] + TIME_SLACK_S
        within = order[slice(*np.searchsorted(sorted_s, span_s))]
        at = steps.at(t_s[within])
        found[within] = np.concatenate([at.position_km, at.velocity_km_s, at.mass_kg[None]])[:, 0].T
        if steps.start_s[-1] > last_s:
            break
    return encounters.with_stays(problem, plan, t_s, found)
