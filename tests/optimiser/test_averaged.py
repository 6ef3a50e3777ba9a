"""The averaged optimum is a transfer that the real dynamics would nearly fly."""

import numpy as np
import pytest
from scipy.integrate import simpson, solve_ivp

import lowthrust_oc as lt
from lowthrust_oc.averaged.nodes import simpson_weights
from lowthrust_oc.averaged.optimum import Effort, solve_averaged
from lowthrust_oc.guess.tour import gao_guess
from lowthrust_oc.model.elements import MASS, TIME, TURN, second_order_node_factor, secular_drift

J2 = 1e-3


def coast_under_j2(position, velocity, times):
    """With the gravitational parameter and the body's radius both 1."""

    def rates(_, y):
        r = np.linalg.norm(y[:3])
        bulge = 1.5 * J2 / r**2 * (np.array([1, 1, 3]) - 5 * (y[2] / r) ** 2)
        return np.r_[y[3:], -y[:3] / r**3 * (1 + bulge)]

    start = np.append(position, velocity)
    flown = solve_ivp(rates, times[[0, -1]], start, "DOP853", times, rtol=1e-11, atol=1e-11)
    return flown.y[:3].T, flown.y[3:].T


@pytest.mark.parametrize("i_deg", [20, 53, 98, 140])
def test_the_node_drifts_as_on_a_cartesian_coast_to_second_order(cartesian, i_deg):
    times = np.linspace(0, 30 * TURN, 3001)
    r, v = coast_under_j2(*cartesian(1, 1.1, 0, i_deg, 0, 0, 45), times)
    window, normal = np.hanning(len(times)) ** 2, np.cross(r, v)
    p = np.average((normal**2).sum(axis=1), weights=window)
    i = np.average(np.arccos(normal[:, 2] / np.linalg.norm(normal, axis=1)), weights=window)
    node = np.unwrap(np.arctan2(normal[:, 0], -normal[:, 1]))
    measured = np.average(np.gradient(node, times), weights=window)

    mean = np.array([p, 0, 0, np.tan(i / 2), 0])
    first_order = secular_drift(J2, mean)[0]
    assert first_order != pytest.approx(measured, rel=4e-4)
    assert first_order * second_order_node_factor(J2, mean) == pytest.approx(measured, rel=2e-5)


def test_the_weights_of_the_nodes_are_simpsons():
    rng = np.random.default_rng(0)
    shares, values = np.empty(11), rng.random(11)
    shares[::2] = np.r_[0, np.sort(rng.random(4)), 1]
    shares[1::2] = (shares[:-1:2] + shares[2::2]) / 2
    assert simpson_weights(shares) @ values == pytest.approx(simpson(values, x=shares))


def test_the_unrolled_burns_use_the_propellant_of_a_climb_with_time_to_spare(model_of):
    """When it burned twice as long at the intervals' middles, a tenth went missing."""
    model = model_of(
        (7000, 0, 50, 0, 0, 0),
        target=lt.Orbit(a_km=7100, e=0, i_deg=50),
        engine=lt.Engine(thrust_n=0.1, isp_s=2000),
        objective=lt.MinimumPropellant(max_days=20),
    )
    found = solve_averaged(model, gao_guess(model), Effort.SLOPES).trajectory
    full = found.unrolled(model)
    burning = simpson(full.duty, x=full.states[:, TIME])
    assert burning * model.propulsion.flow == pytest.approx(np.ptp(found.states[:, MASS]), rel=0.02)
