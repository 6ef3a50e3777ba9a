"""Where a flight starts, what it passes and where it ends, worked out for its body and epoch."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from lowthrust_oc.astro import epoch
from lowthrust_oc.astro.named_orbits import turned_with_mean_sun
from lowthrust_oc.astro.planets import Motion
from lowthrust_oc.errors import InputError
from lowthrust_oc.problem.burns import CaptureBurn
from lowthrust_oc.problem.encounters import Encounter
from lowthrust_oc.problem.orbits import orbit as orbits
from lowthrust_oc.problem.orbits.celestial import (
    MOST_EXCESS_KM_S,
    CelestialBody,
    Moving,
    bounds_of,
    closed_bounds_of,
)
from lowthrust_oc.problem.orbits.client import Client
from lowthrust_oc.problem.orbits.ends import End
from lowthrust_oc.problem.orbits.geo_slot import GeoSlot
from lowthrust_oc.problem.orbits.orbit import Orbit, Rendezvous
from lowthrust_oc.problem.orbits.state import State
from lowthrust_oc.problem.orbits.unbound import Capture, Unbound
from lowthrust_oc.problem.own_parts import Waypoint
from lowthrust_oc.problem.planets_on_legs import planets_on_legs
from lowthrust_oc.problem.surroundings import Surroundings
from lowthrust_oc.validation.fields import Bounds, errors_of, refuse, span

if TYPE_CHECKING:  # they load NumPy
    from lowthrust_oc.astro.thermosphere import Thermosphere
    from lowthrust_oc.problem.slot import Slot

ENDS = ("departure", "target")
_NEARLY_CIRCULAR = 0.05


@dataclass(frozen=True)
class Itinerary(Surroundings):
    """The `waypoints` are in the order in which they are passed."""

    departure: End
    via: Sequence[Encounter]
    waypoints: Sequence[Waypoint]
    target: End

    @property
    def bound_ends(self) -> dict[str, tuple[Bounds, ...]]:
        """By role, the elements of all but an escape or a capture. What moves may be anywhere."""
        ends = {"departure": self.departure_bounds, "target": self.target_bounds}
        if not isinstance(self.target, Orbit):
            ends["target"] = (*ends["target"][:5], orbits.FREE)
        if self.launch_window_days:
            ends["departure"] = (*ends["departure"][:5], orbits.FREE)
        return {end: ends[end] for end in ends if not isinstance(getattr(self, end), Unbound)}

    @property
    def departure_elements(self) -> str:
        """Whether the departure's are "mean" or "osculating"."""
        orbit = self.departure
        if not isinstance(orbit, Orbit):
            return "osculating"
        return orbit.elements or ("mean" if orbit.has_names else "osculating")

    @property
    def target_elements(self) -> str:
        """The same for the target."""
        orbit = self.target
        if not isinstance(orbit, Orbit | Rendezvous):
            return "osculating"
        fixes_anomaly = isinstance(orbit.true_anomaly_deg, float)
        return orbit.elements or ("mean" if orbit.has_names or not fixes_anomaly else "osculating")

    def is_mean(self, end: str) -> bool:
        """Whether this end has mean elements that differ from osculating ones."""
        return bool(getattr(self, f"{end}_elements") == "mean" and self.environment.degree)

    @property
    def departure_axes(self) -> Any:
        """The axes to which `departure_bounds` refer, as rows in the problem's axes."""
        equator = self.departure.equator if isinstance(self.departure, Orbit) else "j2000"
        return self.equator_axes(equator=equator)

    def target_axes(self, arrival_days: float) -> Any:
        """The same for `target_bounds`, on an arrival this long after the epoch."""
        if isinstance(self.target, Moving | Client) or getattr(self.target, "position_km", None):
            return self.equator_axes(equator="j2000")
        days = 0.0 if isinstance(self.target, Rendezvous) else arrival_days
        axes = self.equator_axes(days, getattr(self.target, "equator", None))
        if getattr(self.target, "ltan_h", None) is None:
            return axes
        of_date = self.setting(self.target).of_date
        return turned_with_mean_sun(axes, self.epoch_tt_days, days, of_date=of_date)

    @cached_property
    def departure_bounds(self) -> tuple[Bounds, ...]:
        """(low, high) for each of an Orbit's six elements: equal if fixed, infinite if free.

        A state, planet or small body gives its osculating elements at the epoch. A capture has
        no elements of its own, and gives those of the lowest and roundest orbit that it may end on.
        """
        if isinstance(self.departure, Capture):
            nearest = (min(max(0.0, low), high) for low, high in self.target_bounds)
            a_km, *others = nearest
            return tuple((each, each) for each in (max(a_km, self.body.radius_km), *others))
        if not isinstance(self.departure, Orbit):
            return bounds_of(*self.departure_state, self.body.mu_km3_s2)
        with errors_of("departure"):
            return orbits.departure_bounds(self.departure, self.setting(self.departure))

    @cached_property
    def target_bounds(self) -> tuple[Bounds, ...]:
        """As `departure_bounds`, with a free angle that the orbit leaves undefined held at 0.

        A body's only size the flight. They are a closed orbit's, and a flyby need not change plane.
        """
        if isinstance(self.target, CelestialBody):
            motion = self.target_state(self.epoch_tt_days)
            size, shape, tilt, *angles = closed_bounds_of(*motion, self.body.mu_km3_s2)
            return size, shape, self.departure_bounds[2] if self.is_flyby else tilt, *angles
        if isinstance(self.target, Moving | Client):
            return bounds_of(*self.target_state(self.epoch_tt_days), self.body.mu_km3_s2)
        with errors_of("target"):
            return self.target.target_bounds(self.setting(self.target))

    @property
    def departure_state(self) -> Motion:
        """At the epoch, of any departure but an Orbit: position in km and velocity in km/s."""
        if isinstance(self.departure, State):
            return self.departure.gcrf
        return self._state_of(self.departure, self.epoch_tt_days)

    def target_state(self, tt_days: float) -> Motion:
        """Of a GeoSlot, client, planet or small body: position in km and velocity in km/s."""
        return self._state_of(self.target, tt_days)

    def _state_of(self, end: End, tt_days: float) -> Motion:
        if isinstance(end, GeoSlot):
            return end.state(tt_days, self.body, self.environment.degree)
        if isinstance(end, Client):
            try:
                return end.state(tt_days, self.body)
            except InputError as error:
                raise InputError(f"target: {error}") from None
        assert isinstance(end, Moving)
        return end.state(tt_days)

    def highest_periapsis_km(self, end: str) -> float:
        """Of all the orbits that the departure or the target allows."""
        stated = getattr(getattr(self, end), "periapsis_bounds_km", None) or orbits.FREE
        return min(orbits.highest_periapsis_km(getattr(self, f"{end}_bounds")), stated[1])

    @cached_property
    def slot(self) -> "Slot | None":
        """The target, if it is a rendezvous that keeps its mean elements."""
        target = self.target
        if not isinstance(target, Rendezvous) or self.target_elements != "mean" or target.coasts:
            return None
        from lowthrust_oc.problem.slot import Slot

        elements, gravity = [low for low, _ in self.target_bounds], (self.zonals, self.pole)
        return Slot(elements, self.target_axes(0), self.body, *gravity, frozen=target.e == "frozen")

    @property
    def is_unbound(self) -> bool:
        """Whether it is an escape or a capture."""
        return isinstance(self.departure, Unbound) or isinstance(self.target, Unbound)

    @property
    def is_flyby(self) -> bool:
        return isinstance(self.target, CelestialBody) and self.target.flyby

    @property
    def launch_window_days(self) -> float:
        latest = getattr(self.departure, "latest", None)
        return 0.0 if latest is None else epoch.tt_days(latest) - self.epoch_tt_days

    @property
    def arrival_speed_bounds(self) -> Bounds:
        """Relative to a planet or small body."""
        stated = span(getattr(self.target, "excess_speed_km_s", 0.0))
        if stated[1] or not (self.is_flyby or self.capture):
            return stated
        return 0.0, math.inf if self.is_flyby else MOST_EXCESS_KM_S

    @property
    def capture(self) -> CaptureBurn | None:
        return getattr(self.target, "capture", None)

    @property
    def burns_on_the_way(self) -> bool:
        """Whether a chemical burn comes after the departure's."""
        return bool(self.capture or any(each.burn for each in self.via))

    def to(self, stay: Encounter) -> "Itinerary":
        """Straight to the place of a stay."""
        return replace(self, via=(), waypoints=(), target=stay.body)

    @property
    def forced_coast_days(self) -> list[Bounds]:
        """Before and after the launch, each encounter and the arrival."""
        first, last = (getattr(getattr(self, end), "coast_days", 0.0) for end in ENDS)
        inner = [(each.coast_before_days, each.coast_after_days) for each in self.via]
        return [(0.0, first), *inner, (last, 0.0)]

    @property
    def visited_bounds(self) -> list[tuple[Bounds, ...]]:
        """As `departure_bounds`, for both ends and each place on the way."""
        inner = (self.to(each).target_bounds for each in self.via if each.body)
        return [self.departure_bounds, *inner, self.target_bounds]

    @cached_property
    def planets_on_legs(self) -> list[tuple[str, ...]]:
        """For each leg between the encounters, those of the third bodies that pull on it."""
        planets = self.environment.third_bodies if self.body.name == "sun" else ()
        ends = [self.departure, *(each.body for each in self.via if each.body), self.target]
        between_places = planets_on_legs(planets, ends, self.epoch_tt_days)
        passed = accumulate((each.body is not None for each in self.via), initial=0)
        return [between_places[count] for count in passed]

    @cached_property
    def thermosphere(self) -> "Thermosphere":
        from lowthrust_oc.astro.thermosphere import Thermosphere

        assert self.epoch is not None, "a problem with real air has an epoch"
        plunges = max(self.departure_bounds[1][0], self.target_bounds[1][0]) > _NEARLY_CIRCULAR
        earth = self.ground_axes, self.body.radius_km
        return Thermosphere(self.epoch, *earth, self.environment.activity, plunges=plunges)

    def require_closed(self, stated: Mapping[str, Any], reason: str) -> None:
        """With an escape or a capture, refuse the first of these fields that is given."""
        for name in filter(stated.get, stated) if self.is_unbound else ():
            advice = f"{reason}, so it cannot go with an escape or a capture."
            refuse(name, stated[name], advice)
