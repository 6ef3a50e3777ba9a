"""Chemical burns on the way: impulses from an engine that has its own propellant."""

import math
from collections.abc import Mapping
from typing import Any, TypeVar

from lowthrust_oc.astro.constants import G0_M_S2
from lowthrust_oc.astro.planets import MU_AND_RADIUS_KM
from lowthrust_oc.validation.fields import (
    build,
    check_kind,
    convert,
    convert_given,
    folded,
    positive,
    record,
    refuse,
)


@record
class ChemicalBurn:
    """One impulse, which the optimiser sizes within this much propellant."""

    isp_s: float
    max_propellant_kg: float

    def __post_init__(self) -> None:
        convert(self, positive, "isp_s", "max_propellant_kg")

    @property
    def exhaust_km_s(self) -> float:
        return G0_M_S2 * self.isp_s / 1e3

    def delta_v_km_s(self, mass_kg: float, propellant_kg: float) -> float:
        """From this mass before it."""
        left = 1 - propellant_kg / mass_kg
        return -self.exhaust_km_s * math.log(left) if left > 0 else math.inf


@record
class CaptureBurn(ChemicalBurn):
    """At the periapsis of the approach, into an orbit with these radii. By default it is round."""

    periapsis_km: float
    apoapsis_km: float | None = None

    def __post_init__(self) -> None:
        convert(self, positive, "isp_s", "max_propellant_kg", "periapsis_km")
        convert_given(self, positive, "apoapsis_km")
        if self.apoapsis_km and self.apoapsis_km < self.periapsis_km:
            advice = f"give a radius of at least periapsis_km = {self.periapsis_km:g}."
            refuse("apoapsis_km", self.apoapsis_km, advice)

    @property
    def a_km(self) -> float:
        return (self.periapsis_km + (self.apoapsis_km or self.periapsis_km)) / 2


_Burn = TypeVar("_Burn", bound=ChemicalBurn)


def burn_of(name: str, value: Any, kind: type[_Burn]) -> _Burn:
    """From the record itself, or its table."""
    burn: _Burn = build(name, kind, folded(name, value)) if isinstance(value, Mapping) else value
    check_kind(name, burn, (kind,))
    return burn


def require_above_ground(name: str, radius_km: float, planet: str) -> None:
    if radius_km < (ground_km := MU_AND_RADIUS_KM[planet][1]):
        advice = f"this is underground. If it is an altitude, write {radius_km + ground_km:.9g}."
        refuse(name, radius_km, advice)
