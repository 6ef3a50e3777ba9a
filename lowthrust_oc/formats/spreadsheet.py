"""One table of numbers in a CSV file, in whichever convention its spreadsheet used.

Notes and totals are skipped. Every other row below the header is read, or refused with its number.
"""

import csv
import io
import itertools
import re
import unicodedata
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple, NoReturn

from lowthrust_oc.errors import InputError

_SEPARATORS = ";\t,| "
_GROUPED = r"[+-]?[1-9]\d{{0,2}}(?:[{0} '\N{{RIGHT SINGLE QUOTATION MARK}}]\d{{3}})+"
_PLAIN = r"[+-]?(?:\d+(?:[{0}]\d*)?|[{0}]\d+)(?:[eE][+-]?\d+)?"
_FIGURE = re.compile(r"[-+(.,]*\d[-+\d.,' eE)]{0,40}[^\d\s]{0,4}")  # perhaps with its unit
_UNIT = re.compile(
    r"\b(k?w|\w*watts?|mn|s|sec\w*|[kmg]ev|re|deg\w*|rad\w*|cm\d?|sfu|2?nt|yyyy)\b", re.I
)
_ERROR_VALUE = re.compile(r"#[A-Z/0#]+[!?]?")  # such as #REF! and #N/A
_NUMBERED = re.compile(r"#?[a-z]{0,5}[ _-]?\d{1,3}", re.I)  # such as 2, #2, TL2 and Level 2
_TOTAL = re.compile(r"((grand |sub-?)?totals?|sum)\W*", re.I)


class Row(NamedTuple):
    number: int  # in the file, from 1
    cells: list[str]

    def cell(self, place: int) -> str:
        return self.cells[place] if place < len(self.cells) else ""

    @property
    def first(self) -> str:
        return next(filter(None, self.cells))

    def refuse(self, cause: object) -> NoReturn:
        raise InputError(f"row {self.number}: {cause}") from None


@dataclass(frozen=True)
class Table:
    notes: list[Row]  # above the header
    header: Row  # with the units, if the row below it gives them
    body: list[Row]
    separator: str

    def data_rows(self, places: Collection[int]) -> list[Row]:
        """The rows that must have a number in each of these columns."""
        rows = [row for row in self.body if not self._is_aside(row, places)]
        if not rows:
            raise InputError("there are no rows of numbers below the header.")
        for row in rows:
            if any(row.cells[len(self.header.cells) :]):
                row.refuse(
                    "it has more cells than the header. "
                    "With decimal commas, separate by semicolons."
                )
        hashed = [row for row in rows if row.first.startswith("#") and not _has_error(row)]
        if hashed and not all(row.first.startswith("#") for row in rows):
            hashed[0].refuse("its # may be part of a name, or make it a comment: delete one.")
        return rows

    def numbers(self, rows: list[Row], units: Mapping[int, str]) -> list[dict[int, float]]:
        """Each row's values in the columns of `units`. A cell may end in its column's unit."""
        cells = [
            (row, place, row.cell(place).removesuffix(unit).strip())
            for row in rows
            for place, unit in units.items()
        ]
        readings = {mark: [number_in(cell, mark) for *_, cell in cells] for mark in ".,"}
        mark = min(readings, key=lambda mark: readings[mark].count(None))
        # Commas between the cells imply a decimal point, unless the numbers show otherwise.
        settled = self.separator == "," or None in readings["."] + readings[","]
        values: dict[int, dict[int, float]] = {row.number: {} for row in rows}
        for (row, place, cell), value, by_comma in zip(
            cells, readings[mark], readings[","], strict=True
        ):
            if value is None or (value != by_comma and not settled):
                advice = (
                    f"give a number, with the decimal mark of the other rows ({mark!r}). "
                    "Start a note with #."
                    if value is None
                    else f"this may be {value:g} or {by_comma:g}. Leave out the mark between "
                    "thousands, or give one number more or fewer than three decimals."
                )
                row.refuse(f"{self.header.cell(place)[:40]!r} is {cell[:40]!r}: {advice}")
            values[row.number][place] = value
        return list(values.values())

    def _is_aside(self, row: Row, places: Collection[int]) -> bool:
        """Whether the row is a note or a total, and not data, however damaged."""
        used = [row.cell(place) for place in places]
        figures = [bool(_FIGURE.fullmatch(cell)) for cell in used]
        if _TOTAL.fullmatch(row.first):
            return True
        if row.first.startswith("#") and not _ERROR_VALUE.fullmatch(row.first):
            named = row.cells.index(row.first) not in places
            return not (all(figures) or (named and re.fullmatch(r"#\d+", row.first)))
        if any(figures) or all(used) or _has_error(row) or _NUMBERED.fullmatch(row.first):
            return False
        at_margin = row.cells.index(row.first) <= self.header.cells.index(self.header.first)
        return at_margin or not any(used)


def read_table(text: str, example: str, *header_tests: Callable[[list[str]], bool]) -> Table:
    """The header is the last row that passes a test before the numbers start.

    Each later test is looser, and finds a header so that the caller can say what it lacks.
    """
    text = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-")
    text = re.sub("[\N{ZERO WIDTH SPACE}\N{ZERO WIDTH NO-BREAK SPACE}\x1a]", "", text)
    fault = f"no header row was found: above the numbers, name the columns {example}."
    for is_header, separator in itertools.product(header_tests, _SEPARATORS):
        rows, header_at = _rows(text, separator), None
        for n, row in enumerate(rows):
            if _count_figures(row) < 2 and is_header(row.cells):
                header_at, fault = n, "there are no rows of numbers below the header."
            elif header_at is not None and _count_figures(row) > 1:
                header, body = _header_and_body(rows[header_at:], is_header)
                return Table(rows[:header_at], header, body, separator)
    raise InputError(fault)


def number_in(cell: str, mark: str) -> float | None:
    """The cell's value with this decimal mark, and thousands grouped or not."""
    grouping = "," if mark == "." else "."
    if re.fullmatch(rf"{_GROUPED.format(grouping)}(?:[{mark}]\d*)?", cell):
        cell = re.sub(rf"[^\d{mark}+-]", "", cell)
    return float(cell.replace(mark, ".")) if re.fullmatch(_PLAIN.format(mark), cell) else None


def _rows(text: str, separator: str) -> list[Row]:
    """Those that are not empty."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        rows = [Row(n, [_bare(cell) for cell in cells]) for n, cells in enumerate(reader, 1)]
    except csv.Error as error:
        raise InputError(f"row {reader.line_num} is not CSV ({error}).") from None
    return [row for row in rows if any(row.cells)]


def _bare(cell: str) -> str:
    """Without the wrappers that make a spreadsheet keep a number as text."""
    return re.sub(r'^="(.*)"$', r"\1", cell.strip()).strip("'").strip()


def _header_and_body(
    rows: list[Row], is_header: Callable[[list[str]], bool]
) -> tuple[Row, list[Row]]:
    head = rows[: 2 if _gives_units(rows[1]) else 1]
    body: list[Row] = []
    for row in rows[len(head) :]:
        if any(re.search(r"\n.{0,20}\d[,;\t|] ?\d", cell) for cell in row.cells):
            row.refuse("a quotation mark is not closed, and hides the rows below it.")
        # Each printed page may repeat the header. One under a title begins another table.
        if body and _count_figures(body[-1]) and any(row.cells == top.cells for top in head):
            continue
        if not _count_figures(row) and is_header(row.cells) and sum(map(bool, row.cells)) > 2:
            row.refuse("a second table starts here: keep one table in the file.")
        body.append(row)
    units = head[-1]
    titles = [
        title if units.cell(place) in title else f"{title} {units.cell(place)}".strip()
        for place, title in enumerate(head[0].cells)
    ]
    return Row(head[0].number, titles), body


def _gives_units(row: Row) -> bool:
    if not any(cell.strip("-()[] ") for cell in row.cells):  # dashes, for no unit or to underline
        return True
    brief = all(len(cell) < 32 for cell in row.cells) and any(row.cells[1:])
    return brief and _count_figures(row) < 2 and any(map(_UNIT.search, row.cells))


def _count_figures(row: Row) -> int:
    return sum(bool(_FIGURE.fullmatch(cell)) for cell in row.cells)


def _has_error(row: Row) -> bool:
    return any(map(_ERROR_VALUE.fullmatch, row.cells))
