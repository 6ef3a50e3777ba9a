"""Every quantity that a transfer has against time, by name, for the plots and the CSV."""

from typing import Any

import numpy as np

from lowthrust_oc.results.exposure import Exposure
from lowthrust_oc.results.history import Array, Elements, Steering
from lowthrust_oc.results.pointing import Pointing
from lowthrust_oc.results.transfer import Transfer

_GROUPS: dict[str, Any] = {
    "elements": Elements,
    "steering": Steering,
    "attitude": Pointing,
    "exposure": Exposure,
}
_OWNERS = {name: group for group, kind in _GROUPS.items() for name in kind._fields}
NAMES = ("mass_kg", *_OWNERS, "power_share", "isp_s", "level", "thrusters", "power_kw")


def values(solution: Transfer, name: str) -> Array | None:
    """One of NAMES, or a user's own, at the history's samples; None if this transfer lacks it."""
    if name in solution.history.named:
        return solution.history.named[name]
    if name in _OWNERS:
        return getattr(getattr(solution, _OWNERS[name]), name, None)
    if name == "power_share":
        return _power_share(solution)
    return solution.isp_history_s if name == "isp_s" else getattr(solution.history, name)


def _power_share(solution: Transfer) -> Array | None:
    """What degradation and the panels' slant together leave of the power in sunlight."""
    problem = solution.problem
    remaining = None if problem.degradation is None else values(solution, "power_remaining")
    slant_deg = solution.attitude.sun_incidence_deg if problem.attitude.mode == "yaw_only" else None
    if slant_deg is None:
        return remaining
    facing = np.cos(np.radians(slant_deg))
    return facing if remaining is None else facing * remaining
