"""Figures as text, each in a unit that shows it: 12.5 g rather than 0.0125 kg."""

import math
from collections.abc import Sequence

_Units = Sequence[tuple[str, float]]  # from the largest, each with how many make one of that

_TIME = (("days", 1), ("h", 24), ("min", 1440), ("s", 86_400))
_MASS = (("kg", 1), ("g", 1e3), ("mg", 1e6))
_SPEED = (("km/s", 1), ("m/s", 1e3), ("mm/s", 1e6))
_LENGTH = (("km", 1), ("m", 1e3), ("mm", 1e6))
_NOTHING = 1e-3  # of the smallest unit: less is what rounding leaves


def duration(days: float, decimals: int = 4) -> str:
    return _shown(days, _TIME, decimals)


def mass(kg: float, decimals: int = 4) -> str:
    return _shown(kg, _MASS, decimals)


def speed(km_s: float, decimals: int = 4) -> str:
    return _shown(km_s, _SPEED, decimals)


def length(km: float, decimals: int = 4) -> str:
    return _shown(km, _LENGTH, decimals)


def _shown(value: float, units: _Units, decimals: int) -> str:
    """A smaller unit gives about as many digits as the largest does for a figure near 1."""
    if abs(value) * units[-1][1] < _NOTHING:
        return f"0 {units[0][0]}"
    if not abs(value) < 1:
        return f"{value:.{decimals}f} {units[0][0]}"
    name, scale = next((unit for unit in units if abs(value) * unit[1] >= 1), units[-1])
    if abs(value := value * scale) < 1:
        return f"{value:.3g} {name}"
    return f"{value:.{max(decimals - int(math.log10(abs(value))), 0)}f} {name}"
