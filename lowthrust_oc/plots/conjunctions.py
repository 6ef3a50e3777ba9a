"""A conjunction's encounter plane, and what a burn to avoid it costs at each time."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle
from matplotlib.ticker import LogLocator

from lowthrust_oc.plots.style import COLOURS, ENDS, IMPULSE, LINE, new_axes
from lowthrust_oc.results import Mode, Solution
from lowthrust_oc.results.history import Array
from lowthrust_oc.validation.fields import refuse, whole

_GRID = 81
_SHOWN_SIGMAS = 6
_SHOWN_RANGE = 30  # times the least delta-v


def encounter_plane(solution: Solution, number: int = 1, ax: Axes | None = None) -> Axes:
    """Where the spacecraft passes, with and without the burns, and the region over the limit.

    The other object is at the origin. `number` counts the problem's conjunctions from 1.
    """
    from lowthrust_oc.verify.dynamics import Dynamics  # late, as they load CasADi
    from lowthrust_oc.verify.reflight import passes

    problem, plan = solution.problem, solution.plan
    if not problem.conjunctions:
        refuse("solution", problem.name, "this has no conjunctions to plot.")
    index = whole("number", number, 1, len(problem.conjunctions)) - 1
    flown = passes(Dynamics(problem, plan))[index]
    ax, conjunction, (after_m, covariance_m2) = (
        ax or new_axes(),
        flown.conjunction,
        flown.in_plane_m(),
    )
    before_m = flown._replace(flown=flown.coasted).in_plane_m()[0]
    reach_m = _SHOWN_SIGMAS * np.sqrt(np.diag(covariance_m2)) + 2 * conjunction.radius_m
    reach_m = np.minimum(np.maximum(reach_m, 1.3 * np.abs(after_m)), 3 * reach_m)
    x_m, y_m = np.meshgrid(*np.linspace(-reach_m, reach_m, _GRID).T)
    moved_km = (np.dstack([x_m, y_m]) - after_m) @ flown.plane / 1e3
    models = conjunction.straight_encounter(flown.state), conjunction.curved_encounter(flown.state)
    chances = np.max([m.probability_from(m.offset + moved_km @ m.turn.T) for m in models], axis=0)
    if (excess := np.log(chances.clip(1e-300) / conjunction.max_probability)).max() > 0:
        ax.contourf(x_m, y_m, excess, [0, np.inf], colors=[COLOURS[Mode.BURN]], alpha=0.25)
        label = f"probability over {conjunction.max_probability:g}"
        ax.fill([], [], color=COLOURS[Mode.BURN], alpha=0.25, label=label)
    angles = np.linspace(0, 2 * np.pi, 200)
    sigma_m = np.linalg.cholesky(covariance_m2) @ [np.cos(angles), np.sin(angles)]
    for count in (1, 2, 3):
        ax.plot(*count * sigma_m, color="0.5", lw=0.6, label="1, 2 and 3 sigma" * (count == 1))
    ax.add_patch(Circle((0, 0), conjunction.radius_m, color=ENDS["arrival"], label="both radii"))
    ax.plot(*before_m, "o", color=IMPULSE, label="with no burn")
    if len(plan.rows) or len(plan.impulses):
        ax.annotate(
            "", tuple(after_m), tuple(before_m), arrowprops={"arrowstyle": "->", "color": "0.3"}
        )
        ax.plot(*after_m, "s", color=ENDS["departure"], label="as flown")
    ax.set(xlabel="level (m)", ylabel="up (m)", title=conjunction.title.replace("$", r"\$"))
    ax.legend(fontsize="small", loc="best")
    return ax


def burn_time_trade(
    curves: Mapping[str, tuple[Array, Array]], burns_h: Sequence[Array], ax: Axes | None = None
) -> Axes:
    """Each curve is hours from the departure, and the least impulse in mm/s. Burns are shaded."""
    ax = ax or new_axes()
    for count, (title, (hours, mm_s)) in enumerate(curves.items()):
        label = "to clear " + title.replace("$", r"\$")  # one that starts with _ would be hidden
        ax.semilogy(hours, mm_s, color=f"C{count + 1}" if count else LINE, label=label)
    for count, span_h in enumerate(burns_h):
        ax.axvspan(
            *span_h, color=COLOURS[Mode.BURN], alpha=0.6, label="the plan's burns" * (not count)
        )
    least = [mm_s.min() for _, mm_s in curves.values()]
    ax.set_ylim(min(least) / 1.5, _SHOWN_RANGE * max(least))
    ax.set(xlabel="time of the burn (hours from the start)", ylabel="least single impulse (mm/s)")
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.yaxis.set_major_formatter("{x:g}")
    ax.minorticks_off()
    ax.grid(color="0.9", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.legend(fontsize="small", loc="upper center")
    return ax
