"""A close pass of another object, and the limit on the probability of hitting it."""

import math
import os
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from lowthrust_oc.astro import epoch
from lowthrust_oc.astro.constants import DAY_S
from lowthrust_oc.errors import InputError
from lowthrust_oc.formats.text import read_text
from lowthrust_oc.problem.itinerary import Itinerary
from lowthrust_oc.problem.objectives import Objective
from lowthrust_oc.problem.orbits.body import Body, require_earth
from lowthrust_oc.problem.orbits.ends import require_epoch
from lowthrust_oc.problem.orbits.unbound import Capture
from lowthrust_oc.validation.fields import (
    build,
    check_kind,
    convert,
    convert_given,
    folded,
    number,
    record,
    refuse,
    unwrapped,
    within,
)

if TYPE_CHECKING:  # it loads NumPy
    from lowthrust_oc.astro.collision import Encounter

FARTHEST_KM = 50.0  # that the CDM may put the spacecraft from its coasting flight
_LONGEST_CROSSING_RAD = 0.3  # of the orbit, flown while a collision could come
_SLOWEST = 0.005  # of the orbital speed: the two then stay near for revolutions
_EARTH = Body()
read_probability = within(1e-15, 0.1, "give a probability from 1e-15 to 0.1; 1e-4 is 1 in 10,000.")
read_radius = within(0.01, 1000, "give the sum of both objects' radii, from 0.01 to 1,000 metres.")


@record
class TrackedObject:
    """One object of a conjunction, in GCRF at the time of closest approach.

    `covariance` is that of its position and velocity, in m and m/s along its own radial, transverse
    and normal axes. It is the lower triangle, row by row: 21 numbers, or 6 for the position alone.
    """

    name: str
    designator: str | None = None
    position_km: Sequence[float]
    velocity_km_s: Sequence[float]
    covariance: Sequence[float]

    def __post_init__(self) -> None:
        import numpy as np

        convert_given(self, lambda _, value: str(value), "name", "designator")
        convert(self, lambda *given: _numbers(*given, 3), "position_km", "velocity_km_s")
        convert(self, lambda *given: _numbers(*given, 6, 21), "covariance")
        radius_km, speed_km_s = math.hypot(*self.position_km), math.hypot(*self.velocity_km_s)
        if not _EARTH.radius_km < radius_km < 1e6:
            advice = f"this is {radius_km:.6g} km from the Earth's centre. Use kilometres."
            refuse("position_km", self.position_km, advice)
        sideways_km_s = math.hypot(*np.cross(self.position_km, self.velocity_km_s)) / radius_km
        if not (sideways_km_s > 1e-3 and speed_km_s < 20):
            refuse("velocity_km_s", self.velocity_km_s, "this is no orbit. Use km/s.")
        least, _, most = np.linalg.eigvalsh(self._local_covariance()[:3, :3])
        if not least > 1e-14 * most:
            advice = (
                f"this is not positive definite: its least eigenvalue is {least:.3g} m^2. No "
                "probability follows from it, so ask the message's originator for a valid one."
            )
            refuse("covariance", self.covariance[:6], advice)

    @cached_property
    def state(self) -> Any:
        """Position and velocity, as one array."""
        import numpy as np

        return np.r_[self.position_km, self.velocity_km_s]

    @cached_property
    def inertial_covariance(self) -> Any:
        """Six by six, in km and km/s. What rounding has made negative is taken as zero."""
        import numpy as np

        from lowthrust_oc.astro.collision import rtn_axes

        sizes = np.repeat([1, 1e-3], 3)  # in low orbit, an error of 1 m goes with one of 1 mm/s
        variances, vectors = np.linalg.eigh(self._local_covariance() / np.outer(sizes, sizes))
        mended = (vectors * variances.clip(0)) @ vectors.T * np.outer(sizes, sizes)
        mended[:3, :3] = self._local_covariance()[:3, :3]
        axes = np.kron(np.eye(2), rtn_axes(self.state))
        return axes.T @ mended @ axes / 1e6

    def _local_covariance(self) -> Any:
        import numpy as np

        lower = np.zeros((6, 6))
        lower[np.tril_indices(6)] = np.pad(self.covariance, (0, 21 - len(self.covariance)))
        stated = lower + np.tril(lower, -1).T
        if stated[3:].any():
            return stated
        # With none for the velocity, an error along the track is one of time, which turns that too.
        momentum = math.hypot(*np.cross(self.position_km, self.velocity_km_s))
        spread = np.eye(6)
        spread[3, 1] = -_EARTH.mu_km3_s2 / math.hypot(*self.position_km) / momentum
        return spread @ stated @ spread.T


@record
class Conjunction:
    """The spacecraft, as `primary`, passes `secondary` at `tca`. `from_file` reads it from a CDM.

    The probability that they come within `radius_m` must be at most `max_probability`. The burns'
    displacement from the coasting flight is added to the primary's state. `displacement` is what
    earlier burns have given already, in GCRF as three of km and three of km/s: a replan sets it.
    """

    tca: str
    primary: TrackedObject
    secondary: TrackedObject
    radius_m: float
    max_probability: float
    created: str | None = None
    displacement: Sequence[float] | None = None

    def __post_init__(self) -> None:
        convert_given(self, lambda name, value: epoch.utc_text(value, name), "created")
        convert(self, lambda name, value: epoch.utc_text(value, name), "tca")
        convert(self, _tracked, "primary", "secondary")
        convert(self, read_radius, "radius_m")
        convert(self, read_probability, "max_probability")
        convert_given(self, lambda *given: _numbers(*given, 6), "displacement")

    @classmethod
    def from_file(
        cls, path: str | os.PathLike[str], *, max_probability: float, radius_m: float | None = None
    ) -> Self:
        """From a CCSDS Conjunction Data Message, in KVN or XML, whose OBJECT1 is the spacecraft.

        `radius_m` is the sum of both radii: by default the message's own HBR, if it states one.
        """
        from lowthrust_oc.formats.cdm import conjunction_fields

        check_kind("path", path, (str, os.PathLike))
        given: dict[str, Any] = {
            "max_probability": read_probability("max_probability", max_probability)
        }
        given |= {} if radius_m is None else {"radius_m": read_radius("radius_m", radius_m)}
        try:
            fields = conjunction_fields(read_text(Path(path), "CDM")) | given
            if "radius_m" in fields:
                return cls(**fields)
        except InputError as error:
            raise InputError(f"{path}: {str(error).removeprefix('conjunction.')}") from None
        raise InputError(f"radius_m is missing: {path} has no HBR, so give the sum of both radii.")

    @property
    def title(self) -> str:
        return f"{self.secondary.name} at {self.tca.partition('.')[0]} UTC"

    def seconds_after(self, tt_days: float) -> float:
        return (epoch.tt_days(self.tca) - tt_days) * DAY_S

    def probability(self) -> float:
        """The two-dimensional one of the CDM as it stands."""
        return self.straight_encounter(self.primary.state).probability()

    def curved_probability(self) -> float:
        """The same, with each object's error along the track bent round its orbit."""
        return self.curved_encounter(self.primary.state).probability()

    def straight_encounter(self, state: Any) -> "Encounter":
        """With the spacecraft in this state, in place of the CDM's."""
        from lowthrust_oc.astro.collision import straight_encounter

        return straight_encounter(*self._objects(state))

    def curved_encounter(self, state: Any) -> "Encounter":
        """The same on curved orbits, where the spacecraft's covariance turns with its axes."""
        import numpy as np

        from lowthrust_oc.astro.collision import curved_encounter, rtn_axes

        states, (ours, theirs), radius_km = self._objects(state)
        turn = np.kron(np.eye(2), rtn_axes(state).T @ rtn_axes(self.primary.state))
        return curved_encounter(states, [turn @ ours @ turn.T, theirs], radius_km, _EARTH.mu_km3_s2)

    def require_fast(self, name: str) -> None:
        """Refuse an encounter that lasts too long to have one plane."""
        met, speed_km_s = (
            self.straight_encounter(self.primary.state),
            math.hypot(*self.primary.velocity_km_s),
        )
        most_s = _LONGEST_CROSSING_RAD * math.hypot(*self.primary.position_km) / speed_km_s
        if (passing_km_s := math.hypot(*met.velocity)) < _SLOWEST * speed_km_s:
            least = f"the least allowed is {1e3 * _SLOWEST * speed_km_s:.3g} m/s"
            fault = f"They pass at {1e3 * passing_km_s:.3g} m/s, and {least}."
        elif met.crossing_s > most_s:
            most = f"the most allowed is {most_s:,.0f} s"
            fault = f"They could collide {met.crossing_s:,.0f} s from the TCA, and {most}."
        else:
            return
        raise InputError(
            f"{name}: the encounter with {self.title} is too slow for a two-dimensional "
            f"probability. {fault} Assess it by a three-dimensional or Monte Carlo method."
        )

    def _objects(self, state: Any) -> tuple[Any, Any, float]:
        covariances = [each.inertial_covariance for each in (self.primary, self.secondary)]
        return [state, self.secondary.state], covariances, self.radius_m / 1e3


def check_conjunctions(
    conjunctions: Sequence[Conjunction], itinerary: Itinerary, goal: Objective
) -> None:
    """Each must come within a flight whose coast from the departure is known."""
    for count, each in enumerate(conjunctions, 1):
        name = f"conjunctions[{count}]"
        require_earth(itinerary.body, {name: each.title})
        require_epoch(itinerary.epoch, f"{name} has a date")
        is_open = any(low < high for low, high in itinerary.departure_bounds)
        if is_open or isinstance(itinerary.departure, Capture):
            advice = "a conjunction is that of one flight, so give a state or every angle."
            refuse("departure", itinerary.departure, advice)
        if (days := each.seconds_after(itinerary.epoch_tt_days) / DAY_S) <= 0:
            advice = f"this is not after the departure, at {itinerary.epoch}; leave it out."
            refuse(f"{name}.tca", each.tca, advice)
        key = "days" if goal.days else "max_days"
        if (getattr(goal, key) or math.inf) < days - 1e-9:
            advice = f"{name} comes on day {days:.6g}, so allow at least that."
            refuse(f"objective.{key}", getattr(goal, key), advice)
        each.require_fast(name)


def _tracked(name: str, value: Any) -> TrackedObject:
    if isinstance(value, Mapping):
        value = build(name, TrackedObject, folded(name, value))
    check_kind(name, value, (TrackedObject,))
    return value


def _numbers(name: str, value: Any, *counts: int) -> tuple[float, ...]:
    items = unwrapped(value)
    if not isinstance(items, list | tuple) or len(items) not in counts:
        refuse(name, value, f"give {' or '.join(map(str, counts))} numbers.")
    return tuple(number(name, item) for item in items)
