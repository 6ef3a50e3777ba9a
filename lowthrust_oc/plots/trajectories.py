"""The trajectory in projection and in three dimensions."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Circle
from mpl_toolkits.mplot3d import Axes3D

from lowthrust_oc.errors import InputError
from lowthrust_oc.plots import style
from lowthrust_oc.plots.geometry import MAX_REVOLUTIONS, Scene, scene
from lowthrust_oc.results.history import Array, Mode
from lowthrust_oc.results.solution import Solution


def trajectory(
    solution: Solution,
    plane: str = "xy",
    *,
    ax: Axes | None = None,
    max_revolutions: int | None = MAX_REVOLUTIONS,
) -> Axes:
    """The trajectory projected on the "xy", "xz" or "yz" plane, coloured by mode.

    At most `max_revolutions` evenly spaced revolutions are drawn; None draws them all.
    """
    style.require_choice("plane", plane, ("xy", "xz", "yz"))
    ax = ax or style.new_axes()
    view, columns = scene(solution, max_revolutions), ["xyz".index(axis) for axis in plane]
    ax.add_patch(Circle((0, 0), view.body_radius, color=_body_colour(solution), linewidth=0))
    lines = [points[:, columns] for _, points in view.curves]
    colours = [style.COLOURS[mode] for mode, _ in view.curves]
    ax.add_collection(LineCollection(lines, colors=colours, linewidths=_line_width(solution)))
    _draw_landmarks(ax, solution, view, columns)
    ax.set(xlabel=f"{plane[0]} ({view.unit})", ylabel=f"{plane[1]} ({view.unit})")
    ax.set_aspect("equal", adjustable="datalim")
    ax.margins(0.07)
    ax.text(0.99, 0.01, view.note, transform=ax.transAxes, ha="right", va="bottom", size="x-small")
    return ax


def trajectory_3d(
    solution: Solution, *, ax: Axes3D | None = None, max_revolutions: int | None = MAX_REVOLUTIONS
) -> Axes3D:
    """The trajectory to scale in three dimensions. An `ax` must have projection="3d"."""
    axes: Axes3D = ax or style.new_axes(projection="3d")
    if not isinstance(axes, Axes3D):
        raise InputError('ax has two dimensions: make it with add_subplot(projection="3d").')
    view = scene(solution, max_revolutions)
    _draw_sphere(axes, view.body_radius, _body_colour(solution))
    for mode in (Mode.COAST, Mode.BURN, Mode.SHADOW):
        if curves := [points for own, points in view.curves if own == mode]:
            axes.plot(*_joined(curves).T, color=style.COLOURS[mode], lw=_line_width(solution))
    _draw_landmarks(axes, solution, view, [0, 1, 2])
    _fit_box(axes, view)
    axes.text2D(
        0.5, 0.98, view.note, transform=axes.transAxes, ha="center", va="top", size="x-small"
    )
    return axes


def _draw_landmarks(ax: Axes, solution: Solution, view: Scene, columns: list[int]) -> None:
    """The first and last orbits, events, a dot that keeps a tiny body visible, and the key."""
    if view.body_radius < 0.03 * np.abs(view.extent()).max():
        ax.plot(*np.zeros((len(columns), 1)), marker="o", ms=5, color=_body_colour(solution))
    handles = style.mode_handles(mode for mode, _ in view.curves)
    ends = {name: orbit[:, columns] for name, orbit in view.ends.items()}
    handles += style.landmarks(ax, ends, view.labels, view.impulses[:, columns])
    for label, orbit in view.encounters:
        look: dict[str, Any] = {"color": style.IMPULSE, "lw": 0.3, "ms": 4, "markevery": [0]}
        ax.plot(*orbit[: None if "\n" in label else 1, columns].T, marker="D", **look)
        ax.text(*orbit[0, columns], f"  {label}", size="x-small", va="top", parse_math=False)  # type: ignore[call-arg]
    style.legend_above(ax, handles)


def _draw_sphere(ax: Axes3D, radius: float, colour: str) -> None:
    longitude, latitude = np.meshgrid(np.linspace(0, 2 * np.pi, 37), np.linspace(-1, 1, 19))
    ring, height = radius * np.cos(latitude * np.pi / 2), radius * np.sin(latitude * np.pi / 2)
    x, y = ring * np.cos(longitude), ring * np.sin(longitude)
    ax.plot_surface(x, y, height, color=colour, alpha=0.35, linewidth=0, shade=False)


def _fit_box(ax: Axes3D, view: Scene) -> None:
    """Equal scales, in a box no flatter than its labels allow."""
    low, high = view.extent()
    size = np.maximum(high - low, 0.4 * np.max(high - low))
    for axis, middle, length in zip("xyz", (low + high) / 2, size, strict=True):
        limits = (middle - length / 2, middle + length / 2)
        ax.set(**{f"{axis}lim": limits, f"{axis}label": f"{axis} ({view.unit})"})
        ax.locator_params(axis=axis, nbins=max(3, round(5 * length / size.max())))
        getattr(ax, f"{axis}axis").set_pane_color((0.5, 0.5, 0.5, 0.06))
    ax.set_box_aspect(size, zoom=0.84)  # Matplotlib's layouts leave no room for the z label
    ax.tick_params(labelsize="small", pad=0)
    ax.grid(False)


def _joined(curves: list[Array]) -> Array:
    """One line with a gap after each curve."""
    return np.vstack([part for curve in curves for part in (curve, np.full(3, np.nan))])


def _line_width(solution: Solution) -> float:
    return 1.6 if solution.revolutions < 12 else 0.7


def _body_colour(solution: Solution) -> str:
    return style.body_colour(solution.problem.body.name)
