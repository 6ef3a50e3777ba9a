"""The two entry points: a verified transfer, and an averaged estimate."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from lowthrust_oc.budget import OutOfTime
from lowthrust_oc.errors import SolveError
from lowthrust_oc.guess.averaged import Averaged, Effort
from lowthrust_oc.guess.slow_path import SlowPath
from lowthrust_oc.physics.model import Model
from lowthrust_oc.pipeline import failure
from lowthrust_oc.pipeline.attempts import first_verified
from lowthrust_oc.pipeline.clock import Clock, Progress
from lowthrust_oc.pipeline.multistart import best_of_starts, launch_share, launch_shares
from lowthrust_oc.pipeline.options import BUDGET_S, Options
from lowthrust_oc.pipeline.run import Run
from lowthrust_oc.pipeline.slow_stages import averaged_optimum, first_guess
from lowthrust_oc.pipeline.standstill import standstill
from lowthrust_oc.problem import Problem
from lowthrust_oc.problem.fields import check_kind, positive, refuse
from lowthrust_oc.results import Estimate, Solution
from lowthrust_oc.transcription.nlp import NotSolved

_FEWEST_AVERAGED_REVOLUTIONS = 5  # from here on, the least time is right to about 1%


def solve(
    problem: Problem,
    *,
    method: str = "auto",
    start_from: Solution | None = None,
    revolutions: float | None = None,
    nodes_per_revolution: int | None = None,
    starts: int | None = None,
    workers: int | None = None,
    time_budget_s: float = BUDGET_S,
    progress: Progress | None = None,
) -> Solution:
    """Find an optimal transfer with no guess, and verify it by an independent re-flight.

    Args:
        problem: The transfer to optimise.
        method: "averaged" takes the arcs from the averaged optimum, and "embedding" from relaxed
            switches on every revolution. "auto" picks by the number of revolutions.
        start_from: An earlier solution, of this problem or a similar one, to start from.
        revolutions: Stay near this count instead of searching for the best.
        nodes_per_revolution: Use this mesh, refined only if its plan cannot be verified.
        starts: How many departure points, launch dates or counts to start from. By default
            there are several where local optima are expected.
        workers: Processes for those starts. By default there is one for each core.
        time_budget_s: Give up after this many seconds.
        progress: Called with a stage's name and a line of text as the solve goes on.

    Raises:
        InputError: The problem or an argument is not acceptable.
        SolveError: No verified transfer was found. Its `last` holds the last iterate.
    """
    options = Options(method, start_from, revolutions, nodes_per_revolution, starts, workers)
    return solve_with(problem, options, time_budget_s, progress)


def solve_with(
    problem: Problem, options: Options, budget_s: float, progress: Progress | None
) -> Solution:
    run = _new_run(problem, options, budget_s, progress)
    with _running(run):
        solution = standstill(run.model) or best_of_starts(run) or first_verified(run)
    return replace(solution, cut_short=run.clock.cut_short)


def estimate(problem: Problem, *, progress: Progress | None = None) -> Estimate:
    """The optimum of the orbit-averaged problem: quick, but with no plan and no verification.

    Averaging does not hold on a flyby or over fewer than five revolutions. The figures are then
    those of a full solve.
    """
    run = _new_run(problem, Options(), BUDGET_S, progress)
    problem = run.model.problem
    with _running(run):
        if not problem.is_flyby and not standstill(run.model) and (found := _averaged(run)):
            return found.estimate(run.model)
    return Estimate.of(solve(problem, progress=progress))


@contextmanager
def _running(run: Run) -> Iterator[None]:
    """Under the run's budget, with each way of giving up as a SolveError."""
    try:
        with run.clock.running():
            yield
    except NotSolved as error:
        raise failure.of(run, error.stage or run.clock.stage, str(error)) from None
    except OutOfTime:
        raise failure.out_of_time(run) from None
    except MemoryError:
        reason = "the memory ran out: give the transfer more thrust, or use estimate."
        raise SolveError(run.clock.stage, reason) from None


def _averaged(run: Run) -> Averaged | None:
    """The best over the launch dates; None if there are too few revolutions to average."""
    problem = run.model.problem
    shares = launch_shares(run.model) if problem.launch_window_days else [0.5]
    runs = [Run(Model(problem, start=share), run.clock, run.options) for share in shares]
    guesses = [(each, first_guess(each)) for each in runs]
    revolutions = max(guess.revolutions for _, guess in guesses)
    if revolutions < _FEWEST_AVERAGED_REVOLUTIONS / 2:
        return None
    try:
        best = _best_averaged(guesses)
    except NotSolved as error:
        if revolutions < _FEWEST_AVERAGED_REVOLUTIONS:
            return None
        raise SolveError("averaged", failure.averaged_shortfall(run) or str(error)) from None
    return best if best.path.revolutions >= _FEWEST_AVERAGED_REVOLUTIONS else None


def _best_averaged(guesses: list[tuple[Run, SlowPath]]) -> Averaged:
    answers, complaint = [], NotSolved("no averaged transfer reaches the target within the limits.")
    for run, guess in guesses:
        try:
            answers.append(averaged_optimum(run, guess, Effort.ESTIMATE))
        except NotSolved as error:
            complaint = error
    if not any(answer.reached for answer in answers):
        raise complaint
    return min(answers, key=lambda answer: (not answer.reached, answer.merit))


def _new_run(problem: Problem, options: Options, budget_s: float, progress: Progress | None) -> Run:
    if isinstance(problem, type) and issubclass(problem, Problem):
        problem = problem()
    check_kind("problem", problem, (Problem,))
    problem.require_live_parts()
    if progress is not None and not callable(progress):
        refuse("progress", progress, "give a function of a stage and a text, such as print.")
    clock = Clock(positive("time_budget_s", budget_s), progress)
    return Run(Model(problem, start=launch_share(problem, options.start_from)), clock, options)
