"""Arcs with movable edges, and the nodes within each."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from lowthrust_oc.physics.elements import TURN, F, G, eccentric_longitude
from lowthrust_oc.physics.model import Model
from lowthrust_oc.physics.symbols import Array
from lowthrust_oc.problem import CelestialBody
from lowthrust_oc.transcription.arcs import Spans, closed_length
from lowthrust_oc.transcription.nlp import NotSolved
from lowthrust_oc.transcription.path import Path, runs

if TYPE_CHECKING:
    from lowthrust_oc.transcription.rules import Rule

EDGE_ROOM_RAD = 0.4  # the trust region: with more, the optimiser exploits the coarse mesh
END_ROOM_RAD = 1.6
MOST_INTERVALS = 100_000  # each takes about 60 kB
_LEAST_INTERVALS = 40
_FLIP_RATE = 12  # radians of steering a radian of longitude, beyond which it may as well jump


@dataclass(frozen=True)
class Resolution:
    """Nodes a revolution, and spans of longitude that need this many times more.

    No burn or gap is shorter than `shortest_arc_s`, where the problem states no limit of its own.
    Without `opens_arcs`, the switching function adds no burn and no coast.
    """

    per_revolution: float
    refined: tuple[tuple[Spans, float], ...] = ()
    shortest_arc_s: float = 0.0
    opens_arcs: bool = True


@dataclass(frozen=True)
class Mesh:
    edges: Array  # longitudes, one more than there are arcs
    room: Array  # how far each edge may move
    marks: Array  # the edges that lie whole revolutions after departure, where a limit needs them
    powered: Array  # for each arc, whether the engine may run
    level: Array  # for each arc, the level that it runs at
    arc: Array  # for each interval, its arc
    fractions: Array  # for each interval, where in its arc it starts and ends

    @cached_property
    def edge_nodes(self) -> Array:
        return np.searchsorted(self.arc, np.arange(len(self.edges)))

    @cached_property
    def knots(self) -> Array:
        """For each interval, its three control points. Neighbours within an arc share one."""
        return np.asarray((2 * np.arange(len(self.arc)) + self.arc)[:, None] + np.arange(3))

    def longitudes(self, edges: Array) -> Array:
        """Where each interval starts and ends, when the edges are here."""
        return np.asarray(edges[self.arc, None] + self.fractions * np.diff(edges)[self.arc, None])


def plan_mesh(
    model: Model,
    path: Path,
    burns: Spans,
    resolution: Resolution,
    end_room: float = END_ROOM_RAD,
    rules: Sequence["Rule"] = (),
) -> Mesh:
    """A mesh for moving the edges of these burns a little."""
    flips = _flips(path, burns) if all(rule.allows_jumps for rule in rules) else np.empty(0)
    cuts = [flips, _level_changes(path, burns), *(rule.cuts(path, burns) for rule in rules)]
    edges, marks = _edges(model, path, np.concatenate([burns.bounds.ravel(), *cuts]))
    room = np.full(len(edges), EDGE_ROOM_RAD)
    room[-1] = min(end_room, (path.end - path.start) / 2)
    room[0] = room[-1] * _departs_freely(model)
    room[marks] = np.inf
    pins = _pins(edges, room)
    order = np.argsort(np.concatenate([edges, pins]), kind="stable")
    edges, room = np.concatenate([edges, pins])[order], np.concatenate([room, 0 * pins])[order]
    marks = np.argsort(order)[marks]
    return _filled(path, edges, room, marks, burns, _effort(path, burns, flips, resolution))


def stretchable_mesh(model: Model, path: Path, resolution: Resolution, room_rad: float) -> Mesh:
    """Evenly spaced nodes on one arc, whose sweep may change by much."""
    edges, marks = _edges(model, path, np.empty(0))
    room = np.full(len(edges), np.inf)
    room[0], room[-1] = np.pi * _departs_freely(model), room_rad
    per_radian = max(resolution.per_revolution / TURN, _LEAST_INTERVALS / (path.end - path.start))
    arc, steps = _intervals(np.ceil(per_radian * np.diff(edges) + 2 * (len(marks) > 0)))
    powered = np.ones(len(edges) - 1, bool)
    return Mesh(edges, room, marks, powered, 0 * powered, arc, steps)


def _departs_freely(model: Model) -> bool:
    low, high = model.departure_bounds
    # A launch's excess velocity tilts the orbit, which moves the origin of longitude a little.
    launched = isinstance(model.problem.departure, CelestialBody) or model.problem.chemical
    return bool((low < high).any() or launched)


def _edges(model: Model, path: Path, inner: Array) -> tuple[Array, Array]:
    laps = np.arange(path.start, path.end - 1e-3, TURN)[1 : None if model.burn_share else 1]
    fixed = np.concatenate([[path.start], laps, [path.end]])
    nearest = fixed[np.searchsorted((fixed[1:] + fixed[:-1]) / 2, inner)]
    inner = inner[(inner > path.start) & (inner < path.end) & (abs(inner - nearest) > 1e-7)]
    edges = np.unique(np.concatenate([fixed, inner]))
    return edges, np.searchsorted(edges, fixed[1:-1])


def _turns(path: Path) -> Array:
    return np.asarray(np.linalg.norm(np.diff(path.direction, axis=0), axis=1))


def _flips(path: Path, burns: Spans) -> Array:
    """Where the thrust all but reverses. An edge there lets it jump, and lets the jump move."""
    turns, middles = _turns(path), (path.longitude[1:] + path.longitude[:-1]) / 2
    swings = runs(turns > _FLIP_RATE * np.diff(path.longitude) + 1e-9)
    flips = np.array(
        [
            np.average(middles[first : last + 1], weights=turns[first : last + 1])
            for first, last in swings
            if turns[first : last + 1].sum() > 1
        ]
    )
    return flips[burns.contains(flips - 0.02) & burns.contains(flips + 0.02)]


def _level_changes(path: Path, burns: Spans) -> Array:
    changes = np.flatnonzero(np.diff(path.level))
    cuts = (path.longitude[changes] + path.longitude[changes + 1]) / 2
    closed = closed_length(np.diff(burns.bounds))
    cuts = cuts[np.diff(cuts, append=np.inf) > closed]
    return np.asarray(cuts[burns.contains(cuts - closed) & burns.contains(cuts + closed)])


def _pins(edges: Array, room: Array) -> Array:
    """Fixed edges within long arcs, so that a moving edge drags only the nodes near it."""
    long = np.flatnonzero(np.diff(edges) > 2.5 * TURN)
    after, before = long[room[long] > 0], long + 1
    return np.concatenate([edges[after] + TURN, edges[before] - TURN])


def _filled(
    path: Path, edges: Array, room: Array, marks: Array, burns: Spans, effort: Array
) -> Mesh:
    at_edges = np.interp(edges, path.longitude, effort)
    counts = np.diff(at_edges)
    for end in (0, -1):  # these arcs may grow the most
        growth = room[end] / max(np.diff(edges)[end], 1.0)
        counts[end] = max(counts[end] * (1 + growth / 2), 2 * room[end])
    arc, steps = _intervals(np.ceil(np.maximum(counts - 1e-6, 1)))
    nodes = np.interp(
        at_edges[arc, None] + steps * np.diff(at_edges)[arc, None], effort, path.longitude
    )
    fractions = np.clip((nodes - edges[arc, None]) / np.diff(edges)[arc, None], 0, 1)
    fractions = np.where((steps == 0) | (steps == 1), steps, fractions)
    middles = (edges[1:] + edges[:-1]) / 2
    return Mesh(edges, room, marks, burns.contains(middles), path.at(middles).level, arc, fractions)


def _intervals(counts: Array) -> tuple[Array, Array]:
    """Each interval's arc, and the even shares of that arc at which it starts and ends."""
    if not np.isfinite(counts).all():
        raise NotSolved("the guess is not finite")
    if counts.sum() > 1.5 * MOST_INTERVALS:  # edges and refinement add to what was asked for
        raise NotSolved(f"the mesh would need {counts.sum():,.0f} intervals, which is too many")
    counts = counts.astype(int)
    arc = np.repeat(np.arange(len(counts)), counts)
    place = np.arange(len(arc)) - (np.cumsum(counts) - counts)[arc]
    return arc, (place[:, None] + [0, 1]) / counts[arc, None]


def _effort(path: Path, burns: Spans, flips: Array, resolution: Resolution) -> Array:
    """A running count of intervals: by true and eccentric anomaly, and by how the thrust turns."""
    grid, states = path.longitude, path.states
    step, middles = np.diff(grid), (grid[1:] + grid[:-1]) / 2
    shrink = np.minimum(1, 0.95 / np.maximum(np.hypot(states[:, F], states[:, G]), 1e-9))
    f, g = (states[1:, index] * shrink[1:] for index in (F, G))
    eccentric = eccentric_longitude(f, g, grid[1:]) - eccentric_longitude(f, g, grid[:-1])
    turning = np.minimum(_turns(path), _FLIP_RATE * step) * burns.contains(middles)
    turning *= ~Spans(np.add.outer(flips, [-0.1, 0.1])).joined(0).contains(middles)
    density = np.maximum((step + eccentric) / 2, turning / 2)
    density *= max(resolution.per_revolution / TURN, _LEAST_INTERVALS / (grid[-1] - grid[0]))
    for spans, factor in resolution.refined:
        density *= np.where(spans.contains(middles), factor, 1)
    return np.concatenate([[0], np.cumsum(density)])
