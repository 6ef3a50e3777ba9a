"""The Pareto front of two objectives, by limiting one and minimising the other."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from lowthrust_oc.errors import InputError
from lowthrust_oc.problem import MinimumPropellant, Objective, Problem
from lowthrust_oc.runtime.files import StrPath
from lowthrust_oc.studies import front_spacing
from lowthrust_oc.studies.jobs import ROUGH, Job, Record, has_answer
from lowthrust_oc.studies.rows import Row, column_of, design_labels, row_of
from lowthrust_oc.studies.runner import Runner, checked_problem, running, solve_options
from lowthrust_oc.studies.store import Store
from lowthrust_oc.studies.study import Front
from lowthrust_oc.studies.trade import Trade
from lowthrust_oc.validation.fields import refuse, whole

_Planned = tuple[float | None, Job]  # a limit on x, if there is one, and its job

MAX_POINTS = 200
_FEWEST_AVERAGED_REVOLUTIONS = 5  # below this an estimate is no guide to the front
_SAME = 1e-6  # costs are verified to this share
_LEAST_SPAN = 1e-3  # of x, for there to be a trade


@dataclass(frozen=True)
class _Point:
    limit: float | None
    job: Job
    record: Record

    @property
    def is_solved(self) -> bool:
        return has_answer(self.record)


def pareto(
    problem: Problem,
    points: int = 12,
    *,
    objectives: Sequence[Objective] | None = None,
    max_days: float | None = None,
    out: StrPath | None = None,
    workers: int | None = None,
    cluster: Any = None,
    progress: bool = True,
    method: str | None = None,
    nodes_per_revolution: int | None = None,
    time_budget_s: float | None = None,
) -> Front:
    """Verified transfers along the trade between two objectives, closest where it bends.

    Args:
        problem: The transfer. Its own objective, with its days, is set aside.
        points: How many transfers to solve, both ends included.
        objectives: The two to trade, such as MinimumTime() and MinimumDose(); by default flight
            time and propellant.
        max_days: The longest flight. By default the front ends where more time stops paying.
        out: A folder for front.csv and each point. The same call resumes from it.
        workers: How many processes to use; by default one for each core.
        cluster: A Dask client or scheduler's address, to use instead.
        progress: Whether to show a progress bar.
        method, nodes_per_revolution, time_budget_s: As in `solve`, for each point.
    """
    trade = Trade.of(checked_problem(problem), objectives, max_days)
    count, store = whole("points", points, 2, MAX_POINTS), Store(out)
    store.require_usable("front")
    options = solve_options(
        method=method,
        nodes_per_revolution=nodes_per_revolution,
        time_budget_s=time_budget_s,
    )
    with running(store, workers, cluster, progress) as runner:
        planned, far_end = _plan(trade, runner, options, count)
        runner.announce("points")
        found = _mended(trade, runner, options, _solved(runner, planned))
    rows = [_row(trade, point, found) for point in found]
    columns = column_of(trade.x.label), column_of(trade.y.label)
    front = Front(trade.problem, rows, store, *columns, far_end, _impulsive_kg(trade, found))
    front.save(store.folder)
    return front


def _plan(
    trade: Trade, runner: Runner, options: dict[str, Any], count: int
) -> tuple[list[_Planned], str]:
    """Each point's limit and job, and why the front ends where it does."""
    runner.announce("finding the ends")
    end = Job(trade.least_x(), options)
    runner.start([Job(end.problem, ROUGH), end])
    places, far_end = _scouted(trade, runner, end)
    (record,) = runner.results([end])
    if record["status"] == "refused":
        raise InputError(record["reason"])
    near = trade.costs(record)[0] if has_answer(record) else places[0][0] if places else None
    if near is not None and trade.is_in_time and trade.max_days:
        _require_time(trade.max_days, near)
    if near is None or not _spans(near, places[-1][0]):
        return [(None, end)], far_end if len(places) < 2 else f"There is no trade. {far_end}"
    return _chained(trade, end, front_spacing.limits(places, near, count - 1)), far_end


def _chained(trade: Trade, end: Job, limits: Sequence[float]) -> list[_Planned]:
    """Every second point starts from its neighbour, so that half of them can run at once."""
    last = min(limits[-1], trade.max_days or math.inf) if trade.is_in_time else None
    planned: list[_Planned] = [(None, end)]
    for n, limit in enumerate([*limits[:-1], last]):
        problem = trade.least_y() if limit is None else trade.within(limit)
        planned.append((limit, Job(problem, end.options, None if n % 2 else planned[-1][1])))
    return planned


def _scouted(trade: Trade, runner: Runner, end: Job) -> tuple[list[front_spacing.Place], str]:
    """The front's rough course, from estimates unless they cannot tell."""
    options: dict[str, Any] = ROUGH

    def ask(problems: Sequence[Problem]) -> list[Record]:
        return runner.results([Job(problem, options) for problem in problems])

    (first,) = ask([end.problem])
    if not has_answer(first) or first["revolutions"] < _FEWEST_AVERAGED_REVOLUTIONS:
        options = end.options
        (first,) = ask([end.problem])
    if not has_answer(first):
        return [], "The front's near end was not found."
    if first["flight_days"] == 0:
        return [trade.costs(first)], "There is no trade: the departure orbit meets the target."
    outline = front_spacing.outline(trade, first, ask)
    if not _spans(outline.places[0][0], outline.places[-1][0]):
        return outline.places, outline.far_end
    return front_spacing.filled_in(trade, outline.places, ask), outline.far_end


def _spans(near: float, far: float) -> bool:
    return far - near > _LEAST_SPAN * abs(near)


def _require_time(max_days: float, least_days: float) -> None:
    if not _spans(least_days, max_days):
        advice = f"the fastest transfer found takes {least_days:.4g} days; allow more."
        refuse("max_days", max_days, advice)


def _solved(runner: Runner, planned: Sequence[_Planned]) -> list[_Point]:
    jobs = [job for _, job in planned]
    runner.start(reversed(jobs))  # the longest first, so that no core waits for it at the end
    return [
        _Point(*plan, record) for plan, record in zip(planned, runner.results(jobs), strict=True)
    ]


def _mended(
    trade: Trade, runner: Runner, options: dict[str, Any], points: list[_Point]
) -> list[_Point]:
    """Solve each failed or dominated point again, from one that did better."""
    again = {}
    for n, point in enumerate(points):
        if better := _dominating(trade, point, points):
            # With its revolutions held, the solve keeps the better point's own arcs.
            held = options | {"revolutions": better.record["revolutions"]}
            again[n] = Job(point.job.problem, held, better.job)
        elif point.record["status"] == "failed" and (neighbour := _untried_neighbour(points, n)):
            again[n] = Job(point.job.problem, options, neighbour.job)
    mended = list(points)
    for n, record in zip(again, runner.results(list(again.values())), strict=True):
        old, new = points[n], _Point(points[n].limit, again[n], record)
        goal = new.job.problem.objective.label
        if new.is_solved and (
            not old.is_solved or record["costs"][goal] < old.record["costs"][goal]
        ):
            mended[n] = new
    return mended


def _dominating(trade: Trade, point: _Point, points: Sequence[_Point]) -> _Point | None:
    """The best of those that are no worse in x, and better in y."""
    if not point.is_solved:
        return None
    x, y = trade.costs(point.record)
    rivals = (each for each in points if each.is_solved and trade.costs(each.record)[0] <= x)
    best = min(rivals, key=lambda each: trade.costs(each.record)[1])
    return best if trade.costs(best.record)[1] < y - _SAME * abs(y) else None


def _untried_neighbour(points: Sequence[_Point], n: int) -> _Point | None:
    nearest = (points[m] for m in sorted(range(len(points)), key=lambda m: abs(m - n)))
    return next((p for p in nearest if p.is_solved and p.job is not points[n].job.after), None)


def _row(trade: Trade, point: _Point, points: Sequence[_Point]) -> Row:
    record = point.record
    if better := _dominating(trade, point, points):
        reason = f"verified, but row {points.index(better)} is better in both costs"
        record = record | {"status": "dominated", "reason": reason}
    slope = None if point.limit is None else record.get("slopes", {}).get(trade.x.label)
    design = design_labels([each.job.problem for each in points], [each.record for each in points])
    labels = (trade.x.label, trade.y.label, *design)
    return row_of(record, point.job.key, labels, slope=slope, limit=point.limit)


def _impulsive_kg(trade: Trade, points: Sequence[_Point]) -> float | None:
    """None too if a point beats it, as happens where three impulses would beat two."""
    from lowthrust_oc.studies.impulsive import impulsive_propellant_kg

    used_kg = [point.record["propellant_kg"] for point in points if point.is_solved]
    if not (used_kg and trade.is_in_time and type(trade.y) is MinimumPropellant):
        return None
    bound_kg = impulsive_propellant_kg(trade.problem)
    return bound_kg if bound_kg is not None and bound_kg <= min(used_kg) else None
