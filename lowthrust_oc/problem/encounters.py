"""What lies between a mission's departure and its target: assists, flybys and stays."""

import math
from dataclasses import field
from typing import Any, ClassVar

from lowthrust_oc.astro import epoch
from lowthrust_oc.astro.planets import MU_AND_RADIUS_KM, PLANETS
from lowthrust_oc.errors import InputError
from lowthrust_oc.problem.orbits.celestial import CelestialBody, Planet, SmallBody, excess_speed
from lowthrust_oc.problem.orbits.spk_body import SpkBody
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
NOT_WITH_VIA = "a chemical stage or a waypoint cannot go with via."
_CLEARANCE = 1.05  # radii: above the air of every planet
_ONLY_AT_AN_END = ("excess_speed_km_s", "coast_days", "latest", "max_declination_deg", "flyby")


class Encounter:
    """A meeting with `body`, which may be a planet's name, on any date from `earliest` to `latest`.

    The engine is off for `coast_before_days` and `coast_after_days`.
    """

    kind: ClassVar[str]
    body: Any
    earliest: str | None
    latest: str | None
    coast_before_days: float
    coast_after_days: float

    @property
    def stay_days(self) -> Bounds:
        return 0.0, 0.0

    @property
    def change_kg(self) -> float:
        """Of the spacecraft's mass."""
        return 0.0

    @property
    def title(self) -> str:
        return f"{self.kind} {'of' if self.kind == 'flyby' else 'at'} {self.body.name}"

    @property
    def span_tt_days(self) -> Bounds:
        """When it may begin, as far as its own dates and the body's ephemeris say."""
        first, last = self.body.span_tt_days
        first = max(first, epoch.tt_days(self.earliest)) if self.earliest else first
        last -= self.stay_days[0]
        return first, min(last, epoch.tt_days(self.latest)) if self.latest else last

    def _check_shared_fields(self) -> None:
        convert(self, _body, "body")
        convert_given(self, lambda name, value: epoch.utc_text(value, name), "earliest", "latest")
        if self.earliest and self.latest and self.latest < self.earliest:
            refuse("latest", self.latest, f"give a date from earliest = {self.earliest} on.")
        convert(self, not_negative, "coast_before_days", "coast_after_days")


@record
class Assist(Encounter):
    """An unpowered gravity assist, which passes no nearer than `min_radius_km` to the centre.

    At a planet that is by default 1.05 radii. Another body needs it, and `mu_km3_s2` too.
    """

    kind: ClassVar[str] = "assist"
    body: Any = field(kw_only=False)
    min_radius_km: float | None = None
    mu_km3_s2: float | None = None
    earliest: str | None = None
    latest: str | None = None
    coast_before_days: float = 0.0
    coast_after_days: float = 0.0

    def __post_init__(self) -> None:
        self._check_shared_fields()
        convert_given(self, positive, "min_radius_km", "mu_km3_s2")
        if not isinstance(self.body, Planet):
            for name in ("mu_km3_s2", "min_radius_km"):
                if getattr(self, name) is None:
                    raise InputError(f"{name} is missing: only a planet's is known.")
        elif self.min_radius_km and self.min_radius_km < (
            km := MU_AND_RADIUS_KM[self.body.name][1]
        ):
            advice = (
                f"this is underground. If it is an altitude, write {self.min_radius_km + km:.9g}."
            )
            refuse("min_radius_km", self.min_radius_km, advice)

    @property
    def mu_and_least_radius_km(self) -> tuple[float, float]:
        mu_km3_s2, radius_km = MU_AND_RADIUS_KM.get(getattr(self.body, "name", ""), (0.0, 0.0))
        return self.mu_km3_s2 or mu_km3_s2, self.min_radius_km or _CLEARANCE * radius_km

    def periapsis_km(self, speed_km_s: float, change_km_s: float) -> float:
        """Of the hyperbola that turns this excess speed by this change of velocity."""
        if not (speed_km_s and change_km_s):
            return math.inf
        return self.mu_and_least_radius_km[0] / speed_km_s**2 * (2 * speed_km_s / change_km_s - 1)


@record
class Flyby(Encounter):
    """A pass through the body's place, at up to `max_speed_km_s`. Its gravity is left out."""

    kind: ClassVar[str] = "flyby"
    body: Any = field(kw_only=False)
    max_speed_km_s: float | None = None
    earliest: str | None = None
    latest: str | None = None
    coast_before_days: float = 0.0
    coast_after_days: float = 0.0

    def __post_init__(self) -> None:
        self._check_shared_fields()
        convert_given(self, lambda name, v: excess_speed(name, positive(name, v)), "max_speed_km_s")


@record
class Stay(Encounter):
    """A rendezvous, and then `days` with the body: a number, or a range to choose from.

    On leaving, the mass changes by `mass_change_kg`, which is negative for what is left behind.
    """

    kind: ClassVar[str] = "stay"
    body: Any = field(kw_only=False)
    days: float | Bounds = 0.0
    mass_change_kg: float = 0.0
    earliest: str | None = None
    latest: str | None = None
    coast_before_days: float = 0.0
    coast_after_days: float = 0.0

    def __post_init__(self) -> None:
        self._check_shared_fields()
        convert(self, lambda name, value: number_or_range(name, value, not_negative), "days")
        convert(self, number, "mass_change_kg")

    @property
    def stay_days(self) -> Bounds:
        return span(self.days)

    @property
    def change_kg(self) -> float:
        return self.mass_change_kg


ENCOUNTERS: dict[str, type[Encounter]] = {each.kind: each for each in (Assist, Flyby, Stay)}


def _body(name: str, value: Any) -> CelestialBody:
    body = Planet(choice(name, value, PLANETS)) if isinstance(value, str) else value
    check_kind(name, body, (Planet, SmallBody, SpkBody))
    for key in _ONLY_AT_AN_END:
        if stated := getattr(body, key):
            refuse(f"{name}.{key}", stated, "this is for a departure or a target; leave it out.")
    return body
