"""The order in which routes to a solution are tried, from the likeliest to the last resort."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np

from lowthrust_oc.errors import InputError
from lowthrust_oc.guess.averaged import Effort
from lowthrust_oc.guess.slow_path import SlowPath
from lowthrust_oc.physics.elements import MASS, wrapped
from lowthrust_oc.physics.model import Model
from lowthrust_oc.pipeline import failure
from lowthrust_oc.pipeline.finish import finish
from lowthrust_oc.pipeline.history import can_start_from, path_of
from lowthrust_oc.pipeline.options import MOST_REVOLUTIONS, Options
from lowthrust_oc.pipeline.routes import by_averaging, by_embedding, by_reuse
from lowthrust_oc.pipeline.run import Run
from lowthrust_oc.pipeline.slow_stages import averaged_optimum, first_guess, refuse_if_too_long
from lowthrust_oc.problem import Problem
from lowthrust_oc.results import Solution
from lowthrust_oc.transcription.nlp import NotSolved
from lowthrust_oc.transcription.path import FEW_REVOLUTIONS, Path

Attempt = Callable[[], Solution]
_LEAST_AVERAGED_REVOLUTIONS = 1.5
_MOST_RELAXED_REVOLUTIONS = 150  # for falling back on the embedding method, which is slower
_AMPLE_TIME = 4  # times the fastest transfer's, when seeking the least propellant
_TIME_TO_SHELTER = 1.5  # the same for the least dose


def first_verified(run: Run, *, recover: bool = True) -> Solution:
    """Raises the first failure if every attempt fails, since that was the likeliest route's."""
    for attempt in _attempts(run, recover):
        with _noting_failure(run):
            return attempt()
    raise run.failures[0]


@contextmanager
def _noting_failure(run: Run) -> Iterator[None]:
    try:
        yield
    except NotSolved as error:
        error.stage = error.stage or run.clock.stage
        run.failures.append(error)
        run.clock.say(f"{error}; trying another way")


def _attempts(run: Run, recover: bool) -> Iterator[Attempt]:
    earlier = run.options.start_from
    if earlier and can_start_from(run.model, earlier):
        path = path_of(run.model, earlier)
        if run.options.resume:
            yield _reusing(run, path)
        yield from _from_guess(
            run, SlowPath.of(run.model, path), None if run.options.resume else path
        )
    guess = first_guess(run)
    detours = [_within_limits, _with_more_thrust] if recover else []
    nearest = None
    if detours and _looks_too_tight(run.model, guess):  # find that out before struggling with it
        nearest = _neighbour(run, detours.pop(0))
    yield from _from_guess(run, guess)
    yield from _from_neighbour(run, nearest)
    for detour in detours:
        yield from _from_neighbour(run, _neighbour(run, detour))
    if recover:
        yield from _from_guess(run, first_guess(run, search=False))


def _looks_too_tight(model: Model, guess: SlowPath) -> bool:
    burning = np.ptp(guess.states[:, MASS]) / model.drive.flow
    too_slow = burning > 1.15 * (model.time_limit or np.inf) and not model.problem.chemical
    used_kg = model.figures(guess.states[-1])[1]
    return bool(too_slow or used_kg > 1.5 * (model.problem.most_propellant_kg or np.inf))


def _neighbour(run: Run, detour: Callable[[Run], Solution | None]) -> Solution | None:
    with _noting_failure(run), suppress(InputError):  # the easier problem may not be a valid one
        return detour(run)
    return None


def _from_neighbour(run: Run, neighbour: Solution | None) -> Iterator[Attempt]:
    if neighbour:
        path = path_of(run.model, neighbour)
        yield _reusing(run, path)
        yield from _from_guess(run, SlowPath.of(run.model, path))


def _from_guess(run: Run, slow: SlowPath, earlier: Path | None = None) -> Iterator[Attempt]:
    """An earlier solution's own arcs come first if its sweep is near the averaged optimum's."""
    method, slopes, reached = run.options.method, {}, False
    refuse_if_too_long(run, slow, slack=1.5)
    if _worth_averaging(run, slow):
        with _noting_failure(run):
            effort = Effort.GUESS if slow.revolutions < FEW_REVOLUTIONS else Effort.SLOPES
            answer = averaged_optimum(run, slow, effort)
            slow, slopes, reached = answer.path, answer.slopes, answer.reached
            if not reached:
                raise NotSolved("the target orbit is not reached within the limits")
    refuse_if_too_long(run, slow, slack=1)
    few = slow.revolutions < FEW_REVOLUTIONS
    smooth_slopes = None if few or not reached else slopes
    if earlier and _can_reuse(run, earlier, slow):
        yield _reusing(run, earlier, smooth_slopes)

    def averaging() -> Solution:
        return finish(run, by_averaging(run, slow), "averaged", slopes)

    def embedding() -> Solution:
        return finish(run, by_embedding(run, slow), "embedding", smooth_slopes)

    if method == "embedding" or (method == "auto" and few):
        yield embedding
    if reached and method != "embedding":
        yield averaging
    # With slopes, the averaged stage did converge: a limit is in the way, not the method.
    too_tight = slopes and not reached
    if (
        method == "auto"
        and not few
        and not too_tight
        and slow.revolutions < _MOST_RELAXED_REVOLUTIONS
    ):
        yield embedding


def _worth_averaging(run: Run, guess: SlowPath) -> bool:
    """The embedding method starts from the Gao guess, unless that is blind to some part."""
    method, problem = run.options.method, run.model.problem
    parts = problem.environment.forces, problem.constraints, problem.degradation, problem.chemical
    blind = (
        any(parts)
        or problem.off_windows_s
        or problem.engine.is_sized
        or not run.model.prefers_idleness
    )
    enough = guess.revolutions > _LEAST_AVERAGED_REVOLUTIONS
    return method == "averaged" or (enough and (method == "auto" or bool(blind)))


def _can_reuse(run: Run, earlier: Path, slow: SlowPath) -> bool:
    aligned = abs(wrapped(run.model.start_on(earlier.departure)[1] - earlier.start)) < 1e-9
    return (
        aligned and abs((run.options.revolutions or slow.revolutions) - earlier.revolutions) < 0.75
    )


def _reusing(run: Run, path: Path, slopes: dict[str, float] | None = None) -> Attempt:
    usual = "embedding" if path.revolutions < FEW_REVOLUTIONS else "averaged"
    method = usual if run.options.method == "auto" else run.options.method
    return lambda: finish(run, by_reuse(run, path), method, slopes)


def _within_limits(run: Run) -> Solution | None:
    """The fastest, safest or thriftiest transfer: it shows a limit too tight, or leads to it."""
    model, problem = run.model, run.model.problem
    if len(model.costs) == 1:
        return None
    nearest = _detour(run, failure.fastest(problem), "finding the fastest transfer")
    if complaint := failure.too_short(problem, nearest.flight_days):
        raise failure.beyond_limit(complaint, nearest)
    if failure.too_much_dose(problem, nearest):
        days = model.time_limit and model.time_limit * model.frame.time_days
        safest = failure.safest(problem, days or _TIME_TO_SHELTER * nearest.flight_days)
        nearest = _detour(run, safest, "finding the least dose")
        if complaint := failure.too_much_dose(problem, nearest):
            raise failure.beyond_limit(complaint, nearest)
    elif failure.too_little(problem, nearest):
        limit = model.time_limit and model.time_limit * model.frame.time_days
        ample = min(_AMPLE_TIME, 0.5 * MOST_REVOLUTIONS / nearest.revolutions)
        days = limit or max(ample, 1.1) * nearest.flight_days
        nearest = _detour(run, failure.thriftiest(problem, days), "finding the least propellant")
        if complaint := failure.too_little(problem, nearest):
            raise failure.beyond_limit(complaint, nearest)
    return nearest


def _with_more_thrust(run: Run) -> Solution:
    """Continuation in thrust over mass: a little more shifts every eclipse and switch."""
    problem = run.model.problem
    lighter = replace(problem.spacecraft, mass_kg=0.87 * problem.spacecraft.mass_kg)
    limits = replace(problem.limits, max_propellant_kg=None)
    easier = problem.replace(spacecraft=lighter, limits=limits)
    return _detour(run, easier, "solving for a lighter spacecraft first")


def _detour(run: Run, problem: Problem, purpose: str) -> Solution:
    run.clock.enter("recovery")
    run.clock.say(purpose)
    return first_verified(Run(Model(problem), run.clock, Options()), recover=False)
