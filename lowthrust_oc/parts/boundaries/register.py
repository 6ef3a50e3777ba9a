"""Which boundary serves each kind of departure and target."""

from functools import singledispatch
from typing import NamedTuple

import numpy as np

from lowthrust_oc.model.boundaries import Arrival, Departure
from lowthrust_oc.model.dynamics import Dynamics
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.problem import Problem
from lowthrust_oc.problem.orbits.ends import End
from lowthrust_oc.validation.fields import Bounds


class BoundaryContext(NamedTuple):
    problem: Problem
    dynamics: Dynamics
    delay_days: float  # of the launch that the guess tries

    def canonical(self, bounds: tuple[Bounds, ...]) -> Array:
        """The lows and then the highs, from (low, high) of each element in km and degrees."""
        return self.dynamics.units.classical(np.array(bounds).T)

    def speeds(self, km_s: Bounds) -> Bounds:
        return km_s[0] / self.dynamics.units.speed_km_s, km_s[1] / self.dynamics.units.speed_km_s


@singledispatch
def departure_from(departure: End, context: BoundaryContext, arrival: Arrival) -> Departure:
    raise NotImplementedError(f"no boundary is registered for a departure of {departure.kind!r}")


@singledispatch
def arrival_at(target: End, context: BoundaryContext) -> Arrival:
    raise NotImplementedError(f"no boundary is registered for a target of {target.kind!r}")
