"""One adaptive Runge-Kutta step, with its error control, as a CasADi function."""

import casadi as ca
import numpy as np

from lowthrust_oc.runtime import tableau
from lowthrust_oc.verify.dynamics import ADDED, MASS, POSITION, VELOCITY

# What one attempt hands to the next: these three, the state, then what rounding lost of the state.
STRETCH, TIME, WANTED, STATE = range(4)
# An attempt's record: its stretch, these two, then what `Steps` reads.
ERROR, ACCEPTED, STEP = 1, 2, 3

_COST_TOLERANCE, _LEAST_COST = 1e-10, 1e-6
_LONGEST_ARC_RAD = 0.1  # keeps each step's interpolant exact enough for the checks
# A step this short is taken whatever its error, to get across a jump in a user's force or cost.
_SHORTEST_STEP_S = 1e-5


def attempt_function(rate: ca.Function) -> ca.Function:
    """(carry, stretch, numbers) to (carry, record), for `rate` as `Dynamics.rate` gives it.

    A stretch is its end, then its polynomials. The numbers are the tolerance, the body's
    gravitational parameter, then those of `rate`.
    """
    size = rate.nnz_out(0)
    carry = ca.SX.sym("carry", STATE + 2 * size)
    stretch = ca.SX.sym("stretch", 1 + rate.nnz_in(3))
    numbers = ca.SX.sym("numbers", 2 + rate.nnz_in(4))
    index, t_s, wanted_s, state, lost = ca.vertsplit(
        carry, [*range(4), STATE + size, carry.numel()]
    )
    end_s, known = stretch[0], (stretch[1:], numbers[2:])
    next_s = ca.fmin(t_s + wanted_s, end_s)
    step_s = next_s - t_s  # so the steps add up to the time exactly

    # Working with changes from the first stage's rate stops the tableau's own rounding from
    # draining energy a little on every step.
    first, changes = rate(t_s, 0, state, *known), ca.SX.zeros(size)
    for node, coupling in zip(tableau.NODES[1:], tableau.COUPLING[1:], strict=True):
        stage = state + step_s * (node * first + _blend(changes, coupling))
        changes = ca.horzcat(changes, rate(t_s, node * step_s, stage, *known) - first)
    mean = first + _blend(changes, tableau.WEIGHTS)
    new, newly_lost = _kahan_sum(state, step_s * mean + lost)

    error = _error(new, step_s, changes, numbers[0])
    accepted = ca.logic_or(error <= 1, wanted_s <= _SHORTEST_STEP_S)
    finished = ca.logic_and(accepted, next_s == end_s)
    fitting_s = ca.fmax(0.9 * step_s / ca.fmax(error, 1e-8) ** 0.125, finished * wanted_s)
    wanted_s = ca.fmax(ca.fmin(fitting_s, _longest_step_s(new, numbers[1])), _SHORTEST_STEP_S)
    kept = ca.if_else(accepted, ca.vertcat(new, newly_lost), ca.vertcat(state, lost))
    onward = ca.vertcat(index + finished, ca.if_else(accepted, next_s, t_s), wanted_s, kept)
    ends = state, first, mean, rate(t_s, step_s, new, *known)
    record = ca.vertcat(index, error, accepted, new, t_s, step_s, *ends)
    return ca.Function("attempt", [carry, stretch, numbers], [onward, ca.densify(record)])


def _kahan_sum(large: ca.SX, small: ca.SX) -> tuple[ca.SX, ca.SX]:
    """The rounded sum, and what rounding lost of it."""
    total = large + small
    opaque = ca.copysign(total, total)  # the same number, or CasADi would simplify the loss to 0
    return total, small - (opaque - large)


def _blend(rates: ca.SX, weights: tuple[float, ...]) -> ca.SX:
    return ca.mtimes(rates, ca.DM(np.array(weights, float)))


def _error(state: ca.SX, step_s: ca.SX, rates: ca.SX, tolerance: ca.SX) -> ca.SX:
    """Hairer's blend of the fifth- and third-order estimates, over the tolerance."""
    sizes = [ca.norm_2(state[POSITION])] * 3 + [ca.norm_2(state[VELOCITY])] * 3 + [state[MASS]]
    costs = (_COST_TOLERANCE * (ca.fabs(cost) + _LEAST_COST) for cost in state.elements()[ADDED:])
    allowed = ca.vertcat(tolerance * ca.vertcat(*sizes), *costs)
    fifth, third = (
        ca.sumsqr(_blend(rates, weights) / allowed)
        for weights in (tableau.ERROR_5, tableau.ERROR_3)
    )
    return step_s * fifth / ca.sqrt(fifth + 0.01 * third + 1e-300)


def _longest_step_s(state: ca.SX, mu_km3_s2: ca.SX) -> ca.SX:
    radius_km = ca.norm_2(state[POSITION])
    circular_km_s = ca.sqrt(mu_km3_s2 / radius_km)
    return _LONGEST_ARC_RAD * radius_km / ca.fmax(ca.norm_2(state[VELOCITY]), circular_km_s)
