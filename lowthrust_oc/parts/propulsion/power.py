"""What the arrays give the thruster."""

import numpy as np

from lowthrust_oc.model.point import FlightPoint
from lowthrust_oc.nlp.symbols import Array, Expr
from lowthrust_oc.parts.assembly import Assembly
from lowthrust_oc.parts.propulsion.degradation import ArrayDegradation
from lowthrust_oc.parts.propulsion.supply import PowerSupply


class Power:
    """With no `supply` there is no limit, and the arrays' damage scales the thrust instead."""

    def __init__(self, assembly: Assembly) -> None:
        problem, law = assembly.problem, assembly.problem.degradation
        self._damage = ArrayDegradation(law, problem.radiation, assembly.layout) if law else None
        self.supply = PowerSupply(problem, assembly.units, self._damage) if problem.power else None
        self.follows_date = problem.body.name != "sun"

    def available_kw(self, at: FlightPoint) -> Expr:
        return self.supply.available(at) if self.supply else np.inf

    def range_kw(self) -> tuple[float, float]:
        return self.supply.range_kw() if self.supply else (np.inf, np.inf)

    @property
    def most_kw(self) -> float:
        """That the thrusters together could ever be given."""
        processor_kw = self.supply.system.processor_kw if self.supply else None
        return min(self.range_kw()[1], processor_kw or np.inf)

    def derated(self, at: FlightPoint, share: Expr) -> Expr:
        """This share of the thruster's output, less the damage that no supply has counted."""
        return share * self._damage.remaining(at) if self._damage and not self.supply else share

    def lost(self, states: Array) -> Array | None:
        return None if self._damage is None else 1 - self._damage.remaining_along(states)
