"""An engine's efficiency: a constant, or the polynomial through a few points in Isp."""

from collections.abc import Sequence
from typing import Any

from lowthrust_oc.validation.fields import Bounds, positive, refuse, share, unwrapped

Points = Sequence[tuple[float, float]]
_SAMPLES = 100


def efficiency_of(name: str, value: Any) -> float | Points:
    pairs = unwrapped(value)
    if not isinstance(pairs, list | tuple):
        return share(name, pairs)
    paired = all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs)
    if not (paired and 2 <= len(pairs) <= 5):
        refuse(name, value, "give a number, or 2 to 5 points, each [isp_s, efficiency].")
    if any(positive(name, isp_s) <= 1 for isp_s, _ in pairs):
        refuse(name, value, "each point is [isp_s, efficiency], in that order.")
    points = sorted((positive(name, isp_s), share(name, each)) for isp_s, each in pairs)
    if len({isp_s for isp_s, _ in points}) < len(points):
        refuse(name, value, "two points have the same Isp; keep one of them.")
    return tuple(points)


def coefficients(efficiency: float | Points) -> tuple[float, ...]:
    """In rising powers of the Isp in thousands of seconds."""
    if not isinstance(efficiency, Sequence):
        return (efficiency,)
    import numpy as np

    isp_s, values = np.array(efficiency).T
    return tuple(np.linalg.solve(np.vander(isp_s / 1e3, increasing=True), values).tolist())


def check_span(efficiency: float | Points, isp_bounds: Bounds) -> None:
    """The curve is known only between its points, and even there can leave the possible values."""
    (low_s, high_s), terms = isp_bounds, coefficients(efficiency)
    if isinstance(efficiency, Sequence):
        first_s, last_s = efficiency[0][0], efficiency[-1][0]
        if low_s < first_s or high_s > last_s:
            outside_s = low_s if low_s < first_s else high_s
            advice = (
                f"the efficiency is known from {first_s:g} to {last_s:g} s only. "
                f"Keep isp_s within that, or add a point of efficiency at {outside_s:g} s."
            )
            refuse("isp_s", low_s if low_s == high_s else [low_s, high_s], advice)
    for isp_s in (low_s + (high_s - low_s) * n / _SAMPLES for n in range(_SAMPLES + 1)):
        if not 0 < (value := polynomial(terms, isp_s / 1e3)) <= 1 + 1e-9:
            advice = f"the curve through these points is {value:.3g} at {isp_s:.0f} s"
            refuse("efficiency", efficiency, f"{advice}; add a point there, or narrow isp_s.")


def polynomial(terms: Sequence[float], x: float) -> float:
    total = 0.0
    for term in reversed(terms):
        total = total * x + term
    return total
