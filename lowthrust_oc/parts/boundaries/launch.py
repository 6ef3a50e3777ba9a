"""A launch from a planet or small body, with an excess velocity."""

import numpy as np

from lowthrust_oc.model.boundaries import Arrival, AttachedEnd, Departure, Ephemeris
from lowthrust_oc.model.trajectory import BoundaryValues
from lowthrust_oc.nlp.program import Nlp
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.parts.boundaries.ephemeris import TabulatedEphemeris
from lowthrust_oc.parts.boundaries.meeting import Meeting
from lowthrust_oc.parts.boundaries.orbit import OrbitDeparture
from lowthrust_oc.parts.boundaries.register import BoundaryContext, departure_from
from lowthrust_oc.problem import CelestialBody


class Launch(OrbitDeparture):
    """The guess and the averaged stage leave from one orbit: that of one date and one excess."""

    ephemeris: Ephemeris

    def __init__(self, body: CelestialBody, context: BoundaryContext, arrival: Arrival) -> None:
        problem, units = context.problem, context.dynamics.units
        position, velocity = map(np.array, body.state(problem.epoch_tt_days + context.delay_days))
        size = float(np.clip(1, *arrival.aim[:, 0]))
        # Towards a Hohmann transfer, as far as the launcher allows.
        wanted = (np.sqrt(2 * size / (1 + size)) - 1) * np.linalg.norm(velocity)
        excess = np.copysign(np.clip(abs(wanted), *problem.excess_speed_bounds), wanted)
        elements = units.osculating(position, velocity * (1 + excess / np.linalg.norm(velocity)))
        super().__init__(context.dynamics, np.tile(elements, (2, 1)))
        self.ephemeris = TabulatedEphemeris(units, problem.epoch_tt_days, body.state)
        low, high = np.array(problem.excess_speed_bounds) / units.speed_km_s
        self._excess_speed = low, high

    @property
    def is_free(self) -> bool:
        """The excess velocity tilts the orbit, which moves the origin of longitude a little."""
        return True

    def attach(
        self, nlp: Nlp, node: Array, guess: BoundaryValues, weight: float, *, mean: bool = False
    ) -> AttachedEnd:
        if mean:
            return super().attach(nlp, node, guess, weight, mean=True)
        return Meeting(nlp, self.dynamics, "departure", node, self.ephemeris, self._excess_speed)


@departure_from.register
def _departure(body: CelestialBody, context: BoundaryContext, arrival: Arrival) -> Departure:
    return Launch(body, context, arrival)
