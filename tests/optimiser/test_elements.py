"""Conversions between elements, on seeded random orbits."""

import casadi as ca
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from lowthrust_oc.model import elements as el
from lowthrust_oc.model.units import Units

UPRIGHT = Units(1.0, 1.0, 1.0, np.eye(3), np.eye(3), 1.0)
TILTED = Units(1.0, 1.0, 1.0, *[Rotation.from_rotvec([0.2, -0.3, 0.9]).as_matrix()] * 2, 0.0)


@pytest.fixture
def orbits():
    """Rows of a, e, i, node, periapsis and anomaly, among them circular and equatorial orbits."""
    high = [5, 0.95, np.radians(150), 7, 7, 7]
    rows = np.random.default_rng(1).uniform([0.5, 0, 0, -7, -7, -7], high, (200, 6))
    rows[:20, 1] = rows[10:30, 2] = 0
    return rows


@pytest.fixture
def vectors(orbits, cartesian):
    return cartesian(1, *orbits.T[:2], *np.degrees(orbits.T[2:]))


def equinoctial(orbits, units=UPRIGHT):
    *states, longitude = el.from_classical(orbits.T, units.axes)
    return np.transpose(states), longitude


def test_elements_follow_their_definitions(orbits):
    a, e, i, node, periapsis, anomaly = orbits.T
    states, longitude = equinoctial(orbits)
    shape, plane = e * np.exp(1j * (node + periapsis)), np.tan(i / 2) * np.exp(1j * node)
    expected = np.c_[a * (1 - e * e), shape.real, shape.imag, plane.real, plane.imag]
    assert states == pytest.approx(expected, abs=1e-12)
    assert np.exp(1j * longitude) == pytest.approx(np.exp(1j * (node + periapsis + anomaly)))


@pytest.mark.parametrize("units", [UPRIGHT, TILTED], ids=["upright", "tilted"])
def test_elements_and_vectors_convert_both_ways(orbits, vectors, units):
    states, longitude = equinoctial(orbits, units)
    assert np.array(units.cartesian(states, longitude)) == pytest.approx(np.array(vectors))
    assert np.column_stack(units.states(*vectors)) == pytest.approx(
        np.c_[states, longitude], abs=1e-10
    )


def test_symbols_convert_as_numbers_do(orbits):
    given = ca.SX.sym("classical", 6)
    convert = ca.Function("convert", [given], [ca.vertcat(*el.from_classical(given, TILTED.axes))])
    expected = np.column_stack(equinoctial(orbits, TILTED))
    assert convert(orbits.T).full() == pytest.approx(expected.T, abs=1e-11)


def test_turning_the_states_moves_only_the_node(orbits):
    turned = el.turned_states(equinoctial(orbits)[0], 0.8)
    assert turned == pytest.approx(equinoctial(orbits + 0.8 * np.eye(6)[3])[0], abs=1e-12)


def test_longitudes_obey_keplers_equation_and_count_revolutions(orbits):
    e, apse = orbits[:, 1], orbits[:, 3]
    f, g = e * np.cos(apse), e * np.sin(apse)
    eccentric = np.random.default_rng(2).uniform(-np.pi, np.pi, len(e))
    true = 2 * np.arctan(np.sqrt((1 + e) / (1 - e)) * np.tan(eccentric / 2))
    origin = apse + 2 * np.pi * (np.arange(len(e)) - 50)
    mean = origin + eccentric - e * np.sin(eccentric)

    assert el.eccentric_longitude(f, g, origin + true) == pytest.approx(origin + eccentric, 1e-12)
    assert el.mean_longitude(f, g, origin + true) == pytest.approx(mean, 1e-12)
    assert list(map(el.true_longitude, f, g, mean)) == pytest.approx(origin + true, abs=1e-3)
    c, s, stretch = el.from_eccentric(f, g, np.cos(apse + eccentric), np.sin(apse + eccentric))
    assert c + 1j * s == pytest.approx(np.exp(1j * (apse + true)))
    assert stretch == pytest.approx((1 + e * np.cos(true)) / np.sqrt(1 - e * e))


def test_an_impulse_changes_the_velocity_and_nothing_else(orbits, vectors):
    (states, longitude), (position, velocity) = equinoctial(orbits), vectors
    longitude = longitude + 2 * np.pi * 3
    change = np.random.default_rng(3).uniform(-0.03, 0.03, (len(orbits), 3))
    z = ca.SX.sym("z", 9)
    kick = ca.Function("kick", [z], el.with_velocity_change(z[:5], z[5], z[6:]))
    after, reached = (each.full().T for each in kick(np.c_[states, longitude, change].T))

    normal = np.cross(position, velocity)
    axes = np.array([position, np.cross(normal, position), normal])
    axes /= np.linalg.norm(axes, axis=2, keepdims=True)
    expected = np.array([position, velocity + np.einsum("ni,inj->nj", change, axes)])
    assert np.array(UPRIGHT.cartesian(after, reached[:, 0])) == pytest.approx(expected, abs=1e-10)
    assert np.abs(reached[:, 0] - longitude).max() < np.pi  # the revolutions are still counted
