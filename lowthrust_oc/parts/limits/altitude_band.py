"""Station keeping in low orbit: a band of mean altitude."""

from dataclasses import dataclass

import casadi as ca
import numpy as np

from lowthrust_oc.model.elements import MASS, TURN
from lowthrust_oc.model.layout import AddedState
from lowthrust_oc.model.point import Command, FlightPoint
from lowthrust_oc.model.terms import PathLimit, Perturbation, Term
from lowthrust_oc.nlp.symbols import Expr, number
from lowthrust_oc.parts.assembly import Assembly
from lowthrust_oc.parts.forces.drag import Drag
from lowthrust_oc.parts.forces.solar_pressure import SolarPressure
from lowthrust_oc.problem import Problem
from lowthrust_oc.problem.limits.band import band_margin_km
from lowthrust_oc.validation.fields import Bounds

_MEMORY = 16 * TURN  # in canonical time
_DEPTH = 0.01  # of the datum: as a scale, this is about what a slight transfer gives the elements


class SmoothAltitude:
    """A state for the mean semi-major axis.

    The orbit's own swings under the tesseral terms faster than thrust can move it, and a limit on
    that would never settle. This follows the work of thrust, drag and sunlight, and is drawn only
    slowly to the orbit's. It counts from a `datum` under the band, so as to be well scaled.
    """

    def __init__(self, assembly: Assembly, bounds: Bounds) -> None:
        forces = [each for each in assembly.forces if isinstance(each, Perturbation)]
        self._working = [each for each in forces if isinstance(each, Drag | SolarPressure)]
        self._oblateness = sum(each.oblateness for each in forces)
        start = float(np.clip(self._departure_mean(assembly.problem), *bounds))
        self.datum = bounds[0] - _DEPTH
        start, low, high = (each - self.datum for each in (start, *bounds))
        state = AddedState(self._rate, (start, start), start, bounds=(low, high))
        self.index = assembly.layout.add_state(state)

    def _rate(self, at: FlightPoint, command: Command) -> Expr:
        push = command.thrust / at.state[MASS]
        push = sum((force.acceleration(at, command) for force in self._working), push)
        mean = a = at.semi_major_axis
        if not (at.mean or at.slow):
            where = a / at.radius, at.pole[0], 1 - at.pole[2] ** 2, at.eccentricity_squared
            mean = a - number(self._oblateness) / a * _swing(*where)
        lag = mean - number(self.datum) - at.state[self.index]
        return 2 * mean**2 * ca.dot(at.velocity, push) + lag / _MEMORY

    def _departure_mean(self, problem: Problem) -> float:
        """Its semi-major axis is the unit of length."""
        if problem.departure_elements == "mean":
            return 1.0
        _, e, *angles_deg = np.clip(0, *np.array(problem.departure_bounds).T)
        tilt, _, perigee, anomaly = np.radians(angles_deg)
        nearness = (1 + e * np.cos(anomaly)) / (1 - e**2)
        swing = _swing(nearness, np.sin(tilt) * np.sin(perigee + anomaly), np.sin(tilt) ** 2, e**2)
        return float(1 - self._oblateness * swing)


def _swing(a_over_r: Expr, latitude_sine: Expr, tilt_sine_squared: Expr, e_squared: Expr) -> Expr:
    """Kozai's short-period term of the semi-major axis, over J2 R^2 / a."""
    here = a_over_r**3 * (1 - 3 * latitude_sine**2)
    return here - (1 - 1.5 * tilt_sine_squared) / (1 - e_squared) ** 1.5


@dataclass(eq=False)
class BandEdge(PathLimit):
    """`to_other` is negative at the ceiling."""

    index: int
    edge: float
    to_other: float
    name = "limits.mean_altitude_km"
    tolerance = 1e-3

    def margin(self, at: FlightPoint, command: Command) -> Expr:
        return (at.state[self.index] - number(self.edge)) / number(self.to_other)


def terms(assembly: Assembly) -> list[Term]:
    problem = assembly.problem
    if (band_km := problem.limits.mean_altitude_km) is None:
        return []
    inside_km = np.add(band_km, problem.body.radius_km) + band_margin_km(
        problem.environment
    ) * np.array([1, -1])
    low, high = (inside_km / assembly.units.length_km).tolist()
    state = SmoothAltitude(assembly, (low, high))
    index, low, high = state.index, low - state.datum, high - state.datum
    return [BandEdge(index, low, high - low), BandEdge(index, high, low - high)]
