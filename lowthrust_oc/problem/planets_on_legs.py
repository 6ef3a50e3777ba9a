"""Which planets pull on each leg of a flight round the Sun."""

import math
from collections.abc import Sequence
from itertools import pairwise

from lowthrust_oc.problem.orbits.celestial import CelestialBody, Planet
from lowthrust_oc.problem.orbits.ends import End
from lowthrust_oc.problem.orbits.state import State

_SAME_PLACE = 1e-3  # of the distance from the Sun; two ephemerides of a planet differ by less


def planets_on_legs(
    planets: Sequence[str], ends: Sequence[End], epoch_tt_days: float
) -> list[tuple[str, ...]]:
    """All but one at which the leg starts or ends: the excess velocity stands for its pull."""
    at_ends = [{name for name in planets if _is_at(name, end, epoch_tt_days)} for end in ends]
    return [
        tuple(name for name in planets if name not in first | last)
        for first, last in pairwise(at_ends)
    ]


def _is_at(planet: str, end: End, tt_days: float) -> bool:
    """However the planet is given: by name, by an SPK file or by its state."""
    if isinstance(end, State) and end.planets_left_out is not None:
        return planet in end.planets_left_out
    if isinstance(end, CelestialBody):
        first, last = end.span_tt_days
        position_km = end.state(tt_days := min(max(tt_days, first), last))[0]
    elif isinstance(end, State):
        position_km = end.gcrf[0]
    else:
        return False
    planet_km = Planet(planet).state(tt_days)[0]
    return math.dist(position_km, planet_km) < _SAME_PLACE * math.hypot(*planet_km)
