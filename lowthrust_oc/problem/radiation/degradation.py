"""How solar cells lose power as radiation builds up in them."""

import abc
import functools
import math
from dataclasses import replace
from typing import Any, Self

from lowthrust_oc.astro.belts.belt_map import BeltMap
from lowthrust_oc.errors import InputError
from lowthrust_oc.problem.orbits.body import Body, require_earth
from lowthrust_oc.problem.past import Past
from lowthrust_oc.problem.radiation.radiation import Radiation
from lowthrust_oc.validation.fields import (
    Reader,
    convert,
    not_negative,
    number,
    record,
    refuse,
    within,
)

_ONSET = 0.04  # of the knee dose, over which the logarithmic law sets in
_LEAST_REMAINING = 0.01
_MOST_FLUENCE_CM2 = 1e20
# Sackett's C1 * 10 and C2 * -1e14 in rising powers of the cell's thickness (eq. 4.5 and 4.6),
# by range of base resistivity.
_DAMAGE = {
    (1, 3): ((0.22647, 0.05217, -0.00443), (0.05151, 0.03641, -0.00144)),
    (7, 13): ((0.04914, 0.07056, -0.00435), (-0.05118, 0.04517, -0.00156)),
}


class Degradation(abc.ABC):
    """An exposure that builds up along the path, and the share of power that it leaves."""

    @property
    @abc.abstractmethod
    def initial(self) -> float:
        """The exposure at departure."""

    @abc.abstractmethod
    def exposure_map(self, radiation: Radiation) -> BeltMap:
        """The exposure gained per second."""

    @abc.abstractmethod
    def remaining(self, exposure: Any) -> Any:
        """The share of a new array's power: in (0, 1] and smooth for any real exposure, which
        includes `initial`. Takes numbers, NumPy arrays or CasADi expressions."""

    def check_against(self, body: Body, *, lacks_supply: bool) -> None:
        """`lacks_supply` says that the engine picks a setting, and that there are no arrays."""
        require_earth(body, {"degradation": self})
        if lacks_supply:
            raise InputError(
                "power is missing: degradation lowers the arrays' output, from which this engine "
                "picks its setting. Give the power system, or a plain engine."
            )


@record
class LogDegradation(Degradation):
    """Power falls as 1 - `loss_per_decade` log10(1 + dose / `knee_dose_mev_g`).

    These are the C and Dx of the displacement damage dose method. The defaults are the fit to
    triple-junction cells of Walters et al. (NASA/CP-2007-214494).
    """

    loss_per_decade: float = 0.199
    knee_dose_mev_g: float = 1.2e9
    initial_dose_mev_g: float = 0.0

    def __post_init__(self) -> None:
        convert(self, _between(0.001, 1, "as a fraction, not a percentage"), "loss_per_decade")
        convert(self, _between(1e6, 1e15, "MeV/g"), "knee_dose_mev_g")
        convert(self, not_negative, "initial_dose_mev_g")

    @property
    def initial(self) -> float:
        return self.initial_dose_mev_g

    def left_after(self, past: Past) -> Self:
        return replace(self, initial_dose_mev_g=past.exposure)

    def exposure_map(self, radiation: Radiation) -> BeltMap:
        return radiation.dose_map

    def remaining(self, exposure: Any) -> Any:
        lib = _library(exposure)
        most = 10 ** min((1 - _LEAST_REMAINING) / self.loss_per_decade, 30) - 1
        dose = _held_within(lib, exposure / self.knee_dose_mev_g, most)
        eased = dose * (1 - lib.exp(-((dose / _ONSET) ** 2)))
        return 1 - self.loss_per_decade * lib.log10(1 + eased)


@record
class SackettDegradation(Degradation):
    """Silicon cells of 1975 under Sackett's own belts, in equivalent 1 MeV electrons per cm^2.

    With no `back_shield_mils`, nothing comes through the back.
    """

    cell_thickness_mils: float = 6.0
    resistivity_ohm_cm: float = 10.0
    front_shield_mils: float = 6.0
    back_shield_mils: float | None = None
    initial_fluence_cm2: float = 0.0

    def __post_init__(self) -> None:
        fitted = "mils, the range of Sackett's fit (a mil is 25.4 micrometres)"
        convert(self, _between(4, 14, fitted), "cell_thickness_mils")
        convert(self, _resistivity, "resistivity_ohm_cm")
        convert(self, _between(3, 30, fitted), "front_shield_mils")
        if str(self.back_shield_mils).strip().lower() in ("none", "inf", "infinite"):
            object.__setattr__(self, "back_shield_mils", None)
        else:
            convert(self, _between(3, 30, f'{fitted}, or "infinite"'), "back_shield_mils")
        convert(self, not_negative, "initial_fluence_cm2")

    @property
    def initial(self) -> float:
        return self.initial_fluence_cm2

    def left_after(self, past: Past) -> Self:
        return replace(self, initial_fluence_cm2=past.exposure)

    def exposure_map(self, radiation: Radiation) -> BeltMap:
        """His fit has its own protons, electrons and daily mean: `radiation` plays no part."""
        return _fluence_map(self.front_shield_mils, self.back_shield_mils)

    def remaining(self, exposure: Any) -> Any:
        lib = _library(exposure)
        c1, c2 = self._constants()
        # Eq. 4.4 is above 1 below this fluence, so the fluence is eased up from there.
        onset = 10 ** ((c1 / -c2) ** (1 / 12))
        fluence = _held_within(lib, exposure, _MOST_FLUENCE_CM2) / onset
        growth = 1 + lib.log10(1 + fluence**3) / (3 * math.log10(onset))
        return lib.exp(c1 * (1 - growth**12))

    def _constants(self) -> tuple[float, float]:
        rows = next(rows for (_, high), rows in _DAMAGE.items() if self.resistivity_ohm_cm <= high)
        c1, c2 = (sum(k * self.cell_thickness_mils**n for n, k in enumerate(row)) for row in rows)
        return 0.1 * c1, -1e-14 * c2


@functools.lru_cache(maxsize=32)
def _fluence_map(*shields_mils: float | None) -> BeltMap:
    from lowthrust_oc.astro.belts.fluence import fluence_rates

    shields = [shield for shield in shields_mils if shield is not None]
    return BeltMap.fitted_to(functools.partial(fluence_rates, shields))


def _library(value: Any) -> Any:
    if type(value).__module__.startswith("casadi"):
        import casadi

        return casadi
    import numpy

    return numpy


def _held_within(lib: Any, exposure: Any, most: float) -> Any:
    """The corner at zero is harmless: both laws begin with the cube of the exposure."""
    return most * lib.tanh(lib.fmax(exposure, 0) / most)


def _between(low: float, high: float, unit: str) -> Reader:
    return within(low, high, f"give {low:g} to {high:g} {unit}.")


def _resistivity(name: str, value: Any) -> float:
    result = number(name, value)
    if not any(low <= result <= high for low, high in _DAMAGE):
        refuse(name, value, "give 1 to 3 or 7 to 13 ohm cm: Sackett has a curve for each range.")
    return result
