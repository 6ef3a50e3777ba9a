"""The trajectory over the radiation belts."""

import math

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Circle
from matplotlib.ticker import LogFormatterMathtext

from lowthrust_oc.errors import InputError
from lowthrust_oc.plots import style
from lowthrust_oc.plots.geometry import scene
from lowthrust_oc.problem import DAY_S, Problem
from lowthrust_oc.results.history import Array
from lowthrust_oc.results.solution import Solution

_UNIT_KM = 1e3
_DECADES = 5
_LEAST_REACH = (26.0, 12.0)  # shows the proton belt whole, however low the transfer


def belts(solution: Solution, *, ax: Axes | None = None, max_revolutions: int | None = 12) -> Axes:
    """The trajectory by distance from the Earth's axis and from its equator, over the dose rate.

    At most `max_revolutions` evenly spaced revolutions are drawn; None draws them all.
    """
    if solution.problem.body.name != "earth":
        raise InputError("this transfer has no belts to plot: only the Earth's are modelled.")
    ax = ax or style.new_axes()
    view = scene(solution, max_revolutions)
    lines = [_meridian(points) for _, points in view.curves]
    ends = {name: _meridian(orbit) for name, orbit in view.ends.items()}
    reach = np.nanmax(np.abs(np.vstack([*lines, *ends.values()])), axis=0)
    width, height = 1.08 * np.fmax(reach, _LEAST_REACH)
    height = max(height, 0.3 * width)
    _draw_dose_rate(ax, solution.problem, width, height)
    ax.add_patch(Circle((0, 0), view.body_radius, color=style.body_colour("earth"), linewidth=0))
    colours = [style.COLOURS[mode] for mode, _ in view.curves]
    ax.add_collection(LineCollection(lines, colors=colours, linewidths=1.1))
    handles = style.mode_handles(mode for mode, _ in view.curves)
    style.legend_above(
        ax, handles + style.landmarks(ax, ends, view.labels, _meridian(view.impulses))
    )
    ax.set(xlim=(0, width), ylim=(-height, height), aspect="equal")
    ax.set(xlabel=f"distance from the axis ({view.unit})", ylabel=f"z ({view.unit})")
    ax.text(0.99, 0.01, view.note, transform=ax.transAxes, ha="right", va="bottom", size="x-small")
    return ax


def _meridian(points: Array) -> Array:
    return np.column_stack([np.hypot(points[:, 0], points[:, 1]), points[:, 2]])


def _draw_dose_rate(ax: Axes, problem: Problem, width: float, height: float) -> None:
    """In grey, which leaves colour to the trajectory."""
    # The grid is finest near the Earth, where the belts are, however far the transfer reaches.
    share = np.linspace(-1, 1, 241)
    x, z = np.meshgrid(width * share[120:] ** 2, height * share * np.abs(share))
    radius_km = np.maximum(np.hypot(x, z) * _UNIT_KM, problem.body.radius_km)
    per_s = problem.radiation.dose_map.rates(radius_km.ravel(), (z * _UNIT_KM / radius_km).ravel())
    per_day = DAY_S * per_s.reshape(x.shape)
    top = math.ceil(2 * math.log10(max(per_day.max(), 1e-30))) / 2
    levels = 10 ** np.linspace(top - _DECADES, top, 2 * _DECADES + 1)
    greys = colormaps["Greys"](np.linspace(0.08, 0.62, len(levels) - 1))
    bands = ax.contourf(x, z, per_day, levels, colors=greys)
    ticks = 10.0 ** np.arange(math.ceil(top - _DECADES), math.floor(top) + 1)
    bar = ax.figure.colorbar(bands, cax=ax.inset_axes((1.02, 0, 0.025, 1)), ticks=ticks)
    bar.formatter = LogFormatterMathtext()
    bar.set_label("dose rate (MeV/g a day)")
