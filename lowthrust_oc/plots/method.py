"""The method at work: the costates, the switching function and the stages."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from lowthrust_oc.errors import InputError
from lowthrust_oc.plots import style
from lowthrust_oc.problem import DAY_S
from lowthrust_oc.results import Mode, Solution

_STAGE_LABELS = {
    "a_km": "semi-major axis (km)",
    "e": "eccentricity",
    "i_deg": "inclination (deg)",
    "mass_kg": "mass (kg)",
    "switch": "burn/coast switch",
}


def costates(
    solution: Solution, names: str | Sequence[str] | None = None, *, ax: Axes | None = None
) -> Axes:
    """One costate against time or, each over its greatest size, several. By default, all."""
    _require(solution.costates, "costates")
    chosen = [names] if isinstance(names, str) else list(names or solution.costates)
    for name in chosen:
        style.require_choice("names", name, solution.costates)
    ax, days = ax or style.new_axes(), solution.history.t_s / DAY_S
    for name in chosen:
        values = solution.costates[name]
        size = float(np.nanmax(np.abs(values)))
        scale = (size or 1) if len(chosen) > 1 else 1
        ax.plot(days, values / scale, linewidth=1.2, label=f"{name} ({size:.3g})")
    if len(chosen) > 1:
        ax.legend(
            title="greatest size", fontsize="small", loc="center left", bbox_to_anchor=(1, 0.5)
        )
    label = "costate over its greatest size" if len(chosen) > 1 else f"costate of {chosen[0]}"
    style.against_time(ax, days, label)
    return ax


def switching_function(solution: Solution, *, ax: Axes | None = None) -> Axes:
    """What a day of burning would take off the objective, with the burns shaded."""
    _require(solution.switching_function is not None, "switching function")
    ax, days = ax or style.new_axes(), solution.history.t_s / DAY_S
    ax.fill_between(
        days,
        0,
        1,
        where=(solution.history.mode == Mode.BURN).tolist(),
        transform=ax.get_xaxis_transform(),
        color=style.COLOURS[Mode.BURN],
        alpha=0.2,
        linewidth=0,
    )
    ax.axhline(0, color="0.5", linewidth=0.8)
    ax.plot(days, np.asarray(solution.switching_function), color=style.LINE, linewidth=1.2)
    style.against_time(ax, days, f"switching function ({solution.problem.objective.label} a day)")
    return ax


def stages(solution: Solution, quantity: str = "a_km", *, ax: Axes | None = None) -> Axes:
    """Each stage's "a_km", "e", "i_deg", "mass_kg" or "switch", and the plan's."""
    _require(solution.stages, "stages")
    style.require_choice("quantity", quantity, _STAGE_LABELS)
    ax, history = ax or style.new_axes(), solution.history
    for stage in solution.stages:
        ax.plot(stage.t_s / DAY_S, getattr(stage, quantity), linewidth=1.2, label=stage.label)
    planned = {"mass_kg": history.mass_kg, "switch": 1.0 * (history.mode == Mode.BURN)}
    planned |= solution.elements_on_equator._asdict()
    ax.plot(history.t_s / DAY_S, planned[quantity], "k", linewidth=0.7, label="plan", zorder=1.5)
    ax.legend(fontsize="small")
    latest_s = max(history.t_s[-1], *(stage.t_s[-1] for stage in solution.stages))
    style.against_time(ax, np.array([0, latest_s / DAY_S]), _STAGE_LABELS[quantity])
    return ax


def _require(present: object, what: str) -> None:
    if not present:
        raise InputError(
            f"this solution has no {what}: it is a coast, a failed iterate, or was stored before "
            "version 0.2. Solve its problem again."
        )
