"""What lies between a departure and its target: assists, flybys, stays, burns and drops."""

import math
from dataclasses import field, replace
from typing import Any, ClassVar, Self

from lowthrust_oc.astro import epoch
from lowthrust_oc.astro.planets import MU_AND_RADIUS_KM, PLANETS
from lowthrust_oc.errors import InputError
from lowthrust_oc.problem.burns import ChemicalBurn, burn_of, require_above_ground
from lowthrust_oc.problem.orbits.celestial import CelestialBody, Planet, excess_speed
from lowthrust_oc.problem.orbits.ends import KINDS, End
from lowthrust_oc.problem.orbits.small_body import SmallBody
from lowthrust_oc.problem.orbits.spk_body import SpkBody
from lowthrust_oc.problem.orbits.unbound import Unbound
from lowthrust_oc.validation.fields import (
    Bounds,
    check_kind,
    choice,
    convert,
    convert_given,
    not_negative,
    number,
    number_or_range,
    positive,
    record,
    refuse,
    span,
)

MOST_ENCOUNTERS = 40
_CLEARANCE = 1.05  # radii: above the air of every planet
_ONLY_AT_AN_END = (
    "excess_speed_km_s",
    "coast_days",
    "latest",
    "max_declination_deg",
    "flyby",
    "capture",
)


class Encounter:
    """A meeting with `body`, which may be a planet's name, on any date from `earliest` to `latest`.

    The engine is off for `coast_before_days` and `coast_after_days`. On leaving, the mass changes
    by `mass_change_kg`, which is negative for what is left behind. In a case file, the first field
    goes under the `key`.
    """

    kind: ClassVar[str]
    key: ClassVar[str]
    body: Any = None
    burn: ChemicalBurn | None = None
    earliest: str | None
    latest: str | None
    coast_before_days: float
    coast_after_days: float
    mass_change_kg: float

    @property
    def stay_days(self) -> Bounds:
        return 0.0, 0.0

    @property
    def is_at_body(self) -> bool:
        """Whether it is at a planet or a small body."""
        return isinstance(self.body, CelestialBody)

    @property
    def is_in_orbit(self) -> bool:
        """Whether it is at any other kind of target."""
        return self.body is not None and not self.is_at_body

    @property
    def title(self) -> str:
        if not self.is_at_body:
            return self.kind
        return f"{self.kind} {'of' if self.kind == 'flyby' else 'at'} {self.body.name}"

    @property
    def span_tt_days(self) -> Bounds:
        """When it may begin, as far as its own dates and the body's ephemeris say."""
        first, last = self.body.span_tt_days if self.is_at_body else (-math.inf, math.inf)
        first = max(first, epoch.tt_days(self.earliest)) if self.earliest else first
        last -= self.stay_days[0]
        return first, min(last, epoch.tt_days(self.latest)) if self.latest else last

    def left_after(self, days: float) -> Self:
        """For a flight that starts so much later."""
        return self

    def _check_shared_fields(self) -> None:
        convert_given(self, _date, "earliest", "latest")
        if self.earliest and self.latest and self.latest < self.earliest:
            refuse("latest", self.latest, f"give a date from earliest = {self.earliest} on.")
        convert(self, not_negative, "coast_before_days", "coast_after_days")
        convert(self, number, "mass_change_kg")


@record
class Assist(Encounter):
    """A gravity assist, which passes no nearer than `min_radius_km` to the centre.

    At a planet that is by default 1.05 radii. Another body needs it, and `mu_km3_s2` too.
    With a `burn` at its periapsis, it may leave at another excess speed.
    """

    kind: ClassVar[str] = "assist"
    key: ClassVar[str] = kind
    body: Any = field(kw_only=False)
    min_radius_km: float | None = None
    mu_km3_s2: float | None = None
    burn: ChemicalBurn | None = None
    mass_change_kg: float = 0.0
    earliest: str | None = None
    latest: str | None = None
    coast_before_days: float = 0.0
    coast_after_days: float = 0.0

    def __post_init__(self) -> None:
        convert(self, _body, "body")
        convert_given(self, _burn, "burn")
        self._check_shared_fields()
        convert_given(self, positive, "min_radius_km", "mu_km3_s2")
        if not isinstance(self.body, Planet):
            for name in ("mu_km3_s2", "min_radius_km"):
                if getattr(self, name) is None:
                    raise InputError(f"{name} is missing: only a planet's is known.")
        elif self.min_radius_km:
            require_above_ground("min_radius_km", self.min_radius_km, self.body.name)

    @property
    def mu_and_least_radius_km(self) -> tuple[float, float]:
        mu_km3_s2, radius_km = MU_AND_RADIUS_KM.get(getattr(self.body, "name", ""), (0.0, 0.0))
        return self.mu_km3_s2 or mu_km3_s2, self.min_radius_km or _CLEARANCE * radius_km


@record
class Flyby(Encounter):
    """A pass through the body's place, at up to `max_speed_km_s`. Its gravity is left out."""

    kind: ClassVar[str] = "flyby"
    key: ClassVar[str] = kind
    body: Any = field(kw_only=False)
    max_speed_km_s: float | None = None
    mass_change_kg: float = 0.0
    earliest: str | None = None
    latest: str | None = None
    coast_before_days: float = 0.0
    coast_after_days: float = 0.0

    def __post_init__(self) -> None:
        convert(self, _body, "body")
        self._check_shared_fields()
        convert_given(self, lambda name, v: excess_speed(name, positive(name, v)), "max_speed_km_s")


@record
class Stay(Encounter):
    """A rendezvous, and then `days` with the body: a number, or a range to choose from.

    In place of a body it takes any other target, such as an orbit, on which it then coasts.
    """

    kind: ClassVar[str] = "stay"
    key: ClassVar[str] = kind
    body: Any = field(kw_only=False)
    days: float | Bounds = 0.0
    mass_change_kg: float = 0.0
    earliest: str | None = None
    latest: str | None = None
    coast_before_days: float = 0.0
    coast_after_days: float = 0.0

    def __post_init__(self) -> None:
        convert(self, _place, "body")
        self._check_shared_fields()
        convert(self, lambda name, value: number_or_range(name, value, not_negative), "days")

    @property
    def stay_days(self) -> Bounds:
        return span(self.days)


@record
class Manoeuvre(Encounter):
    """A chemical burn on the way, which the optimiser places, points and sizes."""

    kind: ClassVar[str] = "manoeuvre"
    key: ClassVar[str] = kind
    burn: ChemicalBurn = field(kw_only=False)
    mass_change_kg: float = 0.0
    earliest: str | None = None
    latest: str | None = None
    coast_before_days: float = 0.0
    coast_after_days: float = 0.0

    def __post_init__(self) -> None:
        convert(self, _burn, "burn")
        self._check_shared_fields()


@record
class Drop(Encounter):
    """A mass, such as a spent stage, that is left on a `date` or `after_days` from the launch."""

    kind: ClassVar[str] = "drop"
    key: ClassVar[str] = "drop_kg"
    mass_kg: float = field(kw_only=False)
    date: str | None = None
    after_days: float | None = None
    coast_before_days: float = 0.0
    coast_after_days: float = 0.0

    def __post_init__(self) -> None:
        convert(self, positive, "mass_kg")
        convert_given(self, positive, "after_days")
        convert_given(self, _date, "date")
        if (self.date is None) == (self.after_days is None):
            refuse("date", self.date, "say when the mass is dropped: give date or after_days.")
        vars(self).update(earliest=self.date, latest=self.date, mass_change_kg=-self.mass_kg)
        self._check_shared_fields()

    def left_after(self, days: float) -> Self:
        return replace(self, after_days=self.after_days and max(self.after_days - days, 1e-8))


ENCOUNTERS: dict[str, type[Encounter]] = {
    each.key: each for each in (Assist, Flyby, Stay, Manoeuvre, Drop)
}


def _date(name: str, value: Any) -> str:
    return epoch.utc_text(value, name)


def _burn(name: str, value: Any) -> ChemicalBurn:
    return burn_of(name, value, ChemicalBurn)


def _place(name: str, value: Any) -> End:
    if isinstance(value, str | CelestialBody):
        return _body(name, value)
    check_kind(name, value, tuple(KINDS["target"].values()))
    if isinstance(value, Unbound):
        refuse(name, value, "an escape never comes back, so it can only be the target.")
    place: End = value
    return place


def _body(name: str, value: Any) -> CelestialBody:
    body = Planet(choice(name, value, PLANETS)) if isinstance(value, str) else value
    check_kind(name, body, (Planet, SmallBody, SpkBody))
    for key in _ONLY_AT_AN_END:
        if stated := getattr(body, key, None):
            refuse(f"{name}.{key}", stated, "this is for a departure or a target; leave it out.")
    return body
