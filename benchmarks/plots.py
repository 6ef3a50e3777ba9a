"""Wall time and peak memory against revolutions, for every verified solve of a run."""

from functools import partial
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from lowthrust_oc.errors import InputError
from lowthrust_oc.plots import style
from lowthrust_oc.results.table import one_line
from lowthrust_oc.runtime.files import write_atomically

from .report import Row
from .stored import Run

_AXES = {"seconds": "whole command (s)", "peak_mb": "peak memory (MB)"}
_MARKERS = "os^vDP<>"


def write_plot(run: Run, path: Path) -> None:
    series = {
        name: sorted(rows, key=lambda row: row["revolutions"])
        for name, form in run["forms"].items()
        if (rows := [row for row in form["tables"].get("solves", []) if row.get("revolutions")])
    }
    if not series:
        raise InputError(f"--plot {path}: this run has no verified solve to draw.")
    path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(path, style.png(partial(_draw, series), (9, 3.8), 130))


def _draw(series: dict[str, list[Row]], figure: Figure) -> None:
    figure.set_layout_engine("constrained")
    for ax, (column, label) in zip(figure.subplots(1, 2), _AXES.items(), strict=True):
        for n, (name, rows) in enumerate(series.items()):
            x, y = ([row.get(key) for row in rows] for key in ("revolutions", column))
            look = {"marker": _MARKERS[n % len(_MARKERS)], "linestyle": "", "alpha": 0.7}
            if name == "scaling":  # one transfer, so its points make a curve
                look = {"marker": "o", "color": "black", "zorder": 3}
            ax.plot(x, y, markersize=4, label=one_line(name).replace("$", ""), **look)
        ax.set(xscale="log", yscale="log", xlabel="revolutions", ylabel=label)
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5)))
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_formatter(StrMethodFormatter("{x:,g}"))
            axis.set_minor_formatter(NullFormatter())
        ax.grid(color="0.9", linewidth=0.6)
    entries = ax.get_legend_handles_labels()
    figure.legend(*entries, loc="outside upper center", ncols=len(series), frameon=False)
