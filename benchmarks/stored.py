"""A run as a JSON file, and the comparison of two runs."""

import json
import os
import platform
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from lowthrust_oc import __version__
from lowthrust_oc.errors import InputError
from lowthrust_oc.runtime.files import write_atomically

from .report import ACCEPTED, Row

Run = dict[str, Any]

FORMAT, VERSION = "lowthrust_oc benchmark", 1
MAX_BYTES = 100_000_000
_COMPARED = ("ours", "seconds", "peak_mb", "median_s", "verified")


def new_run(jobs: int) -> Run:
    machine = {"platform": platform.platform(), "cores": os.cpu_count(), "jobs": jobs}
    header = {"format": FORMAT, "version": VERSION, "written_by": f"lowthrust_oc {__version__}"}
    return header | {"machine": machine, "forms": {}}


def save_run(run: Run, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(path, json.dumps(run, indent=1, allow_nan=False) + "\n")


def load_run(path: Path) -> Run:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise ValueError(f"it is over the limit of {MAX_BYTES / 1e6:g} MB")
        run: Run = json.loads(path.read_bytes())
        if (run["format"], run["version"]) != (FORMAT, VERSION):
            raise ValueError(f"it is not a benchmark run in format {VERSION}")
        dict(_rows(run))  # reads every part, so that damage shows here
        for form in run["forms"].values():
            bool(form["passed"]), "".join(form["notes"])
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        why = f"it has no {error}" if isinstance(error, KeyError) else error
        raise InputError(f"cannot read '{path}' ({why}). Give a file from --json.") from None
    return run


def compare(old: Run, new: Run) -> dict[str, Any]:
    """As one more form, which fails if a figure that was accepted no longer is."""
    before, after = dict(_rows(old)), dict(_rows(new))
    shared = [key for key in after if key in before]
    changes = [row for key in shared for row in _changes(key, before[key], after[key])]
    verdicts = [
        {"form": key[0], "name": key[2], "figure": key[3], "old": was, "new": now}
        for key in shared
        if (was := before[key].get("verdict")) != (now := after[key].get("verdict"))
    ]
    alone = len(before) - len(shared), len(after) - len(shared)
    notes = ["{} rows are only in the old run, and {} only in the new.".format(*alone)] * any(alone)
    if old.get("machine") != new.get("machine"):
        notes.append("The runs differ in machine or --jobs, so their times do not compare.")
    passed = not any(row["old"] in ACCEPTED and row["new"] not in ACCEPTED for row in verdicts)
    return {"passed": passed, "tables": {"changes": changes, "verdicts": verdicts}, "notes": notes}


def _rows(run: Run) -> Iterator[tuple[tuple[str, ...], Row]]:
    for name, form in run["forms"].items():
        for title, rows in form["tables"].items():
            for row in rows:
                yield (name, title, row["name"], row.get("figure", "")), row


def _changes(key: tuple[str, ...], old: Row, new: Row) -> Iterator[Row]:
    form, _, name, figure = key
    for column in _COMPARED:
        was, now = old.get(column), new.get(column)
        if was is not None or now is not None:
            figures = {"old": was, "new": now, "change_percent": _percent(was, now)}
            yield {"form": form, "name": name, "figure": figure or column, **figures}


def _percent(was: Any, now: Any) -> float | None:
    known = isinstance(was, int | float) and isinstance(now, int | float)
    return 100 * (now - was) / abs(was) if known and was else None
