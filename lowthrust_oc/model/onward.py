"""A departure from a point within a flight, for solving its later legs apart."""

from typing import Self

import numpy as np

from lowthrust_oc.model.boundaries import AttachedEnd, Departure
from lowthrust_oc.model.dynamics import Dynamics
from lowthrust_oc.model.elements import TIME
from lowthrust_oc.model.trajectory import BoundaryValues, Samples
from lowthrust_oc.nlp.program import Nlp
from lowthrust_oc.nlp.symbols import Array


class Onward(Departure):
    """As after impulses, its mass and time are not the launch's. Its elements count as mean."""

    has_impulses = is_mean = True

    def __init__(self, dynamics: Dynamics, state: Array, longitude: float) -> None:
        self._start, self.time = dynamics.coasting(np.array([longitude]), state[None]), state[TIME]
        self.bounds = np.tile(dynamics.classical_at(state, longitude), (2, 1))

    @classmethod
    def on(cls, dynamics: Dynamics, elements: Array) -> Self:
        """At the launch's time and mass, from these classical elements."""
        departure = cls(dynamics, *dynamics.start_on(elements))
        departure.bounds = np.tile(elements, (2, 1))
        return departure

    def start(self, values: BoundaryValues) -> tuple[Array, float]:
        return self._start.states[0], float(self._start.longitude[0])

    def guessed(self) -> BoundaryValues:
        return BoundaryValues(*self.bounds.copy())

    def prologue(self, values: BoundaryValues) -> list[Samples]:
        return [self._start]

    def attach(
        self, nlp: Nlp, node: Array, guess: BoundaryValues, weight: float, *, mean: bool = False
    ) -> AttachedEnd:
        nlp.z[node[:-2]] = self._start.states[0]
        nlp.fix(node[:-2])
        return _Fixed(nlp)


class _Fixed(AttachedEnd):
    def __init__(self, nlp: Nlp) -> None:
        self.nlp, self.constraints = nlp, nlp.constraints("the departure", 6, -np.inf, np.inf)

    def recorded(self, values: BoundaryValues) -> BoundaryValues:
        return values
