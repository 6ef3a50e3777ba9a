"""A departure given by position and velocity."""

import dataclasses
import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Self

from lowthrust_oc.astro import epoch, frames
from lowthrust_oc.astro.planets import PLANETS, Motion
from lowthrust_oc.errors import InputError
from lowthrust_oc.formats.text import plain_text, read_text
from lowthrust_oc.problem.orbits.body import Body
from lowthrust_oc.problem.orbits.celestial import largest_a_km
from lowthrust_oc.problem.orbits.ends import End, Setting
from lowthrust_oc.validation.fields import (
    choice,
    code,
    convert,
    convert_given,
    number,
    positive,
    record,
    refuse,
    unwrapped,
)

Source = str | os.PathLike[str]
MOST_FILE_BYTES = 20_000_000  # room for a whole satellite catalogue
SURFACES = {"drag_coefficient": "drag_area_m2", "reflectivity": "solar_pressure_area_m2"}
SURFACE_FIELDS = (*SURFACES, *SURFACES.values())
_SOURCES = ("tle", "omm", "opm", "oem")


@record
class State(End, kind="state", roles=("departure",)):
    """Position and velocity at `epoch`, which is the problem's too.

    `frame` is "gcrf", "icrf", "eme2000", "ecliptic", "mod", "tod", "teme" or "itrf". Round a body
    other than the Earth, the default stands for the problem's own axes. A `center` must be the
    problem's body. A `mass_kg`, such as an OPM's, becomes the spacecraft's. So do the areas and
    their coefficients, if the spacecraft has no area. `source` is the kind of orbit file that it
    came from: "tle", "omm", "opm" or "oem". Round the Sun, the `planets_left_out` do not pull until
    the next body is met: a replan names those that the old plan left out of that leg.
    """

    position_km: Any = dataclasses.field(kw_only=False)
    velocity_km_s: Any = dataclasses.field(kw_only=False)
    frame: str = dataclasses.field(default="gcrf", kw_only=False)
    epoch: str | None = dataclasses.field(default=None, kw_only=False)
    center: str | None = None
    mass_kg: float | None = None
    drag_area_m2: float | None = None
    drag_coefficient: float | None = None
    solar_pressure_area_m2: float | None = None
    reflectivity: float | None = None
    planets_left_out: Sequence[str] | None = None
    source: str | None = dataclasses.field(default=None, compare=False)

    def __post_init__(self) -> None:
        convert(self, _vector, "position_km", "velocity_km_s")
        convert(self, frames.frame_name, "frame")
        convert_given(self, lambda name, value: epoch.utc_text(value, name), "epoch")
        convert_given(self, lambda name, value: str(value).strip().lower(), "center")
        convert_given(self, positive, "mass_kg", *SURFACE_FIELDS)
        convert_given(self, _planets, "planets_left_out")
        convert_given(self, lambda name, value: code(name, value, _SOURCES), "source")

    @property
    def gcrf(self) -> Motion:
        """Position in km and velocity in km/s."""
        if self.epoch is None and self.frame in frames.DATED:
            raise InputError(f'epoch is missing: the frame "{self.frame}" turns with the date.')
        tt_days = 0.0 if self.epoch is None else epoch.tt_days(self.epoch)
        return frames.to_gcrf(self.frame, self.position_km, self.velocity_km_s, tt_days)

    def check_against(self, role: str, setting: Setting) -> None:
        """It must be on a closed orbit that clears the body."""
        (position, velocity), body = self.gcrf, setting.body
        radius_km, speed_km_s = math.hypot(*position), math.hypot(*velocity)
        where = f"this is {radius_km:.6g} km from the centre of {body.title}"
        if not body.radius_km <= radius_km <= largest_a_km(body):
            cause = "inside it" if radius_km < body.radius_km else "too far out"
            refuse(f"{role}.position_km", self.position_km, f"{where}, {cause}. Use kilometres.")
        escape_km_s = math.sqrt(2 * body.mu_km3_s2 / radius_km)
        binding = 1 - min(speed_km_s / escape_km_s, 1) ** 2
        if 2 * binding * largest_a_km(body) < radius_km:
            advice = f"the speed of escape there is {escape_km_s:.6g} km/s. Give a closed orbit"
            refuse(f"{role}.velocity_km_s", self.velocity_km_s, f"{advice}, in km/s.")
        p_km = ((radius_km * speed_km_s) ** 2 - float(position @ velocity) ** 2) / body.mu_km3_s2
        periapsis_km = p_km / (1 + math.sqrt(max(1 - 2 * binding * p_km / radius_km, 0)))
        if periapsis_km < body.radius_km:
            advice = (
                f"the periapsis is {body.radius_km - periapsis_km:.6g} km underground. "
                f'Check the velocity, and that the frame is "{self.frame}".'
            )
            refuse(f"{role}.velocity_km_s", self.velocity_km_s, advice)

    @classmethod
    def from_file(cls, path: Source, *, satellite: Any = None, epoch: Any = None) -> Self:
        """From a TLE, an OMM, an OPM or an OEM, whichever the file holds.

        `satellite` picks one of several by name or number. Mean elements are carried by SGP4 to
        `epoch`, if it is given. Of one satellite's element sets, the latest is used. An OEM needs
        `epoch`, and is interpolated.
        """
        return cls._read(Path(path), None, satellite, epoch)

    @classmethod
    def from_tle(cls, source: Source, *, satellite: Any = None, epoch: Any = None) -> Self:
        """From two-line elements, as text or a file; otherwise as `from_file`."""
        return cls._read(source, "TLE", satellite, epoch)

    @classmethod
    def from_omm(cls, source: Source, *, satellite: Any = None, epoch: Any = None) -> Self:
        """From a CCSDS Orbit Mean-elements Message in KVN, XML, JSON or CSV, as text or a file."""
        return cls._read(source, "OMM", satellite, epoch)

    @classmethod
    def from_opm(cls, source: Source) -> Self:
        """From the state vector and mass of a CCSDS Orbit Parameter Message, in KVN or XML."""
        return cls._read(source, "OPM", None, None)

    @classmethod
    def _read(cls, source: Source, kind: str | None, satellite: Any, when: Any) -> Self:
        from lowthrust_oc.formats.orbit_files import state_fields

        if not isinstance(source, str | os.PathLike):
            refuse(kind or "path", source, "give the text itself, or the path of a file.")
        text = source if isinstance(source, str) and _is_content(source) else None
        try:
            text = plain_text(text or read_text(Path(source), "state", MOST_FILE_BYTES))
            utc = None if when is None else epoch.utc_text(when)
            return cls(**state_fields(text, kind, satellite, utc))
        except InputError as error:
            where = kind if isinstance(source, str) and _is_content(source) else source
            raise InputError(f"{where}: {error}") from None


def needs_epoch(path: Path) -> bool:
    """Whether the file is an ephemeris. One that cannot be read is for `from_file` to refuse."""
    from lowthrust_oc.formats.oem import is_oem

    try:
        return is_oem(read_text(path, "state", MOST_FILE_BYTES))
    except InputError:
        return False


def stated_mass_kg(departure: Any) -> float | None:
    return departure.mass_kg if isinstance(departure, State) else None


def placed(state: State, body: Body, utc: str | None) -> State:
    """The state as a problem holds it: `gcrf` is in its axes, and its spacecraft has the mass."""
    state = dataclasses.replace(state, mass_kg=None)
    if state.center not in (None, body.name):
        advice = (
            f"the state is measured from there, but the body is {body.title}; set body to match."
        )
        refuse("departure.center", state.center, advice)
    if (
        state.epoch is not None
        and abs(epoch.tt_days(state.epoch) - epoch.tt_days(utc or "")) > 2e-8
    ):
        advice = f"the departure state is at {state.epoch}. Leave epoch out, to depart then."
        refuse("epoch", utc, advice + " To carry a TLE to another date, give it that epoch.")
    if body.name == "earth":
        return dataclasses.replace(state, epoch=utc) if state.frame in frames.DATED else state
    if state.frame in frames.DATED:
        advice = f'this is the Earth\'s. Round {body.title} give "icrf", or none for its own axes.'
        refuse("departure.frame", state.frame, advice)
    if state.frame == "gcrf":
        return state
    from lowthrust_oc.astro.sky import body_axes

    position, velocity = (body_axes(body) @ vector for vector in state.gcrf)
    return dataclasses.replace(state, position_km=position, velocity_km_s=velocity, frame="gcrf")


def _is_content(source: str) -> bool:
    return "\n" in source or source.lstrip().startswith(("<", "{", "[", "1 ")) or len(source) > 4000


def _planets(name: str, value: Any) -> tuple[str, ...]:
    if not isinstance(value, list | tuple):
        refuse(name, value, 'give a list of names, such as ["earth"].')
    return tuple(choice(name, word, PLANETS) for word in value)


def _vector(name: str, value: Any) -> tuple[float, ...]:
    items = unwrapped(value)
    if not isinstance(items, list | tuple) or len(items) != 3:
        refuse(name, value, "give three numbers, [x, y, z].")
    return tuple(number(name, item) for item in items)
