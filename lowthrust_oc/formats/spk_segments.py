"""An SPK file's segments, chained from a body through its centres to the Sun.

Times are days of TDB from J2000, and places are in km in the J2000 ecliptic.
"""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from lowthrust_oc.astro import frames
from lowthrust_oc.astro.chebyshev import Arc, Array, Path
from lowthrust_oc.astro.constants import AU_KM, DAY_S
from lowthrust_oc.astro.epoch import J2000_JD
from lowthrust_oc.astro.planets import PLANETS, SPAN_TT_DAYS, de440
from lowthrust_oc.errors import InputError

_BARYCENTRE, _EARTH_AND_MOON, _SUN, _MOON = 0, 3, 10, 301
# For centres that the file does not place. Beyond the Earth, a planet is its system's barycentre.
_BUNDLED = {
    **{number: name for number, name in enumerate(PLANETS, 1) if name != "earth"},
    **{100 * number + 99: name for number, name in enumerate(PLANETS, 1)},
    **{_BARYCENTRE: "barycentre", 9: "pluto"},
}
_SHARE_OF_LUNAR_DISTANCE = {_MOON: 1.0, _EARTH_AND_MOON: 1 / 82.300568}  # DE440's masses
_LAST_INERTIAL_FRAME = 21
_MOST_LISTED, _MOST_SEGMENTS, _MOST_CENTRES = 12, 50_000, 10


class Segment(NamedTuple):
    start_s: float
    end_s: float
    body: int
    centre: int
    frame: int
    type: int
    first: int  # addresses in the file
    last: int


class _Chain(NamedTuple):
    """Between two times, the segments from a body to a centre that the file does not place."""

    start_s: float
    end_s: float
    segments: tuple[Segment, ...]
    root: int


class SpkFile:
    """It stays open until the process ends."""

    def __init__(self, spice: Any, name: str) -> None:
        self._spice = spice
        if tuple(spice.getfat(name)) != ("DAF", "SPK"):
            raise InputError("it is a file of another kind. Give a binary SPK file.")
        self._handle = spice.dafopr(name)
        self.segments: dict[int, list[Segment]] = {}
        spice.dafbfs(self._handle)
        for _ in range(_MOST_SEGMENTS):
            if not spice.daffna():
                return
            times_s, numbers = spice.dafus(spice.dafgs(), 2, 6)
            segment = Segment(*times_s.tolist(), *numbers.tolist())
            self.segments.setdefault(segment.body, []).append(segment)
        raise InputError(f"it lists over {_MOST_SEGMENTS:,} segments, and may be damaged.")

    def number_of(self, body: str | int | None) -> int:
        """By NAIF's name or number. None stands for the only one, apart from the Sun."""
        others = sorted(self.segments.keys() - {_SUN})
        if body is None and len(others) == 1:
            return others[0]
        if body is not None and (number := naif_number(self._spice, str(body))) in others:
            return number
        held = ", ".join(map(str, others[:_MOST_LISTED])) + ", ..." * (len(others) > _MOST_LISTED)
        wanted = "naif_id is missing" if body is None else f"it has no body {body!r}"
        raise InputError(f"{wanted}: give one of {held}.")

    def arcs(self, number: int) -> list[Arc]:
        """The place from the Sun, segment by segment, over the longest span that has no gap."""
        spans: list[list[_Chain]] = []
        for chain in self._chains(number, *np.multiply(SPAN_TT_DAYS, DAY_S)):
            if chain.segments and spans and spans[-1][-1].end_s == chain.start_s:
                spans[-1].append(chain)
            elif chain.segments:
                spans.append([chain])
        if not spans:
            raise InputError("it has none of the years that an epoch may have.")
        longest = max(spans, key=lambda span: span[-1].end_s - span[0].start_s)
        arcs = [arc for chain in longest for arc in self._from_sun(chain)]
        return [arc for arc in arcs if arc.start < arc.end]

    def data(self, segment: Segment) -> Array:
        return np.asarray(self._spice.dafgda(self._handle, segment.first, segment.last))

    def _chains(
        self, body: int, start_s: float, end_s: float, below: tuple[Segment, ...] = ()
    ) -> Iterator[_Chain]:
        """Where segments overlap the later one holds, as in SPICE."""
        if len(below) > _MOST_CENTRES:
            raise InputError(f"body {body} is given relative to itself: the file is damaged.")
        own = [] if body == _SUN and below else self.segments.get(body, [])
        spans_s = np.reshape([each[:2] for each in own], (-1, 2)).clip(start_s, end_s)
        for first_s, last_s in pairwise(np.union1d(spans_s, [start_s, end_s]).tolist()):
            if len(found := np.flatnonzero((spans_s[:, 0] <= first_s) & (spans_s[:, 1] >= last_s))):
                segment = own[found[-1]]
                yield from self._chains(segment.centre, first_s, last_s, (*below, segment))
            else:
                yield _Chain(first_s, last_s, below, body)

    def _from_sun(self, chain: _Chain) -> Iterator[Arc]:
        """By the file's own Sun where it has one, since ephemerides differ on the barycentre."""
        for sun in self._chains(_SUN, chain.start_s, chain.end_s):
            if sun.root == chain.root:
                origin: Path = partial(lambda own, days: -self._km(own, days), sun.segments)
            else:
                origin = partial(_bundled_km, chain.root)
            path = partial(lambda to, days: to(days) + self._km(chain.segments, days), origin)
            yield Arc(sun.start_s / DAY_S, sun.end_s / DAY_S, path)

    def _km(self, segments: tuple[Segment, ...], days: Array) -> Array:
        spice, total = self._spice, np.zeros((len(days), 3))
        for each in segments:
            if not 0 < each.frame <= _LAST_INERTIAL_FRAME:
                raise InputError(
                    f"body {each.body} is given in frame {each.frame}, which other kernels define. "
                    "Give a file in J2000 or ECLIPJ2000."
                )
            summary = spice.dafps(2, 6, each[:2], each[2:])[:5]
            times_s = (days * DAY_S).clip(each.start_s, each.end_s)
            km = [spice.spkpvn(self._handle, summary, t_s)[1][:3] for t_s in times_s]
            total += km @ spice.irfrot(each.frame, spice.namfrm("ECLIPJ2000")).T
        return total


def naif_number(spice: Any, name: str) -> int | None:
    try:
        return int(spice.bods2c(name))
    except spice.exceptions.SpiceyError:
        return None


def _bundled_km(centre: int, days: Array) -> Array:
    if centre in _BUNDLED:
        return de440(_BUNDLED[centre]).values(days)
    if centre not in _SHARE_OF_LUNAR_DISTANCE:
        raise InputError(
            f"the body is given relative to {centre}, which the file does not place. Merge that "
            "centre's SPK into it, or give a file centred on the Sun, a planet or a barycentre."
        )
    from erfa import ufunc

    to_gcrf = frames.to_gcrf("ecliptic", np.eye(3), np.eye(3), 0.0)[0]
    moon_km = AU_KM * ufunc.moon98(J2000_JD, days)["p"] @ to_gcrf.T
    return np.asarray(de440("earth").values(days) + _SHARE_OF_LUNAR_DISTANCE[centre] * moon_km)
