"""Two-line elements and Orbit Mean-elements Messages, which only SGP4 turns into a state."""

import calendar
import math
import re
from typing import Any, NamedTuple

from sgp4.alpha5 import from_alpha5
from sgp4.api import SGP4_ERRORS, WGS72, Satrec
from sgp4.io import compute_checksum

from lowthrust_oc.astro import epoch
from lowthrust_oc.errors import InputError
from lowthrust_oc.formats.ccsds import Message
from lowthrust_oc.validation.fields import refuse

_ANGLE, _POWER = r"[ \d]{3}\.\d{4}", r"[-+ ][ \d]{5}[-+ ]\d"
_LAYOUTS = (
    rf"1 [ \w]{{5}}. .{{8}} \d\d[ \d]{{3}}\.\d{{8}} [-+ 0]\.\d{{8}} {_POWER} {_POWER} . .{{4}}\d?",
    rf"2 [ \w]{{5}} {_ANGLE} {_ANGLE} [ \d]{{7}} {_ANGLE} {_ANGLE} [ \d]{{2}}\.\d{{8}}[ \d]{{5,6}}",
)
_SGP4_DAY_ZERO_JD = 2_433_281.5
_MOST_CARRIED_DAYS = 30.0
_OTHER_THEORY = "only SGP4's mean elements are read; give the osculating state, as an OPM does."


class Tle(NamedTuple):
    name: str
    lines: tuple[str, str]

    @property
    def catalogue_number(self) -> str:
        """In digits. From 100,000 on, the line has a letter for the first two (Alpha-5)."""
        field = self.lines[0][2:7]
        return str(from_alpha5(field)) if re.fullmatch(r"[A-Z]\d{4}", field) else field


class Sgp4Orbit:
    """An element set of the date `utc`, and where SGP4 puts its satellite."""

    def __init__(self, satellite: Satrec, utc: str) -> None:
        if not 0 <= satellite.inclo <= math.pi:
            refuse("inclination", math.degrees(satellite.inclo), "give 0 to 180 degrees.")
        self._satellite, self.utc, self.tt_days = satellite, utc, epoch.tt_days(utc)

    def state_fields(self, tt_days: float) -> dict[str, Any]:
        """Those of a State, but for its epoch."""
        error, position, velocity = self._satellite.sgp4_tsince(1440 * (tt_days - self.tt_days))
        if error:
            when = "" if tt_days == self.tt_days else f" on {epoch.utc_of(tt_days)[:10]}"
            raise InputError(f"SGP4 cannot use these elements{when}: {SGP4_ERRORS[error]}.")
        return {"position_km": position, "velocity_km_s": velocity, "frame": "teme"}

    def require_recent(self, utc: str, most_days: float) -> None:
        if abs(epoch.tt_days(utc) - self.tt_days) > most_days:
            advice = f"the elements are of {self.utc}; give a date within {most_days:g} days."
            refuse("epoch", utc, advice)


def read_tles(text: str) -> list[Tle]:
    lines = ["", *filter(None, map(str.strip, text.split("\n"))), ""]
    found = []
    for before, line, after in zip(lines, lines[1:], lines[2:], strict=False):
        if _is_line(1, line) and not after.startswith("2 "):
            raise InputError("line 2 of the TLE is missing: it must follow line 1.")
        if _is_line(2, line) and not before.startswith("1 "):
            raise InputError("line 1 of the TLE is missing: it must come before line 2.")
        if line.startswith("1 ") and after.startswith("2 "):
            name = "" if _is_line(2, before) else before.removeprefix("0 ")
            found.append(Tle(name, (line, after)))
    return found


def tle_epoch(tle: Tle) -> str:
    """In UTC, from lines that pass every check."""
    # One short line has lost a character, where two have had their checksums left off.
    has_checksums = any(len(line) != 68 for line in tle.lines)
    for count, line in enumerate(tle.lines, 1):
        _check_line(count, line, has_checksums)
    first = tle.lines[0]
    year = 1957 + (int(first[18:20]) - 57) % 100
    day = float(first[20:32].replace(" ", "0"))
    if not 1 <= day < 366 + calendar.isleap(year):
        raise InputError(
            f"line 1 of the TLE has day {first[20:32].strip()}, which {year} does not have: "
            "copy it again from its source."
        )
    satellite = Satrec.twoline2rv(*tle.lines, WGS72)
    return epoch.from_julian_date(satellite.jdsatepoch, satellite.jdsatepochF)


def tle_state(tle: Tle, utc: str | None) -> dict[str, Any]:
    return _state(tle_orbit(tle), utc)


def omm_state(message: Message, utc: str | None) -> dict[str, Any]:
    return _state(omm_orbit(message, needs_drag=utc is not None), utc)


def tle_orbit(tle: Tle) -> Sgp4Orbit:
    own_utc = tle_epoch(tle)
    first, second = tle.lines
    if first[2:7] != second[2:7]:
        raise InputError(f"the TLE's lines are of two satellites, {first[2:7]} and {second[2:7]}.")
    if first[62] == "4":
        raise InputError(f"line 1 of the TLE has type 4, SGP4-XP: {_OTHER_THEORY}")
    return Sgp4Orbit(Satrec.twoline2rv(first, second, WGS72), own_utc)


def omm_orbit(message: Message, *, needs_drag: bool = True) -> Sgp4Orbit:
    expected = {
        "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SDP4", "TLE"),
        "REF_FRAME": ("TEME",),
        "CENTER_NAME": ("EARTH",),
        "TIME_SYSTEM": ("UTC",),
        "EPHEMERIS_TYPE": ("0", "2", "3"),
    }
    for key, allowed in expected.items():
        value = message.text(key, allowed[0])
        if re.sub(r"\.0*$", "", value.upper()) not in allowed:  # a spreadsheet may write 0.0
            refuse(key, value, f"this should be {allowed[0]}, since {_OTHER_THEORY}")
    e, laps_a_day = message.number("ECCENTRICITY"), message.number("MEAN_MOTION", "rev/day")
    if not 0 <= e < 1:
        refuse("ECCENTRICITY", e, "give at least 0 and less than 1.")
    if laps_a_day <= 0:
        refuse("MEAN_MOTION", laps_a_day, "give revolutions a day, above zero.")
    angles = ("ARG_OF_PERICENTER", "INCLINATION", "MEAN_ANOMALY", "RA_OF_ASC_NODE")
    argp, i, anomaly, raan = (math.radians(message.number(key, "deg")) for key in angles)
    day = sum(epoch.utc_julian_date(epoch.utc_text(message.text("EPOCH"), "EPOCH"))[:2])
    drag = message.number("BSTAR", default=None if needs_drag else "0")
    satellite = Satrec()
    # SGP4 does not use the mean motion's derivatives.
    elements = (drag, 0, 0, e, argp, i, anomaly, laps_a_day * math.tau / 1440, raan)
    satellite.sgp4init(WGS72, "i", 0, day - _SGP4_DAY_ZERO_JD, *elements)
    return Sgp4Orbit(satellite, epoch.utc_text(message.text("EPOCH")))


def _is_line(count: int, line: str) -> bool:
    return line.startswith(f"{count} ") and len(line) > 40


def _check_line(count: int, line: str, has_checksum: bool) -> None:
    where = f"line {count} of the TLE"
    if has_checksum and len(line) != 69:
        raise InputError(f"{where} has {len(line)} characters, not 69: copy it with its spaces.")
    if not (line.isascii() and re.fullmatch(_LAYOUTS[count - 1], line)):
        raise InputError(f"{where} is not in the format's columns: copy it again from its source.")
    if has_checksum and str(total := compute_checksum(line)) != line[68]:
        raise InputError(
            f"{where} has checksum {line[68]}, but its digits give {total}: "
            "copy it again from its source."
        )


def _state(orbit: Sgp4Orbit, utc: str | None) -> dict[str, Any]:
    orbit.require_recent(utc := utc or orbit.utc, _MOST_CARRIED_DAYS)
    return orbit.state_fields(epoch.tt_days(utc)) | {"epoch": utc}
