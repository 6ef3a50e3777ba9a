"""A table of states in segments, and the states between its dates."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lowthrust_oc.astro import epoch, frames
from lowthrust_oc.astro.chebyshev import Array
from lowthrust_oc.astro.constants import DAY_S
from lowthrust_oc.errors import InputError
from lowthrust_oc.formats.metadata import Metadata

_SAME_INSTANT_S = 1e-6  # to which epochs are rounded
_MOST_ERROR = 1e-4  # of the distance from the centre: 700 m in a low orbit


@dataclass(frozen=True, eq=False)
class Segment:
    """Times are seconds from the ephemeris's origin. Rows hold km and km/s, in its own frame."""

    metadata: Metadata
    t_s: Array
    rows: Array
    usable_s: tuple[float, float]
    hermite: bool
    degree: int

    def interpolated(self, t_s: float) -> tuple[Array, float]:
        """The state, and the last term of its position's polynomial, as the error in km."""
        from scipy.interpolate import KroghInterpolator

        if abs(self.t_s[own := np.abs(self.t_s - t_s).argmin()] - t_s) <= _SAME_INSTANT_S:
            return self.rows[own], 0.0
        # Velocities make up for the states that a short segment lacks.
        hermite = self.hermite or len(self.t_s) <= self.degree
        count = min(self.degree // 2 + 1 if hermite else self.degree + 1, len(self.t_s))
        first = np.clip(np.searchsorted(self.t_s, t_s) - count // 2, 0, len(self.t_s) - count)
        window = first + np.argsort(np.abs(self.t_s[first : first + count] - t_s))
        nodes, values = self.t_s[window] - t_s, self.rows[window]
        if hermite:
            nodes, values = nodes.repeat(2), values.reshape(-1, 3)
        with np.errstate(all="ignore"):
            state = KroghInterpolator(nodes, values).derivatives(0.0, 1 + hermite).ravel()
            coarser = KroghInterpolator(nodes[:-1], values[:-1, :3])(0.0)
        return state, math.dist(state[:3], coarser)

    def bridge_to(self, later: "Segment") -> "Segment | None":
        """Across the gap, through two usable states on each side, if that is accurate."""
        before = np.flatnonzero(self.t_s <= self.usable_s[1] + _SAME_INSTANT_S)[-2:]
        after = np.flatnonzero(later.t_s >= later.usable_s[0] - _SAME_INSTANT_S)[:2]
        if self.metadata != later.metadata or not (len(before) and len(after)):
            return None
        t_s = np.r_[self.t_s[before], later.t_s[after]]
        rows = np.r_[self.rows[before], later.rows[after]]
        gap_s = self.usable_s[1], later.usable_s[0]
        bridge = Segment(self.metadata, t_s, rows, gap_s, hermite=True, degree=7)
        return bridge if _is_accurate(*bridge.interpolated(sum(gap_s) / 2)) else None


@dataclass(frozen=True, eq=False)
class Ephemeris:
    """Dates are days of TT from J2000. Where segments meet or overlap, the later one holds."""

    name: str
    origin_tt_days: float
    segments: tuple[Segment, ...]

    @property
    def span_tt_days(self) -> tuple[float, float]:
        """The first and last usable dates. There may be gaps between them."""
        edges = self.origin_tt_days + np.array([each.usable_s for each in self.segments]) / DAY_S
        return float(edges.min()), float(edges.max())

    @property
    def span_text(self) -> str:
        return "from {} to {} UTC".format(*map(epoch.utc_of, self.span_tt_days))

    def bridged(self) -> "Ephemeris":
        """With a segment across each gap that is short enough to interpolate."""
        bridges = (before.bridge_to(after) for before, after in self._gaps())
        return replace(self, segments=(*self.segments, *filter(None, bridges)))

    def require_no_gap_after(self, utc: str) -> None:
        now_s = (epoch.tt_days(utc) - self.origin_tt_days) * DAY_S
        for before, after in self._gaps():
            if now_s < after.usable_s[0] - _SAME_INSTANT_S:
                start, end = self._utc(before.usable_s[1]), self._utc(after.usable_s[0])
                raise InputError(
                    f"element_set: the ephemeris has a gap from {start} to {end} UTC that cannot "
                    "be interpolated. Give one that covers it, depart after it, or delete the "
                    "segments that follow it, so that the client coasts from there."
                )

    def _gaps(self) -> Iterator[tuple[Segment, Segment]]:
        """The segments on either side of each."""
        latest, *others = sorted(self.segments, key=lambda each: each.usable_s)
        for each in others:
            if each.usable_s[0] > latest.usable_s[1] + _SAME_INSTANT_S:
                yield latest, each
            latest = max(latest, each, key=lambda segment: segment.usable_s[1])

    def states(self, tt_days: ArrayLike, center: str = "earth") -> Array:
        """A row of km and km/s for each date, in the ICRF's axes, from the body named `center`."""
        rows = []
        for day in np.ravel(tt_days).tolist():
            given = self.state_fields(day)
            if given["center"] != center:
                raise InputError(
                    f"on {epoch.utc_of(day)} the ephemeris is measured from {given['center']!r}, "
                    f"not {center!r}: set body to match."
                )
            motion = given["position_km"], given["velocity_km_s"]
            rows.append(frames.to_gcrf(given["frame"], *motion, day))
        return np.reshape(rows, (-1, 6))

    def state_fields(self, tt_days: float) -> dict[str, Any]:
        """Those of a State, but for its epoch."""
        t_s = (tt_days - self.origin_tt_days) * DAY_S
        segment = self._segment_at(t_s)
        state, error_km = segment.interpolated(t_s)
        if not _is_accurate(state, error_km):
            raise InputError(
                f"the states near {epoch.utc_of(tt_days)} are too far apart, or too uneven, to "
                f"interpolate: the position is uncertain by {error_km:.3g} km. Give the date of "
                "one of them, or an ephemeris with shorter steps."
            )
        return segment.metadata.state_fields(state[:3], state[3:])

    def _segment_at(self, t_s: float) -> Segment:
        starts_s, ends_s = np.transpose([each.usable_s for each in self.segments])
        begun, ended = starts_s <= t_s + _SAME_INSTANT_S, ends_s < t_s - _SAME_INSTANT_S
        if len(holding := np.flatnonzero(begun & ~ended)):
            return self.segments[max(holding, key=lambda n: (starts_s[n], n))]
        cause = f"it runs {self.span_text}"
        if ended.any() and not begun.all():
            gap = map(self._utc, (ends_s[ended].max(), starts_s[~begun].min()))
            cause = "it has a gap from {} to {} UTC".format(*gap)
        raise InputError(
            f"the ephemeris has no state at {self._utc(t_s)}: {cause}. Give a date that it covers."
        )

    def _utc(self, t_s: float) -> str:
        return epoch.utc_of(self.origin_tt_days + t_s / DAY_S)


def _is_accurate(state: Array, error_km: float) -> bool:
    return error_km <= _MOST_ERROR * math.hypot(*state[:3])
