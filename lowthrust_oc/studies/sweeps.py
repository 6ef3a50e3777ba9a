"""Any fields of a problem, over a grid."""

import datetime
import itertools
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from lowthrust_oc.errors import InputError
from lowthrust_oc.problem import Encounter, Objective, Problem, with_fields
from lowthrust_oc.runtime.files import StrPath
from lowthrust_oc.studies.jobs import ESTIMATE, Job
from lowthrust_oc.studies.rows import Row, design_labels, row_of
from lowthrust_oc.studies.runner import Runner, checked_problem, running, solve_options
from lowthrust_oc.studies.store import Store
from lowthrust_oc.studies.study import Sweep
from lowthrust_oc.validation.fields import choice, refuse

MAX_POINTS = 10_000


def sweep(
    problem: Problem,
    grid: Mapping[str, Iterable[Any]],
    *,
    fidelity: str = "estimate",
    out: StrPath | None = None,
    workers: int | None = None,
    cluster: Any = None,
    progress: bool = True,
    method: str | None = None,
    nodes_per_revolution: int | None = None,
    time_budget_s: float | None = None,
) -> Sweep:
    """Answer the problem at every combination of the grid's values.

    Args:
        problem: What stays the same.
        grid: Values by dotted field name, such as {"engine.power_kw": [4, 5, 6]}.
        fidelity: "estimate" for averaged answers, or "full" for verified transfers.
        out: A folder for sweep.csv and each point. The same call resumes from it.
        workers: How many processes to use; by default one for each core.
        cluster: A Dask client or scheduler's address, to use instead.
        progress: Whether to show a progress bar.
        method, nodes_per_revolution: As in `solve`, at full fidelity.
        time_budget_s: For each estimate and each full solve.
    """
    problem, axes, store = checked_problem(problem), _axes(grid), Store(out)
    store.require_usable("sweep")
    options = _options(
        fidelity,
        method=method,
        nodes_per_revolution=nodes_per_revolution,
        time_budget_s=time_budget_s,
    )
    settings = [dict(zip(axes, each, strict=True)) for each in itertools.product(*axes.values())]
    jobs = [_job(problem, setting, options) for setting in settings]
    if all(isinstance(job, str) for job in jobs):
        raise InputError(jobs[0] if len(jobs) == 1 else f"every point is refused, as in: {jobs[0]}")
    with running(store, workers, cluster, progress) as runner:
        rows = _rows(runner, settings, jobs)
    study = Sweep(problem, rows, store, {name: list(map(cell_of, axes[name])) for name in axes})
    study.save(store.folder)
    return study


def _axes(grid: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    if not isinstance(grid, Mapping) or not grid or not all(isinstance(k, str) for k in grid):
        refuse("grid", grid, 'give values by field, such as {"engine.power_kw": [4, 5, 6]}.')
    axes: dict[str, list[Any]] = {}
    for given, values in grid.items():
        name = given.strip().lower()
        if name in axes:
            refuse(name, values, "this field is given twice.")
        if isinstance(values, str | Mapping) or not np.iterable(values):
            refuse(name, values, "give a list of values, even if it has only one.")
        axes[name] = [_plain(value) for value in itertools.islice(values, MAX_POINTS + 1)]
        if not axes[name]:
            refuse(name, values, "give at least one value.")
    if math.prod(map(len, axes.values())) > MAX_POINTS:
        raise InputError(f"grid is over the limit of {MAX_POINTS:,} points: give fewer values.")
    return axes


def _options(fidelity: str, time_budget_s: float | None, **given: Any) -> dict[str, Any]:
    if choice("fidelity", fidelity, ("estimate", "full")) == "full":
        return solve_options(**given, time_budget_s=time_budget_s)
    for name, value in given.items():
        if value is not None:
            refuse(name, value, 'an estimate has no such option; give fidelity="full" too.')
    return ESTIMATE | {"time_budget_s": solve_options(None, None, time_budget_s)["time_budget_s"]}


def _job(problem: Problem, setting: dict[str, Any], options: dict[str, Any]) -> Job | str:
    """The job, or why this point is refused."""
    try:
        return Job(with_fields(problem, setting), options)
    except InputError as error:
        return str(error)


def _rows(runner: Runner, settings: list[dict[str, Any]], jobs: list[Job | str]) -> list[Row]:
    runner.announce("points")
    accepted = [job for job in jobs if isinstance(job, Job)]
    records = dict(zip(accepted, runner.results(accepted), strict=True))
    parts = (part for job in accepted for part in job.problem.parts)
    labels = list(dict.fromkeys(part.label for part in parts if isinstance(part, Objective)))
    labels += design_labels([job.problem for job in accepted], list(records.values()))

    def result(job: Job | str) -> Row:
        if isinstance(job, str):
            return row_of({"status": "refused", "reason": job}, None, labels)
        return row_of(records[job], job.key, labels)

    return [
        {name: cell_of(value) for name, value in setting.items()} | result(job)
        for setting, job in zip(settings, jobs, strict=True)
    ]


def _plain(value: Any) -> Any:
    if isinstance(value, np.datetime64):
        return str(value.astype("datetime64[us]").item())
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else value


def cell_of(value: Any) -> Any:
    """The value as a number or as text."""
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, list | tuple) and all(isinstance(each, Encounter) for each in value):
        return ", ".join(each.title for each in value) or "none"
    finite = isinstance(value, float) and math.isfinite(value)
    return value if finite or isinstance(value, str | int | None) else repr(value)
