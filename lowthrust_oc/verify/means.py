"""Means over each revolution of a flight."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial.legendre import leggauss

from lowthrust_oc.verify.plan import Array
from lowthrust_oc.verify.steps import Samples

_NODES, _WEIGHTS = leggauss(3)


class RevolutionMeans:
    def __init__(self, measure: Callable[[Samples], Array]) -> None:
        self._measure = measure
        self._steps: list[Array] = []  # the length and the mean of each

    def watch(self, samples: Samples) -> None:
        values = self._measure(Samples(samples.steps, (_NODES[:, None] + 1) / 2))
        self._steps.append(np.array([samples.steps.length_s, _WEIGHTS @ values / 2]))

    def over(self, period_s: float) -> Array:
        lengths_s, means = np.hstack(self._steps)
        return running_means(lengths_s, means, period_s)[1]


def running_means(lengths_s: Array, means: Array, period_s: float) -> tuple[Array, Array]:
    """The middle and the mean of the period from each step. A shorter flight is averaged whole."""
    t_s, area = (np.append(0, np.cumsum(lengths_s * each)) for each in (1, means))
    period_s = min(period_s, t_s[-1])
    whole = t_s + period_s <= t_s[-1]
    found = (np.interp(t_s[whole] + period_s, t_s, area) - area[whole]) / (period_s or 1)
    return t_s[whole] + period_s / 2, found
