"""One launch, many slots: which satellite takes which, and the verified transfer of each."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from lowthrust_oc.errors import InputError
from lowthrust_oc.problem import DAY_S, MinimumTime, Problem, with_fields
from lowthrust_oc.results.history import Array
from lowthrust_oc.runtime.files import StrPath
from lowthrust_oc.studies.jobs import ROUGH, Job, Record, has_answer
from lowthrust_oc.studies.rows import Row, design_labels, row_of
from lowthrust_oc.studies.runner import Runner, checked_problem, running, solve_options
from lowthrust_oc.studies.slots import Changes, listed
from lowthrust_oc.studies.store import Store
from lowthrust_oc.studies.study import Fleet
from lowthrust_oc.studies.sweeps import cell_of
from lowthrust_oc.validation.fields import refuse

_OWN_TABLES = ("spacecraft", "engine", "power", "battery", "departure", "limits")


def fleet(
    problem: Problem,
    slots: Iterable[Mapping[str, Any]],
    satellites: Iterable[Mapping[str, Any]] | None = None,
    *,
    out: StrPath | None = None,
    workers: int | None = None,
    cluster: Any = None,
    progress: bool = True,
    time_budget_s: float | None = None,
) -> Fleet:
    """Assign the satellites of one launch to slots, and solve and verify each transfer.

    The assignment has the least total of the objective. In least time, it has the earliest
    date of service.

    Args:
        problem: What they share. Its objective holds the deadline.
        slots: For each, the fields of the target that differ, as `walker` gives them.
        satellites: For each, a `name` and the fields that differ, such as "spacecraft.mass_kg".
            By default there is one for each slot, and all are alike.
        out, workers, cluster, progress, time_budget_s: As in `sweep`.
    """
    problem, store = checked_problem(problem), Store(out)
    places = listed("slots", slots, "{ raan_deg = 0, argument_of_latitude_deg = 120 }")
    crafts = _named([{}] * len(places) if satellites is None else satellites, len(places))
    options = solve_options(None, None, time_budget_s)
    pairs = _pairs(problem, list(crafts.values()), places)
    store.require_usable("fleet")
    with running(store, workers, cluster, progress) as runner:
        jobs = [[Job(each, options) for each in row] for row in pairs]
        chosen = _assigned(runner, jobs)
        flown = [row[slot] for row, slot in zip(jobs, chosen, strict=True)]
        records = _with_shortfalls(runner, flown, runner.results(flown))
        runner.announce("approaches")
    rows = _rows(crafts, places, chosen, flown, records)
    study = Fleet(problem, rows, store, _closest(store, rows, flown))
    study.save(store.folder)
    return study


def _named(satellites: Any, slots: int) -> dict[str, Changes]:
    named: dict[str, Changes] = {}
    given = listed("satellites", satellites, '{ name = "A", spacecraft.mass_kg = 305 }')
    for number, changes in enumerate(given, 1):
        if (name := str(changes.pop("name", number))) in named:
            refuse(f"satellites[{number}].name", name, "another satellite has this name.")
        for field, value in changes.items():
            if field.partition(".")[0] not in _OWN_TABLES:
                advice = f"a satellite may differ only in {', '.join(_OWN_TABLES)}."
                refuse(f"satellites[{number}].{field}", value, advice)
        named[name] = changes
    if len(named) > slots:
        raise InputError(f"there are {len(named)} satellites for {slots} slots: give more slots.")
    return named


def _pairs(problem: Problem, crafts: list[Changes], places: list[Changes]) -> list[list[Problem]]:
    """For each satellite, its transfer to each slot. Satellites that are alike share one list."""
    targets = [
        _changed(f"slots[{n}]", problem, {f"target.{key}": x for key, x in each.items()}).target
        for n, each in enumerate(places, 1)
    ]
    if repeated := [n for n, each in enumerate(targets) if each in targets[:n]]:
        first = targets.index(targets[repeated[0]])
        raise InputError(f"slots[{repeated[0] + 1}] is the same as slots[{first + 1}]: delete one.")
    rows: dict[str, list[Problem]] = {}
    for number, changes in enumerate(crafts, 1):
        if repr(changes) not in rows:
            own = _changed(f"satellites[{number}]", problem, changes)
            _require_one_launch(own, problem)
            rows[repr(changes)] = [
                own.replace(target=target, name=f"{problem.name} to slot {n}")
                for n, target in enumerate(targets, 1)
            ]
    pairs = [rows[repr(changes)] for changes in crafts]
    _require_one_gravity([row[0] for row in pairs])
    return pairs


def _changed(name: str, problem: Problem, changes: Changes) -> Problem:
    try:
        return with_fields(problem, changes)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _require_one_launch(own: Problem, shared: Problem) -> None:
    """Were any of it free, each satellite would pick a launch of its own."""
    is_free = own.launch_window_days or any(low < high for low, high in own.departure_bounds)
    if is_free or own.epoch != shared.epoch:
        raise InputError(
            "a fleet has one launch: give the departure one date and one value of each element."
        )


def _require_one_gravity(problems: list[Problem]) -> None:
    """A state from a file brings the full forces, under which the slots would move otherwise."""
    for number, each in enumerate(problems, 1):
        if each.environment.degree != problems[0].environment.degree:
            raise InputError(
                f"satellites[{number}] would fly under another gravity than satellites[1], since "
                "only one starts from a file: give the problem's environment a gravity_degree."
            )


def _with_shortfalls(runner: Runner, flown: list[Job], records: list[Record]) -> list[Record]:
    """A solve for a slot far out of reach may end before it knows by how much. Averaging knows."""
    unexplained = {
        n: Job(job.problem, ROUGH)
        for n, (job, record) in enumerate(zip(flown, records, strict=True))
        if record["status"] == "failed" and not record["reason"].startswith("limits:")
    }
    records = list(records)
    for n, rough in zip(unexplained, runner.results(list(unexplained.values())), strict=True):
        if not has_answer(rough) and rough["reason"] != (own := records[n]["reason"]):
            records[n] = records[n] | {"reason": f"{rough['reason']} In full: {own}"}
    return records


def _assigned(runner: Runner, jobs: list[list[Job]]) -> list[int]:
    """Each satellite's slot."""
    from lowthrust_oc.studies.assignment import settled_assignment

    problem, keys = jobs[0][0].problem, [[job.key for job in row] for row in jobs]
    if len(jobs) == len(jobs[0]) and all(row == keys[0] for row in keys):
        runner.announce("transfers")
        return list(range(len(jobs)))
    costs: dict[str, float] = {}

    def cost_of(record: Record) -> float:
        return record["costs"][problem.objective.label] if has_answer(record) else np.inf

    def solve(slots: list[int]) -> Array:
        runner.announce("transfers")
        flown = [row[slot] for row, slot in zip(jobs, slots, strict=True)]
        costs.update(
            zip((job.key for job in flown), map(cost_of, runner.results(flown)), strict=True)
        )
        return np.array([[costs.get(key, np.nan) for key in row] for row in keys])

    runner.announce("estimates")
    rough = runner.results([Job(job.problem, ROUGH) for row in jobs for job in row])
    estimates = np.reshape(list(map(cost_of, rough)), (len(jobs), -1))
    worst_first = isinstance(problem.objective, MinimumTime)
    return settled_assignment(estimates, solve, worst_first=worst_first)


def _rows(
    names: Iterable[str],
    places: list[Changes],
    chosen: list[int],
    flown: list[Job],
    records: list[Record],
) -> list[Row]:
    fields = dict.fromkeys(field for each in places for field in each)
    labels = [flown[0].problem.objective.label]
    labels += design_labels([job.problem for job in flown], records)
    return [
        {"satellite": name, "slot": slot + 1}
        | {f"target.{field}": _place_cell(places[slot], job, field) for field in fields}
        | row_of(record, job.key, labels, arrival_epoch=record.get("arrival_epoch"))
        for name, slot, job, record in zip(names, chosen, flown, records, strict=True)
    ]


def _place_cell(place: Changes, job: Job, field: str) -> Any:
    """What a slot leaves out is as in the problem's target."""
    return cell_of(place.get(field, getattr(job.problem.target, field, None)))


def _closest(store: Store, rows: list[Row], flown: list[Job]) -> dict[str, Any] | None:
    from lowthrust_oc.studies.approaches import closest_approach

    solved = zip(rows, flown, strict=True)
    found = closest_approach(
        {row["satellite"]: store.solution(job.key) for row, job in solved if has_answer(row)}
    )
    if found is None:
        return None
    distance_km, t_s, names = found
    return {"distance_km": distance_km, "day": t_s / DAY_S, "satellites": list(names)}
