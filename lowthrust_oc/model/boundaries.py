"""Where legs begin and end: the departure, the junctions between legs, and the arrival.

A node is the variables of a state, of its longitude, and of the turn of the axes.
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from lowthrust_oc.astro.conics import NEARLY_OPEN
from lowthrust_oc.model.point import FlightPoint
from lowthrust_oc.model.trajectory import BoundaryValues, Samples, Trajectory
from lowthrust_oc.nlp.program import Nlp
from lowthrust_oc.nlp.symbols import Array, Expr

PHASE = 5  # an end's constraint that ties the longitude, after those of the five elements


class Condition(Protocol):
    """On one point of the flight. Either column may be empty."""

    @property
    def name(self) -> str: ...

    def residuals(self, at: FlightPoint) -> Expr:
        """Held at zero."""

    def margins(self, at: FlightPoint) -> Expr:
        """Held at or above zero."""


class Ephemeris(Protocol):
    """Where a moving end is, against time from the epoch."""

    def at(self, time: float) -> tuple[Array, float]:
        """The state and the true longitude, counting whole revolutions."""

    def reference(self, time: float, *, mean: bool) -> Array:
        """The time, p, f, g, h, k, the mean longitude, and the rates of that and of the vectors."""


class AttachedEnd:
    """An end, as variables and constraints of one program.

    Its `constraints` are those of size, f, g, h, k and phase. `anomaly` is the variable of the
    departure's true anomaly, where it has one. The correction holds the `steering` variables still.
    """

    nlp: Nlp
    constraints: Array
    variables: Array = np.empty(0, int)
    steering: Array = np.empty(0, int)
    anomaly: int | None = None

    def recorded(self, values: BoundaryValues) -> BoundaryValues:
        """With what the program's iterate has chosen at this end."""
        raise NotImplementedError

    def refresh(self) -> float:
        """Bring its data up to date with the iterate, and say how far that moved it."""
        return 0.0

    def node_after(self, node: Array) -> Array:
        """The node at which the costs are taken, once all that happens on arrival is done."""
        return node

    def reoriented(self, multipliers: Array) -> tuple[Array, float] | None:
        """The same orbit in elements that can move on, and roughly what the cost would gain."""
        return None

    def release_phase(self) -> None:
        phase = self.constraints[PHASE]
        self.nlp.constraint_low[phase], self.nlp.constraint_high[phase] = -np.inf, np.inf


class AttachedMeeting(AttachedEnd):
    """An end on something that moves, so that whole revolutions count."""

    def lead(self) -> float:
        """The angle by which the spacecraft is ahead of it."""
        raise NotImplementedError

    def hold_phase(self, revolutions_ahead: int) -> None:
        raise NotImplementedError


class End:
    """What a departure and an arrival share.

    `bounds` holds the lows and then the highs of the classical elements that the guess aims for.
    With `is_mean`, those are mean elements. `excess_speed` is the range of the speed past a moving
    end. An end that is not bound to the body has a `c3`, and nothing else.
    """

    bounds: Array
    is_mean = False
    conditions: Sequence[Condition] = ()
    ephemeris: Ephemeris | None = None
    excess_speed = (0.0, 0.0)
    c3: float | None = None

    def elements_at(self, shares: ArrayLike = (0.5, 0.5, 0.5)) -> Array:
        """The nearest to a level unit circle, at these shares of each angle's range."""
        low, high = np.nan_to_num(self.bounds[:, 3:], neginf=-np.pi, posinf=np.pi)
        return np.append(np.clip([1, 0, 0], *self.bounds[:, :3]), low + shares * (high - low))

    def attach(
        self, nlp: Nlp, node: Array, guess: BoundaryValues, weight: float, *, mean: bool = False
    ) -> AttachedEnd:
        """`weight` is that of the objective. With `mean`, the node is one of the averaged stage."""
        raise NotImplementedError


class Departure(End):
    """The defaults are those of a flight whose engine may run from the first instant."""

    has_impulses = False
    exhaust_speed = np.inf  # of the impulses
    dropped_kg = 0.0
    time = 0.0  # from the launch, before any wait for an impulse
    least_mass = 1.0  # below 1, the optimiser picks the first mass

    @property
    def is_free(self) -> bool:
        """Whether the first longitude may move."""
        return self.is_mean or bool((self.bounds[0] < self.bounds[1]).any())

    def start(self, values: BoundaryValues) -> tuple[Array, float]:
        """The osculating state and true longitude at which the engine takes over."""
        raise NotImplementedError

    def launch_mass(self, excess_speed: Array) -> Array:
        """The most that can leave this fast."""
        return np.ones_like(excess_speed)

    def guessed(self) -> BoundaryValues | None:
        """Its own choices, where the steering law cannot make them."""
        return None

    def for_spiral(self) -> "Departure":
        """What a flown spiral should start from, before `leading_to` adds any impulses."""
        return self

    def leading_to(self, spiral: Trajectory) -> Trajectory:
        return spiral

    def prologue(self, values: BoundaryValues) -> list[Samples]:
        """The coast before each impulse, and then the one point after the last.

        Their longitudes are whole revolutions short of the first node's.
        """
        return []


class Arrival(End):
    name: str | None = None  # for a failure to point to, where there are several
    node_rate = 0.0  # at which its axes turn about the working z axis
    speed_cost = 0.0  # to a guess, of a unit of excess speed, in the engine's delta-v

    @property
    def is_flyby(self) -> bool:
        """Whether only the position must match."""
        return bool(np.isinf(self.excess_speed[1]))

    @property
    def may_be_open(self) -> bool:
        """Whether the flight may end on a parabola or a hyperbola, or is asked to come near one."""
        is_long = NEARLY_OPEN <= self.bounds[1, 1] < np.inf
        return bool(self.c3 is not None or self.excess_speed[1] > 0 or is_long)

    @property
    def aim(self) -> Array:
        """The bounds, narrowed where they do not say all."""
        return self.bounds

    def axes(self, time: float) -> Array:
        """The working axes, in those to which `bounds` refer on an arrival at this time."""
        raise NotImplementedError


class AttachedEvent:
    """What happens at a junction, as variables and constraints of one program.

    `misses` are the constraints that may be missed at a cost.
    """

    misses: Array = np.empty(0, int)
    steering: Array = np.empty(0, int)

    def refresh(self) -> float:
        """As for an end."""
        return 0.0

    def what_binds(self) -> str | None:
        """A limit of its own that the iterate is up against, in words for the user."""
        return None


@dataclass(frozen=True, eq=False)
class Junction:
    """Where one leg ends and the next begins, at a time within `times`.

    Each leg has its own node here. The earlier one meets the conditions, and is on `place`. The
    later one is the same, but for the `mass_change` and the `jumping` states, which `attach` ties.
    With `docks`, the later leg starts from a body, whatever error the earlier one ended with.
    """

    name: str
    times: tuple[float, float] = (0.0, np.inf)
    conditions: Sequence[Condition] = ()
    _: KW_ONLY
    from_epoch: bool = False  # whether the times count from there, or from the launch
    place: Arrival | None = None
    mass_change: float = 0.0
    jumping: Sequence[int] = ()
    docks: bool = False
    is_waypoint: bool = False
    delta_v: float = 0.0  # the most that a burn here can do in the engine's place

    @property
    def is_placed(self) -> bool:
        """Whether it is somewhere that the guess must go, rather than at a time on the way."""
        return self.place is not None

    def attach(self, nlp: Nlp, before: Array, after: Array) -> AttachedEvent:
        return AttachedEvent()

    def best_jump(
        self, states: Array, mean_longitude: Array, aim: Array, spare: float
    ) -> tuple[int, Array]:
        """For a manoeuvre's guess: from which of these, and to what state, it gets nearest `aim`.

        It leaves the delta-v `spare` to the engine.
        """
        raise NotImplementedError

    def carried(self, flown: Array, longitude: float, before: Array, after: Array) -> Array:
        """The `jumping` states after `flown`, on a plan that goes from `before` to `after`."""
        error = flown - before
        error[:5] *= not self.docks
        return np.asarray(after + error)


@dataclass(frozen=True, eq=False, kw_only=True)
class Encounter(Junction):
    """A junction at a body, begun on one of `dates` from the epoch and lasting a `stay`."""

    ephemeris: Ephemeris
    dates: tuple[float, float]
    excess_speed: tuple[float, float]
    stay: tuple[float, float] = (0.0, 0.0)

    @property
    def is_placed(self) -> bool:
        return True

    def leaving(self, arriving: Array, wanted: Array) -> Array:
        """The excess velocities nearest to those `wanted` with which it lets the flight go on."""
        raise NotImplementedError

    def sweep(self, first: float, last: float) -> float:
        """The longitude that the flight covers in a stay between these dates. A body's is none."""
        return 0.0
