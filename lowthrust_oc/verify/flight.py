"""The flight: adaptive steps that end at each impulse, and wherever a polynomial changes."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lowthrust_oc.problem import DAY_S, Problem
from lowthrust_oc.problem.own_parts import PointConstraint
from lowthrust_oc.runtime import budget
from lowthrust_oc.verify.dynamics import MASS, POSITION, VELOCITY, Dynamics
from lowthrust_oc.verify.plan import Array, UnflyableError, require
from lowthrust_oc.verify.real_air import MOST_PASSES, RealAir
from lowthrust_oc.verify.runner import Runner, attempts_at
from lowthrust_oc.verify.stepper import ACCEPTED, ERROR, STEP, TIME
from lowthrust_oc.verify.steps import Steps, length
from lowthrust_oc.verify.timeline import Timeline

MAX_STEPS = 5_000_000
_MAX_FORCED_STEPS = 100_000
_RE_ENTRY_KM = 50  # of altitude, below which drag would hold the steps to almost nothing
_STRETCHES = 4096  # held at once
_BATCH = 2000  # steps, which repay what the checks take to set up
# An error in energy grows into one in phase, some 10,000 times larger after 1,000 revolutions, and
# a target that fixes the arrival point sees all of it.
_TOLERANCE, _PHASE_TOLERANCE = 1e-15, 1e-16


def fly(
    dynamics: Dynamics, start: Array, timeline: Timeline, from_s: float = 0.0
) -> Iterator[Steps]:
    """The whole flight in batches of steps, from its state at departure.

    Each leg between impulses has at least one step, even if it has no length. A flight under
    gravity alone may start later, at `from_s`.
    """
    tries = forced = 0
    for records in _attempts(dynamics, start, timeline, from_s):
        budget.current().require()
        errors, accepted = records[:, ERROR], records[:, ACCEPTED] > 0
        tries += len(records)
        forced += int(np.count_nonzero(errors[accepted] > 1))
        finite = np.logical_and.accumulate(np.isfinite(errors))
        steps = Steps(records[accepted & finite, STEP:], timeline)
        _require_survival(dynamics.problem, steps)
        if not finite[-1] or tries > MAX_STEPS or forced > _MAX_FORCED_STEPS:
            cause = "needs too many steps" if finite[-1] else "is no longer finite"
            t_s = records[np.argmin(finite) if not finite[-1] else -1, STEP + dynamics.size]
            raise UnflyableError(f"the flight {cause} on day {t_s / DAY_S:.6g}")
        if accepted.any():
            yield steps


def _attempts(
    dynamics: Dynamics, start: Array, timeline: Timeline, from_s: float
) -> Iterator[Array]:
    if dynamics.gravity_only or not dynamics.problem.environment.has_real_air:
        runner = _runner(dynamics, start, timeline)
        runner.carry[TIME] = from_s
        return _flown(runner, timeline, from_s, timeline.flight_s)
    return _in_real_air(dynamics, start, timeline)


def _in_real_air(dynamics: Dynamics, start: Array, timeline: Timeline) -> Iterator[Array]:
    air = RealAir(dynamics.problem, timeline.flight_s, phase_counts=_phase_counts(dynamics.problem))
    held: list[Array] = []

    def with_air() -> Timeline:
        return replace(timeline, sky=timeline.sky | {"air": air.curve})

    runner = _runner(dynamics, start, with_air())
    while True:
        air.advance(runner.state)
        before = runner.carry.copy()
        for _ in range(MOST_PASSES):
            runner.carry[:] = before
            flown = _flown(runner, with_air(), air.start_s, air.end_s)
            records = np.concatenate([batch.copy() for batch in flown])
            steps = Steps(records[records[:, ACCEPTED] > 0, STEP:], timeline)
            is_lost = not np.isfinite(records[:, ERROR]).all()
            if is_lost or air.has_settled(steps):
                break
        held.append(records)
        if (is_last := air.end_s == timeline.flight_s or is_lost) or sum(map(len, held)) > _BATCH:
            yield np.concatenate(held)
            held.clear()
        if is_last:
            return


def _runner(dynamics: Dynamics, start: Array, timeline: Timeline) -> Runner:
    problem = dynamics.problem
    rate, given = dynamics.rate(timeline)
    tolerance = _PHASE_TOLERANCE if _phase_counts(problem) else _TOLERANCE
    numbers = np.array([tolerance, problem.body.mu_km3_s2, *given])
    return Runner(attempts_at(rate), numbers, np.pad(start, (0, dynamics.size - len(start))))


def _flown(runner: Runner, timeline: Timeline, t_s: float, last_s: float) -> Iterator[Array]:
    """An impulse at `last_s` is left for later, unless that is the end of the flight."""
    times_s = timeline.impulses[:, 0]
    given = (times_s >= t_s) & ((times_s < last_s) | (last_s == timeline.flight_s))
    undocked = {row[0]: row[1:] for row in timeline.undockings}
    jumps = [*timeline.impulses[given].tolist(), *([end_s, 0, 0, 0, 0] for end_s in undocked)]
    for end_s, *kick_km_s, change_kg in (
        *sorted(jumps, key=lambda row: row[0]),
        (last_s, 0, 0, 0, 0),
    ):
        edges_s = timeline.edges_s(t_s, end_s)
        for first in range(0, len(edges_s) - 1, _STRETCHES):
            yield from runner.through(timeline.stretches(edges_s[first : first + _STRETCHES + 1]))
        runner.state[:MASS] = undocked.pop(end_s, runner.state[:MASS])
        runner.state[VELOCITY] += kick_km_s
        runner.state[MASS] += change_kg
        t_s = end_s


def _phase_counts(problem: Problem) -> bool:
    conditions = problem.point_constraints(PointConstraint)
    return bool(math.isfinite(problem.target_bounds[5][0]) or conditions or problem.conjunctions)


def _require_survival(problem: Problem, steps: Steps) -> None:
    require(np.all(steps.after[MASS] > 0), "the flight uses more than the whole mass")
    lowest_km, radius_km = length(steps.after[POSITION]).min(initial=np.inf), problem.body.radius_km
    re_enters = problem.environment.drag and lowest_km < radius_km + _RE_ENTRY_KM
    require(not re_enters, "the flight re-enters the atmosphere")
    require(lowest_km > radius_km / 10, "the flight falls to the centre of the body")
