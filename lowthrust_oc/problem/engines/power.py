"""Solar arrays, and the power that they leave for the engine."""

import functools
import math
from typing import Any

from lowthrust_oc.validation.fields import (
    choice,
    convert,
    convert_given,
    not_negative,
    positive,
    record,
    refuse,
)

# Output at r AU over that at 1 AU is (d1 + d2/r + d3/r^2) / (1 + d4 r + d5 r^2) / r^2.
# The rational law's coefficients are the defaults of NASA's EMTG.
_LAWS = {
    "inverse_square": (1.0, 0.0, 0.0, 0.0, 0.0),
    "rational": (1.32077, -0.10848, -0.11665, 0.10843, -0.01279),
}
RATIONAL_LAW_ENDS_AU = 10.0  # it has a pole at 14 AU


@record
class PowerSystem:
    """Arrays that give `array_kw` at 1 AU when new, and lose `ageing_per_year` of what is left.

    The bus takes `bus_kw` first; the engine may have the rest less a share `margin` of it, up to
    `processor_kw`.
    """

    array_kw: float
    distance_law: str = "inverse_square"
    ageing_per_year: float = 0.0
    bus_kw: float = 0.0
    processor_kw: float | None = None
    margin: float = 0.0

    def __post_init__(self) -> None:
        convert(self, positive, "array_kw")
        convert(self, lambda name, value: choice(name, value, _LAWS), "distance_law")
        convert(self, _loss, "ageing_per_year", "margin")
        convert(self, not_negative, "bus_kw")
        convert_given(self, positive, "processor_kw")

    @property
    def rational_coefficients(self) -> tuple[float, ...]:
        """d1 to d5 of the distance law; the inverse square is (1, 0, 0, 0, 0)."""
        return _LAWS[self.distance_law]

    @property
    def peak_au(self) -> float:
        """Inward of this the arrays are feathered, and hold their output; 0 if they never are."""
        return _rational_peak_au() if self.distance_law == "rational" else 0.0

    def available_kw(self, distance_au: float, days: float = 0.0) -> float:
        """For the engine, this far from the Sun and this long after departure."""
        light = _relative_output(self.rational_coefficients, max(distance_au, self.peak_au))
        array_kw = self.array_kw * light * (1 - self.ageing_per_year) ** (days / 365.25)
        spare_kw = (1 - self.margin) * (array_kw - self.bus_kw)
        return max(min(spare_kw, self.processor_kw or math.inf), 0.0)


def _relative_output(d: tuple[float, ...], r_au: float) -> float:
    return (d[0] + d[1] / r_au + d[2] / r_au**2) / (1 + d[3] * r_au + d[4] * r_au**2) / r_au**2


@functools.cache
def _rational_peak_au() -> float:
    from numpy.polynomial import Polynomial

    d = _LAWS["rational"]
    above, below = Polynomial(d[2::-1]), Polynomial((0, 0, 0, 0, 1, *d[3:]))
    level = map(complex, (above.deriv() * below - above * below.deriv()).roots().tolist())
    return next(r.real for r in level if r.imag == 0 and 0.3 < r.real < 1)


def _loss(name: str, value: Any) -> float:
    loss = not_negative(name, value)
    if loss >= 1:
        refuse(name, value, f"give a fraction below 1. For {loss:g}%, write {loss / 100:g}.")
    return loss
