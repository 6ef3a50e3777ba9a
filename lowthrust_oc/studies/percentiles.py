"""A high percentile of a sample, and how far to trust it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

SHARE, CONFIDENCE = 0.99, 0.95


class Percentile(NamedTuple):
    """The 99th, and its 95% confidence interval. `assumes_normal` is about the upper end alone."""

    value: float
    low: float
    high: float
    assumes_normal: bool


def percentile(values: Sequence[float]) -> Percentile:
    """The ends are order statistics, which hold for any distribution.

    Under 368 values even the greatest is too often below the percentile. The upper end is then the
    tolerance limit of a normal distribution, or the greatest value if that is more.
    An infinite value ranks last, and makes infinite whatever depends on its size.
    """
    from scipy import stats

    ordered, count, tail = np.sort(values), len(values), (1 - CONFIDENCE) / 2
    is_bounded = np.quantile(ordered, SHARE, method="higher") < math.inf
    value = float(np.quantile(np.nan_to_num(ordered), SHARE)) if is_bounded else math.inf
    below, above = stats.binom.ppf([tail, 1 - tail], count, SHARE).astype(int)
    low = min(float(ordered[max(below - 1, 0)]), value)
    if above < count:
        return Percentile(value, low, float(ordered[above]), False)
    if ordered[-1] == math.inf:
        return Percentile(value, low, math.inf, False)
    if count == 1:
        return Percentile(value, -math.inf, math.inf, True)
    factor = stats.nct.ppf(1 - tail, count - 1, stats.norm.ppf(SHARE) * math.sqrt(count))
    high = ordered.mean() + factor / math.sqrt(count) * ordered.std(ddof=1)
    return Percentile(value, low, float(max(high, ordered[-1])), True)
