"""The equations of the averaged problem."""

import casadi as ca

from lowthrust_oc.model.dynamics import per_model
from lowthrust_oc.model.elements import (
    TIME,
    TURN,
    F,
    G,
    H,
    K,
    from_eccentric,
    mean_longitude,
    motion_at,
    second_order_node_factor,
    secular_drift,
)
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.point import Command, FlightPoint
from lowthrust_oc.model.terms import PathLimit
from lowthrust_oc.nlp.kernel import Kernel
from lowthrust_oc.nlp.symbols import Expr, number
from lowthrust_oc.numerics.parameterisations import ControlParameterisation, Relaxed, Unbounded

_RELAXED = Relaxed()


def _sample_size(model: Model, parameterisation: Relaxed | Unbounded = _RELAXED) -> int:
    """The state, the turn of the axes and the command's variables."""
    return model.size + 1 + parameterisation.size(model)


def sample(
    model: Model,
    z: Expr,
    circle: Expr,
    parameterisation: ControlParameterisation = _RELAXED,
    *,
    shaded: bool = True,
) -> tuple[FlightPoint, Command, Expr]:
    """The point, the command and dL/dF.

    `circle` holds the point's cos F, sin F and weight, and the share of time outside off-windows.
    """
    n = model.size
    c, s, stretch = from_eccentric(z[F], z[G], circle[0], circle[1])
    at = model.point(z[:n], c, s, z[n], mean=True)
    command = parameterisation.command(model, at, z[n + 1 :], None)
    if model.shadow and shaded:  # its edge must be as wide as the quadrature is coarse
        command = command.scaled(model.shadow.mean_light(at, 0.6 * TURN * circle[2] * stretch))
    return at, command, stretch


@per_model
def sample_kernel(model: Model, parameterisation: Relaxed | Unbounded = _RELAXED) -> Kernel:
    def share_of_mean_rates(z: Expr, circle: Expr) -> Expr:
        at, command, stretch = sample(model, z, circle, parameterisation)
        period_factor = model.period_factor(at)
        rates = model.rates(at, command.scaled(circle[3])) * (stretch * period_factor * circle[2])
        motion = motion_at(1 / at.semi_major_axis)
        rates *= motion
        if not model.oblateness:
            return ca.vertcat(rates, motion * circle[2], 0)
        turning = secular_drift(number(model.oblateness), z)[0] * rates[TIME]
        rates[1:5] += turning * ca.vertcat(z[G], -z[F], z[K], -z[H])
        # The states are in the turning axes, so they take on whatever more those turn.
        turning *= second_order_node_factor(number(model.oblateness), z)
        return ca.vertcat(rates, motion * circle[2], turning)

    return Kernel(share_of_mean_rates, _sample_size(model, parameterisation), 4)


@per_model
def output_kernel(model: Model) -> Kernel:
    """The duty, the thrust's size and the flow."""

    def dimmed(z: Expr, circle: Expr) -> Expr:
        command = sample(model, z, circle)[1]
        return ca.vertcat(command.duty, ca.norm_2(command.thrust), command.flow)

    return Kernel(dimmed, _sample_size(model), 4, derivatives=False, hot=False)


@per_model
def point_limit_kernel(model: Model, limit: PathLimit) -> Kernel:
    def margin(z: Expr, circle: Expr) -> Expr:
        return limit.margin(*sample(model, z, circle, shaded=not limit.holds_before_shadow)[:2])

    return Kernel(margin, _sample_size(model), 4)


@per_model
def orbit_limit_kernel(model: Model, limit: PathLimit) -> Kernel:
    return Kernel(lambda z, _: limit.orbit_margin(model.point(z, 1, 0)), model.size)


def kepler_kernel() -> Kernel:
    """The mean longitude of a true one, less that of the averaged flight."""

    def residual(z: Expr, _: Expr) -> Expr:
        f, g, true, mean, turn = ca.vertsplit(z)
        return mean_longitude(f, g, true - turn) + turn - mean

    return Kernel(residual, 5, hot=False)


def defect_kernel(size: int) -> Kernel:
    def defects(z: Expr, share: Expr) -> Expr:
        first, middle, last, *rates = ca.vertsplit(z[:-1], size)
        length = share * z[-1]
        return ca.vertcat(
            middle - (first + last) / 2 - length / 8 * (rates[0] - rates[2]),
            last - first - length / 6 * (rates[0] + 4 * rates[1] + rates[2]),
        )

    return Kernel(defects, 6 * size + 1, 1)
