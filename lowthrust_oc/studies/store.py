"""A study's folder. Each finished point is stored under its job's key."""

import json
import re
import shutil
import tempfile
import weakref
from pathlib import Path
from typing import Any

from lowthrust_oc import __version__
from lowthrust_oc.errors import InputError
from lowthrust_oc.results import Solution, load
from lowthrust_oc.results.storage import inventory
from lowthrust_oc.results.storage.folder import study_begun
from lowthrust_oc.results.storage.names import (
    ARCHIVE,
    CONTROLS,
    INDEX,
    POINTS,
    SOLUTION_FILES,
    TABLES,
)
from lowthrust_oc.runtime.files import StrPath, require_writable_folder, write_atomically
from lowthrust_oc.studies.jobs import Job, Outcome, Record, has_answer

VERSION = 3
MAX_BYTES = 100_000_000


class Store:
    """With no folder given, a temporary one that goes when this object does."""

    def __init__(self, folder: StrPath | None) -> None:
        if folder is None:
            folder = tempfile.mkdtemp(prefix="lowthrust-study-")
            weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        self.folder = Path(folder).absolute()

    def require_usable(self, kind: str) -> None:
        """A study that has begun may always resume."""
        inventory.require_free(self.folder, (INDEX, TABLES[kind]))
        require_writable_folder(self.folder / POINTS)
        if (self.folder / ARCHIVE).exists() and not study_begun(self.folder):
            raise InputError(f"'{self.folder}' holds a solution: give the study its own folder.")

    def find(self, job: Job) -> Record | None:
        """None if the point is absent, damaged or cut short, or failed under another budget."""
        try:
            stored = read_document(self._place(job.key).with_suffix(".json"), "point")
            record = stored["record"]
            if record.get("cut_short"):
                return None
            if record["status"] == "solved":
                self.solution(job.key)
            return record if has_answer(record) or stored["budget_s"] == job.time_budget_s else None
        except (InputError, KeyError, TypeError):
            return None

    def keep(self, job: Job, outcome: Outcome) -> None:
        """The record goes last, so that it never vouches for a solution that is not there."""
        place = self._place(job.key)
        place.parent.mkdir(parents=True, exist_ok=True)
        if outcome.solution is not None:
            _save_point(outcome.solution, place)
        content = {"budget_s": job.time_budget_s, "record": outcome.record}
        write_atomically(place.with_suffix(".json"), document("point", content))

    def solution(self, key: str) -> Solution:
        return load(self._place(key) / ARCHIVE)

    def copy(self, key: str, other: "Store") -> None:
        source, target = self._place(key), other._place(key)
        target.parent.mkdir(parents=True, exist_ok=True)
        if source.is_dir():
            _save_point(self.solution(key), target)
        if source.with_suffix(".json").exists():
            write_atomically(target.with_suffix(".json"), source.with_suffix(".json").read_bytes())

    def _place(self, key: str) -> Path:
        if not re.fullmatch("[0-9a-f]+", key):
            raise InputError(f"'{self.folder / INDEX}' is damaged: run the study again.")
        return self.folder / POINTS / key


def _save_point(solution: Solution, place: Path) -> None:
    """Under a job's key, a file that we no longer know is a damaged one of ours."""
    for path in (place / name for name in (*SOLUTION_FILES, CONTROLS)):
        if inventory.origin(path) is not inventory.Origin.OURS:
            path.unlink(missing_ok=True)
    solution.save(place)


def holds_study(folder: Path) -> bool:
    """Finished or not. A solution in the same folder came later, and takes precedence."""
    begun = (folder / INDEX).exists() or (folder / POINTS).is_dir()
    return begun and not (folder / ARCHIVE).exists()


def document(kind: str, content: dict[str, Any]) -> str:
    writer = f"lowthrust_oc {__version__}"
    header = {"format": f"lowthrust_oc {kind}", "version": VERSION, "written_by": writer}
    return json.dumps(header | content, indent=1, allow_nan=False) + "\n"


def read_document(path: Path, kind: str) -> dict[str, Any]:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise ValueError(f"it is over the limit of {MAX_BYTES / 1e6:g} MB")
        content = json.loads(path.read_bytes())
        if content["format"] != f"lowthrust_oc {kind}":
            raise ValueError(f"it is not a stored {kind}")
        is_newer = content["version"] > VERSION
    except (OSError, ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(f"cannot load '{path}' ({error}). Run the study again.") from None
    if is_newer:
        raise InputError(
            f"'{path}' is in format {content['version']}, and lowthrust_oc {__version__} reads "
            f"formats up to {VERSION}. Upgrade lowthrust_oc."
        )
    return content
