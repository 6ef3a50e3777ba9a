"""Trajectories that clear the conjunctions: a coast or a plan, with the least burns added."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lowthrust_oc.collocation.rules import barred_spans, rules_of
from lowthrust_oc.errors import InputError
from lowthrust_oc.model.elements import TIME, nearest_allowed, wrapped
from lowthrust_oc.model.model import Leg, Model
from lowthrust_oc.model.trajectory import (
    BoundaryValues,
    Samples,
    Trajectory,
    interpolated,
    runs,
    sided,
    unit,
)
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.numerics import evaluate
from lowthrust_oc.numerics.arcs import Spans, burns_of
from lowthrust_oc.numerics.conversions import as_slow, in_own_coordinates, in_true_longitude
from lowthrust_oc.numerics.flight import IntervalCommands, fly_through
from lowthrust_oc.numerics.junctions import with_junctions
from lowthrust_oc.parts.limits.conjunctions.keep_out import KeepOut
from lowthrust_oc.parts.limits.conjunctions.least_burns import Burns, LeastBurns, Threat
from lowthrust_oc.parts.limits.conjunctions.response import DIRECTIONS, Response, shortfalls
from lowthrust_oc.parts.limits.conjunctions.rule import KeepClear, at_time, motion_of

_NEAR_TIE = 1.03  # of two ways' costs, which the linear model cannot tell apart
_MOST_WAYS = 4
_MOST_STRENGTH = 1e5  # times the thrust
_SPARE = 1.05  # of the limits on burns and their gaps
_SAME_ORBIT, _NEAR_TARGET = 1e-6, 2e-3
_AFTERWARDS = 0.05  # the time for which a flight with no other aim goes on after the last TCA


def from_coast(model: Model) -> list[Trajectory]:
    """One for each way that could be the cheapest, if a coast all but reaches the target."""
    (rule,), arrival = model.terms_of(KeepClear), model.arrival
    last, start = max(each.time for each in rule.keep_outs(model)), rule.departure(model)
    is_on_target = np.abs(start - np.clip(start, *arrival.aim))[:3].max() < _SAME_ORBIT
    if model.is_unbound or model.departure.has_impulses or not (is_on_target or arrival.ephemeris):
        return []
    held = np.equal(*arrival.bounds)[[0, 1, 1, 2, 2, 5]]
    limit = model.goal.time_limit or np.inf
    time = min(last + _AFTERWARDS, limit) if not held.any() or limit == np.inf else limit
    coast = rule.coast(model, model.goal.fixed_time or time)
    response, slow = Response(model, coast), as_slow(model, coast)
    change = _to_target(model, response, slow[-1:])
    if np.abs(change).max() > _NEAR_TARGET or model.placed.any():
        return []
    end = slow.states[-1], slow.longitude[-1], arrival.axes(slow.states[-1, TIME])
    ends = BoundaryValues(start, nearest_allowed(model.classical_at(*end), arrival.bounds))
    base = with_junctions(model, Trajectory(*slow.columns(), ends))
    caps = _caps(model, response, base)
    for each in rule.keep_outs(model):
        _require_reach(model, each, caps @ response.gains(each))
    threats = [_threat(response, each, each.coasted) for each in rule.keep_outs(model)]
    end_slopes = response.of_orbit(slow.states[-1, TIME])[..., held]

    def ways_with(strength: float) -> list[Burns]:
        return LeastBurns(threats, strength * caps, end_slopes, change[held]).ways(_NEAR_TIE)

    if not (ways := ways_with(1)):
        _refuse_if_too_weak(model, ways_with)
    ways = [each for each in ways if 0 < each.cost <= _NEAR_TIE * ways[0].cost]
    if ways and model.goal.minimises_time:
        raise InputError(
            "objective: the departure is already on the target, so there is no time to save. "
            'To avoid a conjunction, give minimize = "propellant" and the days.'
        )
    return [_with_burns(model, base, coast, each) for each in ways[:_MOST_WAYS]]


def from_plan(model: Model, plan: Trajectory) -> list[Trajectory]:
    """Every way, since a burn that the plan needs anyway costs nothing; or else the plan itself."""
    (rule,), base = model.terms_of(KeepClear), in_true_longitude(model, plan)
    coast = rule.coast(model, max(each.time for each in rule.keep_outs(model)))
    response = Response(model, coast)
    threats = [
        _threat(response, each, motion_of(model, at_time(model, base, each.time))[0])
        for each in rule.keep_outs(model)
    ]
    free = np.empty((len(response.times), 3, 0)), np.empty(0)
    ways = LeastBurns(threats, _caps(model, response, base), *free).ways(np.inf)
    if not ways and not model.departure.has_impulses:
        most = model.propulsion.thrust * response.durations
        for each in rule.keep_outs(model):
            _require_reach(model, each, most @ response.gains(each))
    return [_with_burns(model, base, coast, each) for each in ways[:_MOST_WAYS]] or [plan]


def _threat(response: Response, keep_out: KeepOut, state: Array) -> Threat:
    return Threat(keep_out, keep_out.miss(state), response.of_miss(keep_out))


def _to_target(model: Model, response: Response, end: Samples) -> Array:
    """The change of orbit that would put the coast's end on a moving target."""
    if model.arrival.ephemeris is None:
        return np.zeros(6)
    state, longitude = model.arrival.ephemeris.at(end.states[0, TIME])
    target = model.coasting(np.array([longitude]), np.r_[state[:5], end.states[0, 5:]][None])
    wanted, reached = (
        response.orbits(motion_of(model, each)) for each in (as_slow(model, target), end)
    )
    return np.append((wanted - reached)[0, :5], wrapped(wanted - reached)[0, 5])


def _caps(model: Model, response: Response, base: Trajectory) -> Array:
    """The delta-v that the engine could add in each cell."""
    taken = barred_spans(model, base, rules_of(model)) | burns_of(base)
    is_free = ~taken.contains(response.longitudes) & (response.longitudes < base.end)
    share = math.prod(term.running_share for term in model.terms)
    return np.asarray(share * model.propulsion.thrust * response.durations * is_free)


def _require_reach(model: Model, keep_out: KeepOut, reach: Array) -> None:
    """`reach` is how far all the burning moves the miss towards each of DIRECTIONS."""
    if (reach >= shortfalls(keep_out)).any():
        return
    conjunction, units = keep_out.conjunction, model.units
    farthest = DIRECTIONS * (reach + DIRECTIONS @ keep_out.miss(keep_out.coasted))[:, None]
    thrust_n = model.propulsion.thrust * units.force_n
    advice = "No burn can come before it."
    if reach.all():
        needed_n = thrust_n * (shortfalls(keep_out) / reach).min()
        advice = (
            f"That takes a thrust of {1.01 * needed_n:.3g} N, and the engine has {thrust_n:.3g} N."
        )
    raise InputError(
        f"{keep_out.name}: {conjunction.title} is too near to avoid. In the "
        f"{keep_out.time * units.time_s / 60:,.1f} minutes left, the probability can be brought to "
        f"{keep_out.probability_at(farthest).min():.2g}, and max_probability is "
        f"{conjunction.max_probability:g}. {advice} Start earlier, or accept more risk."
    )


def _refuse_if_too_weak(model: Model, ways_with: Callable[[float], list[Burns]]) -> None:
    """With the thrust that would do, by bisection, unless the linear model's error may be why."""
    low, high = _NEAR_TIE, _MOST_STRENGTH
    if ways_with(low) or not ways_with(high):
        return
    while high > _NEAR_TIE * low:
        middle = math.sqrt(low * high)
        low, high = (low, middle) if ways_with(middle) else (middle, high)
    thrust_n = model.propulsion.thrust * model.units.force_n
    raise InputError(
        "conjunctions: to clear them all and still end on the target in time, the least thrust "
        f"found is {high * thrust_n:.3g} N, and the engine has {thrust_n:.3g} N. Start earlier, "
        "allow more time afterwards, or accept more risk."
    )


def _with_burns(model: Model, base: Trajectory, coast: Samples, burns: Burns) -> Trajectory:
    """The base, with these burns and with the change that they make to a coast."""
    sizes, nodes = np.linalg.norm(burns.impulses, axis=1), coast.longitude
    duty = sizes / (model.propulsion.thrust * np.diff(coast.states[:, TIME])).clip(1e-300)
    direction = np.where(sizes[:, None] > 0, unit(burns.impulses), burns.primers)
    level = evaluate.strongest_level(model, coast.states[1:], nodes[1:])
    idle = replace(IntervalCommands.coast(model, nodes), level=level)
    burning = replace(idle, direction=direction[:, None].repeat(3, 1), duty=np.c_[duty, duty, duty])
    flights = [fly_through(Leg(model), each, coast.states[0], 1) for each in (idle, burning)]
    change = np.vstack([0 * coast.states[0], (flights[1].states - flights[0].states)[:, -1]])
    added = _spans(model, coast, duty, direction)
    order = np.argsort(longitude := np.r_[base.longitude, added.bounds.repeat(2)], kind="stable")
    merged = Samples.joined([base, base.at(added.bounds.repeat(2))])[order]
    longitude = longitude[order]
    cell = np.searchsorted(nodes[1:-1], longitude)
    is_own, is_added = merged.duty > 0.5, added.contains(sided(longitude))
    guess = Trajectory(
        longitude,
        merged.states + interpolated(longitude, nodes, change),
        np.where(
            is_own[:, None] | (longitude > nodes[-1])[:, None], merged.direction, direction[cell]
        ),
        1.0 * (is_own | is_added),
        np.where(is_own, merged.level, level[cell]),
        merged.controls,
        base.ends,
    )
    return in_own_coordinates(model, guess)


def _spans(model: Model, coast: Samples, duty: Array, direction: Array) -> Spans:
    """Each run of cells that push one way becomes burns of the same length and centre in all."""
    (rule,), times, found = model.terms_of(KeepClear), coast.states[:, TIME], Spans.none()
    limits, time_s = rule.limits, model.units.time_s
    longest = (limits.max_burn_s or np.inf) / time_s
    if (share := limits.max_burn_share or 1) < 1:
        longest = min(longest, np.pi * share)
    lengths, middles = duty * np.diff(times), (times[1:] + times[:-1]) / 2
    for is_forward in (direction[:, 1] > 0, direction[:, 1] <= 0):
        for first, last in runs((duty > 1e-9) & is_forward):
            total = lengths[first : last + 1].sum()
            centre = lengths[first : last + 1] @ middles[first : last + 1] / total
            count = int(_SPARE * total // longest) + 1
            length = max(total / count, _SPARE * (limits.min_burn_s or 0) / time_s)
            pitch = max(length + _SPARE * limits.rest_s / time_s, length / share)
            span = (count - 1) * pitch + length
            start = max(
                min(centre - span / 2, times[last + 1] - span),
                min(times[first], centre - length / 2),
                0,
            )
            bounds = start + pitch * np.arange(count)[:, None] + [0, length]
            found |= Spans(np.interp(bounds, times, coast.longitude))
    return found.longer_than(0)
