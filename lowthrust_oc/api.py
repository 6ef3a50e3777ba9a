"""The entry points: a verified transfer, an averaged estimate, and a new plan in mid-flight."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from lowthrust_oc.errors import SolveError
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.numerics.progress import Listener, Progress
from lowthrust_oc.problem import Problem, State
from lowthrust_oc.replanning import rest_of_plan, rest_of_problem
from lowthrust_oc.results import Estimate, Solution
from lowthrust_oc.runtime.budget import OutOfTime
from lowthrust_oc.search import failure
from lowthrust_oc.search.context import Search, reproducibly
from lowthrust_oc.search.estimate import averaged_estimate
from lowthrust_oc.search.loop import Candidate, best_plan
from lowthrust_oc.search.options import BUDGET_S, Options
from lowthrust_oc.search.parallel import in_each_order
from lowthrust_oc.search.sources import SOURCES
from lowthrust_oc.search.sources.avoidance import avoidance
from lowthrust_oc.search.sources.departures import launch_share
from lowthrust_oc.search.sources.easier import check_of_tight_limits
from lowthrust_oc.validation.fields import check_kind, positive, refuse


def solve(
    problem: Problem,
    *,
    method: str = "auto",
    start_from: Solution | None = None,
    revolutions: float | None = None,
    nodes_per_revolution: int | None = None,
    coordinates: str | Sequence[str] = "equinoctial",
    starts: int | None = None,
    dates: Sequence[Any] | None = None,
    workers: int | None = None,
    ipopt: Mapping[str, Any] | None = None,
    time_budget_s: float = BUDGET_S,
    progress: Listener | None = None,
) -> Solution:
    """Find an optimal transfer with no guess, and verify it by an independent re-flight.

    Args:
        problem: The transfer to optimise.
        method: "averaged" takes the arcs from the averaged optimum, and "embedding" from relaxed
            switches on every revolution. "auto" picks by the number of revolutions.
        start_from: An earlier solution, of this problem or a similar one, to start from.
        revolutions: Stay near this count instead of searching for the best.
        nodes_per_revolution: Use this mesh, refined only if its plan cannot be verified.
        coordinates: "equinoctial" or "cartesian", or a list with one of them for each leg.
        starts: How many departure points, launch dates or counts to start from. By default
            there are several where local optima are expected.
        dates: A mission's launch, its arrival at each body of `via` and its end, near which to
            search too. None leaves one to the search.
        workers: The most cores to use, for those starts or within one solve. By default, all.
        ipopt: IPOPT's own options, such as `{"max_iter": 500}`. They override ours in every stage.
        time_budget_s: Give up after this many seconds.
        progress: Called with a stage's name and a line of text as the solve goes on.

    Raises:
        InputError: The problem or an argument is not acceptable.
        SolveError: No verified transfer was found. Its `last` holds the last iterate.
    """
    options = Options(
        method,
        start_from,
        revolutions,
        nodes_per_revolution,
        starts,
        workers,
        ipopt,
        coordinates,
        dates,
    )
    return _solve_with(problem, options, time_budget_s, progress)


def estimate(
    problem: Problem,
    *,
    workers: int | None = None,
    ipopt: Mapping[str, Any] | None = None,
    time_budget_s: float = BUDGET_S,
    progress: Listener | None = None,
) -> Estimate:
    """The optimum of the orbit-averaged problem: quick, but with no plan and no verification.

    Averaging does not hold on a flyby, a mission, an escape or a capture, nor over fewer than five
    revolutions, nor if it misses a force or a limit that may move the cost by 1%. The figures are
    then those of a full solve. In the last case, a flight of over 1,000 revolutions is refused.

    The options are as for `solve`. Such a full solve has a time budget of its own.
    """
    return _estimate(problem, Options(workers=workers, ipopt=ipopt), time_budget_s, progress)


def rough_estimate(problem: Problem) -> Estimate:
    """Whatever forces or limits averaging misses: for choosing what to solve, and not for show."""
    return _estimate(problem, Options(workers=1), BUDGET_S, None, is_rough=True)


def replan(
    solution: Solution,
    state: State,
    *,
    mass_kg: float | None = None,
    max_days: float | None = None,
    workers: int | None = None,
    time_budget_s: float = BUDGET_S,
    progress: Listener | None = None,
) -> Solution:
    """Optimise and verify the rest of a transfer, starting from the rest of its old plan.

    Args:
        solution: The plan that has been flown so far.
        state: Where the spacecraft is, with its epoch.
        mass_kg: Its mass there. By default it is the state's own, as an OPM gives it, or else
            the old plan's at that date.
        max_days: The time allowed from there. By default it is what is left of the old limit.
        workers, time_budget_s, progress: As in `solve`.

    Limits on propellant and dose lose what has been used, the arrays keep their damage, and what
    was picked from a range, such as the engine's power, stays as it was picked.
    """
    check_kind("solution", solution, (Solution,))
    check_kind("state", state, (State,))
    solution.problem.require_live_parts()
    mass_kg = state.mass_kg if mass_kg is None else mass_kg
    problem = rest_of_problem(solution, replace(state, mass_kg=None), mass_kg, max_days)
    options = Options(start_from=rest_of_plan(solution, problem), workers=workers, resume=True)
    return _solve_with(problem, options, time_budget_s, progress)


def _estimate(
    problem: Problem,
    options: Options,
    budget_s: float,
    progress: Listener | None,
    *,
    is_rough: bool = False,
) -> Estimate:
    search = _new_search(problem, options, budget_s, progress)
    with _running(search):
        found = averaged_estimate(search, is_rough=is_rough)
    limits: dict[str, Any] = {"workers": options.workers, "time_budget_s": budget_s}
    return found or Estimate.of(
        solve(search.problem, ipopt=options.ipopt, progress=progress, **limits)
    )


def _solve_with(
    problem: Problem, options: Options, budget_s: float, progress: Listener | None
) -> Solution:
    search = _new_search(problem, options, budget_s, progress)
    with _running(search):
        sources = [Candidate(avoidance, (SOURCES,), "burns to avoid"), *SOURCES]
        # A limit that is too tight for one order of events says nothing of the others.
        own = [at for at in sources if not at.is_borrowed and at.step is not check_of_tight_limits]
        return best_plan(search, [Candidate(in_each_order, (own,), "each order"), *sources])


def _new_search(
    problem: Problem, options: Options, budget_s: float, progress: Listener | None
) -> Search:
    if isinstance(problem, type) and issubclass(problem, Problem):
        problem = problem()
    check_kind("problem", problem, (Problem,))
    problem.require_live_parts()
    if progress is not None and not callable(progress):
        refuse("progress", progress, "give a function of a stage and a text, such as print.")
    share = launch_share(problem, options.start_from)
    return Search.of(
        problem, Progress(positive("time_budget_s", budget_s), progress), options, share
    )


@contextmanager
def _running(search: Search) -> Iterator[None]:
    """With each way of giving up as a SolveError."""
    try:
        with reproducibly(search.progress, search.options):
            yield
    except NotSolved as error:
        raise failure.none_found(search, error) from None
    except OutOfTime:
        raise failure.out_of_time(search) from None
    except MemoryError:
        reason = "the memory ran out: give the transfer more thrust, or use estimate."
        raise SolveError(search.progress.stage, reason) from None
