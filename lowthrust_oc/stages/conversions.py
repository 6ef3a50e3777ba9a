"""Between slow, osculating and mean states, at many samples at once."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from lowthrust_oc.model.dynamics import Dynamics, per_model
from lowthrust_oc.model.trajectory import Samples
from lowthrust_oc.nlp.kernel import Kernel
from lowthrust_oc.nlp.symbols import Array

_Samples = TypeVar("_Samples", bound=Samples)
_MOST_ITERATIONS = 40
_ROUGHLY = 1e-5  # a last change this small leaves an error some hundred times less


def osculating_states(model: Dynamics, slow: Array, longitude: Array) -> Array:
    if not model.has_slow_states:
        return slow
    return _osculating_kernel(model)(np.column_stack([slow, longitude]))


def slow_states(model: Dynamics, true: Array, longitude: Array, within: float = 1e-14) -> Array:
    """The inverse, by iterating until the elements change by less than `within`."""
    slow = true
    for _ in range(_MOST_ITERATIONS * model.has_slow_states):
        change = true - osculating_states(model, slow, longitude)
        slow = slow + change
        if not (np.abs(change) > within * np.maximum(np.abs(true), 1)).any():
            break
    return slow


def as_slow(model: Dynamics, flown: _Samples) -> _Samples:
    """One run of samples, well enough for a guess."""
    return replace(flown, states=slow_states(model, flown.states, flown.longitude, _ROUGHLY))


def mean_orbits(model: Dynamics, slow: Array, longitude: Array) -> Array:
    """p, f, g, h and k, to first order in J2."""
    return _mean_kernel(model)(np.column_stack([slow, longitude]))


@per_model
def _osculating_kernel(model: Dynamics) -> Kernel:
    return Kernel(lambda z, _: model.osculating(z[:-1], z[-1]), model.size + 1, derivatives=False)


@per_model
def _mean_kernel(model: Dynamics) -> Kernel:
    return Kernel(lambda z, _: model.mean_orbit(z[:-1], z[-1]), model.size + 1, derivatives=False)
