"""What station keeping costs in a year."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lowthrust_oc.problem import DAY_S

if TYPE_CHECKING:
    from lowthrust_oc.results.transfer import Transfer

_YEAR_S = 365.25 * DAY_S


class StationKeeping(NamedTuple):
    """The delta-v a year, in m/s: out of the orbit's plane, and within it.

    A slanted burn counts towards both, so they add up to more than the whole.
    """

    north_south_m_s: float
    east_west_m_s: float


def station_keeping(transfer: "Transfer") -> StationKeeping | None:
    limits, history = transfer.problem.limits, transfer.history
    if not (limits.has_box or limits.mean_altitude_km) or not history.t_s[-1]:
        return None
    normal = np.cross(history.position_km, history.velocity_km_s)
    normal /= np.linalg.norm(normal, axis=1, keepdims=True)
    push_m_s2 = history.thrust_n / history.mass_kg[:, None]
    parts = (
        np.abs((push_m_s2 * normal).sum(axis=1)),
        np.linalg.norm(np.cross(push_m_s2, normal), axis=1),
    )
    means = ((part[1:] + part[:-1]) @ np.diff(history.t_s) / 2 / history.t_s[-1] for part in parts)
    return StationKeeping(*(float(mean * _YEAR_S) for mean in means))
