"""CelesTrak's space-weather file, such as SW-All.csv or SW-Last5Years.csv."""

from datetime import date
from typing import Any

import numpy as np

from lowthrust_oc.astro.epoch import utc_text
from lowthrust_oc.errors import InputError
from lowthrust_oc.formats.spreadsheet import Row, read_table

_COLUMNS = ("DATE", "F10.7_OBS", "F10.7_OBS_CENTER81", "AP_AVG")
_LONGEST_GAP_DAYS = 31  # far ahead, it predicts by the month


def space_weather_fields(text: str) -> dict[str, Any]:
    """Those of a SpaceWeather. Each row holds until the next, and an Ap left out is -1."""
    table = read_table(text, lambda cells: None not in _places(cells), ", ".join(_COLUMNS))
    day, f107, f107_mean, ap = (place or 0 for place in _places(table.header.cells))
    rows = sorted(table.data_rows([f107, f107_mean]), key=lambda row: _date(row, day))
    days = np.array([_date(row, day) for row in rows], "datetime64[D]")
    for row, gap in zip(rows[1:], np.diff(days).astype(int), strict=True):
        if not 0 < gap <= _LONGEST_GAP_DAYS:
            row.refuse(f"it is {gap} days after the date before it: give one row for each day.")
    fluxes = table.numbers(rows, {f107: "", f107_mean: ""})
    stated = [row for row in rows if row.cell(ap)]
    aps = dict(zip((row.number for row in stated), table.numbers(stated, {ap: ""}), strict=True))
    latest = np.searchsorted(days, np.arange(days[0], days[-1] + 1), side="right") - 1
    return {
        "first_day": str(days[0]),
        "f107": [fluxes[n][f107] for n in latest],
        "f107_mean": [fluxes[n][f107_mean] for n in latest],
        "ap": [aps[rows[n].number][ap] if rows[n].number in aps else -1 for n in latest],
    }


def _places(cells: list[str]) -> list[int | None]:
    titles = [cell.upper() for cell in cells]
    return [titles.index(name) if name in titles else None for name in _COLUMNS]


def _date(row: Row, place: int) -> date:
    try:
        return date.fromisoformat(utc_text(row.cell(place), "DATE")[:10])
    except InputError as error:
        row.refuse(error)
