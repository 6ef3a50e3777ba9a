"""Everything that the stages know of a problem."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol, TypeVar

import numpy as np

from lowthrust_oc.model.boundaries import Arrival, Departure, Encounter, Junction
from lowthrust_oc.model.coordinates import EQUINOCTIAL, Coordinates
from lowthrust_oc.model.dynamics import Dynamics
from lowthrust_oc.model.elements import MASS, TIME
from lowthrust_oc.model.point import FlightPoint
from lowthrust_oc.nlp.symbols import Array, Expr

_Dynamics = TypeVar("_Dynamics", bound=Dynamics)


class Cost(Protocol):
    """A figure of the whole flight, in the user's units, and the range that it must lie in."""

    label: str
    low: float
    high: float

    def value(self, at: FlightPoint, free_mass: Expr = 0) -> Expr:
        """On arrival. `free_mass` was taken on, and so does not lessen what was used."""


@dataclass(frozen=True, kw_only=True)
class Goal:
    """What the stages need to know of the costs. Times are canonical, and masses in kg."""

    minimises_time: bool = False
    saves_mass: bool = False
    time_limit: float | None = None
    least_time: float = 0.0  # for a guess
    fixed_time: float | None = None
    most_propellant_kg: float | None = None


@dataclass(frozen=True)
class Leg:
    """The flight between two boundaries. One with a `stay` lasts so long, with the engine off.

    Its `dynamics` are its body's units and its parts. All legs have the same states and controls,
    and the same units of time and mass.
    """

    dynamics: Dynamics
    coordinates: Coordinates = EQUINOCTIAL
    stay: tuple[float, float] | None = None

    @property
    def slots(self) -> list[int]:
        """Where a state in its own coordinates differs from a sample's."""
        return self.coordinates.slots(self.dynamics)


@dataclass(eq=False, kw_only=True)
class Model(Dynamics):
    """One more leg than there are junctions. As a `Dynamics`, it is that of the first leg.

    The state at `leg_number` counts the legs, so that a sample says which dynamics it obeys. Legs
    that differ only in their `PathTable`s need none, since fine flights are made leg by leg.

    The first cost is the objective, and the others are limited. The engine is off between the two
    times in each row of `off_windows`. The guess leaves at `start_share` of the range of the
    departure's anomaly.
    """

    departure: Departure
    legs: Sequence[Leg]
    junctions: Sequence[Junction]
    arrival: Arrival
    costs: Sequence[Cost]
    goal: Goal
    off_windows: Array
    leg_number: int | None = None
    start_share: float = 0.5
    spirals_out: bool = False  # between a tight orbit and where the thrust outdoes gravity
    orders: int = 1  # in which the waypoints may fall among the other junctions; this is one

    @property
    def start_bounds(self) -> Array:
        """The lows and the highs of the first state. The departure has its own conditions."""
        bounds = start_bounds(self, after_impulses=self.departure.has_impulses)
        if self.departure.least_mass < 1:
            bounds[0, MASS], bounds[:, self.shed] = self.departure.least_mass, (-np.inf, np.inf)
        return bounds

    @cached_property
    def encounters(self) -> list[Encounter]:
        return [each for each in self.junctions if isinstance(each, Encounter)]

    @cached_property
    def placed(self) -> Array:
        """For each junction, whether it is somewhere that the guess must go."""
        return np.array([each.is_placed for each in self.junctions], bool)

    @cached_property
    def waypoints(self) -> Array:
        """For each junction, whether it is one of the user's own."""
        return np.array([each.is_waypoint for each in self.junctions], bool)

    @cached_property
    def manoeuvres(self) -> Array:
        """For each junction, whether the orbit jumps there, wherever the optimiser puts it."""
        return np.array([bool(each.jumping) for each in self.junctions], bool) & ~self.placed

    @cached_property
    def staying(self) -> Array:
        """For each leg, whether it is a stay."""
        return np.array([leg.stay is not None for leg in self.legs])

    def split(self, states: Array) -> list[tuple[Dynamics, Array]]:
        if self.leg_number is None:
            return super().split(states)
        number = np.nan_to_num(states[:, self.leg_number]).round().clip(0, len(self.junctions))
        return [(leg.dynamics, number == index) for index, leg in enumerate(self.legs)]

    def part(self, legs: slice, **changes: Any) -> "Model":
        """Only these legs, and the junctions between them."""
        kept = self.legs[legs]
        junctions = self.junctions[legs][: len(kept) - 1]
        return replace(self, legs=kept, junctions=junctions, **changes)

    def left_by(self, time: float) -> "Model":
        """With its last junction no later than this, and a guess that ends then."""
        *earlier, last = self.junctions
        last = replace(last, times=(last.times[0], min(time, last.times[1])))
        return replace(self, junctions=[*earlier, last], goal=replace(self.goal, time_limit=time))

    def jump_at(self, junction: Junction) -> Array:
        """What it adds to the state, other than to its `jumping` ones."""
        jump = np.zeros(self.size)
        if self.shed is not None:
            jump[[MASS, self.shed]] = junction.mass_change, -junction.mass_change
        if self.leg_number is not None:
            jump[self.leg_number] = 1
        return jump

    def with_mass_changes(self, states: Array, leg: Array) -> Array:
        """A guess along these legs, with just what the junctions before each have left behind."""
        if self.shed is None:
            return states
        changes = np.cumsum([0, *(each.mass_change for each in self.junctions)])[leg]
        changed = states.copy()
        changed[:, MASS] = self.mass_with_payloads(states) + changes
        changed[:, self.shed] = states[0, self.shed] - changes
        return changed

    @property
    def needs_itinerary(self) -> bool:
        """Whether the guess must choose dates and excess speeds together."""
        limits_speed = 0 < self.arrival.excess_speed[1] < np.inf
        is_dated = self.departure.ephemeris is not None or not self.departure.is_free
        trades_speed = (limits_speed or self.departure.least_mass < 1) and is_dated
        stops = self.encounters or (self.placed.any() and self.departure.ephemeris)
        return bool(stops or (trades_speed and self.arrival.ephemeris))

    @property
    def is_unbound(self) -> bool:
        return self.departure.c3 is not None or self.arrival.c3 is not None

    @property
    def prefers_no_thrust(self) -> bool:
        """Whether the objective counts only time or only propellant."""
        return self.goal.minimises_time or self.goal.saves_mass

    @property
    def uses_all_the_time(self) -> bool:
        """Whether a guess should last as long as is allowed."""
        return bool((self.may_coast and not self.goal.minimises_time) or self.goal.fixed_time)

    @property
    def has_phase(self) -> bool:
        """Whether it matters where on its last orbit the transfer ends."""
        return bool(np.isfinite(self.arrival.bounds[0, 5]) or self.arrival.conditions)

    @cached_property
    def may_coast(self) -> bool:
        """Whether to expect coasts in sunlight. If not, the switching function may still ask."""
        bans = any(each.forces_coasts and self.limits_command(each) for each in self.flown_limits)
        rests = self.cycling_limits or any(term.mean_rate_limits() for term in self.terms)
        waits = any(each.is_placed or each.conditions for each in self.junctions)
        saves = any(cost.label != "flight_days" for cost in self.costs)
        pauses = any(term.has_forced_coasts for term in self.terms)
        hinders = not self.propulsion.is_isotropic  # it may have no direction that helps
        pays = any((pauses, bans, rests, waits, saves, hinders, not self.goal.minimises_time))
        return pays and not self.propulsion.always_on

    @cached_property
    def unaided(self) -> "Model":
        """With the body's whole shadow, for finding the eclipses."""
        legs = [replace(leg, dynamics=_unaided(leg.dynamics)) for leg in self.legs]
        return replace(_unaided(self), legs=legs)

    def figures(self, state: Array) -> tuple[float, float]:
        """The days flown and the kilograms of propellant used."""
        shed = 0 if self.shed is None else state[self.shed]
        used_kg = (1 - state[MASS] - shed) * self.units.mass_kg - self.departure.dropped_kg
        return float(state[TIME] * self.units.time_days), float(used_kg)


def _unaided(dynamics: _Dynamics) -> _Dynamics:
    if dynamics.shadow is None or dynamics.shadow.unaided is dynamics.shadow:
        return dynamics
    return replace(dynamics, shadow=dynamics.shadow.unaided, cache={})


def start_bounds(dynamics: Dynamics, *, after_impulses: bool) -> Array:
    added = [state.start for state in dynamics.layout.added]
    bounds = np.array([(-np.inf, np.inf)] * 5 + [(1, 1), (0, 0), *added])
    if after_impulses:
        bounds[dynamics.changing_states] = -np.inf, np.inf
    return bounds.T
