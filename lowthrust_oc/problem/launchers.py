"""The mass that a launcher can send off, against C3."""

import math
from collections.abc import Sequence
from dataclasses import field
from typing import Any

from lowthrust_oc.errors import InputError
from lowthrust_oc.problem.engines.throttled import polynomial_coefficients
from lowthrust_oc.problem.orbits.celestial import CelestialBody, declination_limit, is_earth
from lowthrust_oc.problem.orbits.ends import End
from lowthrust_oc.problem.past import Past
from lowthrust_oc.validation.fields import (
    Bounds,
    choice,
    convert,
    convert_given,
    record,
    refuse,
    span,
    within,
)

# The public curves of NASA's Launch Services Program (NLS II), as fitted for NASA's EMTG.
# Each has its greatest C3, and then the coefficients. All hold to 28.5 degrees.
_MODELS = {
    "falcon_9": (10, 3310.0, -105.453782, -2.6638655, 0.23092437),
    "atlas_v_401": (60, 3034.670, -64.48021, 0.3574691, -1.43608e-3, 2.530402e-5, -1.549419e-7),
    "atlas_v_551": (60, 6105.805, -110.85084, 0.6437685, -3.85484e-4, -7.341992e-6, 1.301844e-7),
    "delta_iv_heavy": (
        100,
        10184.853,
        -187.52166,
        1.574334,
        -8.901583e-3,
        2.587222e-5,
        -1.568417e-8,
    ),
    "falcon_heavy": (60, 6687.362, -175.83737, 2.399043, -4.86965e-2, 7.350499e-4, -4.452263e-6),
    "falcon_heavy_expendable": (
        *(100, 15008.085, -290.95967, 2.617496, -1.670743e-2, 6.158616e-5, -7.823341e-8),
    ),
}
_MODELS_DECLINATION_DEG = 28.5
_SAMPLES = 50


@record
class Launcher:
    """A bundled `model`, or a polynomial in C3 that holds up to `max_c3_km2_s2`.

    `mass_kg_coefficients` are in rising powers of C3 in km^2/s^2. The excess velocity lies within
    `max_declination_deg` of the Earth's equator. A field that is given overrides the model's.
    """

    model: str | None = field(default=None, kw_only=False)
    mass_kg_coefficients: Sequence[float] = ()
    max_c3_km2_s2: float = 0.0
    max_declination_deg: float | None = None

    def __post_init__(self) -> None:
        if self.model is not None:
            self._take_from_model()
        for name in ("mass_kg_coefficients", "max_c3_km2_s2"):
            if not _is_given(getattr(self, name)):
                raise InputError(f"{name} is missing: give it, or a model such as atlas_v_401.")
        convert(self, polynomial_coefficients, "mass_kg_coefficients")
        convert(self, within(0.01, 400, "give a C3 from 0.01 to 400."), "max_c3_km2_s2")
        convert_given(self, declination_limit, "max_declination_deg")
        for c3 in (self.max_c3_km2_s2 * n / _SAMPLES for n in range(_SAMPLES + 1)):
            if not 0 < self.mass_kg(c3) <= self.mass_kg(0) * 1.001:
                advice = (
                    f"these give {self.mass_kg(c3):.6g} kg at a C3 of {c3:.4g}, and "
                    f"{self.mass_kg(0):.6g} kg at 0. Put the constant first, or end it sooner."
                )
                refuse("mass_kg_coefficients", self.mass_kg_coefficients, advice)

    def mass_kg(self, c3_km2_s2: Any) -> Any:
        return sum(each * c3_km2_s2**power for power, each in enumerate(self.mass_kg_coefficients))

    def check_against(self, departure: End, least_mass_kg: float) -> None:
        if not (isinstance(departure, CelestialBody) and is_earth(departure)):
            refuse("launcher", self.model or self, 'it needs departure.planet = "earth".')
        low, high = excess_speed_bounds(departure, self)
        if low > high:
            advice = f"the launcher's curve ends at {high:.4g} km/s; give at most that."
            refuse("departure.excess_speed_km_s", low, advice)
        if (kg := self.mass_kg(low**2)) < least_mass_kg:
            advice = (
                f"the launcher sends off at most {kg:.6g} kg. Give less, or maximize "
                "delivered_mass to have the mass at launch chosen."
            )
            refuse("spacecraft.mass_kg", least_mass_kg, advice)

    def left_after(self, past: Past) -> None:
        return None

    def _take_from_model(self) -> None:
        convert(self, lambda name, value: choice(name, value, _MODELS), "model")
        most_c3, *coefficients = _MODELS[str(self.model)]
        own = {
            "mass_kg_coefficients": coefficients,
            "max_c3_km2_s2": most_c3,
            "max_declination_deg": _MODELS_DECLINATION_DEG,
        }
        for name, value in own.items():
            if not _is_given(getattr(self, name)):
                object.__setattr__(self, name, value)


def excess_speed_bounds(departure: End, launcher: Launcher | None) -> Bounds:
    """At launch. A launcher offers its whole range, unless the departure states its own."""
    low, high = span(getattr(departure, "excess_speed_km_s", 0.0))
    most = math.sqrt(launcher.max_c3_km2_s2) if launcher else high
    return low, min(high or most, most)


def most_declination_deg(departure: End, launcher: Launcher | None) -> float | None:
    """Of the excess velocity at launch: the lesser of the departure's and the launcher's."""
    stated = (getattr(each, "max_declination_deg", None) for each in (departure, launcher))
    return min(filter(None, stated), default=None)


def _is_given(value: Any) -> bool:
    return len(value) > 0 if hasattr(value, "__len__") else bool(value)
