"""The junctions between legs: their constraints in a program, and their places in a guess."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lowthrust_oc.model.boundaries import PHASE, Arrival, AttachedEnd, AttachedEvent, Junction
from lowthrust_oc.model.dynamics import Dynamics
from lowthrust_oc.model.elements import TIME, TURN, P, nearest_allowed, turned_states
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.trajectory import BoundaryValues, Trajectory
from lowthrust_oc.nlp.program import Nlp
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.numerics.conditions import (
    SAMPLES_A_REVOLUTION,
    Elastic,
    add_conditions,
    in_phase,
    nearest_best,
    revolutions_between,
    violation,
)

_MOST_SAMPLES = 50_000


class AttachedJunction(NamedTuple):
    elastic: list[Elastic]
    event: AttachedEvent = AttachedEvent()
    place: AttachedEnd | None = None

    def refresh(self) -> float:
        return self.event.refresh() + (self.place.refresh() if self.place else 0.0)


def add_junctions(
    nlp: Nlp, model: Model, nodes: Sequence[Array], weight: float, *, mean: bool = False
) -> list[AttachedJunction]:
    """The time, conditions and place of each. `nodes` are the departure's, and then theirs."""
    added = []
    for junction, leg, earlier, node in zip(
        model.junctions, model.legs, nodes, nodes[1:], strict=False
    ):
        to_drift_in, elastic, place = revolutions_between(nlp, nodes[0], node), [], None
        radian = np.array([nlp.z[node[P]] ** 1.5])  # of longitude, in time
        if junction.times != (0, np.inf):
            time = nlp.constraints(junction.name, 1, *junction.times, radian)
            clocks = [TIME, model.delay] if junction.from_epoch and model.delay else [TIME]
            nlp.add_linear(time, node[clocks], 1)
            elastic.append(Elastic(time, radian, to_drift_in))
        if leg.stay:
            length = nlp.constraints(junction.name, 1, *leg.stay, radian)
            nlp.add_linear(length, [node[TIME], earlier[TIME]], [1, -1])
        elastic += add_conditions(nlp, leg.dynamics, junction.conditions, node, mean=mean)
        if junction.place:
            z = nlp.z[node]
            elements = _elements_on(
                leg.dynamics, junction.place, turned_states(z[:-2], z[-1]), z[-2]
            )
            place = junction.place.attach(
                nlp, node, BoundaryValues(elements, elements), weight, mean=mean
            )
            if mean and not junction.place.ephemeris:
                place.release_phase()
            elastic += elastic_end(place, to_drift_in)
        added.append(AttachedJunction(elastic, place=place))
    return added


def elastic_end(end: AttachedEnd, revolutions: float) -> list[Elastic]:
    """Its orbit, and its phase, which has these revolutions to drift in."""
    orbit, phase = np.split(end.constraints, [PHASE])
    return [Elastic(orbit, np.ones(PHASE)), Elastic(phase, np.ones(1), revolutions)]


def with_junctions(model: Model, guess: Trajectory, known: Array | float = np.nan) -> Trajectory:
    """With every junction. A place or a manoeuvre keeps to its `known` longitude, unless NaN."""
    found = np.where(model.placed | model.manoeuvres, known, np.nan)
    inset = 0.02 * (guess.end - guess.start) / max(guess.revolutions, 1)
    for index, junction in enumerate(model.junctions):
        earliest, later = (
            np.append(guess.start, found)[index],
            np.append(found[index + 1 :], guess.end),
        )
        own, stay = model.legs[index].dynamics, model.legs[index].stay
        to_next = int(np.isfinite(later).argmax())
        span = earliest + inset, later[to_next] - inset * (to_next + 1)
        if np.isnan(found[index]):
            times = guess.times_at(earliest) + stay if stay else times_of(model, guess, junction)
            found[index] = _on_time(own, guess, junction, times, span)
        elif junction.place:
            state, near = guess.states_at(found[index]), found[index]
            elements = _elements_on(own, junction.place, state, near)
            found[index] = np.clip(in_phase(own, junction.place, state, elements, near), *span)
    return replace(guess, ends=replace(guess.ends, junctions=found))


def times_of(model: Model, guess: Trajectory, junction: Junction) -> Array:
    delay = model.since_epoch(guess.states[0]) - guess.states[0, TIME]
    return np.asarray(np.subtract(junction.times, delay * junction.from_epoch))


def _on_time(
    model: Dynamics, guess: Trajectory, junction: Junction, times: Array, span: tuple[float, float]
) -> float:
    """Where its conditions are met best, within half a revolution of these times.

    A program can then meet the time by drifting, which is far smoother than turning the position.
    """
    due = guess.longitudes_at(times).clip(*span)
    low, high = np.clip(due + np.pi * np.array([-1, 1]), *span)
    count = min(int((high - low) / TURN * SAMPLES_A_REVOLUTION) + 50, _MOST_SAMPLES)
    grid = np.linspace(low, high, count)
    violations = violation(model, junction.conditions, guess.states_at(grid), grid)
    return nearest_best(grid, violations, due.mean())


def _elements_on(model: Dynamics, place: Arrival, state: Array, longitude: float) -> Array:
    """The classical elements that it allows, and that are nearest to this state's."""
    elements = model.classical_at(state, longitude, place.axes(state[TIME]))
    return nearest_allowed(elements, place.bounds)
