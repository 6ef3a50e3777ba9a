"""What acts on the spacecraft."""

import dataclasses
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self

from lowthrust_oc.astro.gravity_field import MOST_DEGREE
from lowthrust_oc.astro.planets import PLANETS
from lowthrust_oc.astro.poles import MOVING_POLES
from lowthrust_oc.errors import InputError
from lowthrust_oc.problem.orbits.body import Body, require_earth
from lowthrust_oc.problem.orbits.ends import equator_name, require_epoch
from lowthrust_oc.problem.own_parts import Force
from lowthrust_oc.problem.space_weather import SpaceWeather
from lowthrust_oc.validation.fields import (
    build,
    check_kind,
    choice,
    convert,
    convert_given,
    flag,
    folded,
    listed,
    number,
    parts_of,
    positive,
    record,
    refuse,
    values_of,
    whole,
    within,
)

# What a preset decides, and the values without one.
PLAIN = {
    "zonal_degree": 0,
    "gravity_degree": None,
    "gravity_order": None,
    "shadow": "none",
    "third_bodies": (),
    "solar_pressure": False,
    "drag": False,
}
DEGREES = ("zonal_degree", "gravity_degree")
_SHADOWS = ("none", "cylindrical", "umbra", "penumbra")
_THIRD_BODIES = ("sun", "moon", *PLANETS)
_NEIGHBOURS = {"earth": ("sun", "moon"), "moon": ("sun", "earth"), "sun": PLANETS}
_PLACED = ("moon", *PLANETS)  # any other body that goes with a planet is one of its moons
_ATMOSPHERES = ("nrlmsise00", "static")
_ON_AREA = ("drag", "solar_pressure")
_FULL_DEGREE = 8
_FROM_PRESET: Any = None
_f107 = within(60, 400, "give the solar flux, from 60 for a quiet Sun to 400; 150 is usual.")
_ap = within(0, 400, "give the daily Ap index, from 0 to 400; 15 is usual.")


@record
class Environment:
    """Forces besides the body's point mass, and the shadow in which the engine is off.

    `preset="full"` turns on all that applies to the body, in the fields that are not given. It
    is the default for a problem with an end from an orbit file, or with a GeoSlot, unless a degree
    is given: `zonal_degree=0` is two-body motion. A field that is not given is None here, and is
    filled in in `problem.environment`.

    The gravity field has `gravity_degree` and `gravity_order`, or else `zonal_degree` and order 0.
    `degree` and `order` give them either way. With `drag`, the air is NRLMSISE-00's, for `f107` and
    `ap` or for `space_weather`: a SpaceWeather, or the path of CelesTrak's file.

    `equator` is what the zonal terms, the air and the elements of both ends refer to. With an
    epoch, round the Earth, Mars or the Moon, it is by default "of_date": the true equator.
    Otherwise it is "j2000".
    """

    preset: str | None = None
    zonal_degree: int | None = None
    gravity_degree: int | None = None
    gravity_order: int | None = None
    shadow: str = _FROM_PRESET
    third_bodies: Sequence[str] = _FROM_PRESET
    solar_pressure: bool = _FROM_PRESET
    drag: bool = _FROM_PRESET
    atmosphere: str = "nrlmsise00"
    f107: float = 150.0
    ap: float = 15.0
    space_weather: SpaceWeather | None = None
    density_scale: float = 1.0
    equator: str | None = None
    forces: Sequence[Force] = ()

    def __post_init__(self) -> None:
        convert_given(self, lambda name, value: choice(name, value, ("full",)), "preset")
        self._check_gravity()
        convert_given(self, lambda name, value: choice(name, value, _SHADOWS), "shadow")
        convert_given(self, _third_bodies, "third_bodies")
        convert_given(self, flag, "solar_pressure", "drag")
        convert(self, lambda name, value: choice(name, value, _ATMOSPHERES), "atmosphere")
        convert(self, _f107, "f107")
        convert(self, _ap, "ap")
        convert_given(self, _space_weather, "space_weather")
        convert(self, positive, "density_scale")
        convert_given(self, equator_name, "equator")
        convert(self, lambda name, value: parts_of(name, value, (Force,)), "forces")

    def __eq__(self, other: object) -> bool:
        """Whether they give the same forces, where no real object changes the default."""
        return isinstance(other, Environment) and self._plain_values() == other._plain_values()

    def __hash__(self) -> int:
        return hash(self._plain_values())

    @property
    def degree(self) -> int:
        return self.gravity_degree or self.zonal_degree or 0

    @property
    def order(self) -> int:
        return (self.gravity_degree or 0) if self.gravity_order is None else self.gravity_order

    @property
    def has_real_air(self) -> bool:
        return self.drag and self.atmosphere == "nrlmsise00"

    def activity(self, days: Any) -> Any:
        """Rows of the F10.7 of the day before, its mean and Ap, on these NumPy days."""
        if self.space_weather:
            return self.space_weather.on(days, self.ap)
        return [[value] * len(days) for value in (self.f107, self.f107, self.ap)]

    def zonal_part(self) -> Self:
        """With no force but the zonal terms, under which mean elements are taken."""
        return type(self)(zonal_degree=self.degree, equator=self.equator)

    def for_real_objects(self, *, has_area: bool) -> Self:
        """With the full forces, unless it names a degree. Those on a surface need an area."""
        if (self.preset, self.zonal_degree, self.gravity_degree) != (None, None, None):
            return self
        off = self._left_open({} if has_area else dict.fromkeys(_ON_AREA, False))
        return dataclasses.replace(self, preset="full", **off)

    def around(self, body: Body) -> Self:
        """The same, with all that is left open written out for this body."""
        if self.preset is None:
            plain = self._left_open(PLAIN)
            return dataclasses.replace(self, **plain)
        if self.third_bodies is None and isinstance(body.orbit, str) and body.name not in _PLACED:
            raise InputError(
                f"environment.third_bodies is missing: the full forces round {body.title} would "
                f"lack {body.orbit.title()}, whose place from there is not known. Add its pull as "
                'a force of your own, and give third_bodies = ["sun"].'
            )
        zonals = {"zonal_degree": 6 if any(body.zonals) else 0}
        full = ({"gravity_degree": _FULL_DEGREE} if body.name == "earth" else zonals) | {
            "shadow": "none" if body.name == "sun" else "penumbra",
            "third_bodies": neighbours(body),
            "solar_pressure": True,
            "drag": body.name == "earth",
        }
        return dataclasses.replace(self, preset=None, **self._left_open(full))

    def check_against(self, body: Body, *, has_area: bool) -> None:
        """Each force must exist at the body, and have something to act on."""
        require_earth(body, {"environment.drag": self.drag})
        if self.equator == "of_date" and body.name not in ("earth", *MOVING_POLES):
            advice = f"the pole of {body.title} is taken as fixed; leave this out."
            refuse("environment.equator", self.equator, advice)
        if body.name == "sun" and self.shadow != "none":
            advice = 'there is no shadow in an orbit round the Sun; give "none".'
            refuse("environment.shadow", self.shadow, advice)
        self._check_field_of(body)
        if not set(self.third_bodies) <= set(known := neighbours(body)):
            advice = f"round {body.title}, give {listed(known) or 'none'}."
            refuse("environment.third_bodies", list(self.third_bodies), advice)
        on_area = [f"environment.{name}" for name in _ON_AREA if getattr(self, name)]
        if on_area and not has_area:
            advice = f"give the area, or set {' and '.join(on_area)} to false."
            raise InputError(f"spacecraft.area_m2 is missing: {advice}")

    def _check_field_of(self, body: Body) -> None:
        key = "environment." + ("gravity_degree" if self.gravity_degree else "zonal_degree")
        if self.degree and not any(body.zonals):
            advice = f"{body.title} has no zonal terms unless the body sets them; give 0."
            refuse(key, self.degree, advice)
        if body.name != "earth" and (self.order or self.degree > len(body.zonals) + 1):
            advice = f"{body.title} has only zonal terms, to J6; give zonal_degree, of at most 6."
            refuse(key, self.degree, advice)

    def _plain_values(self) -> tuple[Any, ...]:
        return tuple((values_of(self) | self._left_open({} if self.preset else PLAIN)).values())

    def _left_open(self, values: dict[str, Any]) -> dict[str, Any]:
        """Those for the fields that are not given. Either degree stands for both."""
        given = {name for name, value in values_of(self).items() if value is not None}
        given |= set(DEGREES) if given & set(DEGREES) else set()
        return {name: value for name, value in values.items() if name not in given}

    def _check_gravity(self) -> None:
        convert_given(self, _degree, *DEGREES)
        degree, order = self.gravity_degree, self.gravity_order
        if self.zonal_degree is not None and (degree, order) != (None, None):
            advice = "this means an order of 0; give it, or gravity_degree and gravity_order."
            refuse("zonal_degree", self.zonal_degree, advice)
        if order is not None and degree is None and self.preset is None:
            refuse("gravity_order", order, "give gravity_degree too.")
        most = _FULL_DEGREE if degree is None else degree
        convert_given(self, lambda name, value: whole(name, value, 0, most), "gravity_order")


def sun_needs(environment: Environment) -> dict[str, bool]:
    """Each reason why the Sun's place could matter, and whether it holds."""
    return {
        "there is a shadow": environment.shadow != "none",
        "it is a third body": "sun" in environment.third_bodies,
        "its light presses on the spacecraft": environment.solar_pressure,
    }


def check_dates(environment: Environment, epoch: str | None, days: float) -> None:
    """What changes with the date needs an epoch, and the air needs its weather for these days."""
    causes = {
        "the third body moves": environment.third_bodies,
        "the equator is that of the date": environment.equator == "of_date",
        "the gravity field turns with the Earth": environment.order,
        "the atmosphere changes with the hour and the season": environment.has_real_air,
    }
    for cause in filter(causes.get, causes):
        require_epoch(epoch, cause)
    if epoch and environment.has_real_air and environment.space_weather:
        environment.space_weather.require_cover(epoch, days)


def neighbours(body: Body) -> tuple[str, ...]:
    """The third bodies that can act on an orbit round this body."""
    return _NEIGHBOURS.get(body.name, ("sun",))


def _degree(name: str, value: Any) -> int:
    degree = number(name, value)
    if degree not in (0, *range(2, MOST_DEGREE + 1)):
        refuse(name, value, f"give 0 for a point mass, or a whole number from 2 to {MOST_DEGREE}.")
    return int(degree)


def _space_weather(name: str, value: Any) -> SpaceWeather:
    if isinstance(value, Mapping):
        return build(name, SpaceWeather, folded(name, value))
    check_kind(name, value, (SpaceWeather, str, Path))
    try:
        return value if isinstance(value, SpaceWeather) else SpaceWeather.from_file(value)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _third_bodies(name: str, value: Any) -> tuple[str, ...]:
    words = value.replace(",", " ").split() if isinstance(value, str) else value
    if not isinstance(words, list | tuple | set):
        refuse(name, value, 'give a list of names, such as ["sun", "moon"].')
    given = {choice(name, word, _THIRD_BODIES) for word in words}
    return tuple(word for word in _THIRD_BODIES if word in given)
