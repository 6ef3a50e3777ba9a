"""The thrust within each burn as polynomials in time, which are enough to fly it."""

from collections.abc import Iterator

import numpy as np
from numpy.polynomial import legendre
from numpy.polynomial.polynomial import polyval

from lowthrust_oc.results import totals
from lowthrust_oc.results.exports.sampling import segment_slices
from lowthrust_oc.results.history import Array
from lowthrust_oc.verify import FlightPlan

DEGREE = 7
_TOLERANCE = 1e-6  # of the greatest thrust, and of the greatest flow
_SHORTEST_S = 1.0
_NODES, _WEIGHTS = legendre.leggauss(24)
_SHARES = (_NODES + 1) / 2
# Legendre's projection keeps the impulse and its first moments, so that its errors do not add up.
_TO_LEGENDRE = (
    (np.arange(DEGREE + 1) + 0.5)[:, None] * legendre.legvander(_NODES, DEGREE).T * _WEIGHTS
)
_TO_POWERS = np.linalg.pinv(np.vander(_SHARES, DEGREE + 1, increasing=True)) @ (
    legendre.legvander(_NODES, DEGREE) @ _TO_LEGENDRE
)


def stretches(plan: FlightPlan) -> Iterator[tuple[float, float, Array]]:
    """The start, the end, and a row of rising powers of the share elapsed for thrust and flow."""
    from scipy.interpolate import make_interp_spline

    rows = totals.rows(plan)
    most_n, most_kg_s = np.abs(rows[:, 2:5]).max(initial=0), rows[:, 5].max(initial=0)
    allowed = _TOLERANCE * np.array([most_n] * 3 + [most_kg_s])
    for segment in (rows[each] for each in segment_slices(plan)):
        command = make_interp_spline(segment[:, 1], segment[:, 2:], k=min(len(segment) - 1, 5))
        spans = [(segment[0, 1], segment[-1, 1])]
        while spans:
            start_s, end_s = spans.pop()
            values = command(start_s + _SHARES * (end_s - start_s))
            powers = _TO_POWERS @ values
            errors = np.abs(polyval(_SHARES, powers).T - values).max(axis=0)
            if (errors <= allowed).all() or end_s - start_s < _SHORTEST_S:
                yield start_s, end_s, powers.T
            else:
                middle_s = (start_s + end_s) / 2
                spans += [(middle_s, end_s), (start_s, middle_s)]
