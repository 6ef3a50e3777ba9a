"""The collocation's slow states, against a coast under J2."""

import numpy as np
import pytest

from lowthrust_oc.model.elements import TURN
from lowthrust_oc.numerics.conversions import osculating_states, slow_states


def swing(longitude, orbits):
    """What is left of p, f, g, h and k once their drift is taken out."""
    drift = np.polynomial.polynomial.polyfit(longitude, orbits[:, :5], 2)
    return np.abs(orbits[:, :5] - np.polynomial.polynomial.polyval(longitude, drift).T).max()


@pytest.mark.parametrize("seed", range(6))
def test_a_coast_leaves_them_smooth_at_any_eccentricity(model_of, flown, seed):
    rng = np.random.default_rng(seed)
    e = (0, 0.01, 0.2, 0.5, 0.73, 0.85)[seed]
    departure = 7000 / (1 - e), e, rng.uniform(5, 175), *rng.uniform(0, 360, 3)
    model = model_of(departure, zonal_degree=2)
    coast = flown(model, 3 * TURN, duty=0.0)
    slow = slow_states(model, coast.states, coast.longitude)
    assert swing(coast.longitude, slow) < 0.01 * swing(coast.longitude, coast.states)
    assert osculating_states(model, slow, coast.longitude) == pytest.approx(coast.states, abs=1e-12)
