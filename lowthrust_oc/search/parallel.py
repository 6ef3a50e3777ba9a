"""The search's loop on several shares of the starts, each in a process of its own."""

import math
import multiprocessing
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from lowthrust_oc.errors import InputError
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.numerics.comparing import Family, distinct
from lowthrust_oc.numerics.progress import Progress
from lowthrust_oc.pickling import packed, unpacked, without_code
from lowthrust_oc.problem import DAY_S, Problem
from lowthrust_oc.results import Alternative, Solution
from lowthrust_oc.results.wording import cost_row
from lowthrust_oc.runtime.budget import OutOfTime
from lowthrust_oc.runtime.pools import open_pool
from lowthrust_oc.search.context import Search, reproducibly
from lowthrust_oc.search.loop import Candidate, Outcomes, best_plan, cost_of
from lowthrust_oc.search.options import Options

_SAME_COST = 1e-4
_WORK_OF_A_START = 3e7  # one that needs more has lost its way


class Start(NamedTuple):
    candidates: Sequence[Candidate]
    share: float = 0.5  # of the launch window and of the departure anomaly's range
    revolutions: float | None = None
    order: int = 0


_Outcome = Solution | NotSolved | None  # None if the start was interrupted
_Report = tuple[_Outcome, list[Family]]


def in_parallel(search: Search, starts: Sequence[Start]) -> Outcomes:
    """The best plan, listing the others. Or else the failures, and what was left unfinished."""
    if not starts:
        return []
    progress, label = search.progress, search.problem.objective.label
    progress.enter("multi-start")
    progress.budget.activity = f"solving from {len(starts)} starts"
    outcomes: list[_Outcome] = [None] * len(starts)
    families: list[list[Family]] = [[]] * len(starts)
    for index, (outcome, families[index]) in _reports(search, starts):
        outcomes[index], title = outcome, f"start {index + 1} of {len(starts)}"
        progress.cut_short |= outcome is None
        if isinstance(outcome, Solution):
            progress.cut_short |= outcome.cut_short
            name, cost = cost_row(search.problem, label, cost_of(outcome))
            progress.say(f"{title}: {name} {cost} in {outcome.revolutions:.1f} revolutions")
        else:
            progress.say(f"{title} found no verified transfer")
    search.families += chain(*families)
    if plans := sorted((each for each in outcomes if isinstance(each, Solution)), key=cost_of):
        _own, *others = distinct(map(_alternative, plans), _is_same)
        return [replace(plans[0], problem=search.problem, alternatives=tuple(others))]
    return [each or start.candidates[0] for each, start in zip(outcomes, starts, strict=True)]


def in_each_order(search: Search, _: Candidate, sources: Sequence[Candidate]) -> Outcomes:
    """Where the dates let a waypoint lie on one of several legs, each order is a start."""
    start, count = (sources, search.model.start_share, search.revolutions), search.model.orders
    return in_parallel(search, [Start(*start, order) for order in range(count) if count > 1])


def _reports(search: Search, starts: Sequence[Start]) -> Iterator[tuple[int, _Report]]:
    """With each start's index, as they finish. A study's worker already has a core to itself."""
    problem, options, package = search.problem, search.options, None
    deadline = search.progress.budget.deadline  # the monotonic clock is the same in every process
    has_cores = options.workers != 1 and (options.workers or not multiprocessing.parent_process())
    if has_cores and len(starts) > 1:
        with suppress(InputError):  # parts that cannot be sent can still be solved here
            package = packed(problem, options)
    if package is None:
        for index, start in enumerate(starts):
            yield index, _solved(problem, options, start, deadline)
        return
    with open_pool(options.workers, None) as pool:
        waiting, running = list(enumerate(starts)), dict[Future[_Report], int]()
        while waiting or running:
            while waiting and len(running) < pool.size:
                index, start = waiting.pop(0)
                running[pool.submit(_in_worker, package, start, deadline)] = index
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                index = running.pop(future)
                yield index, (None, []) if pool.crashed(future) else future.result()


def _in_worker(package: bytes, start: Start, deadline: float) -> _Report:
    problem, options = unpacked(package)
    outcome, families = _solved(problem, options, start, deadline)
    return without_code(outcome) if isinstance(outcome, Solution) else outcome, families


def _solved(problem: Problem, options: Options, start: Start, deadline: float) -> _Report:
    progress = Progress(deadline - time.monotonic(), most_work=_WORK_OF_A_START)
    options = replace(options, revolutions=start.revolutions, order=start.order or options.order)
    families: list[Family] = []

    def searched() -> Solution:
        search = Search.of(problem, progress, options, start.share)
        return best_plan(replace(search, families=families), start.candidates)

    with suppress(OutOfTime), reproducibly(progress, options):
        outcome = progress.attempt(searched)
        if not (isinstance(outcome, NotSolved) and progress.cut_short):
            return outcome, families
    return None, families


def _is_same(one: Alternative, other: Alternative) -> bool:
    alike = math.isclose(one.cost, other.cost, rel_tol=_SAME_COST)
    return alike and abs(one.revolutions - other.revolutions) < 0.25


def _alternative(solution: Solution) -> Alternative:
    return Alternative(
        cost=cost_of(solution),
        flight_days=solution.flight_days,
        propellant_kg=solution.propellant_kg,
        revolutions=solution.revolutions,
        departure_true_anomaly_deg=solution.plan.departure_deg[2],
        launch_delay_days=solution.plan.launch_delay_s / DAY_S,
        encounter_days=tuple(start_s / DAY_S for start_s, _ in solution.plan.encounters_s),
    )
