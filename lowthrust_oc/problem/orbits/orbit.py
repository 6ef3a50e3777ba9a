"""Departure and target orbits, in osculating classical elements."""

import math
from typing import Any, ClassVar, Literal, Self

from lowthrust_oc.astro.anomalies import true_anomaly_deg
from lowthrust_oc.errors import InputError
from lowthrust_oc.problem.orbits.apsides import APSIDES, shape_from_apsides
from lowthrust_oc.problem.orbits.body import Body
from lowthrust_oc.problem.orbits.ends import End, equator_name, fixed_element
from lowthrust_oc.validation.fields import (
    Bounds,
    convert,
    convert_given,
    number_or_range,
    record,
    refuse,
)
from lowthrust_oc.validation.units import in_own_unit

Element = float | Bounds | Literal["free"]
SHAPE = ("a_km", "e", "i_deg")
ANGLES = ("raan_deg", "argp_deg", "true_anomaly_deg")
FREE: Bounds = (-math.inf, math.inf)
_ZERO: Bounds = (0.0, 0.0)


def _element(name: str, value: Any) -> Element:
    if isinstance(value, str) and value.strip().isalpha():
        if value.strip().lower() != "free":
            refuse(name, value, 'give a finite number, a range [low, high] or "free".')
        return "free"
    return number_or_range(name, value, fixed_element, wraps=name in (*ANGLES, "mean_anomaly_deg"))


def _with_true_anomaly(given: dict[str, Any]) -> dict[str, Any]:
    """The same fields, with the true anomaly in place of the mean."""
    name, given = "mean_anomaly_deg", dict(given)
    mean = _element(name, in_own_unit(name, given.pop(name)))
    if given.get("true_anomaly_deg") is not None:
        refuse(name, mean, "true_anomaly_deg is given too; keep one.")
    if isinstance(mean, str) or "e" not in given:
        return given | {"true_anomaly_deg": mean}
    if not isinstance(e := _element("e", in_own_unit("e", given["e"])), float):
        refuse(name, mean, "this needs one value of e; give that, or true_anomaly_deg.")
    if isinstance(mean, tuple):
        return given | {"true_anomaly_deg": [true_anomaly_deg(end, e) for end in mean]}
    return given | {"true_anomaly_deg": true_anomaly_deg(mean, e)}


class _Elements(End):
    """Apsides may stand for a_km and e, and the mean anomaly for the true."""

    _other_keys: ClassVar[tuple[str, ...]] = ("mean_anomaly_deg", *APSIDES)
    surface_km: ClassVar[float | None] = None  # the radius that its altitudes were counted from

    def target_bounds(self) -> tuple[Bounds, ...]:
        return _target_bounds(self)

    def _as_fields(self, given: dict[str, Any]) -> dict[str, Any]:
        if given.keys() & APSIDES:
            surface_km = _surface_km("earth", given)
            object.__setattr__(self, "surface_km", surface_km)
            given = shape_from_apsides(given, surface_km or 0.0)
        return _with_true_anomaly(given) if "mean_anomaly_deg" in given else given


def _surface_km(body: Any, given: dict[str, Any]) -> float | None:
    """The body's radius, if any of the keys is an altitude."""
    radius_km = (body if isinstance(body, Body) else Body(body)).radius_km
    return radius_km if any(key.endswith("altitude_km") for key in given) else None


@record
class Orbit(_Elements, kind="orbit", roles=("departure", "target")):
    """Each element is a number, a (low, high) range or "free".

    An angle that is left out is 0 at departure and free at the target. A range of angles runs
    upwards from its first end, so (350, 10) spans 20 degrees.

    The keys of `from_apsides` may stand for a_km and e, with altitudes above the Earth, and
    `mean_anomaly_deg` for the true anomaly.

    Round the Earth, the angles refer to the environment's equator unless `equator` names the other.
    """

    a_km: Element
    e: Element
    i_deg: Element
    raan_deg: Element | None = None
    argp_deg: Element | None = None
    true_anomaly_deg: Element | None = None
    equator: str | None = None

    def __post_init__(self) -> None:
        convert(self, _element, *SHAPE)
        convert_given(self, _element, *ANGLES)
        convert_given(self, equator_name, "equator")

    @classmethod
    def from_apsides(cls, *, body: Any = "earth", **fields: Any) -> Self:
        """With periapsis_km and apoapsis_km for a_km and e, or altitude_km for a circle.

        Either apsis may instead end in _au, or in _altitude_km above the equator of `body`.
        """
        surface_km = _surface_km(body, fields)
        try:
            elements = shape_from_apsides(fields, surface_km or 0.0)
        except InputError as error:
            raise InputError(f"orbit.{error}") from None
        orbit = cls(**elements)
        object.__setattr__(orbit, "surface_km", surface_km)
        return orbit


@record
class Rendezvous(_Elements, kind="rendezvous", roles=("target",)):
    """A body or spacecraft to meet, with these elements at the time of departure.

    They refer to an equator as an Orbit's do. It coasts under the central body's gravity, with the
    problem's zonal terms and third bodies.
    """

    a_km: float
    e: float
    i_deg: float
    raan_deg: float = 0.0
    argp_deg: float = 0.0
    true_anomaly_deg: float = 0.0
    equator: str | None = None

    def __post_init__(self) -> None:
        convert(self, fixed_element, *SHAPE, *ANGLES)
        convert_given(self, equator_name, "equator")


GEO_RADIUS_KM = 42_164.17
GEO = Orbit(a_km=GEO_RADIUS_KM, e=0, i_deg=0)


def departure_bounds(orbit: Orbit) -> tuple[Bounds, ...]:
    return _bounds(orbit, left_out=_ZERO)


def _target_bounds(orbit: _Elements) -> tuple[Bounds, ...]:
    a, e, i, raan, argp, anomaly = _bounds(orbit, left_out=FREE)
    if raan == FREE and i in (_ZERO, (180.0, 180.0)):
        raan = _ZERO
    if argp == FREE and e == _ZERO:
        argp = _ZERO
    return a, e, i, raan, argp, anomaly


def highest_periapsis_km(bounds: tuple[Bounds, ...]) -> float:
    """Of all the orbits within these bounds."""
    return bounds[0][1] * (1 - max(bounds[1][0], 0.0))


def _bounds(orbit: _Elements, left_out: Bounds) -> tuple[Bounds, ...]:
    shape = [_span(getattr(orbit, name), left_out) for name in SHAPE]
    angles = [_upwards(*_span(getattr(orbit, name), left_out)) for name in ANGLES]
    return (*shape, *angles)


def _span(element: Element | None, left_out: Bounds) -> Bounds:
    if element is None:
        return left_out
    if isinstance(element, str):
        return FREE
    return element if isinstance(element, tuple) else (element, element)


def _upwards(low_deg: float, high_deg: float) -> Bounds:
    if high_deg - low_deg >= 360:
        return FREE
    return low_deg % 360, low_deg % 360 + (high_deg - low_deg) % 360
