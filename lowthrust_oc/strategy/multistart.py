"""Several starts in parallel, where a transfer of few revolutions has many local optima."""

import math
import multiprocessing
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lowthrust_oc.collocation.least_energy import Prospect
from lowthrust_oc.errors import InputError
from lowthrust_oc.model.elements import TURN
from lowthrust_oc.model.trajectory import FEW_REVOLUTIONS
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.problem import DAY_S, Problem, itinerary_of
from lowthrust_oc.results import Alternative, Solution
from lowthrust_oc.results.wording import cost_row
from lowthrust_oc.runtime.budget import OutOfTime
from lowthrust_oc.runtime.pools import open_pool
from lowthrust_oc.stages.clock import Clock
from lowthrust_oc.strategy.attempts import best_verified
from lowthrust_oc.strategy.averaged_start import first_guess
from lowthrust_oc.strategy.drafts import drafts_to
from lowthrust_oc.strategy.missions import Families, mission_failure, portfolios
from lowthrust_oc.strategy.options import Options
from lowthrust_oc.strategy.screening import needs_screening, screened
from lowthrust_oc.strategy.search import Search, reproducibly
from lowthrust_oc.strategy.shipping import packed, unpacked, without_code

_STARTS_A_REVOLUTION = 4
_MOST_STARTS = 12
_SAME_COST = 1e-4
_WORK_OF_A_START = 3e7  # one that needs more has lost its way


class Start(NamedTuple):
    share: float  # of the launch window and of the departure anomaly's range
    revolutions: float | None
    prospects: Sequence[Prospect] = ()
    families: Families = ()


class _Outcome(NamedTuple):
    solution: Solution | None
    cut_short: bool
    failure: str = ""


def best_of_starts(run: Search) -> Solution | None:
    """The best verified start, listing the others. None if one start is all that is called for.

    Each start climbs to its own best revolution count. If none is verified, the answer is None
    too, and the usual attempts and their recovery take over. A mission has no others.
    """
    starts = _starts(run)
    if not starts:
        return None
    run.clock.enter("multi-start")
    label, found = run.problem.objective.label, {}
    run.clock.budget.activity = f"solving from {len(starts)} starts"
    failures: dict[int, str] = {}
    for index, (solution, cut_short, failures[index]) in _outcomes(run, starts):
        run.clock.cut_short |= cut_short
        if solution is None:
            run.clock.say(f"start {index + 1} of {len(starts)} found no verified transfer")
            continue
        found[index] = solution
        name, cost = cost_row(run.problem, label, solution.costs[label])
        figures = f"{name} {cost} in {solution.revolutions:.1f} revolutions"
        run.clock.say(f"start {index + 1} of {len(starts)}: {figures}")
    if not found and run.model.needs_itinerary and not run.clock.cut_short:
        raise NotSolved(mission_failure([failures[index] for index in sorted(failures)]))
    if not found:
        return None
    ranking = sorted(found, key=lambda index: (found[index].costs[label], index))
    best, *others = _distinct([found[index] for index in ranking], label)
    listed = tuple(_alternative(each, label) for each in others)
    return replace(
        best,
        problem=run.problem,
        alternatives=listed,
        stage_seconds=run.clock.stage_seconds(),
    )


def launch_share(problem: Problem, earlier: Solution | None) -> float:
    """Where in the launch window an earlier solution leaves; with none, the middle."""
    if not (earlier and itinerary_of(problem).launch_window_days):
        return 0.5
    days = (
        earlier.problem.epoch_tt_days + earlier.plan.launch_delay_s / DAY_S - problem.epoch_tt_days
    )
    return float(np.clip(days / itinerary_of(problem).launch_window_days, 0, 1))


def launch_shares(run: Search, count: int | None = None) -> list[float]:
    """Where in the launch window, or in the departure anomaly's range, to start."""
    model, (low, high) = run.model, run.model.departure.bounds[:, 5]
    revolutions = (
        max(
            itinerary_of(run.problem).launch_window_days / model.units.time_days,
            min(high - low, TURN),
        )
        / TURN
    )
    count = (
        (count or min(math.ceil(_STARTS_A_REVOLUTION * revolutions), _MOST_STARTS))
        if revolutions
        else 1
    )
    return [(index + 0.5) / count for index in range(count)]


def _starts(run: Search) -> list[Start]:
    model, options = run.model, run.options
    if options.starts == 1 or options.start_from or model.spirals_out:
        return []
    if model.needs_itinerary:
        return [Start(0.5, None, families=each) for each in portfolios(run)]
    shares = launch_shares(run, options.starts)
    if len(shares) == 1 and (not options.starts or options.revolutions):
        return []
    revolutions = (guess := first_guess(run)).revolutions
    if len(shares) > 1 and not options.starts and needs_screening(run, guess):
        runs = [Search.of(run.problem, run.clock, options, share) for share in shares]
        found = screened([(each, first_guess(each, search=False)) for each in runs])
        if any(found):
            return [
                Start(share, None, own) for share, own in zip(shares, found, strict=True) if own
            ]
    if len(shares) > 1:
        expected = options.starts or revolutions < FEW_REVOLUTIONS or model.delay is not None
        return [Start(share, options.revolutions) for share in shares] if expected else []
    # The departure is fixed, so the starts are the search itself and the counts on either side.
    steps = [(index + 1) // 2 * (-1) ** index for index in range(1, options.starts or 0)]
    counts = [revolutions + step for step in steps if revolutions + step > 0.2]
    return [Start(0.5, count) for count in (None, *counts)]


def _outcomes(run: Search, starts: list[Start]) -> Iterator[tuple[int, _Outcome]]:
    """With each start's index, as they finish. A study's worker already has a core to itself."""
    problem, options = run.problem, run.options

    def seconds_left() -> float:
        return run.clock.budget.deadline - time.monotonic()

    def solved_here(index: int) -> _Outcome:
        return _solved(problem, options, starts[index], seconds_left())

    package = None
    in_parallel = options.workers != 1 and (options.workers or not multiprocessing.parent_process())
    if in_parallel and len(starts) > 1:
        with suppress(InputError):  # parts that cannot be sent can still be solved here
            package = packed(problem, options)
    if package is None:
        yield from ((index, solved_here(index)) for index in range(len(starts)))
        return
    with open_pool(options.workers, None) as pool:
        waiting, running = list(enumerate(starts)), dict[Future[_Outcome], int]()
        while waiting or running:
            while waiting and len(running) < pool.size:
                index, start = waiting.pop(0)
                running[pool.submit(_in_worker, package, start, seconds_left())] = index
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                index = running.pop(future)
                yield index, _Outcome(None, True) if pool.crashed(future) else future.result()


def _in_worker(package: bytes, start: Start, budget_s: float) -> _Outcome:
    problem, options = unpacked(package)
    outcome = _solved(problem, options, start, budget_s)
    return outcome._replace(solution=outcome.solution and without_code(outcome.solution))


def _solved(problem: Problem, options: Options, start: Start, budget_s: float) -> _Outcome:
    clock = Clock(budget_s, most_work=_WORK_OF_A_START)
    options = replace(options, revolutions=start.revolutions)
    try:
        with reproducibly(clock, options), drafts_to(None):  # most starts do not win
            run = Search.of(problem, clock, options, start.share)
            run.prospects, run.families = start.prospects, start.families
            return _Outcome(best_verified(run, recover=False), clock.cut_short)
    except NotSolved as error:
        return _Outcome(None, clock.cut_short, str(error))
    except OutOfTime:
        return _Outcome(None, True)


def _distinct(ranked: list[Solution], label: str) -> list[Solution]:
    """Less those that found an earlier one's optimum again."""

    def same(a: Solution, b: Solution) -> bool:
        alike = np.isclose(a.costs[label], b.costs[label], rtol=_SAME_COST, atol=0)
        return bool(alike) and abs(a.revolutions - b.revolutions) < 0.25

    return [
        one for index, one in enumerate(ranked) if not any(same(one, o) for o in ranked[:index])
    ]


def _alternative(solution: Solution, label: str) -> Alternative:
    return Alternative(
        cost=solution.costs[label],
        flight_days=solution.flight_days,
        propellant_kg=solution.propellant_kg,
        revolutions=solution.revolutions,
        departure_true_anomaly_deg=solution.plan.departure_deg[2],
        launch_delay_days=solution.plan.launch_delay_s / DAY_S,
        encounter_days=tuple(start_s / DAY_S for start_s, _ in solution.plan.encounters_s),
    )
