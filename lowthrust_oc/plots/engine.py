"""The engine's level and power against time."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from lowthrust_oc.errors import InputError
from lowthrust_oc.plots import style
from lowthrust_oc.problem import AU_KM, DAY_S, PowerSystem
from lowthrust_oc.results import series
from lowthrust_oc.results.history import Array, Mode
from lowthrust_oc.results.pointing import from_sun_km
from lowthrust_oc.results.solution import Solution

_MOST_SUPPLY_SAMPLES = 2000


def levels(solution: Solution, *, ax: Axes | None = None) -> Axes:
    """The throttle table's level against time, coloured by how many thrusters run."""
    level, thrusters = solution.history.level, solution.history.thrusters
    points = solution.problem.engine_points
    if level is None or thrusters is None or points is None:
        raise InputError("this transfer has no levels to plot: its engine is not a throttle table.")
    ax = ax or style.new_axes()
    days = solution.history.t_s / DAY_S
    ax.plot(days, level, color="0.8", linewidth=0.6, drawstyle="steps-post")
    handles = []
    for count in np.unique(thrusters[level > 0]):
        held = np.where((thrusters == count) & (level > 0), level, np.nan)
        changes = np.flatnonzero(np.diff(level)) + 1
        x, y = np.insert(days, changes, np.nan), np.insert(held, changes, np.nan)
        colour = style.COLOURS[Mode.BURN] if count == 1 else f"C{(0, 2, *range(4, 14))[count - 2]}"
        handles += ax.plot(x, y, color=colour, linewidth=2, label=f"{count} running")
    style.legend_above(ax, handles if solution.problem.engine.thrusters > 1 else [])
    top = len(points)
    ax.set_ylim(-0.04 * top, 1.04 * top)
    ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    return style.against_time(ax, days, "level (0 is off)")


def power(solution: Solution, *, ax: Axes | None = None) -> Axes:
    """The power that the engine draws against time, below what is available to it."""
    used_kw = solution.history.power_kw
    if used_kw is None:
        raise InputError("this transfer has no power to plot: its engine has only one setting.")
    ax = ax or style.new_axes()
    days = solution.history.t_s / DAY_S
    handles = ax.plot(days, used_kw, color=style.COLOURS[Mode.BURN], linewidth=1.2, label="drawn")
    if solution.problem.power is not None:
        handles += ax.plot(*_supply(solution), color=style.LINE, lw=1, ls="--", label="available")
        style.legend_above(ax, handles)
    ax.set_ylim(0, max(ax.get_ylim()[1], 1.05 * np.nanmax(used_kw, initial=0)))
    return style.against_time(ax, days, "power (kW)")


def engine_plots(solution: Solution) -> list[Callable[..., Axes]]:
    """Those of `levels` and `power` that this transfer has something to show in."""
    history = solution.history
    tabled = history.level is not None and solution.problem.engine_points is not None
    return [plot for plot, has in ((levels, tabled), (power, history.power_kw is not None)) if has]


def _supply(solution: Solution) -> tuple[Array, list[float]]:
    """Days, and the power available on each in sunlight."""
    problem, history = solution.problem, solution.history
    away_km = from_sun_km(problem, history, solution.plan.launch_delay_s)
    if problem.power is None or away_km is None:
        return np.empty(0), []
    chosen = np.unique(np.linspace(0, len(history.t_s) - 1, _MOST_SUPPLY_SAMPLES).astype(int))
    days, distance_au = history.t_s[chosen] / DAY_S, np.linalg.norm(away_km[chosen], axis=1) / AU_KM
    supplies = [problem.power] * len(days)
    if (share := series.values(solution, "power_share")) is not None:
        arrays_kw = problem.power.array_kw * np.fmax(share[chosen], 1e-9)
        supplies = [replace(problem.power, array_kw=kw) for kw in arrays_kw]
    return days, list(map(PowerSystem.available_kw, supplies, distance_au, days))
