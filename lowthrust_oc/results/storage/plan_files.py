"""The plan as the CSV files that a flyer is handed, written and read back."""

import csv
import io
import math
from collections.abc import Sequence
from pathlib import Path
from typing import cast

import numpy as np
import orjson

from lowthrust_oc.errors import InputError
from lowthrust_oc.formats.text import read_text
from lowthrust_oc.results import totals
from lowthrust_oc.results.history import Array
from lowthrust_oc.results.storage.names import CONTROLS, IMPULSES, THRUST
from lowthrust_oc.results.transfer import IMPULSE_COLUMNS
from lowthrust_oc.verify import FlightPlan

THRUST_COLUMNS = ("segment", "t_s", "thrust_x_n", "thrust_y_n", "thrust_z_n", "mass_flow_kg_s")
SETTING_COLUMNS = ("level", "thrusters", "power_kw")
_COUNTS = ("segment", "level", "thrusters")
_ROWS_AT_ONCE = 4096  # as separate texts, numbers take four times the memory
_MOST_BYTES = 1_000_000_000
_SEPARATORS = ((";", "semicolons"), ("\t", "tabs"))


def plan_files(plan: FlightPlan) -> dict[str, str]:
    """By name. There is no impulses.csv or controls.csv where the plan has none."""
    files = {THRUST: thrust_csv(plan.rows, plan.settings)}
    if len(impulses := totals.impulses(plan)):
        files[IMPULSES] = impulses_csv(impulses)
    if plan.controls is not None:
        lines = [control_columns(plan), *([int(n), *rest] for n, *rest in plan.controls.tolist())]
        files[CONTROLS] = _csv(lines)
    return files


def control_columns(plan: FlightPlan) -> tuple[str, ...]:
    return ("segment", "t_s", *plan.control_names)


def thrust_csv(rows: np.ndarray, settings: np.ndarray | None = None) -> str:
    """The plan as text, each number with the digits that read back to the same double."""
    names, table = list(THRUST_COLUMNS), np.reshape(rows, (-1, len(THRUST_COLUMNS)))
    if settings is not None:
        names += SETTING_COLUMNS
        table = np.hstack([table, np.reshape(settings, (-1, len(SETTING_COLUMNS)))])
    firsts = range(0, len(table), _ROWS_AT_ONCE)
    blocks = (_lines(names, table[first : first + _ROWS_AT_ONCE]) for first in firsts)
    return "\n".join([",".join(names), *blocks, ""])


def _lines(names: Sequence[str], table: Array) -> str:
    columns = (
        _texts(column.astype(int if name in _COUNTS else float))
        for name, column in zip(names, table.T, strict=True)
    )
    return "\n".join(map(",".join, zip(*columns, strict=True)))


def _texts(values: np.ndarray) -> list[str]:
    """As repr gives them, but several times sooner. It differs only where it uses an exponent."""
    listed = orjson.dumps(values, option=orjson.OPT_SERIALIZE_NUMPY)[1:-1].decode()
    texts = np.array(listed.split(",")[: len(values)], object)
    differs = ~((np.abs(values) >= 1e-4) & (np.abs(values) < 1e15)) & (values != 0)
    distinct, which = np.unique(values[differs], return_inverse=True)
    texts[differs] = np.array(list(map(repr, distinct.tolist())), object)[which]
    return cast(list[str], texts.tolist())


def impulses_csv(impulses: np.ndarray) -> str:
    return _csv([IMPULSE_COLUMNS, *impulses.tolist()])


def _csv(lines: Sequence[Sequence[object]]) -> str:
    return "".join(",".join(map(str, line)) + "\n" for line in lines)


def read_table(path: Path, columns: Sequence[str]) -> Array:
    """The numbers under exactly this header. Blank rows and empty last cells are skipped."""
    reader = csv.reader(io.StringIO(read_text(path, "plan", _MOST_BYTES)), skipinitialspace=True)
    try:
        rows = [(reader.line_num, cells) for row in reader if (cells := _trimmed(row))]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num} is not CSV: {error}") from None
    if not rows:
        raise InputError("it is empty")
    (_, header), *rows = rows
    if [name.strip().lower() for name in header] != list(columns):
        other = next((name for mark, name in _SEPARATORS if mark in header[0]), None)
        fault = f"it is separated by {other}, not commas" if other else None
        raise InputError(fault or f"its header is not {','.join(columns)}")
    return np.reshape([_numbers(*row, len(columns)) for row in rows], (-1, len(columns)))


def _trimmed(row: list[str]) -> list[str]:
    while row and not row[-1].strip():
        row.pop()
    return row


def _numbers(line: int, cells: list[str], count: int) -> list[float]:
    if len(cells) != count:
        raise InputError(f"line {line} has {len(cells)} values, not {count}")
    try:
        values = list(map(float, cells))
    except ValueError:
        values = [math.nan]
    if not all(map(math.isfinite, values)):
        raise InputError(f"line {line} has a value that is not a number")
    return values
