"""The re-flight as blocks of states, dense enough that a reader's interpolation follows it."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lowthrust_oc.astro.sky import body_axes
from lowthrust_oc.problem import MinimumTime, Problem
from lowthrust_oc.problem.stored import Stored
from lowthrust_oc.results import totals
from lowthrust_oc.results.exports.clock import TICK_S
from lowthrust_oc.results.history import Array, History, Mode
from lowthrust_oc.results.transfer import Transfer
from lowthrust_oc.verify import FlightPlan, states_at

DEGREE = 7  # of the Lagrange polynomial that readers are told to use
TOLERANCE_KM = 2e-3
MOST_MISS_KM = 1.0  # from the re-flight's end, of a flight from an OPM or an AEM
_POINTS_A_REVOLUTION = 96  # STK asks for at least 90
_SHORTEST_BLOCK_S = 1e-3
_LEAST_JUMP = 0.01  # of the thrust, from one segment to the next, that starts a block
_MOST_HALVINGS = 16


class Block(NamedTuple):
    """Times on whole microseconds, and position and velocity in the ICRF's axes."""

    t_s: Array
    states: Array


class _Span(NamedTuple):
    """A block's ends, and the times between which the re-flight is on its side of any impulse."""

    start_s: float
    end_s: float
    earliest_s: float
    latest_s: float


def blocks(solution: Transfer) -> list[Block]:
    """A block ends where the thrust or the velocity jumps, and the next starts at that time.

    Where the flight ends with an impulse, or has no length, the last block is a single state.
    """
    spans = _spans(solution.plan)
    times = _first_times(solution, spans)
    for _ in range(_MOST_HALVINGS):
        found = _flown_blocks(solution, spans, [_with_midpoints(t_s) for t_s in times])
        added = [_missed_midpoints(block) for block in found]
        if not any(map(len, added)):
            break
        times = [np.union1d(*pair) for pair in zip(times, added, strict=True)]
    return [Block(block.t_s[::2], block.states[::2]) for block in found]


def icrf_states(solution: Transfer, t_s: Array) -> Array:
    """The re-flight's position and velocity."""
    states = states_at(without_stored_parts(solution.problem), solution.plan, t_s)[:, :6]
    return (states.reshape(-1, 3) @ body_axes(solution.problem.body)).reshape(-1, 6)


def as_reflown(solution: Transfer) -> Transfer:
    """The same, with the re-flight's states in its history: the optimiser's are rough at edges."""
    plan, history = solution.plan, solution.history
    t_s = np.clip(history.t_s, 0, plan.flight_s)
    states = np.column_stack([history.position_km, history.velocity_km_s, history.mass_kg])
    # At an impulse, the time alone does not tell which side a sample is on.
    clear = _apart(t_s, totals.impulses(plan)[:, 0])
    states[clear] = states_at(without_stored_parts(solution.problem), plan, t_s[clear])
    r, v, mass_kg = states[:, :3], states[:, 3:6], states[:, 6]
    history = replace(history, position_km=r, velocity_km_s=v, mass_kg=mass_kg)
    return replace(solution, history=history)


def _flown_blocks(solution: Transfer, spans: list[_Span], times: list[Array]) -> list[Block]:
    counts, t_s = list(map(len, times)), np.concatenate(times)
    earliest_s, latest_s = np.repeat(np.array(spans)[:, 2:], counts, axis=0).T
    flown_s = np.clip(t_s, earliest_s, latest_s)
    states = icrf_states(solution, flown_s)
    states[:, :3] += states[:, 3:] * (t_s - flown_s)[:, None]
    return list(map(Block, times, np.split(states, np.cumsum(counts)[:-1])))


def without_stored_parts(problem: Problem) -> Problem:
    """A user's part has no code once stored. Only through a force could one act on the flight."""
    if not any(isinstance(part, Stored) for part in problem.parts):
        return problem
    if problem.environment.forces:
        return problem.replace(objective=MinimumTime(), constraints=())
    return problem.without_own_parts()


def _spans(plan: FlightPlan) -> list[_Span]:
    kicks_s = np.r_[totals.impulses(plan)[:, 0], np.ravel(plan.encounters_s)].clip(0, plan.flight_s)
    edges_s = [0.0]
    jumps_s = _thrust_jumps_s(plan)
    for t_s in sorted([*kicks_s, *jumps_s[_apart(jumps_s, kicks_s)]]):
        if edges_s[-1] + _SHORTEST_BLOCK_S <= t_s <= plan.flight_s - _SHORTEST_BLOCK_S:
            edges_s.append(t_s)
    edges_s += [plan.flight_s] * bool(plan.flight_s >= _SHORTEST_BLOCK_S)
    spans = [_span(start_s, end_s, kicks_s) for start_s, end_s in pairwise(edges_s)]
    if not spans or np.any(kicks_s > plan.flight_s - _SHORTEST_BLOCK_S):
        spans.append(_Span(*[plan.flight_s] * 4))
    return spans


def _span(start_s: float, end_s: float, kicks_s: Array) -> _Span:
    """An impulse too near an edge to have its own counts as being on it."""
    before = kicks_s < start_s + _SHORTEST_BLOCK_S
    earliest_s = kicks_s[before].max(initial=0)
    latest_s = (kicks_s[~before] - TICK_S).min(initial=end_s)
    return _Span(start_s, end_s, earliest_s, latest_s)


def _apart(times_s: Array, kicks_s: Array) -> np.ndarray:
    return np.all(np.abs(times_s[:, None] - kicks_s) > 2 * _SHORTEST_BLOCK_S, axis=1)


def _thrust_jumps_s(plan: FlightPlan) -> Array:
    rows = totals.rows(plan)
    lasts = np.flatnonzero(np.diff(rows[:, 0]))
    before, after = rows[lasts], rows[lasts + 1]
    change_n = np.linalg.norm(after[:, 2:5] - before[:, 2:5], axis=1)
    jumps = change_n > _LEAST_JUMP * np.linalg.norm(before[:, 2:5], axis=1)
    jumps |= after[:, 1] - before[:, 1] > _SHORTEST_BLOCK_S
    return np.concatenate([rows[:1, 1], before[jumps, 1], after[jumps, 1], rows[-1:, 1]])


def _first_times(solution: Transfer, spans: list[_Span]) -> list[Array]:
    """Even steps in the angle that a circular orbit at the spacecraft's radius would sweep."""
    t_s, radius_km = solution.history.t_s, np.linalg.norm(solution.history.position_km, axis=1)
    turns_per_s = np.sqrt(solution.problem.body.mu_km3_s2 / radius_km**3) / (2 * np.pi)
    turns = np.append(0, np.cumsum(np.diff(t_s) * (turns_per_s[1:] + turns_per_s[:-1]) / 2))

    def times(span: _Span) -> Array:
        if span.start_s == span.end_s:
            return np.round([span.end_s], 6)
        first, last = np.interp(span[:2], t_s, turns)
        if (steps := math.ceil((last - first) * _POINTS_A_REVOLUTION)) <= 1:
            return np.linspace(span.start_s, span.end_s, DEGREE + 1).round(6)
        inner = np.interp(np.linspace(first, last, max(steps, DEGREE) + 1)[1:-1], turns, t_s)
        return np.round([span.start_s, *inner, span.end_s], 6)

    return list(map(times, spans))


def _with_midpoints(t_s: Array) -> Array:
    return np.insert(t_s, np.arange(1, len(t_s)), np.round((t_s[1:] + t_s[:-1]) / 2, 6))


def _missed_midpoints(block: Block) -> Array:
    """Those of the odd samples that a polynomial through the even ones misses.

    Readers differ by one place in which neighbours they take, so each choice is tried.
    """
    t_s, middles_s = block.t_s[::2], block.t_s[1::2]
    if not len(middles_s):
        return middles_s
    centred = np.arange(len(middles_s)) - DEGREE // 2
    firsts = np.clip(centred + np.array([[-1], [0], [1]]), 0, len(t_s) - DEGREE - 1)
    windows = firsts[..., None] + np.arange(DEGREE + 1)
    weights = _lagrange_weights(t_s[windows] - middles_s[:, None])
    guessed_km = np.einsum("snk,snkx->snx", weights, block.states[::2, :3][windows])
    errors_km = np.linalg.norm(guessed_km - block.states[1::2, :3], axis=2).max(axis=0)
    # Halving the neighbours too keeps the steps graded, or the polynomial would swing.
    missed = np.convolve(errors_km > TOLERANCE_KM, [1, 1, 1], "same") > 0
    return middles_s[missed & (np.diff(t_s) > 10 * TICK_S)]


def _lagrange_weights(nodes: Array) -> Array:
    """What each node's value counts for at 0."""
    weights = np.ones_like(nodes)
    for index in range(nodes.shape[-1]):
        others = np.delete(nodes, index, axis=-1)
        weights[..., index] = np.prod(others / (others - nodes[..., [index]]), axis=-1)
    return weights


def at_rows(solution: Transfer) -> History:
    """The re-flight at the times of the plan's rows, with their thrust."""
    rows = totals.rows(solution.plan)
    t_s = rows[:, 1].clip(0, solution.plan.flight_s)
    states = states_at(without_stored_parts(solution.problem), solution.plan, t_s)
    burning = np.full(len(t_s), Mode.BURN, np.int8)
    return History(t_s, states[:, :3], states[:, 3:6], states[:, 6], rows[:, 2:5], 0 * t_s, burning)


def segment_slices(plan: FlightPlan) -> list[slice]:
    """Of the plan's rows."""
    segment = totals.rows(plan)[:, 0]
    edges = np.flatnonzero(np.diff(segment, prepend=-1, append=-1))
    return [slice(*pair) for pair in pairwise(edges.tolist())]
