"""Every quantity that a transfer has against time, by name, for the plots and the CSV."""

from typing import TYPE_CHECKING, Any

import numpy as np

from lowthrust_oc.astro.constants import G0_M_S2
from lowthrust_oc.results import totals
from lowthrust_oc.results.exposure import Exposure
from lowthrust_oc.results.history import Array, Elements, Mode, Steering
from lowthrust_oc.results.pointing import Pointing

if TYPE_CHECKING:
    from lowthrust_oc.results.transfer import Transfer

_GROUPS: dict[str, Any] = {
    "elements": Elements,
    "steering": Steering,
    "attitude": Pointing,
    "exposure": Exposure,
}
_OWNERS = {name: group for group, kind in _GROUPS.items() for name in kind._fields}
NAMES = ("mass_kg", *_OWNERS, "power_share", "isp_s", "level", "thrusters", "power_kw")
_NUDGE_S = 1e-3


def values(solution: "Transfer", name: str) -> Array | None:
    """One of NAMES, or a user's own, at the history's samples; None if this transfer lacks it."""
    if name in solution.history.named:
        return solution.history.named[name]
    if name in _OWNERS:
        return getattr(getattr(solution, _OWNERS[name]), name, None)
    if name == "power_share":
        return _power_share(solution)
    return solution.isp_history_s if name == "isp_s" else getattr(solution.history, name)


def _power_share(solution: "Transfer") -> Array | None:
    """What degradation and the panels' slant together leave of the power in sunlight."""
    problem = solution.problem
    remaining = None if problem.degradation is None else values(solution, "power_remaining")
    slant_deg = solution.attitude.sun_incidence_deg if problem.attitude.mode == "yaw_only" else None
    if slant_deg is None:
        return remaining
    facing = np.cos(np.radians(slant_deg))
    return facing if remaining is None else facing * remaining


def isp_s(solution: "Transfer") -> Array:
    """Thrust over flow in the plan; 0 with the engine off."""
    rows, t_s = totals.rows(solution.plan), solution.history.t_s
    rows = rows[rows[:, 5] > 0]
    if not len(rows):
        return np.zeros_like(t_s)
    # Of two samples at one time, each takes its own side of a jump.
    sides = np.sign(np.diff(t_s, append=t_s[-1])) - np.sign(np.diff(t_s, prepend=t_s[0]))
    planned_s = np.linalg.norm(rows[:, 2:5], axis=1) / rows[:, 5] / G0_M_S2
    sampled_s = np.interp(t_s + _NUDGE_S * sides, rows[:, 1], planned_s)
    return np.where(solution.history.mode == Mode.BURN, sampled_s, 0.0)
