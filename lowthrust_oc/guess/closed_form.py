"""The delta-v of a spiral between two orbits, in closed form."""

import casadi as ca
import numpy as np

from lowthrust_oc.model.elements import F, G, H, K, P, local_axes
from lowthrust_oc.nlp.symbols import Expr

_ROUNDING = 2e-4  # of the distance to the target, which has no derivative at zero


def spiral_delta_v(x: Expr, goal: Expr) -> Expr:
    """Edelbaum's for size and plane, with Pollard's for the shape added in quadrature.

    An eccentric orbit turns its plane more cheaply, at apoapsis.
    """
    roundness = [1 - each[F] ** 2 - each[G] ** 2 for each in (x, goal)]
    speeds = [ca.sqrt(factor / each[P]) for factor, each in zip(roundness, (x, goal), strict=True)]
    normals = [ca.vertcat(*local_axes(each[H], each[K], 1, 0)[2]) for each in (x, goal)]
    turn = (np.pi / 2) ** 2 * ca.sumsqr(normals[0] - normals[1]) * roundness[0] * roundness[1]
    shape = 0.65**2 * ca.sumsqr(x[F:H] - goal[F:H]) / (roundness[0] * roundness[1]) ** 0.3
    squared = (speeds[0] - speeds[1]) ** 2 + speeds[0] * speeds[1] * (turn + shape)
    return ca.sqrt(squared + _ROUNDING**2) - _ROUNDING
