"""The bands that a low orbit keeps, and the flight within them."""

import math

import numpy as np
from matplotlib.axes import Axes

from lowthrust_oc.errors import InputError
from lowthrust_oc.plots import style
from lowthrust_oc.problem import DAY_S, Problem, itinerary_of
from lowthrust_oc.results.history import Array, Mode
from lowthrust_oc.results.solution import Solution
from lowthrust_oc.validation.fields import Bounds
from lowthrust_oc.verify.means import running_means
from lowthrust_oc.verify.track import offsets

_LABELS = {
    "along_track_km": "lead on the slot (km)",
    "ground_track_km": "east of the slot's track (km)",
    "ltan_h": "local time of the node (h)",
    "mean_altitude_km": "mean altitude (km)",
}


def bands_of(problem: Problem) -> list[str]:
    return [key for key in _LABELS if getattr(problem.limits, key)]


def band(solution: Solution, limit: str | None = None, *, ax: Axes | None = None) -> Axes:
    """A band, the flight's mean over each revolution within it, and the start of each burn.

    `limit` is "along_track_km", "ground_track_km", "ltan_h" or "mean_altitude_km". By default it is
    the first of these that the problem has.
    """
    if not (stated := bands_of(solution.problem)):
        raise InputError(
            f"this transfer has no band to plot: it needs one of {', '.join(_LABELS)}."
        )
    style.require_choice("limit", limit := limit or stated[0], stated)
    values, (low, high), period_s = _series(solution, limit)
    t_s = solution.history.t_s
    middles_s, means = running_means(np.diff(t_s), (values[1:] + values[:-1]) / 2, period_s)
    lit_s = np.array([arc.start_s for arc in solution.arcs if arc.mode == Mode.BURN])
    ax = ax or style.new_axes()
    ax.axhspan(low, high, color=style.COLOURS[Mode.COAST], alpha=0.25, linewidth=0)
    ax.plot(middles_s / DAY_S, means, color=style.LINE, linewidth=1.2)
    burns = np.interp(lit_s, middles_s, means)
    ax.plot(lit_s / DAY_S, burns, "o", color=style.COLOURS[Mode.BURN], ms=3, label="burn")
    ax.legend(fontsize="x-small", loc="upper left", frameon=False)
    ax.ticklabel_format(axis="y", useOffset=False)
    return style.against_time(ax, t_s / DAY_S, _LABELS[limit])


def _series(solution: Solution, limit: str) -> tuple[Array, Bounds, float]:
    """At each instant; then the band, and the period to average over."""
    problem, history = solution.problem, solution.history
    for each in problem.limits.track_bands(itinerary_of(problem)):
        if each.key == limit:
            t_s = solution.plan.launch_delay_s + history.t_s
            found = offsets(each, t_s, history.position_km.T, history.velocity_km_s.T)
            edges = each.middle - each.half_width, each.middle + each.half_width
            return each.middle + found, edges, each.period_s
    assert problem.limits.mean_altitude_km is not None
    a_km = (solution.mean_elements or solution.elements).a_km
    period_s = math.tau * math.sqrt(a_km.mean() ** 3 / problem.body.mu_km3_s2)
    return a_km - problem.body.radius_km, problem.limits.mean_altitude_km, period_s
