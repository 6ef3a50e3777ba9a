"""What the arrays give the thruster."""

import numpy as np

from lowthrust_oc.model.point import FlightPoint
from lowthrust_oc.nlp.symbols import Array, Expr
from lowthrust_oc.parts.assembly import Assembly
from lowthrust_oc.parts.propulsion.degradation import ArrayDegradation
from lowthrust_oc.parts.propulsion.pointing import Pointing
from lowthrust_oc.parts.propulsion.supply import PowerSupply


class Power:
    """With no `supply` there is no limit, and the arrays' damage and slant scale the thrust."""

    def __init__(self, assembly: Assembly, pointing: Pointing) -> None:
        problem, law = assembly.problem, assembly.problem.degradation
        self._damage = ArrayDegradation(law, problem.radiation, assembly.layout) if law else None
        self._pointing, parts = pointing, (assembly.units, self._damage, pointing)
        self.supply = PowerSupply(problem, *parts) if problem.power else None
        self.is_slanted = bool(self.supply and pointing.shades_panels)
        self.follows_date = problem.body.name != "sun"

    def available_kw(self, at: FlightPoint, aim: Expr | None = None) -> Expr:
        return self.supply.available(at, aim) if self.supply else np.inf

    def range_kw(self) -> tuple[float, float]:
        return self.supply.range_kw() if self.supply else (np.inf, np.inf)

    @property
    def most_kw(self) -> float:
        """That the thrusters together could ever be given."""
        processor_kw = self.supply.system.processor_kw if self.supply else None
        return min(self.range_kw()[1], processor_kw or np.inf)

    def derated(self, at: FlightPoint, direction: Expr | None = None) -> Expr:
        """What damage, and the slant in this direction, leave of a thruster that has no supply."""
        if self.supply:
            return 1
        share = 1 if direction is None else self._pointing.power_share(at, direction)
        return share * self._damage.remaining(at) if self._damage else share

    def lost(self, states: Array) -> Array | None:
        return None if self._damage is None else 1 - self._damage.remaining_along(states)
