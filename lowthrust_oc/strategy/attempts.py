"""The order in which routes to a solution are tried, from the likeliest to the last resort."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from lowthrust_oc.averaged.optimum import Effort
from lowthrust_oc.errors import InputError
from lowthrust_oc.model.elements import MASS, wrapped
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.trajectory import FEW_REVOLUTIONS, Trajectory
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.problem import EngineModel, Problem
from lowthrust_oc.results import Solution
from lowthrust_oc.stages.averaged_trajectory import AveragedTrajectory
from lowthrust_oc.stages.run import StageResult
from lowthrust_oc.strategy.averaged_start import averaged_optimum, first_guess, refuse_if_too_long
from lowthrust_oc.strategy.doubt import cost_of, is_in_doubt, with_any_excess
from lowthrust_oc.strategy.finish import finish
from lowthrust_oc.strategy.missions import by_itineraries, from_earlier, portfolios
from lowthrust_oc.strategy.options import Options
from lowthrust_oc.strategy.recovery import Recovery, with_more_thrust, within_limits
from lowthrust_oc.strategy.rivals import cheapest_count
from lowthrust_oc.strategy.routes import by_embedding, by_reuse, by_screening
from lowthrust_oc.strategy.screening import needs_screening, screened
from lowthrust_oc.strategy.search import Search
from lowthrust_oc.strategy.spirals import THRUST_SHARES, by_spiral
from lowthrust_oc.strategy.warm_start import can_start_from, trajectory_of

Attempt = Callable[[], Solution]
_LEAST_AVERAGED_REVOLUTIONS = 1.5
_MOST_RELAXED_REVOLUTIONS = 150  # for falling back on the embedding method, which is slower


def best_verified(run: Search, *, recover: bool = True) -> Solution:
    """Raises the first failure if every attempt fails, since that was the likeliest route's."""
    attempts = _attempts(run, recover)
    for attempt in attempts:
        with _noting_failure(run):
            found = attempt()
            return _cheapest(run, found, attempts) if is_in_doubt(run, found, found) else found
    raise run.failures[0]


def _cheapest(run: Search, best: Solution, attempts: Iterator[Attempt]) -> Solution:
    """Of a doubtful answer and those of further attempts, until the doubt is gone."""
    run.clock.say("this start may have led to a poor optimum; trying others")
    # Each gets the work that it would have with no answer in hand. One may be too long to solve.
    in_full = run.clock.budget.changed(most_work=run.clock.budget.most_work)
    with run.clock.optional(), in_full, suppress(InputError):
        for attempt in attempts:
            with _noting_failure(run):
                latest = attempt()
                best = min(best, latest, key=cost_of)
                if not is_in_doubt(run, best, latest):
                    break
    return replace(with_any_excess(run, best), stage_seconds=run.clock.stage_seconds())


@contextmanager
def _noting_failure(run: Search) -> Iterator[None]:
    try:
        with run.clock.guarded():
            yield
    except NotSolved as error:
        run.failures.append(error)
        run.clock.note_setback(error, "trying another way")


def _attempts(run: Search, recover: bool) -> Iterator[Attempt]:
    if run.model.needs_itinerary:
        return _mission_attempts(run)
    spirals = _spiral_attempts(run) if run.model.spirals_out else iter(())
    return spirals if run.model.is_unbound else chain(spirals, _transfer_attempts(run, recover))


def _mission_attempts(run: Search) -> Iterator[Attempt]:
    if (earlier := run.options.start_from) and can_start_from(run.problem, earlier):
        trajectory = trajectory_of(run.model, earlier)
        if run.options.resume:
            yield _reusing(run, trajectory)
        yield lambda: finish(run, from_earlier(run, trajectory), "embedding")
    for families in [run.families] if run.families else portfolios(run):
        yield partial(lambda own: finish(run, by_itineraries(run, own), "embedding"), families)


def _spiral_attempts(run: Search) -> Iterator[Attempt]:
    for share in THRUST_SHARES:
        yield partial(lambda share: finish(run, by_spiral(run, share), "spiral"), share)


def _transfer_attempts(run: Search, recover: bool) -> Iterator[Attempt]:
    earlier, resume = run.options.start_from, run.options.resume
    if earlier and can_start_from(run.problem, earlier):
        trajectory = trajectory_of(run.model, earlier)
        if resume:
            yield _reusing(run, trajectory)
        averaged = AveragedTrajectory.of(run.model, trajectory)
        yield from _from_guess(run, averaged, earlier=None if resume else trajectory)
    guess = first_guess(run)
    recoveries = [within_limits, with_more_thrust] if recover else []
    nearest = None
    # Find that out before struggling with it. A flyby's guess is a rendezvous, and says nothing.
    if recoveries and _looks_too_tight(run.model, guess) and not run.model.arrival.is_flyby:
        nearest = _neighbour(run, recoveries.pop(0))
    if run.prospects or needs_screening(run, guess):
        yield partial(_screening, run, guess)
    yield from _from_guess(run, guess, is_gao=True)
    yield from _from_neighbour(run, nearest)
    for recovery in recoveries:
        yield from _from_neighbour(run, _neighbour(run, recovery))
    if recover:
        yield from _from_guess(run, first_guess(run, search=False), is_gao=True)


def _screening(run: Search, guess: AveragedTrajectory) -> Solution:
    prospects = run.prospects or screened([(run, guess)])[0]
    run.lineage = (StageResult("guess", guess),)
    return finish(run, *by_screening(run, prospects, may_round=run.options.method == "auto"))


def _looks_too_tight(model: Model, guess: AveragedTrajectory) -> bool:
    goal, flow = model.goal, model.propulsion.flow
    burning = np.ptp(guess.states[:, MASS]) / flow if flow else 0
    too_slow = burning > 1.15 * (goal.time_limit or np.inf) and not model.departure.has_impulses
    used_kg = model.figures(guess.states[-1])[1]
    return bool(too_slow or used_kg > 1.5 * (goal.most_propellant_kg or np.inf))


def _neighbour(run: Search, recovery: Recovery) -> Solution | None:
    def solve_easier(problem: Problem, purpose: str) -> Solution:
        run.clock.enter("recovery")
        run.clock.say(purpose)
        return best_verified(Search.of(problem, run.clock, Options()), recover=False)

    with _noting_failure(run), suppress(InputError):  # the easier problem may not be a valid one
        return recovery(run.problem, run.model, solve_easier)
    return None


def _from_neighbour(run: Search, neighbour: Solution | None) -> Iterator[Attempt]:
    if neighbour:
        trajectory = trajectory_of(run.model, neighbour)
        yield _reusing(run, trajectory)
        yield from _from_guess(run, AveragedTrajectory.of(run.model, trajectory))


def _from_guess(
    run: Search,
    guess: AveragedTrajectory,
    *,
    is_gao: bool = False,
    earlier: Trajectory | None = None,
) -> Iterator[Attempt]:
    """An earlier solution's own arcs come first if its sweep is near the averaged optimum's."""
    method, slopes, reached = run.options.method, {}, False
    lineage, answer = (StageResult("guess", guess),) * is_gao, None
    refuse_if_too_long(run, guess, slack=1.5)
    if _worth_averaging(run, guess):
        with _noting_failure(run):
            effort = Effort.GUESS if guess.revolutions < FEW_REVOLUTIONS else Effort.SLOPES
            answer = averaged_optimum(run, guess, effort, is_rough=is_gao)
            guess, slopes, reached = answer.trajectory, answer.slopes, answer.reached
            lineage += (StageResult("averaged", guess),)
            if not reached:
                raise NotSolved(f"{answer.missed} is not reached within the limits")
            if guess.revolutions >= FEW_REVOLUTIONS:
                run.averaged_costs.append(answer.costs[run.problem.objective.label])
    refuse_if_too_long(run, guess, slack=1)
    few = guess.revolutions < FEW_REVOLUTIONS
    smooth_slopes = None if few or not reached else slopes
    if earlier and _can_reuse(run, earlier, guess):
        yield _reusing(run, earlier, smooth_slopes)

    def embedding() -> Solution:
        run.lineage = lineage
        return finish(run, by_embedding(run, guess), "embedding", smooth_slopes)

    can_relax = method == "auto" and guess.revolutions < _MOST_RELAXED_REVOLUTIONS
    # Averaging cannot see a state that swings within a revolution.
    relaxes_first = method == "embedding" or (can_relax and bool(few or run.model.cycling_limits))
    if relaxes_first:
        yield embedding
    if answer and reached and method != "embedding":
        yield partial(cheapest_count, run, answer, lineage[:-1])
    # With slopes, the averaged stage did converge: a limit is in the way, not the method.
    too_tight = slopes and not reached
    if can_relax and not relaxes_first and not too_tight:
        yield embedding


def _worth_averaging(run: Search, guess: AveragedTrajectory) -> bool:
    """The embedding method starts from the Gao guess, unless that is blind to some part."""
    method, problem = run.options.method, run.problem
    unseen = (
        *(problem.environment.forces, problem.constraints, problem.states, problem.controls),
        *(problem.degradation, problem.chemical, problem.off_windows_s, problem.engine.is_sized),
        isinstance(problem.engine, EngineModel),
        not run.model.prefers_no_thrust,
    )
    enough = guess.revolutions > _LEAST_AVERAGED_REVOLUTIONS
    return method == "averaged" or (enough and (method == "auto" or any(unseen)))


def _can_reuse(run: Search, earlier: Trajectory, guess: AveragedTrajectory) -> bool:
    aligned = abs(wrapped(run.model.start_on(earlier.ends.departure)[1] - earlier.start)) < 1e-9
    return aligned and abs((run.revolutions or guess.revolutions) - earlier.revolutions) < 0.75


def _reusing(run: Search, earlier: Trajectory, slopes: dict[str, float] | None = None) -> Attempt:
    usual = "embedding" if earlier.revolutions < FEW_REVOLUTIONS else "averaged"
    method = usual if run.options.method == "auto" else run.options.method

    def reusing() -> Solution:
        run.lineage = ()
        return finish(run, by_reuse(run, earlier, resume=run.options.resume), method, slopes)

    return reusing
