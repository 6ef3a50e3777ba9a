"""Departure and target orbits, in classical elements."""

import copy
import dataclasses
import math
import re
from typing import Any, ClassVar, Literal, Self

from lowthrust_oc.astro import frames
from lowthrust_oc.astro.anomalies import true_anomaly_deg
from lowthrust_oc.errors import InputError
from lowthrust_oc.problem.orbits.apsides import APSIDES, radius_bounds_km, shape_from_apsides
from lowthrust_oc.problem.orbits.body import Body, require_earth
from lowthrust_oc.problem.orbits.celestial import bounds_of
from lowthrust_oc.problem.orbits.ends import (
    End,
    Setting,
    equator_name,
    fixed_element,
    require_epoch,
)
from lowthrust_oc.problem.orbits.named import (
    NAMES,
    ascending_h,
    check_names,
    in_numbers,
    is_named,
    local_time_h,
    spelt,
)
from lowthrust_oc.problem.orbits.state import State, placed
from lowthrust_oc.validation.fields import (
    Bounds,
    choice,
    convert,
    convert_given,
    flag,
    number_or_range,
    record,
    refuse,
)
from lowthrust_oc.validation.units import in_own_unit

Element = float | Bounds | Literal["free", "frozen", "sun_synchronous"]
SHAPE = ("a_km", "e", "i_deg")
ANGLES = ("raan_deg", "argp_deg", "true_anomaly_deg")
FREE: Bounds = (-math.inf, math.inf)
_ZERO: Bounds = (0.0, 0.0)
_FROM_STATE: Any = None
_STATE_FIELDS = ("position_km", "velocity_km_s", "frame")


def _element(name: str, value: Any) -> Any:
    if is_named(name, value):
        return spelt(name, value)
    if isinstance(value, str) and re.fullmatch(r"[a-zA-Z_ -]+", value):
        if value.strip().lower() != "free":
            named = f' It may also be "{NAMES[name]}".' if name in NAMES else ""
            refuse(name, value, f'give a finite number, a range [low, high] or "free".{named}')
        return "free"
    return number_or_range(name, value, fixed_element, wraps=name in (*ANGLES, "mean_anomaly_deg"))


def _fixed_or_named(name: str, value: Any) -> Any:
    return spelt(name, value) if is_named(name, value) else fixed_element(name, value)


def _kind_of_elements(name: str, value: Any) -> str:
    return choice(name, value, ("mean", "osculating"))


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

    _other_keys: ClassVar[tuple[str, ...]] = ("mean_anomaly_deg", "ltdn_h", *APSIDES)
    surface_km: ClassVar[float | None] = None  # the radius that its altitudes were counted from
    is_circle_by_altitude: ClassVar[bool] = False

    @property
    def has_names(self) -> bool:
        """Whether it is sun-synchronous, frozen or repeating, which only mean elements can be."""
        return any(is_named(field, getattr(self, field)) for field in SHAPE)

    def target_bounds(self, setting: Setting | None = None) -> tuple[Bounds, ...]:
        a, e, i, raan, argp, anomaly = _bounds(self, setting, left_out=FREE)
        if raan == FREE and i in (_ZERO, (180.0, 180.0)):
            raan = _ZERO
        if argp == FREE and e == _ZERO:
            argp = _ZERO
        return a, e, i, raan, argp, anomaly

    def check_against(self, role: str, setting: Setting) -> None:
        body, fields = setting.body, vars(self)
        of_earth = {
            f"{role}.equator": fields["equator"],
            f"{role}.ltan_h": fields["ltan_h"] is not None and str(fields["ltan_h"]),
            f"{role}.a_km": is_named("a_km", fields["a_km"]) and fields["a_km"],
            f"{role}.i_deg": fields["i_deg"] == "sun_synchronous" and fields["i_deg"],
        }
        require_earth(body, of_earth)
        if fields["ltan_h"] is not None:
            require_epoch(setting.epoch, f"the {role}'s node is placed by the Sun")
        if fields["equator"] == "of_date":
            require_epoch(setting.epoch, "the equator is that of the date")
        if fields["e"] == "frozen" and not body.j2:
            refuse(f"{role}.e", "frozen", f"{body.title} has no J2; give a number.")
        if self.surface_km not in (None, body.radius_km):
            raise InputError(
                f"{role} has altitudes above a radius of {self.surface_km:.9g} km, and that of "
                f"{body.title} is {body.radius_km:.9g} km: give the problem's body to "
                "Orbit.from_apsides too."
            )

    def _check_shared_fields(self, left_out: float | None) -> None:
        convert_given(self, equator_name, "equator")
        convert_given(self, _kind_of_elements, "elements")
        convert_given(self, local_time_h, "ltan_h")
        check_names(self, left_out)

    def _as_fields(self, given: dict[str, Any]) -> dict[str, Any]:
        if "ltdn_h" in given:
            descending_h = local_time_h("ltdn_h", (given := dict(given)).pop("ltdn_h"))
            if given.get("ltan_h") is not None:
                refuse("ltdn_h", descending_h, "ltan_h is given too; keep one.")
            given["ltan_h"] = ascending_h(descending_h)
        if given.keys() & APSIDES:
            object.__setattr__(self, "is_circle_by_altitude", "altitude_km" in given)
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

    `elements` is "mean" or "osculating". By default a target is mean unless it fixes the anomaly,
    and a departure is osculating unless it is given by `altitude_km` or by a name.

    The names are `i_deg="sun_synchronous"`, `e="frozen"` and, for a ground track that repeats after
    175 revolutions in 12 days, `a_km="repeat 175/12"`. `ltan_h` or `ltdn_h`, the mean local
    time of the ascending or descending node, may stand for `raan_deg`. `periapsis_bounds_km` and
    `apoapsis_bounds_km` are set by apsides that are ranged or free.
    """

    a_km: Element | str
    e: Element
    i_deg: Element
    raan_deg: Element | None = None
    argp_deg: Element | None = None
    true_anomaly_deg: Element | None = None
    equator: str | None = None
    elements: str | None = None
    ltan_h: float | Bounds | None = None
    periapsis_bounds_km: Bounds | None = None
    apoapsis_bounds_km: Bounds | None = None

    def __post_init__(self) -> None:
        convert(self, _element, *SHAPE)
        convert_given(self, _element, *ANGLES)
        convert_given(self, radius_bounds_km, "periapsis_bounds_km", "apoapsis_bounds_km")
        self._check_shared_fields(left_out=None)

    @property
    def apsis_bounds(self) -> tuple[Bounds, Bounds] | None:
        """Of the periapsis and the apoapsis in km, if either has any."""
        near, far = self.periapsis_bounds_km, self.apoapsis_bounds_km
        return (near or FREE, far or FREE) if near or far else None

    def check_against(self, role: str, setting: Setting) -> None:
        super().check_against(role, setting)
        for name in SHAPE if role == "departure" else ():
            if not (isinstance(value := getattr(self, name), float) or is_named(name, value)):
                key, value = ("apsides", self.apsis_bounds) if self.apsis_bounds else (name, value)
                refuse(f"{role}.{key}", value, "give a number; only the angles may be left open.")

    @classmethod
    def from_apsides(cls, *, body: Any = "earth", **fields: Any) -> Self:
        """With periapsis_km and apoapsis_km for a_km and e, or altitude_km for a circle.

        Either apsis may instead end in _au, or in _altitude_km above the equator of `body`. At
        the target, each may be a range or "free".
        """
        surface_km = _surface_km(body, fields)
        try:
            elements = shape_from_apsides(fields, surface_km or 0.0)
        except InputError as error:
            raise InputError(f"orbit.{error}") from None
        orbit = cls(**elements)
        object.__setattr__(orbit, "surface_km", surface_km)
        object.__setattr__(orbit, "is_circle_by_altitude", "altitude_km" in fields)
        return orbit


@record
class Rendezvous(_Elements, kind="rendezvous", roles=("target",)):
    """A spacecraft or a slot to meet, with these elements at the time of departure.

    They refer to an equator as an Orbit's do. `position_km` and `velocity_km_s`, in a State's
    `frame`, may stand for them all. The spacecraft coasts under the problem's gravity.

    The elements are mean ones if `elements` says so, or if they have `altitude_km` or an Orbit's
    names. The target is then a slot, unless it `coasts`: it keeps those elements, and moves at the
    secular rates of the zonal terms. `argument_of_latitude_deg` may stand for the anomaly: it is
    the argument of periapsis plus the mean anomaly.
    """

    a_km: float | str = _FROM_STATE
    e: float | Literal["frozen"] = _FROM_STATE
    i_deg: float | Literal["sun_synchronous"] = _FROM_STATE
    raan_deg: float = 0.0
    argp_deg: float = 0.0
    true_anomaly_deg: float = 0.0
    equator: str | None = None
    elements: str | None = None
    ltan_h: float | None = None
    argument_of_latitude_deg: float | None = None
    coasts: bool = False
    position_km: Any = None
    velocity_km_s: Any = None
    frame: str | None = None

    def __post_init__(self) -> None:
        convert(self, flag, "coasts")
        by_state = any(getattr(self, name) is not None for name in _STATE_FIELDS)
        for name in _STATE_FIELDS[:2] if by_state else SHAPE:
            if getattr(self, name) is None:
                raise InputError(f"{name} is missing: give it a value.")
        if by_state:
            self._check_state()
        else:
            self._check_elements()

    @property
    def state(self) -> State | None:
        """At the epoch, if that is how it is given."""
        if self.position_km is None:
            return None
        try:
            return State(self.position_km, self.velocity_km_s, self.frame or "gcrf")
        except InputError as error:
            raise InputError(str(error).removeprefix("state.")) from None

    def target_bounds(self, setting: Setting | None = None) -> tuple[Bounds, ...]:
        if (state := self.state) is None:
            return super().target_bounds(setting)
        assert setting is not None
        motion = placed(state, setting.body, setting.epoch).gcrf
        return bounds_of(*motion, setting.body.mu_km3_s2)

    def check_against(self, role: str, setting: Setting) -> None:
        super().check_against(role, setting)
        if state := self.state:
            if setting.body.name != "earth" and state.frame in frames.DATED:
                refuse(f"{role}.frame", state.frame, 'this is the Earth\'s; give "icrf", or none.')
            placed(state, setting.body, setting.epoch).check_against(role, setting)

    def _check_state(self) -> None:
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            if field.name not in (*_STATE_FIELDS, "coasts") and value != field.default:
                refuse(field.name, value, "give either the elements, or a position and a velocity.")
        state = vars(self.state)
        vars(self).update(
            {name: state[name] for name in _STATE_FIELDS if vars(self)[name] is not None}
        )

    def _check_elements(self) -> None:
        if self.is_circle_by_altitude and self.elements is None:
            vars(self)["elements"] = "mean"
        convert(self, _fixed_or_named, *SHAPE, *ANGLES)
        convert_given(self, fixed_element, "argument_of_latitude_deg")
        self._check_shared_fields(left_out=0.0)
        if isinstance(self.ltan_h, tuple):
            refuse("ltan_h", self.ltan_h, "give one time, that of the other spacecraft's node.")


GEO_RADIUS_KM = 42_164.17
GEO = Orbit(a_km=GEO_RADIUS_KM, e=0, i_deg=0)


def departure_bounds(orbit: Orbit, setting: Setting | None = None) -> tuple[Bounds, ...]:
    return _bounds(orbit, setting, left_out=_ZERO)


def as_departure(orbit: Orbit) -> Orbit:
    """A circle that was given by its altitude is a mean one, unless it says otherwise."""
    if orbit.elements is None and orbit.is_circle_by_altitude:
        object.__setattr__(orbit := copy.copy(orbit), "elements", "mean")
    return orbit


def highest_periapsis_km(bounds: tuple[Bounds, ...]) -> float:
    """Of all the orbits within these bounds."""
    return bounds[0][1] * (1 - max(bounds[1][0], 0.0))


def _bounds(orbit: _Elements, setting: Setting | None, left_out: Bounds) -> tuple[Bounds, ...]:
    elements = vars(orbit) | (in_numbers(orbit, setting) if setting else {})
    shape = [_span(elements[name], left_out) for name in SHAPE]
    angles = [_upwards(*_span(elements[name], left_out)) for name in ANGLES]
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
