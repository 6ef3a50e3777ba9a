"""A spacecraft to meet, as a catalogue or its operator gives it."""

import functools
import math
from collections.abc import Callable
from dataclasses import field
from pathlib import Path
from typing import Any, NamedTuple, Self

from lowthrust_oc.astro import frames
from lowthrust_oc.astro.planets import Motion
from lowthrust_oc.errors import InputError
from lowthrust_oc.formats.text import plain_text, read_text
from lowthrust_oc.problem.orbits.body import Body
from lowthrust_oc.problem.orbits.ends import End, Setting, require_epoch
from lowthrust_oc.problem.orbits.state import MOST_FILE_BYTES, Source, State
from lowthrust_oc.validation.fields import check_kind, convert, errors_of, flag, positive, record


@record
class Client(End, kind="client", roles=("target",)):
    """A rendezvous with the satellite whose TLE, OMM, OPM or OEM is the text `element_set`.

    It is where SGP4 or its ephemeris puts it. After an OEM's end or an OPM's epoch it coasts under
    gravity; with `coasts`, it does so from the problem's epoch. Mean elements may be at most
    `max_age_days` from that epoch.
    """

    element_set: str = field(kw_only=False)
    satellite: str | None = None
    coasts: bool = False
    max_age_days: float = 30.0

    def __post_init__(self) -> None:
        check_kind("element_set", self.element_set, (str,))
        convert(self, flag, "coasts")
        convert(self, positive, "max_age_days")
        try:
            text, satellite = _chosen(self.element_set, self.satellite)
            _path(text, satellite)
        except InputError as error:
            raise InputError(f"element_set: {error}") from None
        vars(self).update(element_set=text, satellite=satellite)

    @classmethod
    def from_text(cls, text: str, *, satellite: Any = None, **fields: Any) -> Self:
        """`satellite` picks one of several by name or number. Its latest element set is used."""
        text, satellite = _chosen(text, satellite)
        _path(text, satellite)
        return cls(text, satellite=satellite, **fields)

    @classmethod
    def from_file(cls, path: Source, *, satellite: Any = None, **fields: Any) -> Self:
        """The same, from a file."""
        try:
            text = read_text(Path(path), "orbit", MOST_FILE_BYTES)
            return cls.from_text(text, satellite=satellite, **fields)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    def known_days(self, epoch_tt_days: float) -> float:
        """For how long after the epoch `state` holds. From then on it coasts."""
        last = _path(self.element_set, self.satellite).last_tt_days
        return 0.0 if self.coasts else max(last - epoch_tt_days, 0.0)

    def state(self, tt_days: float, body: Body) -> Motion:
        """Position in km and velocity in km/s, in the axes of a problem round `body`."""
        from lowthrust_oc.astro.sky import body_axes

        given = _path(self.element_set, self.satellite).state_fields(tt_days)
        if (center := given.get("center", "earth").lower()) != body.name:
            raise InputError(
                f"this orbit is round {center[:40]!r}, but the body is {body.title}; "
                "set body to match."
            )
        r, v = frames.to_gcrf(given["frame"], given["position_km"], given["velocity_km_s"], tt_days)
        return (r, v) if body.name == "earth" else (body_axes(body) @ r, body_axes(body) @ v)

    def check_against(self, role: str, setting: Setting) -> None:
        """Mean elements go stale, an OPM's state holds only at its date, and an OEM has gaps."""
        utc = require_epoch(setting.epoch, "the client moves")
        with errors_of(role):
            path = _path(self.element_set, self.satellite)
            path.check_epoch(utc, self.max_age_days)
            if not self.coasts:
                path.require_no_gap_after(utc)


class _Path(NamedTuple):
    """What a file says of where its satellite is. `check_epoch` takes a UTC and the most days."""

    state_fields: Callable[[float], dict[str, Any]]
    last_tt_days: float
    check_epoch: Callable[[str, float], object]
    require_no_gap_after: Callable[[str], None] = lambda _: None


def _chosen(text: str, satellite: Any) -> tuple[str, str | None]:
    """One orbit's text alone or, of an OEM, all of it and the satellite to pick."""
    from lowthrust_oc.formats.oem import is_oem
    from lowthrust_oc.formats.orbit_files import one_orbit

    if is_oem(text := plain_text(text)):
        return text, None if satellite is None else str(satellite)
    return one_orbit(text, satellite), None


@functools.lru_cache(maxsize=8)
def _path(text: str, satellite: str | None) -> _Path:
    from lowthrust_oc.formats import ccsds, oem, orbit_files, tle

    def read(utc: str | None, *_: float) -> dict[str, Any]:
        return orbit_files.state_fields(text, None, satellite, utc)

    if oem.is_oem(text):
        table = oem.read_oem(text, satellite).bridged()
        return _Path(
            table.state_fields, table.span_tt_days[1], lambda *_: None, table.require_no_gap_after
        )
    state = State(**(fields := read(None)))
    if state.source == "opm":
        return _Path(lambda _: fields, -math.inf, read)
    if state.source == "tle":
        orbit = tle.tle_orbit(tle.read_tles(text)[0])
    else:
        orbit = tle.omm_orbit(ccsds.read_messages(text)[0])
    return _Path(orbit.state_fields, math.inf, orbit.require_recent)
