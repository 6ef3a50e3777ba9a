"""A column of successive days or months, as a spreadsheet may have rewritten it."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from itertools import pairwise

from lowthrust_oc.astro.epoch import calendar_day
from lowthrust_oc.errors import InputError
from lowthrust_oc.formats.spreadsheet import Row

MONTH_DAYS = range(28, 32)
_THREE_PARTS = re.compile(r"(\d\d?)[-/. ]++(\d\d?|[^\W\d]++)[-/. ]++(\d{4}|\d\d)(?:,? .*|T.*)?")
_ORDERS = ("dmy", "mdy", "ymd")
_FIRST_YEAR = 1957  # of the century in which a year of two digits lies
_ADVICE = "format the column as year-month-day, as in 2029-03-01, and save it again."


def days_in(rows: Sequence[Row], place: int, monthly: Sequence[bool]) -> list[date]:
    """Of the orders of day, month and year that fit every row, the one with the evenest steps.

    `monthly` marks the rows that are known to be a month apart.
    """
    unsettled = [row for row in rows if _THREE_PARTS.fullmatch(row.cell(place))]
    readings, faults = set(), []
    for order in _ORDERS if unsettled else _ORDERS[:1]:
        days: list[date] = []
        with suppress(InputError):
            days.extend(_day(row.cell(place), order) for row in rows)
            readings.add(tuple(days))
        faults.append(len(days))
    if not readings:
        row = rows[max(faults)]
        row.refuse(f"{row.cell(place)[:40]!r} is not a date like the others: {_ADVICE}")
    (best, chosen), *others = sorted(((_evenness(r, monthly), r) for r in readings), reverse=True)
    is_mixed = len(unsettled) < len(rows)
    if others and (others[0][0] == best or (is_mixed and best[0] < len(rows) - 1)):
        row = unsettled[0]
        row.refuse(f"in {row.cell(place)[:40]!r} the order of day and month is unclear: {_ADVICE}")
    return list(chosen)


def _day(cell: str, order: str) -> date:
    if found := _THREE_PARTS.fullmatch(cell):
        year, month, day = (found[order.index(part) + 1] for part in "ymd")
        if len(year) == 2 and year.isdecimal():
            year = str(_FIRST_YEAR + (int(year) - _FIRST_YEAR) % 100)
        cell = f"{year}-{month}-{day}"
    return date.fromisoformat(calendar_day(cell, "DATE"))


def _evenness(days: Sequence[date], monthly: Sequence[bool]) -> tuple[int, int]:
    """How many steps are of a day or a month, and how many are of the one expected."""
    ordered = sorted(zip(days, monthly, strict=True))
    steps = [((last - first).days, by_month) for (first, by_month), (last, _) in pairwise(ordered)]
    regular = sum(step == 1 or step in MONTH_DAYS for step, _ in steps)
    return regular, sum(step in MONTH_DAYS if by_month else step == 1 for step, by_month in steps)
