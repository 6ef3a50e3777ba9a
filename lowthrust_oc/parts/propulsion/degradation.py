"""The arrays' loss of power, from a state that sums their exposure to the belts."""

from lowthrust_oc.model.layout import AddedState, Layout
from lowthrust_oc.model.point import Command, FlightPoint
from lowthrust_oc.nlp.symbols import Array, Expr, number
from lowthrust_oc.problem import Degradation, Radiation


class ArrayDegradation:
    def __init__(self, law: Degradation, radiation: Radiation, layout: Layout) -> None:
        self._law, self._map = law, law.exposure_map(radiation)
        self._exposure = layout.add_state(AddedState(self._rate))

    def remaining(self, at: FlightPoint) -> Expr:
        return self._law.remaining(number(self._law.initial) + at.state[self._exposure])

    def remaining_along(self, states: Array) -> Array:
        return self._law.remaining(self._law.initial + states[:, self._exposure])

    def _rate(self, at: FlightPoint, command: Command) -> Expr:
        radius_km = at.radius * number(at.units.length_km)
        return self._map.rate(radius_km, at.to_inertial[2, 0]) * number(at.units.time_s)
