"""What station keeping costs along each axis."""

from typing import NamedTuple

import numpy as np

from lowthrust_oc.problem import Limits
from lowthrust_oc.results import units
from lowthrust_oc.results.history import History
from lowthrust_oc.results.table import Row

_YEAR_DAYS = 365.25
_LEAST_YEAR_DAYS = 365 - 1e-6  # a calendar year, to the solver's tolerance


class StationKeeping(NamedTuple):
    """The delta-v of the whole flight, in m/s, along the radius, the track and the orbit's normal.

    A slanted burn counts towards several, so they add up to more than the total. Each has a mean
    for a year only if the flight lasts a year, since the cost changes with the seasons.
    """

    radial_m_s: float
    along_track_m_s: float
    normal_m_s: float
    radial_m_s_per_year: float | None = None
    along_track_m_s_per_year: float | None = None
    normal_m_s_per_year: float | None = None


def station_keeping(limits: Limits, history: History, days: float) -> StationKeeping | None:
    if not limits.keeps_station or not history.t_s[-1]:
        return None
    spent_m_s = _delta_v_by_axis_m_s(history)
    yearly_m_s = [each * _YEAR_DAYS / days for each in spent_m_s if days >= _LEAST_YEAR_DAYS]
    return StationKeeping(*spent_m_s, *yearly_m_s)


def station_rows(spent: StationKeeping | None) -> list[Row]:
    """For the printout."""
    if spent is None:
        return []
    rows = [("by axis", _by_axis(*spent[:3]))]
    return rows if spent.normal_m_s_per_year is None else [*rows, ("a year", _by_axis(*spent[3:]))]


def _delta_v_by_axis_m_s(history: History) -> list[float]:
    radial, normal = history.position_km, np.cross(history.position_km, history.velocity_km_s)
    axes = np.array([radial, np.cross(normal, radial), normal])
    axes /= np.linalg.norm(axes, axis=-1, keepdims=True)
    push_m_s2 = np.abs((axes * history.thrust_n).sum(axis=-1)) / history.mass_kg
    return list(map(float, (push_m_s2[:, 1:] + push_m_s2[:, :-1]) @ np.diff(history.t_s) / 2))


def _by_axis(*parts_m_s: float | None) -> str:
    shown = (units.speed(round(each or 0, 6) / 1e3, 3) for each in parts_m_s)
    return "{} radial, {} along-track, {} normal".format(*shown)
