"""Plots of a study's rows."""

import datetime
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps, dates
from matplotlib.axes import Axes

from lowthrust_oc.errors import InputError
from lowthrust_oc.plots import style
from lowthrust_oc.results.table import one_line
from lowthrust_oc.studies.percentiles import Percentile
from lowthrust_oc.studies.rows import Row

Grid = Mapping[str, Sequence[Any]]

_LABELS = {
    "flight_days": "flight time (days)",
    "propellant_kg": "propellant (kg)",
    "delta_v_km_s": "delta-v (km/s)",
    "dose_mev_g": "dose (MeV/g)",
    "delivered_kg": "delivered mass (kg)",
    "payload_kg": "payload (kg)",
    "spent_kg": "propellant and dropped mass (kg)",
    "overhead_kg": "all but the payload (kg)",
}
_MARKERS = "osD^vP<X>*"
_MOST_NAMED_LINES = 12
_MOST_TICKS = 10
_GREY = "#566273"


def front(rows: Sequence[Row], x: str, y: str, impulsive_kg: float | None, ax: Axes | None) -> Axes:
    ax = ax or style.new_axes()
    solved = sorted((row for row in rows if row["status"] == "solved"), key=lambda row: row[x])
    along, up = _column(solved, x), _column(solved, y)
    ax.plot(along, up, "o-", color=style.LINE, markersize=4.5, label="verified transfers", zorder=3)
    if beaten := [row for row in rows if row["status"] == "dominated"]:
        ax.plot(_column(beaten, x), _column(beaten, y), "o", c=_GREY, mfc="none", label="dominated")
    if failed := [row["limit"] for row in rows if row[x] is None and row["limit"] is not None]:
        floor = ax.get_xaxis_transform()
        ax.plot(failed, [0.03] * len(failed), "x", c=_GREY, transform=floor, label="not solved")
    if impulsive_kg is not None:
        label = f"impulsive bound, {impulsive_kg:.4g} kg"
        ax.axhline(impulsive_kg, color=_GREY, linestyle="--", linewidth=1, label=label)
    ax.legend(frameon=False, loc="upper right")
    return _finished(ax, x, y)


def lines(rows: Sequence[Row], grid: Grid, y: str | None, x: str | None, ax: Axes | None) -> Axes:
    x = max(grid, key=lambda name: len(grid[name])) if x is None else x
    style.require_choice("x", x, grid)
    y, ax = _figure_column("y", y, rows, grid), ax or style.new_axes()
    others = [name for name in varying(grid) if name != x]
    places = _places(ax.xaxis, x, grid[x])
    order = np.argsort(places)
    # With x last, each row of this array is one line.
    values = np.moveaxis(_gridded(rows, grid, y), list(grid).index(x), -1).reshape(-1, len(places))
    names = _line_names([grid[name] for name in others])
    colours = colormaps["viridis"](np.linspace(0, 0.85, len(values)))
    named = np.linspace(0, len(values) - 1, _MOST_NAMED_LINES).round()
    for n, line in enumerate(values):
        colour, marker = colours[n] if others else style.LINE, _MARKERS[n % len(_MARKERS)]
        label = names[n] if n in named else None
        ax.plot(places[order], line[order], color=colour, marker=marker, ms=3.5, label=label)
    if others:
        title = _text(", ".join(others))
        ax.legend(title=title, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    return _finished(ax, x, y, _caveat(rows))


def heat_map(rows: Sequence[Row], grid: Grid, value: str | None, ax: Axes | None) -> Axes:
    if len(fields := varying(grid)) != 2:
        raise InputError(f"a heat map needs two fields that vary, not {len(fields)}: use plot().")
    value, ax = _figure_column("value", value, rows, grid), ax or style.new_axes()
    x, y = fields
    along, up = _places(ax.xaxis, x, grid[x]), _places(ax.yaxis, y, grid[y])
    values = _gridded(rows, grid, value).squeeze()[np.ix_(np.argsort(along), np.argsort(up))].T
    along, up = np.meshgrid(np.sort(along), np.sort(up))
    mesh = ax.pcolormesh(
        along, up, np.ma.masked_invalid(values), shading="nearest", rasterized=True
    )
    ax.figure.colorbar(mesh, ax=ax, label=_text(_LABELS.get(value, value)) + _caveat(rows))
    if (missing := np.isnan(values)).any():
        (marks,) = ax.plot(along[missing], up[missing], "x", color=_GREY, label="no answer")
        style.legend_above(ax, [marks])
    ax.set(xlabel=_text(x), ylabel=_text(y))
    return ax


def spread(
    values: Sequence[float], column: str, planned: float, found: Percentile, ax: Axes | None
) -> Axes:
    ax = ax or style.new_axes()
    arrived = np.sort(np.extract(np.isfinite(values), values))
    failed = len(values) - len(arrived)  # the curve stops short of 1 by their share
    label = f"{len(values):,} flights" + f", of which {failed:,} failed" * bool(failed)
    shares = np.arange(len(arrived) + 1) / len(values)
    ax.step(np.r_[arrived[0], arrived], shares, where="post", color=style.LINE, label=label)
    ax.set_ylim(0, 1.02)
    ax.axvline(planned, color=_GREY, linestyle="--", linewidth=1, label="the plan")
    if np.isfinite(found.value):
        ax.axvline(found.value, color="k", linewidth=1, label="99th percentile")
    if np.isfinite(found.high):
        ax.axvspan(found.low, found.high, color=_GREY, alpha=0.15, label="95% confidence")
    ax.legend(frameon=False, loc="lower right")
    return _finished(ax, column, "fraction of the flights within")


def bars(rows: Sequence[Row], column: str, ax: Axes | None) -> Axes:
    figures = [name for name in rows[0] if any(type(row[name]) is float for row in rows)]
    style.require_choice("column", column, {"propellant_kg", "flight_days", *figures})
    ax, rows = ax or style.new_axes(), sorted(rows, key=lambda row: row["slot"])
    slots, values = _column(rows, "slot"), _column(rows, column)
    ax.bar(slots, np.nan_to_num(values), color=style.LINE, zorder=2)
    if (failed := np.isnan(values)).any():
        floor = ax.get_xaxis_transform()
        ax.plot(
            slots[failed], [0.03] * failed.sum(), "x", c=_GREY, transform=floor, label="not solved"
        )
        ax.legend(frameon=False)
    shown = rows[:: -(-len(rows) // (2 * _MOST_TICKS))]
    names = [f"{row['slot']} ({_text(row['satellite'])})" for row in shown]
    ax.set_xticks(_column(shown, "slot"), names, rotation=45, ha="right", fontsize="small")
    return _finished(ax, "slot (satellite)", column)


def varying(grid: Grid) -> list[str]:
    return [name for name, values in grid.items() if len(values) > 1]


def _figure_column(argument: str, name: str | None, rows: Sequence[Row], grid: Grid) -> str:
    """By default, whichever of time and propellant varies more."""
    if name is None:
        columns = {each: _column(rows, each) for each in ("propellant_kg", "flight_days")}
        known = {each: c[c > 0] for each, c in columns.items()}
        return max(known, key=lambda each: np.ptp(np.log(known[each])) if known[each].size else 0)
    figures = [each for each in rows[0] if each not in (*grid, "status", "reason", "point")]
    style.require_choice(argument, name, figures)
    return name


def _column(rows: Sequence[Row], name: str) -> np.ndarray:
    return np.array([row[name] for row in rows], float)


def _gridded(rows: Sequence[Row], grid: Grid, name: str) -> np.ndarray:
    return _column(rows, name).reshape([len(values) for values in grid.values()])


def _places(axis: Any, name: str, values: Sequence[Any]) -> np.ndarray:
    """Where the values go on an axis: as numbers, as dates, or else evenly and by name."""
    if all(type(value) in (int, float) for value in values):
        if len(values) <= _MOST_TICKS // 2:
            axis.set_ticks(sorted(set(values)))
        return np.array(values, float)
    if name == "epoch" and (instants := _instants(values)):
        axis.set_major_locator(locator := dates.AutoDateLocator(minticks=3, maxticks=8))
        axis.set_major_formatter(dates.ConciseDateFormatter(locator))
        return np.array(dates.date2num(instants))
    named = range(0, len(values), -(-len(values) // _MOST_TICKS))
    axis.set_ticks(named, [textwrap.fill(_text(values[n]), 16) for n in named], fontsize="small")
    return np.arange(len(values), dtype=float)


def _instants(values: Sequence[Any]) -> list[datetime.datetime] | None:
    try:
        return [datetime.datetime.fromisoformat(value) for value in values]
    except (TypeError, ValueError):
        return None


def _line_names(axes: Sequence[Sequence[Any]]) -> list[str]:
    return [
        ", ".join(_text(values[n]) for values, n in zip(axes, place, strict=True))
        for place in np.ndindex(*map(len, axes))
    ]


def _caveat(rows: Sequence[Row]) -> str:
    return ", estimated" if any(row["status"] == "estimate" for row in rows) else ""


def _finished(ax: Axes, x: str, y: str, caveat: str = "") -> Axes:
    ax.set(xlabel=_text(_LABELS.get(x, x)), ylabel=_text(_LABELS.get(y, y)) + caveat)
    ax.grid(alpha=0.3, linewidth=0.5)
    return ax


def _text(value: Any) -> str:
    """Users' text, short, and with nothing that Matplotlib would read as mathematics."""
    text = f"{value:.6g}" if isinstance(value, float) else one_line(str(value))
    return (text if len(text) <= 60 else f"{text[:59]}…").replace("$", r"\$")
