"""What a study returns: a table, the solutions behind it, and plots."""

from __future__ import annotations

import math
import statistics
from collections import Counter
from dataclasses import dataclass, fields, replace
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from lowthrust_oc.errors import InputError
from lowthrust_oc.problem import Problem, problem_from_dict, problem_to_dict
from lowthrust_oc.problem.cases.migrations import upgraded
from lowthrust_oc.results import Solution
from lowthrust_oc.results.storage import inventory
from lowthrust_oc.results.storage.names import INDEX, POINTS, REPORT, TABLES
from lowthrust_oc.results.table import csv_text, html_table, one_line
from lowthrust_oc.runtime.files import StrPath
from lowthrust_oc.runtime.locks import locked
from lowthrust_oc.studies.percentiles import Percentile, percentile
from lowthrust_oc.studies.rows import Row
from lowthrust_oc.studies.store import Store, document, read_document
from lowthrust_oc.validation.fields import choice, whole

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

PARTED_KM = 100.0  # satellites of one launch start side by side, which is no approach
_ROWS_SHOWN = 40


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """A row for each point. One with no answer keeps its row, with a status and a reason."""

    problem: Problem
    rows: list[Row]
    _store: Store
    _kind: ClassVar[str]

    @property
    def table(self) -> DataFrame:
        """The rows as a new pandas table."""
        from pandas import DataFrame

        table = DataFrame(self.rows)
        empty = [name for name in table if table[name].isna().all()]
        return table.astype({name: float for name in empty if name != "reason"})

    @property
    def folder(self) -> Path:
        """Where its points are stored: `out`, or else a temporary one."""
        return self._store.folder

    def solution(self, row: int) -> Solution:
        """The verified transfer of this row of the table."""
        found = self.rows[whole("row", row, -len(self.rows), len(self.rows) - 1)]
        if found["status"] not in ("solved", "dominated"):
            why = found["reason"] or 'it is an estimate. Sweep with fidelity="full".'
            raise InputError(f"row {row} has no transfer: {why}")
        return self._store.solution(_key(found))

    def save(self, folder: StrPath) -> Path:
        """Write the study as `out` does, and return the path of its CSV file."""
        store, table = Store(folder), TABLES[self._kind]
        store.require_usable(self._kind)
        store.folder.mkdir(parents=True, exist_ok=True)
        if not store.folder.samefile(self._store.folder):
            for key in {_key(row) for row in self.rows if row["point"]}:
                self._store.copy(key, store)
        stated = {f.name: getattr(self, f.name) for f in fields(self) if f.name != "_store"}
        index = {"kind": self._kind} | stated | {"problem": problem_to_dict(self.problem)}
        others = [name for name in (REPORT, *TABLES.values()) if name != table]
        files = {table: csv_text(self.rows), INDEX: document("study", index)}
        with locked(store.folder):
            store.require_usable(self._kind)  # a solve may have finished there meanwhile
            inventory.write(store.folder, files, others if (store.folder / INDEX).exists() else [])
        return Path(folder, table)

    def __repr__(self) -> str:
        header, *lines = (list(map(one_line, line)) for line in cells(self, _ROWS_SHOWN))
        widths = [max(map(len, column)) for column in zip(header, *lines, strict=True)]
        aligned = ("  ".join(map(str.ljust, line, widths)).rstrip() for line in (header, *lines))
        return "\n".join([one_line(self._title()), *aligned, *map(one_line, self._notes())])

    def _repr_html_(self) -> str:
        header, *lines = cells(self, _ROWS_SHOWN)
        notes = "".join(f"<p>{escape(note)}</p>" for note in self._notes())
        return html_table(lines, self._title(), header) + notes

    def _title(self) -> str:
        return f"{self.problem.name}: {verdict(self)}"

    def _notes(self) -> list[str]:
        hidden = len(self.rows) - _ROWS_SHOWN
        return [f"and {hidden:,} more rows"] if hidden > 0 else []


@dataclass(frozen=True, eq=False, repr=False)
class Front(Study):
    """The least of the cost in column `y` for each limit on the cost in column `x`.

    `far_end` says why the front ends where it does. `impulsive_kg` is the propellant of the best
    two-impulse transfer, or None where that is no guide.
    """

    x: str
    y: str
    far_end: str
    impulsive_kg: float | None
    _kind = "front"

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """The verified points, any that failed, and the impulsive bound."""
        from lowthrust_oc.studies import plots

        return plots.front(self.rows, self.x, self.y, self.impulsive_kg, ax)

    def _notes(self) -> list[str]:
        return super()._notes() + front_notes(self)


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Study):
    """`grid` has each varied field's values. In the rows, the last field changes fastest."""

    grid: dict[str, list[Any]]
    _kind = "sweep"

    def plot(self, y: str | None = None, x: str | None = None, *, ax: Axes | None = None) -> Axes:
        """Column `y` against field `x`, with a line for each setting of the other fields."""
        from lowthrust_oc.studies import plots

        return plots.lines(self.rows, self.grid, y, x, ax)

    def heat_map(self, value: str | None = None, *, ax: Axes | None = None) -> Axes:
        """Column `value` over the two fields that vary."""
        from lowthrust_oc.studies import plots

        return plots.heat_map(self.rows, self.grid, value, ax)


@dataclass(frozen=True, eq=False, repr=False)
class Margins(Study):
    """A row for each flight. `planned` has the plan's own figures, and `settings` the errors."""

    planned: dict[str, float]
    settings: dict[str, Any]
    _kind = "margins"

    def percentile(self, column: str = "propellant_kg") -> Percentile:
        """The 99th of "propellant_kg" or "flight_days", over all the flights.

        No reserve is known to be enough for one that failed, so it counts as infinite.
        """
        if not self._arrived(column := choice("column", column, self.planned)):
            raise InputError(f"no flight arrived. The first: {self.rows[0]['reason']}")
        return percentile(self._needs(column))

    @property
    def propellant_margin_kg(self) -> float:
        """What to hold back beyond the plan's propellant, for 99 flights in 100."""
        return self.percentile().value - self.planned["propellant_kg"]

    @property
    def time_margin_days(self) -> float:
        return self.percentile("flight_days").value - self.planned["flight_days"]

    def plot(self, column: str = "propellant_kg", *, ax: Axes | None = None) -> Axes:
        """The share of the flights within each value, with the plan's and the percentile."""
        from lowthrust_oc.studies import plots

        found = self.percentile(column)
        return plots.spread(self._needs(column), column, self.planned[column], found, ax)

    def solution(self, row: int) -> Solution:
        raise InputError("a flight under errors has figures, but no one plan: see the table.")

    def _arrived(self, column: str) -> list[float]:
        return [row[column] for row in self.rows if row["status"] == "arrived"]

    def _needs(self, column: str) -> list[float]:
        return [row[column] if row["status"] == "arrived" else math.inf for row in self.rows]

    def _notes(self) -> list[str]:
        return super()._notes() + margin_notes(self)


@dataclass(frozen=True, eq=False, repr=False)
class Fleet(Study):
    """A row for each satellite.

    `closest_approach` has the least `distance_km` between any two that have parted, its `day` and
    those `satellites`. It is None if no two have.
    """

    closest_approach: dict[str, Any] | None
    _kind = "fleet"

    @property
    def worst_propellant_kg(self) -> float:
        """The most that any satellite needs: infinite, if one has no transfer."""
        return self._worst("propellant_kg")

    @property
    def service_days(self) -> float:
        """From the launch until the last is in its slot: infinite, if one has no transfer."""
        return self._worst("flight_days")

    @property
    def service_epoch(self) -> str | None:
        """That date, if there is one."""
        is_dated = self.service_days < math.inf and self.problem.epoch
        return max(row["arrival_epoch"] for row in self.rows) if is_dated else None

    def plot(self, column: str = "propellant_kg", *, ax: Axes | None = None) -> Axes:
        """A bar for each satellite, in the order of their slots."""
        from lowthrust_oc.studies import plots

        return plots.bars(self.rows, column, ax)

    def _worst(self, column: str) -> float:
        return float(max(math.inf if row[column] is None else row[column] for row in self.rows))

    def _notes(self) -> list[str]:
        return super()._notes() + fleet_notes(self)


def load_study(folder: StrPath) -> Front | Sweep | Margins | Fleet:
    """Open a finished study."""
    path = Path(folder, INDEX)
    if not path.exists():
        if Path(folder, POINTS).is_dir():
            raise InputError(f"the study in '{folder}' is not finished: run it again to resume.")
        raise InputError(f"'{folder}' holds no {INDEX}. Give the folder that a study wrote.")
    index = read_document(path, "study")
    try:
        kind: Any = {each._kind: each for each in (Front, Sweep, Margins, Fleet)}[index["kind"]]
        stored = {f.name: index[f.name] for f in fields(kind) if f.name != "_store"}
        study = kind(**stored, _store=Store(folder))
        tables = upgraded(index["problem"], index["version"], index.get("grid", ()))
        study = replace(study, problem=problem_from_dict(tables))
        repr(study), study._repr_html_()  # so that damage shows here rather than in a plot
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise InputError(f"'{path}' is damaged ({error!r}). Run the study again.") from None
    return study


def verdict(study: Study) -> str:
    words = {"solved": "solved and verified", "estimate": "estimated, not verified"}
    count = Counter(row["status"] for row in study.rows)
    return "; ".join(f"{n:,} {words.get(status, status)}" for status, n in count.items())


def front_notes(front: Front) -> list[str]:
    notes = [f"The slope is in {front.y} per unit of {front.x}.", front.far_end]
    goal = front.problem.objective
    if days := goal.days or goal.max_days:
        stated = f"{'days' if goal.days else 'max_days'} = {days:g}"
        notes.append(f"Each point has its own time limit, in place of the objective's {stated}.")
    if front.impulsive_kg is not None:
        notes.append(f"The best two-impulse transfer would use {front.impulsive_kg:.4g} kg.")
    return notes


def margin_notes(study: Margins) -> list[str]:
    if not (used_kg := study._arrived("propellant_kg")):
        return []
    notes = [_spread_note(study, column) for column in study.planned]
    if study.percentile().assumes_normal:
        notes.append("With under 368 flights, the intervals' upper ends assume a normal spread.")
    if failed := len(study.rows) - len(used_kg):
        notes.append(
            f"{failed:,} of {len(study.rows):,} flights did not arrive: see their reasons. The "
            "percentiles count them as needing more than any other; the averages lack them."
        )
    tank_kg = study.problem.most_propellant_kg
    if tank_kg and (dry := sum(kg > tank_kg for kg in used_kg)):
        notes.append(f"{dry:,} would run dry: they need more than the limit of {tank_kg:.6g} kg.")
    return notes


def fleet_notes(fleet: Fleet) -> list[str]:
    if stranded := [row["satellite"] for row in fleet.rows if row["status"] != "solved"]:
        notes = [f"The fleet has no date of service: no transfer for {', '.join(stranded)}."]
    else:
        total_kg = sum(row["propellant_kg"] for row in fleet.rows)
        date = f", on {fleet.service_epoch} UTC" if fleet.service_epoch else ""
        notes = [
            f"Propellant: at most {fleet.worst_propellant_kg:.5g} kg; {total_kg:.5g} kg in all.",
            f"In service after {fleet.service_days:.2f} days{date}.",
        ]
    if closest := fleet.closest_approach:
        notes.append(
            f"Closest approach, once {PARTED_KM:g} km apart: {closest['distance_km']:.4g} km, "
            f"between {' and '.join(closest['satellites'])} on day {closest['day']:.3f}."
        )
    elif len(fleet.rows) - len(stranded) > 1:
        notes.append(f"No closest approach is measured: no two were ever {PARTED_KM:g} km apart.")
    return notes


def _spread_note(study: Margins, column: str) -> str:
    planned, values, found = study.planned[column], study._arrived(column), study.percentile(column)
    note = (
        f"{column}: {planned:.6g} planned, {statistics.fmean(values):.6g} on average, standard "
        f"deviation {statistics.pstdev(values):.3g}."
    )
    if found.value == math.inf:
        return f"{note} No margin is known to be enough, since too many flights failed."
    high = "no known bound" if found.high == math.inf else f"{found.high:.6g}"
    return (
        f"{note} The 99th percentile is {found.value:.6g} ({found.low:.6g} to {high}, with 95% "
        f"confidence), a margin of {found.value - planned:.3g}."
    )


def cells(study: Study, most_rows: int) -> list[list[str]]:
    """The header and the first rows as text for a reader, without the empty columns."""
    filled = (name for name in study.rows[0] if any(row[name] is not None for row in study.rows))
    names = [name for name in filled if name != "point"]
    rows = ([_text(name, row[name]) for name in names] for row in study.rows[:most_rows])
    return [["", *names], *([str(n), *row] for n, row in enumerate(rows))]


def _text(name: str, value: Any) -> str:
    if isinstance(value, float):
        return format(value, {"miss": ".1e", "slope": ".3g"}.get(name, ".6g"))
    return "" if value is None else str(value)


def _key(row: Row) -> str:
    return str(row["point"]).removeprefix(f"{POINTS}/")
