"""Conditions that must hold at every instant, and the search for where each is worst."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from lowthrust_oc.verify.plan import Array
from lowthrust_oc.verify.steps import Samples
from lowthrust_oc.verify.verification import Check

Measure = Callable[[Samples], Array | float]
ENGINE_LIMIT = 1e-4
MARGIN_LIMIT = 1e-5
_ZOOM, _MAX_ZOOMS = np.linspace(0, 1, 9)[:, None], 12


class Watcher(Protocol):
    """Sees the flight once, a batch of surveyed steps at a time, and then gives its checks."""

    def watch(self, samples: Samples) -> None: ...

    def checks(self) -> Iterator[Check]: ...


@dataclass
class Worst:
    """Watches a flight for the greatest `excess`, which is not above 0 where a condition holds."""

    name: str
    limit: float
    excess: Callable[[Samples], Array]
    value: float = 0.0

    def watch(self, samples: Samples) -> None:
        """Take the worst sample, then close in on the steps that may hide worse between theirs."""
        for _ in range(_MAX_ZOOMS):
            values = np.broadcast_to(self.excess(samples), samples.t_s.shape)
            peaks = values.max(axis=0)
            self.value = float(np.maximum(self.value, peaks.max()))  # this keeps a NaN
            # Neither a smooth peak nor a sharp one tops its samples by their second difference.
            at_most = peaks + np.abs(np.diff(values, 2, axis=0)).max(axis=0)
            suspects = np.flatnonzero(at_most > self.value + 1e-3 * max(self.limit, self.value))
            if not len(suspects):
                return
            samples = _closer(samples, suspects, values[:, suspects].argmax(axis=0))

    def checks(self) -> Iterator[Check]:
        yield Check(self.name, self.value, self.limit)


def _closer(samples: Samples, suspects: np.ndarray, best: np.ndarray) -> Samples:
    fractions = np.broadcast_to(samples.fractions, samples.t_s.shape)
    low, high = (fractions[np.clip(best + n, 0, len(fractions) - 1), suspects] for n in (-1, 1))
    return Samples(samples.steps.subset(suspects), low + _ZOOM * (high - low))
