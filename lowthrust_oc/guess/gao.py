"""A steering law after Gao (J. Guidance, Control, and Dynamics 30(2), 2007), averaged.

Each revolution has tangential arcs round the apsides, an inertially fixed arc round apoapsis and
out-of-plane arcs round the nodes and between them. Gao picks the arcs and integrates. Here the
change of orbit is given and the arcs are found that make it, so it cannot miss the target.
"""

import numpy as np

from lowthrust_oc.model.elements import F, G, H, K, from_eccentric, gauss_rates
from lowthrust_oc.nlp.symbols import Array

_ARCS = 8


def arc_thrust(orbit: Array, change: Array, split: Array, eccentric: Array) -> tuple[Array, Array]:
    """The least thrust on the arcs that makes `change` in unit time, and each point's time share.

    `orbit` and `change` hold p, f, g, h, k along their first axis. `split` is the cosine of the
    eccentric anomaly at which the periapsis arc gives way to the apoapsis arc. The thrust has
    the shape (3, ..., len(eccentric)).
    """
    x = orbit[..., None]
    cos_f, sin_f = np.cos(eccentric), np.sin(eccentric)
    c, s, _ = from_eccentric(x[F], x[G], cos_f, sin_f)
    share = (1 - x[F] * cos_f - x[G] * sin_f) / len(eccentric)
    arcs = _arcs(x, c, s, np.cos(eccentric - np.arctan2(x[G], x[F])) - split[..., None])
    sensitivity = np.empty((*c.shape[:-1], 5, 3, len(eccentric)))
    for axis, thrust_vector in enumerate(((1, 0, 0), (0, 1, 0), (0, 0, 1))):
        for element, rate in enumerate(gauss_rates(x, c, s, thrust_vector)[0]):
            sensitivity[..., element, axis, :] = rate
    # With the axes and points along one index, each sum over them is a product of matrices.
    timed, arcs, sensitivity = (
        each.reshape(*each.shape[:-2], -1)
        for each in (arcs * share[..., None, None, :], arcs, sensitivity)
    )
    effect, overlap = (each @ timed.swapaxes(-1, -2) for each in (sensitivity, arcs))
    response = np.linalg.solve(overlap + 1e-6 * np.eye(_ARCS), effect.swapaxes(-1, -2))
    wanted = np.moveaxis(change, 0, -1)[..., None]
    amplitudes = response @ np.linalg.solve(effect @ response + 1e-12 * np.eye(5), wanted)
    thrust = (amplitudes.swapaxes(-1, -2) @ arcs).reshape(*c.shape[:-1], 3, -1)
    return np.moveaxis(thrust, -2, 0), share


def _arcs(x: Array, c: Array, s: Array, toward_periapsis: Array) -> Array:
    """Unit thrust on each arc, in radial, transverse and normal axes: (..., arcs, 3, points)."""
    periapsis = _window(toward_periapsis)
    apoapsis = 1 - periapsis
    radial, transverse = x[F] * s - x[G] * c, 1 + x[F] * c + x[G] * s
    speed = np.sqrt(radial * radial + transverse * transverse)
    node = np.arctan2(x[K], x[H])
    along, across = c * np.cos(node) + s * np.sin(node), s * np.cos(node) - c * np.sin(node)
    result = np.zeros((*c.shape[:-1], _ARCS, 3, c.shape[-1]))
    arcs = np.moveaxis(result, (-2, -3), (0, 1))
    arcs[:2, 0], arcs[:2, 1] = (w / speed * [radial, transverse] for w in (periapsis, apoapsis))
    arcs[:2, 2], arcs[:2, 3] = apoapsis * [c, -s], apoapsis * [s, c]
    arcs[2, 4:] = _window(np.array([along, -along, across, -across]) - 0.5)
    return result


def _window(inside: Array) -> Array:
    """1 where `inside` is positive, with edges soft enough for a coarse quadrature."""
    return np.asarray(np.clip(0.5 + 1.25 * inside, 0, 1))
