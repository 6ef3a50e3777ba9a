"""What the columns and rows of a throttle table's CSV file mean."""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, TypeVar

from lowthrust_oc.astro.constants import G0_M_S2
from lowthrust_oc.errors import InputError
from lowthrust_oc.formats.spreadsheet import Row, Table, number_in, read_table
from lowthrust_oc.formats.text import read_text
from lowthrust_oc.validation.fields import positive, refuse

MAX_LEVELS = 200
_Level = TypeVar("_Level")
_MakeLevel = Callable[[float, float, float], _Level]  # from kW, N and mg/s
_NAMES = {
    "power": r"\b(power|p|pin)\b",
    "thrust": r"\b(thrust|force|t|f)\b",
    "flow": r"\b(flow|flowrate|massflow|mdot|m dot)\b",
    "isp": r"\b(isp|i sp|specific impulse)\b",
}
# Each unit, as the power of ten that turns it into a Level's.
_UNITS = {
    "power": {"kW": 0, "W": -3},
    "thrust": {"N": 0, "mN": -3, "uN": -6},
    "flow": {"mg/s": 0, "kg/s": 6, "g/s": 3, "ug/s": -3},
    "isp": {"s": 0},
}
_SPELLINGS = {
    r"\b([mu](?= n\b)|k(?= w\b)) ": r"\1",
    r"(?<=\b\w)g ?s ?1\b|(?<=\b\w)g per s\b": "g s",
    r"\bkilowatts?\b": "kw",
    r"\bwatts?\b": "w",
    r"\bmillinewtons?\b": "mn",
    r"\bnewtons?\b": "n",
    r"\bsec(ond)?s?\b": "s",
}
_WHOLE = re.compile(r"\b(input|total)\b")
_PART = re.compile(
    r"\b(anode|cathode|neutrali[sz]er|main|discharge|beam|jet|output|thruster input)\b"
)
_STATISTIC = re.compile(r"(max|min)(imum)?\b|(average|avg|mean|median)\b", re.IGNORECASE)
_ISP_AGREEMENT = 0.02
_LEAST_ISP_S = 10.0  # below any thruster's, and above 9,999 s misread as 9.999
_EXAMPLE = '"power (kW), thrust (mN), flow (mg/s)", or with "Isp (s)" for the flow'


class _Column(NamedTuple):
    place: int
    unit: str


def read_levels(path: Path, level: _MakeLevel[_Level]) -> tuple[_Level, ...]:
    try:
        return levels_in(read_text(path, "throttle table"), level)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def levels_in(text: str, level: _MakeLevel[_Level]) -> tuple[_Level, ...]:
    """In the order of the rows, or of a level column that numbers them from 1."""
    table = read_table(text, _EXAMPLE, _names_the_columns, _names_two)
    columns = _columns(table.header)
    efficiency = _processor_efficiency(table, columns["power"])
    for quantity, column in columns.items():
        title = table.header.cells[column.place]
        if _PART.search(_words(title)) and not (quantity == "power" and efficiency):
            table.header.refuse(
                f"{title[:40]!r} is only part of the {quantity}, or is measured on a part. Add a "
                f'column "total {quantity} ({column.unit})": what the processor and thruster use.'
            )
    units = dict(columns.values())
    rows = [row for row in table.data_rows(units) if not _is_off(row, units)]
    if not 0 < len(rows) <= MAX_LEVELS:
        raise InputError(f"it has {len(rows)} rows of levels: give 1 to {MAX_LEVELS}.")
    values = table.numbers(rows, units)
    names = _level_names(table.header, rows, units)
    _refuse_summaries(rows, names, values)
    levels = [
        _level(*pair, columns, efficiency or 1.0, level) for pair in zip(rows, values, strict=True)
    ]
    numbers = [int(found[0]) if (found := re.search(r"\d{1,6}", name)) else 0 for name in names]
    if _level_column(table.header) is None or sorted(numbers) != list(range(1, len(rows) + 1)):
        return tuple(levels)
    return tuple(levels[numbers.index(number)] for number in sorted(numbers))


def _names_the_columns(cells: list[str]) -> bool:
    return _names_two(cells, ("power", "thrust"))


def _names_two(cells: list[str], quantities: Iterable[str] = _NAMES) -> bool:
    """Whether two of the quantities are named, and not all in one cell."""
    places = [
        {n for n, cell in enumerate(cells) if re.search(_NAMES[quantity], _words(cell))}
        for quantity in quantities
    ]
    return sum(map(bool, places)) > 1 and len(set().union(*places)) > 1


@lru_cache(256)
def _words(title: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title[:200]).lower().replace("\u03bc", "u")
    words = " ".join(re.findall(r"[a-z0-9]+", spaced))
    for spelling, plain in _SPELLINGS.items():
        words = re.sub(spelling, plain, words)
    return words


def _columns(header: Row) -> dict[str, _Column]:
    found = {name: column for name in _NAMES if (column := _column(name, header))}
    for needed in (("power",), ("thrust",), ("flow", "isp")):
        if not found.keys() & needed:
            header.refuse(_why_absent(needed, header.cells))
    return found


def _column(quantity: str, header: Row) -> _Column | None:
    """The one column of this quantity, or of several the one that gives all of it."""
    found = {
        _Column(place, unit): _words(title)
        for place, title in enumerate(header.cells)
        for unit in _UNITS[quantity]
        if _is_named(quantity, title, unit) and _has_unit(title, unit)
    }
    whole = [c for c, words in found.items() if _WHOLE.search(words) and not _PART.search(words)]
    if len(found) > 1 and len(whole) != 1:
        listed = " and ".join(repr(header.cells[column.place][:40]) for column in list(found)[:2])
        header.refuse(f"{listed} both give the {quantity}: keep one, or call one the total.")
    return next(iter(whole or found), None)


def _is_named(quantity: str, title: str, unit: str) -> bool:
    """In "Total (mg/s)" and "PPU input (kW)", the unit alone says which quantity it is."""
    by_unit = re.fullmatch(rf"(ppu )?(input|total|anode|cathode) {_words(unit)}", _words(title))
    return bool(re.search(_NAMES[quantity], _words(title)) or (by_unit and quantity != "isp"))


def _has_unit(title: str, unit: str) -> bool:
    """A ratio, such as thrust to power in mN/kW, has neither of its units."""
    ratio = re.search(r"\b[mu]?n k?w\b|\bk?w [mu]?n\b", _words(title))
    return not ratio and bool(re.search(rf"\b{_words(unit)}\b", _words(title)))


def _why_absent(quantities: tuple[str, ...], titles: list[str]) -> str:
    for quantity in quantities:
        for title in titles:
            if re.search(_NAMES[quantity], _words(title)):
                units = list(_UNITS[quantity])
                return (
                    f"the unit of {title[:40]!r} is missing or not known: name "
                    f'{" or ".join(units)} in the header, as in "{quantity} ({units[0]})".'
                )
    return f"there is no column of {' or '.join(quantities)}: name the columns {_EXAMPLE}."


def _processor_efficiency(table: Table, power: _Column) -> float | None:
    """As EMTG states it above the header, for a column of what leaves the processor."""
    title = table.header.cells[power.place]
    for row in table.notes:
        if "ppu efficiency" not in _words(row.first) or re.search("ppu|total", _words(title)):
            continue
        value = number_in(row.cell(1).replace(",", "."), ".")
        if value is None or not 0 < value <= 1 or "thruster input" not in _words(title):
            row.refuse(
                f"{title[:40]!r} may or may not count this loss. If it does, call it the PPU input "
                'power. If not, call it the thruster input power, and write "PPU efficiency,0.9".'
            )
        return value
    return None


def _is_off(row: Row, units: dict[int, str]) -> bool:
    cells = "".join(row.cell(place) for place in units)
    return "0" in cells and not re.search("[1-9#]", cells)


def _level_column(header: Row) -> int | None:
    titles = enumerate(map(_words, header.cells))
    return next((place for place, words in titles if re.search(r"\b(level|tl|id)\b", words)), None)


def _level_names(header: Row, rows: list[Row], units: dict[int, str]) -> list[str]:
    """From the level column, or else from the first, unless that is one of the quantities."""
    place = _level_column(header)
    place = header.cells.index(header.first) if place is None else place
    return [
        row.first if _STATISTIC.match(row.first) else "" if place in units else row.cell(place)
        for row in rows
    ]


def _refuse_summaries(rows: list[Row], names: list[str], values: list[dict[int, float]]) -> None:
    """A maximum or a mean lies within the other rows' values, as a highest level does not."""
    others = [each for name, each in zip(names, values, strict=True) if not _STATISTIC.match(name)]
    numbered = [bool(re.search(r"\d", name)) for name in names]
    for row, name, own, has_number in zip(rows, names, values, numbered, strict=True):
        statistic = _STATISTIC.match(name) and all(
            any(other[place] <= value for other in others)
            and any(other[place] >= value for other in others)
            for place, value in own.items()
        )
        if statistic or (not has_number and 2 * sum(numbered) > len(rows)):
            row.refuse(
                f"the row named {name[:40]!r} may be a level or a summary of the others: "
                "name every level by a number, or delete the row."
            )


def _level(
    row: Row,
    numbers: dict[int, float],
    columns: dict[str, _Column],
    processor_efficiency: float,
    level: _MakeLevel[_Level],
) -> _Level:
    try:
        # Scaled in decimal, so that 236 mN and 0.236 N are the same double.
        values = {
            name: float(Decimal(repr(positive(name, numbers[place]))).scaleb(_UNITS[name][unit]))
            for name, (place, unit) in columns.items()
        }
        return level(values["power"] / processor_efficiency, values["thrust"], _flow_mg_s(values))
    except InputError as error:
        row.refuse(str(error).removeprefix("level."))


def _flow_mg_s(values: dict[str, float]) -> float:
    if "isp" not in values:
        return values["flow"]
    if values["isp"] < _LEAST_ISP_S:
        refuse("isp", values["isp"], "give seconds, with no mark between the thousands.")
    implied = 1e6 * values["thrust"] / (G0_M_S2 * values["isp"])
    flow = values.get("flow", implied)
    if abs(flow - implied) > _ISP_AGREEMENT * implied:
        raise InputError(
            f"the thrust and Isp imply {implied:.4g} mg/s, but the flow is {flow:.4g} mg/s: "
            "check the values and their units, or keep only one of flow and Isp."
        )
    return flow
