"""A stay on an orbit, as the encounter with a body that a search over dates can take."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from lowthrust_oc.model.boundaries import Encounter, Ephemeris
from lowthrust_oc.model.elements import F, G, mean_longitude, mean_motion, true_longitude
from lowthrust_oc.model.model import Model
from lowthrust_oc.nlp.symbols import Array


class StayInOrbit(Encounter):
    @classmethod
    def at(cls, model: Model, index: int, elements: Array) -> Self:
        """For this junction. Unless its place moves by itself, it has these at the epoch."""
        junction, stay = model.junctions[index], model.legs[index + 1].stay
        place = junction.place
        assert place is not None
        orbit = model.units.equinoctial(elements, place.axes(0))
        moves = np.isinf(place.bounds[0, 5])  # or else the stay begins at a stated anomaly
        return cls(
            junction.name,
            mass_change=model.junctions[index + bool(stay)].mass_change,
            ephemeris=place.ephemeris or _Kepler(orbit, moves * mean_motion(orbit)),
            dates=junction.times,
            excess_speed=(0.0, 0.0),
            stay=stay or (0.0, 0.0),
        )

    def leaving(self, arriving: Array, wanted: Array) -> Array:
        return 0 * wanted

    def sweep(self, first: float, last: float) -> float:
        return self.ephemeris.at(last)[1] - self.ephemeris.at(first)[1]


@dataclass
class _Kepler(Ephemeris):
    orbit: Array  # p, f, g, h, k and the true longitude at the epoch
    motion: float

    def at(self, time: float) -> tuple[Array, float]:
        f, g, longitude = self.orbit[[F, G, -1]]
        mean = mean_longitude(f, g, longitude) + self.motion * time
        return self.orbit[:5], true_longitude(f, g, mean)

    def reference(self, time: float, *, mean: bool) -> Array:
        raise NotImplementedError("only a guess meets it")
