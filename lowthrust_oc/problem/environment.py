"""What acts on the spacecraft."""

import dataclasses
from collections.abc import Sequence
from typing import Any, Self

from lowthrust_oc.problem.orbits.body import Body
from lowthrust_oc.problem.orbits.ends import equator_name
from lowthrust_oc.problem.own_parts import Force
from lowthrust_oc.validation.fields import (
    choice,
    convert,
    convert_given,
    flag,
    number,
    parts_of,
    positive,
    record,
    refuse,
)

# What a preset decides, and the values without one.
PLAIN = {
    "zonal_degree": 0,
    "shadow": "none",
    "third_bodies": (),
    "solar_pressure": False,
    "drag": False,
}
_SHADOWS = ("none", "cylindrical", "umbra", "penumbra")
_THIRD_BODIES = ("sun", "moon", "earth")
_NEIGHBOURS = {"earth": ("sun", "moon"), "moon": ("sun", "earth"), "sun": ()}
_FROM_PRESET: Any = None


@record
class Environment:
    """Forces besides the body's point mass, and the shadow in which the engine is off.

    `preset="full"` turns on all that applies to the body, in the fields that are not given.

    `equator` is what the zonal terms, the air and the elements of both ends refer to. With an
    epoch, round the Earth, Mars or the Moon, it is by default "of_date": the true equator.
    Otherwise it is "j2000".
    """

    preset: str | None = None
    zonal_degree: int = _FROM_PRESET
    shadow: str = _FROM_PRESET
    third_bodies: Sequence[str] = _FROM_PRESET
    solar_pressure: bool = _FROM_PRESET
    drag: bool = _FROM_PRESET
    density_scale: float = 1.0
    equator: str | None = None
    forces: Sequence[Force] = ()

    def __post_init__(self) -> None:
        convert_given(self, lambda name, value: choice(name, value, ("full",)), "preset")
        for name, value in PLAIN.items():
            if self.preset is None and getattr(self, name) is None:
                object.__setattr__(self, name, value)
        convert_given(self, _zonal_degree, "zonal_degree")
        convert_given(self, lambda name, value: choice(name, value, _SHADOWS), "shadow")
        convert_given(self, _third_bodies, "third_bodies")
        convert_given(self, flag, "solar_pressure", "drag")
        convert(self, positive, "density_scale")
        convert_given(self, equator_name, "equator")
        convert(self, lambda name, value: parts_of(name, value, (Force,)), "forces")

    def around(self, body: Body) -> Self:
        """The same, with the preset written out for this body."""
        if self.preset is None:
            return self
        full = {
            "zonal_degree": 6 if any(body.zonals) else 0,
            "shadow": "none" if body.name == "sun" else "penumbra",
            "third_bodies": neighbours(body),
            "solar_pressure": True,
            "drag": body.name == "earth",
        }
        left_open: Any = {name: v for name, v in full.items() if getattr(self, name) is None}
        return dataclasses.replace(self, preset=None, **left_open)


def neighbours(body: Body) -> tuple[str, ...]:
    """The third bodies that can act on an orbit round this body."""
    return _NEIGHBOURS.get(body.name, ("sun",))


def _zonal_degree(name: str, value: Any) -> int:
    degree = number(name, value)
    if degree not in (0, 2, 3, 4, 5, 6):
        refuse(name, value, "give 0 for a point mass, or 2 to 6 for terms up to J2 to J6.")
    return int(degree)


def _third_bodies(name: str, value: Any) -> tuple[str, ...]:
    words = value.replace(",", " ").split() if isinstance(value, str) else value
    if not isinstance(words, list | tuple | set):
        refuse(name, value, 'give a list of names, such as ["sun", "moon"].')
    given = {choice(name, word, _THIRD_BODIES) for word in words}
    return tuple(word for word in _THIRD_BODIES if word in given)
