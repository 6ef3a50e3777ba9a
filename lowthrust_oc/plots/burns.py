"""Where on each revolution the engine runs."""

import math
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.ticker import MaxNLocator

from lowthrust_oc.plots import style
from lowthrust_oc.results.history import Array, Mode
from lowthrust_oc.results.solution import Solution

_ANGLES = {
    "true_anomaly": "true anomaly (deg)",
    "argument_of_latitude": "argument of latitude (deg)",
    "true_longitude": "true longitude (deg)",
}
# Below these the periapsis and the node wander too fast to measure an angle from.
_LEAST_E = 0.02
_LEAST_I_DEG = 0.5


def burn_map(solution: Solution, angle: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Burn, coast and shadow arcs: a column for each revolution, against the place in the orbit.

    `angle` is "true_anomaly", "argument_of_latitude" or "true_longitude". By default it is the
    first of these that is well defined over nine tenths of the transfer.
    """
    angle = angle or next(name for name in _ANGLES if _angle(solution, name)[1].mean() > 0.9)
    style.require_choice("angle", angle, _ANGLES)
    ax = ax or style.new_axes()
    turns = _turns(solution, angle)
    spans_s = np.reshape([(arc.start_s, arc.end_s) for arc in solution.arcs], (-1, 2))
    boxes, arcs = _boxes(*np.nan_to_num(np.interp(spans_s, solution.history.t_s, turns)).T)
    palette = to_rgba_array([style.COLOURS[mode] for mode in Mode])
    colours = palette[np.array([arc.mode for arc in solution.arcs], int)[arcs]]
    # Smoothed edges would leave pale seams between the columns, in print as on screen.
    look: dict[str, Any] = {"linewidths": 0, "antialiaseds": False, "rasterized": len(boxes) > 100}
    ax.add_collection(PolyCollection(cast(Any, boxes), facecolors=colours, **look))
    columns = max(1, math.ceil(np.nan_to_num(turns[-1]) - 1e-6))
    ax.set(xlim=(0.5, columns + 0.5), ylim=(0, 360), yticks=range(0, 361, 90))
    ax.set(xlabel="revolution", ylabel=_ANGLES[angle])
    ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5], integer=True, min_n_ticks=1))
    style.legend_above(ax, style.mode_handles(arc.mode for arc in solution.arcs))
    return ax


def _angle(solution: Solution, name: str) -> tuple[Array, np.ndarray]:
    """The angle in degrees at each sample, and where it is well defined."""
    elements = solution.elements_on_equator
    if name == "true_anomaly":
        return elements.true_anomaly_deg, elements.e > _LEAST_E
    latitude_deg = elements.argp_deg + elements.true_anomaly_deg
    if name == "argument_of_latitude":
        return latitude_deg, np.abs(elements.i_deg - 90) < 90 - _LEAST_I_DEG
    sense = 1 if elements.i_deg[0] <= 90 else -1
    return latitude_deg + sense * elements.raan_deg, np.full(len(latitude_deg), True)


def _turns(solution: Solution, name: str) -> Array:
    """The angle in turns, never falling. Where its origin is ill defined, the origin is held."""
    degrees, defined = _angle(solution, name)
    swept = solution.history.revolution
    # The true longitude is the angle swept, from wherever it starts.
    samples = np.flatnonzero(defined) if defined.any() and name != "true_longitude" else [0]
    origin = np.unwrap(degrees[samples] / 360 - swept[samples], period=1)
    turns = np.maximum.accumulate(swept + np.interp(np.arange(len(swept)), samples, origin))
    return turns - np.floor(turns[0] + 1e-6)


def _boxes(starts: Array, ends: Array) -> tuple[Array, np.ndarray]:
    """The corners of each arc's rectangle in each column that it crosses, and whose they are."""
    counts = np.maximum(np.ceil(ends) - np.floor(starts), 0).astype(int)
    arcs = np.repeat(np.arange(len(starts)), counts)
    turn = np.floor(starts)[arcs] + np.arange(len(arcs)) - (counts.cumsum() - counts)[arcs]
    low, high = 360 * np.clip([starts[arcs] - turn, ends[arcs] - turn], 0, 1)
    left, right = turn + 0.5, turn + 1.5
    return np.transpose([[left, right, right, left], [low, low, high, high]]), arcs
