"""The output folder: what it holds, and how a new result replaces an old one."""

import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from lowthrust_oc.errors import InputError, SolveError
from lowthrust_oc.problem import Problem
from lowthrust_oc.results import totals
from lowthrust_oc.results.storage import inventory
from lowthrust_oc.results.storage.archive import AnyTransfer, archive_bytes, read_archive
from lowthrust_oc.results.storage.inventory import Origin
from lowthrust_oc.results.storage.names import (
    ALL_FILES,
    ARCHIVE,
    CONTROLS,
    DERIVED_FILES,
    FAILED,
    INDEX,
    POINTS,
    SOLUTION_FILES,
    SUMMARY,
)
from lowthrust_oc.results.storage.plan_files import plan_files
from lowthrust_oc.results.transfer import Transfer
from lowthrust_oc.runtime.files import StrPath
from lowthrust_oc.runtime.locks import locked, locked_for_writing
from lowthrust_oc.verify.plan import FlightPlan, control_names

_FIGURES = (
    "flight_days",
    "propellant_kg",
    "revolutions",
    "departure_raan_deg",
    "departure_argp_deg",
    "departure_true_anomaly_deg",
    "miss",
)


def require_usable(folder: StrPath, problem: Problem | None = None) -> None:
    """Raise InputError unless a solution, of this problem, could be saved in this folder."""
    has_controls = problem is not None and bool(control_names(problem))
    inventory.require_free(Path(folder), [*SOLUTION_FILES, *[CONTROLS] * has_controls])
    if study_begun(Path(folder)):
        raise InputError(f"'{folder}' holds a study: give the solution its own folder.")


def require_own(folder: Path, name: str, solution: Transfer) -> None:
    """Raise InputError if this solution's file of that name would pass for another solution's."""
    if name in ALL_FILES and _holds_another(folder, solution):
        raise InputError(
            f"'{folder}' holds another solution, and {name} would pass for that one's."
            " Save this solution there first, or write the file to another place."
        )


def study_begun(folder: Path) -> bool:
    """Finished or not."""
    stored_points = (folder / POINTS).glob("[0-9a-f]" * 20 + ".json")
    return any(stored_points) or inventory.origin(folder / INDEX) in (Origin.OURS, Origin.EDITED)


def save(solution: Transfer, folder: StrPath) -> Path:
    """See Solution.save."""
    place = Path(folder)
    with locked_for_writing(place):
        if solution.status == "failed":
            return _write(_place_for_failure(place), solution.summary(), solution)
        _write(place, solution.summary(), solution)
        _discard_failure(place / FAILED)
    return place


def save_failure(error: SolveError, folder: StrPath) -> Path:
    """Record a failed solve, with its last iterate if it has one, and return where it went."""
    last = None if error.last is None else replace(error.last, failure=str(error))
    verdict = {"status": "failed", "stage": error.stage, "reason": error.reason}
    figures = dict.fromkeys(_FIGURES) if last is None else last.summary()
    with locked_for_writing(Path(folder)):
        return _write(_place_for_failure(Path(folder)), verdict | figures | verdict, last)


def read_folder(path: StrPath, kind: type[AnyTransfer]) -> AnyTransfer:
    """From a solution's folder, or its solution.npz."""
    place = Path(path)
    if not place.is_dir():
        return read_archive(place, kind)
    if (place / ARCHIVE).exists():
        return read_archive(place / ARCHIVE, kind)
    if failure := _failure_in(place):
        raise InputError(f"'{place}' holds no transfer: its solve failed: {failure.get('reason')}")
    raise InputError(f"'{place}' holds no {ARCHIVE}. Give the folder that a solve wrote.")


def _holds_our_failure(folder: Path) -> bool:
    return inventory.origin(folder / SUMMARY) is not Origin.FOREIGN and bool(_failure_in(folder))


def _failure_in(folder: Path) -> dict[str, Any] | None:
    """The summary in this folder, if it is that of a failed solve."""
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
    except (OSError, ValueError):
        return None
    return summary if isinstance(summary, dict) and summary.get("status") == "failed" else None


def _holds_another(folder: Path, solution: Transfer) -> bool:
    try:
        with locked(folder):
            stored = read_archive(folder / ARCHIVE, Transfer)
    except InputError:  # no solution is there
        return False
    pairs = zip(_what_is_flown(stored.plan), _what_is_flown(solution.plan), strict=True)
    is_same = all(np.array_equal(*pair, equal_nan=True) for pair in pairs)
    return not is_same or stored.departure_epoch != solution.departure_epoch


def _what_is_flown(plan: FlightPlan) -> tuple[Any, ...]:
    return plan.departure_deg, plan.flight_s, totals.rows(plan), totals.impulses(plan)


def _write(folder: Path, summary: dict[str, Any], solution: Transfer | None) -> Path:
    """The summary goes first and comes last, so it never vouches for another run's files."""
    require_usable(folder, solution.problem if solution else None)
    files: dict[str, bytes | str] = {}
    if solution is not None:
        files[ARCHIVE] = archive_bytes(solution)
        if solution.status == "solved":
            files |= plan_files(solution.plan)
    files[SUMMARY] = json.dumps(summary, indent=2, allow_nan=False) + "\n"
    stale = [name for name in (*SOLUTION_FILES, CONTROLS) if name != ARCHIVE or solution is None]
    # With no earlier result here, an export is of the solution that is being saved.
    if (listed := inventory.read(folder)) and SUMMARY in listed.sha256:
        stale += DERIVED_FILES
    inventory.write(folder, files, stale)
    return folder


def _place_for_failure(folder: Path) -> Path:
    """Anything but a known failure may be a solution, even if this version cannot read it."""
    while any((folder / name).exists() for name in SOLUTION_FILES) and not _holds_our_failure(
        folder
    ):
        folder /= FAILED
    return folder


def _discard_failure(folder: Path) -> None:
    if _holds_our_failure(folder):
        with suppress(OSError):  # the folder stays if the user has put something in it
            inventory.remove(folder, (*SOLUTION_FILES, *DERIVED_FILES))
            folder.rmdir()
