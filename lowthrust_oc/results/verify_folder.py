"""Verifying a folder by the files that a flyer is handed, rather than by its stored solution."""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lowthrust_oc.errors import InputError
from lowthrust_oc.formats.text import read_text
from lowthrust_oc.problem import Problem
from lowthrust_oc.results import totals
from lowthrust_oc.results.history import Array
from lowthrust_oc.results.solution import Solution, load
from lowthrust_oc.results.storage.names import ARCHIVE, CONTROLS, IMPULSES, SUMMARY, THRUST
from lowthrust_oc.results.storage.plan_files import (
    SETTING_COLUMNS,
    THRUST_COLUMNS,
    control_columns,
    read_table,
)
from lowthrust_oc.results.transfer import IMPULSE_COLUMNS
from lowthrust_oc.runtime.files import StrPath
from lowthrust_oc.runtime.locks import locked
from lowthrust_oc.validation.fields import check_kind
from lowthrust_oc.verify import Check, FlightPlan, Verification, verify

SAME = 1e-9  # a share that lets a spreadsheet round to ten digits

# What a flyer takes from summary.json, beside the plan's files.
_FLOWN_FIGURES = (
    *("status", "flight_days", "propellant_kg", "delivered_kg", "throttle", "isp_s", "power_kw"),
    *("departure_raan_deg", "departure_argp_deg", "departure_true_anomaly_deg"),
    *("departure_epoch", "launch_delay_days", "excess_velocity_km_s", "impulses"),
)
# A flyer can do without these, so only a wrong one is a fault, and not an absent one.
_DERIVED_FIGURES = (
    *(
        "arrival_epoch",
        "delta_v_km_s",
        "initial_states",
        "waypoint_days",
        "launch_mass_kg",
        "events",
    ),
    *("departure_state", "arrival_state", "departure_elements", "target_elements"),
)


def verify_folder(
    folder: StrPath, problem: Problem | None = None, *, thrust_error: float = 0.0
) -> Verification:
    """Fly the CSV files of a folder's plan, and hold its files to its stored solution.

    A file that is missing, unreadable or changed is a broken check, whose name gives the cause.

    Args:
        folder: A solution's folder. Given its solution.npz, the files beside that are flown, or
            the stored plan if there are none.
        problem: The problem to fly under; by default the stored one. Give it for other forces,
            or if it has parts of your own, whose code is not stored.
        thrust_error: The share by which thrust and flow differ: -0.02 is 2% too little.
    """
    return read_handover(Path(folder)).verified(problem, thrust_error)


class Handover(NamedTuple):
    """A folder at one instant. `plan` is that of its files, and None if there is none to fly."""

    solution: Solution
    plan: FlightPlan | None
    checks: tuple[Check, ...] = ()

    def verified(self, problem: Problem | None, thrust_error: float) -> Verification:
        problem = self.solution.problem if problem is None else problem
        check_kind("problem", problem, (Problem,))
        if self.plan is None:
            return Verification(self.checks, {})
        flown = verify(problem, self.plan, thrust_error=thrust_error)
        return replace(flown, checks=(*flown.checks, *self.checks))


def read_handover(path: Path) -> Handover:
    """All from one solve, even while another is being saved."""
    with locked(path if path.is_dir() else path.parent):
        solution, place = load(path), plan_folder(path)
        if solution.status != "solved":
            fault = _fault("status", f"the solve failed: {solution.reason}")
            return Handover(solution, None, (fault,))
        return Handover(solution, solution.plan) if place is None else _from_files(solution, place)


def _from_files(solution: Solution, place: Path) -> Handover:
    plan = solution.plan
    stored = {THRUST: totals.rows(plan), IMPULSES: totals.impulses(plan)}
    columns: dict[str, Sequence[str]] = {THRUST: THRUST_COLUMNS, IMPULSES: IMPULSE_COLUMNS}
    if plan.settings is not None:
        stored[THRUST] = np.hstack([stored[THRUST], np.reshape(plan.settings, (-1, 3))])
        columns[THRUST] = THRUST_COLUMNS + SETTING_COLUMNS
    if plan.controls is not None:
        stored[CONTROLS], columns[CONTROLS] = plan.controls, control_columns(plan)
    tables = {}
    for name in stored:
        try:
            needed = name == THRUST or len(stored[name]) > 0
            tables[name] = _table(place / name, columns[name], needed)
        except InputError as fault:
            return Handover(solution, None, (_fault(name, str(fault)),))
    settings = None if plan.settings is None else tables[THRUST][:, 6:]
    plan = replace(plan, rows=tables[THRUST][:, :6], settings=settings, impulses=tables[IMPULSES])
    plan = replace(plan, controls=tables.get(CONTROLS))
    present = [name for name in tables if (place / name).exists()]
    checks = [_table_check(name, columns[name], tables[name], stored[name]) for name in present]
    return Handover(solution, plan, (*checks, *_summary_checks(place, solution)))


def plan_folder(path: Path) -> Path | None:
    """Where the files to fly are; None for a stored solution that stands alone."""
    if path.is_dir():
        return path
    beside = any(path.with_name(name).exists() for name in (SUMMARY, THRUST, IMPULSES))
    return path.parent if beside and path.name.lower() == ARCHIVE else None


def _table(path: Path, columns: Sequence[str], needed: bool) -> Array:
    if path.is_file():
        return read_table(path, columns)
    if needed:
        raise InputError("the file is missing")
    return np.empty((0, len(columns)))


def _table_check(name: str, columns: Sequence[str], found: Array, stored: Array) -> Check:
    """The greatest change, as a share of the greatest value in its column."""
    if len(found) != len(stored):
        return _fault(name, f"it has {len(found):,} rows, and the solved plan {len(stored):,}")
    with np.errstate(over="ignore"):
        changes = np.abs(found - stored) / np.abs(stored).max(axis=0, initial=0).clip(1e-12)
    if (worst := changes.max(initial=0)) <= SAME:
        return Check(name, worst, SAME)
    row, column = np.argwhere(changes > SAME)[0]
    values = f"{found[row, column]:.12g}, and was solved as {stored[row, column]:.12g}"
    return Check(f"{name} (row {row + 1}: {columns[column]} is {values})", worst, SAME)


def _summary_checks(folder: Path, solution: Solution) -> Iterator[Check]:
    try:
        stated = _summary(folder / SUMMARY)
    except InputError as fault:
        yield _fault(SUMMARY, str(fault))
        return
    solved = solution.summary()
    needed = (*_FLOWN_FIGURES, *["departure_state"] * bool(solution.plan.departure_state))
    faults = [f"{key} is missing" for key in needed if key not in stated]
    faults += [
        f"{key} is {json.dumps(stated[key]):.80}, and was solved as {json.dumps(solved[key]):.80}"
        for key in (*_FLOWN_FIGURES, *_DERIVED_FIGURES)
        if key in stated and key in solved and not _agree(stated[key], solved[key])
    ]
    yield from [_fault(SUMMARY, fault) for fault in faults] or [Check(SUMMARY, 0, 0)]


def _summary(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise InputError("the file is missing")
    text = read_text(path, "summary")
    try:
        return dict(json.loads(text))
    except (ValueError, TypeError, RecursionError) as error:
        raise InputError(f"it is not a table of figures in JSON: {error}") from None


def _agree(stated: Any, solved: Any) -> bool:
    if isinstance(solved, dict) and isinstance(stated, dict):
        return all(_agree(stated.get(key), value) for key, value in solved.items())
    if isinstance(solved, list) and isinstance(stated, list):
        return len(stated) == len(solved) and all(map(_agree, stated, solved))
    if isinstance(solved, int | float) and isinstance(stated, int | float):
        slack = SAME * abs(solved) + 1e-12
        return solved - slack <= stated <= solved + slack
    return bool(stated == solved)


def _fault(name: str, cause: str) -> Check:
    return Check(f"{name} ({cause})", math.inf, 0.0)
