"""The chemical stage, which fires before the electric phase."""

import math
from dataclasses import replace
from typing import Any, Self

from lowthrust_oc.astro.constants import G0_M_S2
from lowthrust_oc.errors import InputError
from lowthrust_oc.problem.itinerary import Itinerary
from lowthrust_oc.problem.orbits.celestial import CelestialBody
from lowthrust_oc.problem.past import Past
from lowthrust_oc.validation.fields import (
    Bounds,
    convert,
    convert_given,
    not_negative,
    number_or_range,
    positive,
    record,
    refuse,
    span,
    whole,
)

_MOST_DELTA_V_KM_S = 20.0


@record
class ChemicalStage:
    """One or two impulses before the electric phase, placed, pointed and sized with it.

    `delta_v_km_s` is their total: a number, a range, or free if left out. `dropped_mass_kg` is left
    behind after the last.
    """

    isp_s: float
    impulses: int = 1
    delta_v_km_s: float | Bounds | None = None
    dropped_mass_kg: float = 0.0

    def __post_init__(self) -> None:
        convert(self, positive, "isp_s")
        convert(self, lambda name, value: whole(name, value, 1, 2), "impulses")
        convert_given(self, lambda name, v: number_or_range(name, v, _delta_v), "delta_v_km_s")
        convert(self, not_negative, "dropped_mass_kg")
        if self.delta_v_bounds[1] == 0:
            refuse(
                "delta_v_km_s", self.delta_v_km_s, "give more than zero, or leave the stage out."
            )

    @property
    def delta_v_bounds(self) -> Bounds:
        return (0.0, math.inf) if self.delta_v_km_s is None else span(self.delta_v_km_s)

    def check_against(self, itinerary: Itinerary, *, is_free: bool) -> None:
        """`is_free` says that neither the objective nor any limit counts its propellant."""
        if any(each.is_at_body for each in itinerary.via):
            refuse("chemical", self, "in a mission between bodies, put a manoeuvre in via instead.")
        if isinstance(itinerary.departure, CelestialBody):
            advice = "a chemical stage leaves from an orbit; from a body, give excess_speed_km_s."
            refuse("departure", itinerary.departure.name, advice)
        if is_free and not self.delta_v_km_s:
            raise InputError(
                "chemical.delta_v_km_s is missing: for the least time, the impulses would grow "
                "without end. Give it a number or a range, or give limits.max_propellant_kg."
            )

    def most_left_kg(self, mass_kg: float, max_propellant_kg: float | None) -> float:
        """Once it is burnt and dropped. Raises InputError if it cannot be."""
        left_kg = mass_kg * math.exp(-1e3 * self.delta_v_bounds[0] / (G0_M_S2 * self.isp_s))
        if max_propellant_kg and mass_kg - left_kg > max_propellant_kg:
            advice = f"chemical.delta_v_km_s alone takes {mass_kg - left_kg:.6g} kg; allow more."
            refuse("limits.max_propellant_kg", max_propellant_kg, advice)
        if self.dropped_mass_kg >= left_kg:
            advice = f"at most {left_kg:.6g} kg of spacecraft.mass_kg is left by then; give less."
            refuse("chemical.dropped_mass_kg", self.dropped_mass_kg, advice)
        return left_kg - self.dropped_mass_kg

    def left_after(self, past: Past) -> Self | None:
        if not (impulses := self.impulses - len(past.chemical_burns_km_s)):
            return None
        low, high = (
            max(each - sum(past.chemical_burns_km_s), 1e-9) for each in self.delta_v_bounds
        )
        return replace(self, impulses=impulses, delta_v_km_s=self.delta_v_km_s and (low, high))


def _delta_v(name: str, value: Any) -> float:
    if (result := not_negative(name, value)) > _MOST_DELTA_V_KM_S:
        refuse(name, value, f"no stage gives this much. If it is in m/s, write {result / 1e3:g}.")
    return result
