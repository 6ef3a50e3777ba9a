"""CelesTrak's space-weather files, such as SW-All.csv and SW-Last5Years.txt."""

import re
from datetime import date, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

from lowthrust_oc.errors import InputError
from lowthrust_oc.formats.days import MONTH_DAYS, days_in
from lowthrust_oc.formats.spreadsheet import Row, Table, read_table

_COLUMNS = ("DATE", "F10.7_OBS", "F10.7_OBS_CENTER81", "AP_AVG")
_KIND = "F10.7_DATA_TYPE"  # OBS or INT if observed, and PRD or PRM if predicted by day or month
_TEXT_FIELDS = (slice(0, 10), slice(112, 118), slice(118, 124), slice(78, 82))
_TEXT_WIDTH = 130
_SECTION = re.compile(r"^[ \t]*BEGIN (OBSERVED|DAILY|MONTHLY)", re.IGNORECASE | re.MULTILINE)
_SECTION_KINDS = {"OBSERVED": "OBS", "DAILY": "PRD", "MONTHLY": "PRM"}
_MOST_DAYS_TO_MONTHLY = 45  # they start on the first of a month, and may skip the nearest


class _Day(NamedTuple):
    day: date
    row: Row
    kind: str
    f107: float
    f107_mean: float
    ap: float


def space_weather_fields(text: str) -> dict[str, Any]:
    """Those of a SpaceWeather. Each row holds until the next, and an Ap left out is -1."""
    days = _days(_text_table(text) if _SECTION.search(text) else _csv_table(text))
    spans = [(after.day - each.day).days for each, after in pairwise(days)]
    if 0 in spans:
        twice = days[spans.index(0) + 1]
        twice.row.refuse(f"{twice.day} is given twice: give one row for each day.")
    monthly, gaps = _are_monthly(days, spans), []
    for n, each in enumerate(days):
        span = spans[n] if n < len(spans) else 1
        if monthly[n]:
            held = span if span in MONTH_DAYS else min(span, max(MONTH_DAYS))
        elif each.ap < 0 and each.kind in ("OBS", "INT"):
            held = 0
        else:
            held = span if 1 < span <= _MOST_DAYS_TO_MONTHLY and monthly[n + 1] else 1
        if held < span:
            gaps.append([str(each.day + timedelta(count)) for count in (held, span - 1)])
    filled = [each for each, span in zip(days, [*spans, 1], strict=True) for _ in range(span)]
    values = {name: [getattr(each, name) for each in filled] for name in _Day._fields[3:]}
    return {"first_day": str(days[0].day), **values, "gaps": gaps}


def _csv_table(text: str) -> Table:
    def count(cells: list[str]) -> int:
        return len(_places(cells).keys() & _COLUMNS)

    example = ", ".join(_COLUMNS)
    table = read_table(text, example, lambda c: count(c) == len(_COLUMNS), lambda c: count(c) > 1)
    if absent := [name for name in _COLUMNS if name not in _places(table.header.cells)]:
        table.header.refuse(f"there is no column {absent[0]}: give the columns {example}.")
    return table


def _text_table(text: str) -> Table:
    rows, kind = [], ""
    for count, line in enumerate(map(str.strip, text.split("\n")), 1):
        if section := _SECTION.match(line):
            kind = _SECTION_KINDS[section[1].upper()]
        elif kind and line and not line.upper().startswith(("#", "END ", "NUM_")):
            if len(line) != _TEXT_WIDTH:
                raise InputError(
                    f"line {count} has {len(line)} characters, not {_TEXT_WIDTH}: "
                    "download the file again, and keep its spaces."
                )
            rows.append(Row(count, [*(line[place].strip() for place in _TEXT_FIELDS), kind]))
    return Table([], Row(0, [*_COLUMNS, _KIND]), rows, ",")


def _places(cells: list[str]) -> dict[str, int]:
    """A title may have spaces for its underscores, and a unit after it."""
    titles = [re.sub(r"[ _](?=OBS|CENTER|LAST|AVG|DATA|TYPE)", "_", cell.upper()) for cell in cells]
    words = [re.split(r"[ (\[]", title, maxsplit=1)[0] for title in titles]
    return {name: words.index(name) for name in (*_COLUMNS, _KIND) if name in words}


def _days(table: Table) -> list[_Day]:
    places = _places(table.header.cells)
    day, f107, f107_mean, ap = (places[name] for name in _COLUMNS)
    rows = table.data_rows([f107, f107_mean])
    kinds = [row.cell(places[_KIND]).upper() if _KIND in places else "" for row in rows]
    fluxes = table.numbers(rows, {f107: "", f107_mean: ""})
    stated = [row for row in rows if row.cell(ap)]
    aps = {
        row.number: n[ap] for row, n in zip(stated, table.numbers(stated, {ap: ""}), strict=True)
    }
    dates = days_in(rows, day, [kind == "PRM" for kind in kinds])
    return sorted(
        _Day(when, row, kind, flux[f107], flux[f107_mean], aps.get(row.number, -1))
        for when, row, kind, flux in zip(dates, rows, kinds, fluxes, strict=True)
    )


def _are_monthly(days: list[_Day], spans: list[int]) -> list[bool]:
    """A row of no stated kind is, if no day adjoins it and it lacks Ap or is one of a series."""
    alone = [1 not in pair for pair in pairwise([0, *spans, 0])]
    links = [span in MONTH_DAYS and alone[n] and alone[n + 1] for n, span in enumerate(spans)]
    in_series = [any(pair) for pair in pairwise([False, *links, False])]
    return [
        each.kind == "PRM" if each.kind else in_series[n] or (alone[n] and each.ap < 0)
        for n, each in enumerate(days)
    ]
