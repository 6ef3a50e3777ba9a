"""The steering law makes the change that it is asked for."""

import numpy as np
import pytest

import lowthrust_oc as lt
from lowthrust_oc.guess.gao import arc_thrust
from lowthrust_oc.guess.tour import gao_guess
from lowthrust_oc.model.elements import MASS
from lowthrust_oc.model.units import Units

EARTH = lt.Body()
UNITS = Units(1.0, 1.0, 1.0, np.eye(3), np.eye(3), 1.0)
POINTS = 2 * np.pi * (np.arange(64) + 0.5) / 64


def change_made(cartesian, classical, thrust):
    """The mean rate of p, f, g, h, k, from small Cartesian impulses round the orbit."""
    a, e, i, node, periapsis = classical
    eccentric = POINTS - node - periapsis
    anomaly = 2 * np.arctan(np.sqrt((1 + e) / (1 - e)) * np.tan(eccentric / 2))
    r, v = cartesian(1, a, e, *np.degrees([i, node, periapsis]), np.degrees(anomaly))
    axes = np.array([r, np.cross(np.cross(r, v), r), np.cross(r, v)])
    axes /= np.linalg.norm(axes, axis=2, keepdims=True)
    impulse = 1e-6 * np.einsum("in,inj->nj", thrust, axes)
    rates = (UNITS.states(r, v + impulse)[0] - UNITS.states(r, v - impulse)[0]) / 2e-6
    return np.average(rates, axis=0, weights=1 - e * np.cos(eccentric))


def test_the_arcs_make_the_change_that_was_asked(cartesian):
    rng = np.random.default_rng(7)
    orbits = rng.uniform([0.7, 0, 0, 0, 0], [4, 0.85, 2.2, 6, 6], (40, 5))
    orbits[:6, 1] = orbits[3:9, 2] = 0
    changes, splits = rng.normal(size=(40, 5)), rng.uniform(-0.6, 0.6, 40)
    states = np.array([UNITS.equinoctial(np.r_[each, 0])[:5] for each in orbits])
    thrust, share = arc_thrust(states.T, changes.T, splits, POINTS)
    assert share.sum(axis=1) == pytest.approx(np.ones(40))
    for index, (classical, change) in enumerate(zip(orbits, changes, strict=True)):
        assert change_made(cartesian, classical, thrust[:, index]) == pytest.approx(
            change, abs=1e-5
        )


def test_the_guess_of_a_spiral_costs_about_the_difference_of_speeds(model_of, small_problem):
    model = model_of(
        (7000, 0, 12, 0, 0, 0), target=small_problem.target, engine=small_problem.engine
    )
    guess, mu = gao_guess(model), EARTH.mu_km3_s2
    delta_v_km_s = -9.80665e-3 * 2000 * np.log(guess.states[-1, MASS])
    assert delta_v_km_s == pytest.approx(np.sqrt(mu / 7000) - np.sqrt(mu / 7500), rel=0.01)
    seconds, period_s = delta_v_km_s / (0.4e-3 / 500), 2 * np.pi * np.sqrt(7250**3 / mu)
    assert guess.revolutions == pytest.approx(seconds / period_s, rel=0.03)
