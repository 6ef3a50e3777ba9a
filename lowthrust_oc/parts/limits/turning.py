"""A limit on how fast the thrust direction turns, within burns and from one to the next."""

from dataclasses import replace

import casadi as ca
import numpy as np

from lowthrust_oc.collocation.hermite_simpson import Group
from lowthrust_oc.collocation.rules import ArcRule, HeldRule, MeshContext
from lowthrust_oc.model.dynamics import per_model
from lowthrust_oc.model.elements import TIME
from lowthrust_oc.model.mean_flight import MeanFlight
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.terms import Term
from lowthrust_oc.model.trajectory import Trajectory, unit
from lowthrust_oc.nlp.kernel import Kernel
from lowthrust_oc.nlp.symbols import Array, Expr, number
from lowthrust_oc.numerics.arcs import Spans
from lowthrust_oc.numerics.flight import parabola
from lowthrust_oc.numerics.parameterisations import Burn
from lowthrust_oc.parts.assembly import Assembly

_NAME = "max_turn_rate_deg_s"
# The length of a turn has no derivative at zero, so it is rounded off there. Each constraint is
# then convex, and has room inside it even on an arc that vanishes.
_ROUNDING_RAD, _SLEW_ROUNDING_RAD, _ROOM_RAD = 1e-2, 6e-4, 1e-4
_JUMP_RAD = 1e-3  # allowed where two burns touch
_CONSTRAINT_SCALE = 10.0  # most are far from binding, and should not trouble the line search
_TOLERANCE = 3e-3  # of the rate
_FASTEST_GUESS = 10  # radians of steering a radian of longitude: more than the mesh can follow
_SHARES = np.linspace(0, 1, 13)


class TurnRate(ArcRule):
    allows_jumps = False

    def __init__(self, rate: float) -> None:
        self._rate = rate

    def averaging_errors(self, flight: MeanFlight) -> dict[str, float]:
        """The time that the turns between burning points lack, as if no thrust counted in it."""
        samples, lacking = flight.samples, np.zeros_like(flight.dwell)
        flat = samples.flat()
        axes = flight.dynamics.local_axes(flat.states, flat.longitude)
        aims = np.einsum("nij,ni->nj", axes, flat.direction).reshape(samples.direction.shape)
        for node, (aim, duty, dwell) in enumerate(
            zip(aims, samples.duty, flight.dwell, strict=True)
        ):
            lit = np.flatnonzero(duty >= duty.max() / 2)
            clock = (np.cumsum(dwell) - dwell / 2)[lit]
            cosines = np.sum(aim[lit] * np.roll(aim[lit], -1, axis=0), axis=1)
            needed = np.arccos(cosines.clip(-1, 1)) / self._rate
            lacking[node, lit] = (needed - np.diff(clock, append=clock[0] + dwell.sum())).clip(0)
        return {f"attitude.{_NAME}": flight.share_of_burns(lacking / flight.dwell)}

    def arranged(
        self, model: Model, trajectory: Trajectory, burns: Spans, barred: Spans
    ) -> tuple[Trajectory, Spans]:
        """The mean of following the guess forwards and backwards, no faster than is allowed."""
        longitude = trajectory.longitude
        inside = burns.contains(longitude - 1e-9) | burns.contains(longitude + 1e-9)
        lit = trajectory[inside]
        axes = model.local_axes(lit.states, lit.longitude)
        wanted = np.einsum("nij,ni->nj", axes, lit.direction)
        steps = np.diff(lit.states[:, TIME]).clip(0) * self._rate
        steps = np.minimum(steps, _FASTEST_GUESS * np.diff(lit.longitude))
        if (np.linalg.norm(np.diff(wanted, axis=0), axis=1) < 1.05 * steps + 3 * _JUMP_RAD).all():
            return trajectory, burns

        def followed(aims: Array, reach: Array) -> Array:
            return _follow_kernel(model).iterate(aims[0], np.column_stack([aims[1:], reach]))

        middle = unit(followed(wanted, steps) + followed(wanted[::-1], steps[::-1])[::-1])
        direction = trajectory.direction.copy()
        direction[inside] = np.einsum("nij,nj->ni", axes, followed(middle, steps))
        return replace(trajectory, direction=direction), burns

    def add(self, context: MeshContext) -> HeldRule:
        return _HeldTurnRate(context, self._rate)


class _HeldTurnRate(HeldRule):
    def __init__(self, context: MeshContext, rate: float) -> None:
        self.model, self._rate = context.model, rate
        nlp, group = context.nlp, context.groups[0]
        self._context, self._arcs = context, context.mesh.arc[group.intervals]
        offsets, axes = _knots(group, group.triples)
        self._variables = np.hstack([group.spans, offsets])
        self._data = np.hstack([context.mesh.fractions[group.intervals], axes])
        turn, allowed = self._measured()
        self._near = near = (allowed < 1.5 * turn + 1).any(axis=1)
        room = _ROUNDING_RAD + _ROOM_RAD
        self._constraints = nlp.constraints(
            _NAME, (int(near.sum()), 3), -np.inf, room, _CONSTRAINT_SCALE
        )
        if near.any():
            kernel = _rate_at_knots_kernel(self.model, rate)
            nlp.add(kernel, self._variables[near], self._constraints, self._data[near])
        self._add_slews(context, group)

    def overlooked(self, flown: Trajectory) -> bool:
        turn, allowed = self._measured()
        return bool(((turn > allowed) & (allowed > _ROUNDING_RAD))[~self._near].any())

    def tighten(self, overcorrection: float) -> float:
        """Each constraint is moved to stand for the worst of the samples that are nearest to it."""
        nlp, closed = self._context.nlp, self._context.closed
        turn, allowed = self._measured()
        # Before any arc has been closed, a short one may yet vanish.
        held = allowed.min(axis=1) > 10 * _ROUNDING_RAD if closed is None else ~closed[self._arcs]
        nearest, excess = np.round(2 * _SHARES), turn - allowed
        worst = np.column_stack([excess[:, nearest == knot].max(axis=1) for knot in range(3)])
        at_knots, room = (each[:, :: len(_SHARES) // 2] for each in (turn, allowed))
        most = (at_knots - worst - overcorrection * worst.clip(0)).clip(room / 2, room)
        shift = (np.hypot(most, _ROUNDING_RAD) - room)[self._near]
        shift = np.where(held[self._near, None], shift - nlp.constraint_high[self._constraints], 0)
        nlp.shift[self._constraints] = (
            np.minimum(shift, nlp.shift[self._constraints]) if overcorrection else shift
        )
        return float((excess[held] / allowed[held]).max(initial=0) / _TOLERANCE)

    def _measured(self) -> tuple[Array, Array]:
        """The turn that each sample's rate would make over its interval, and the most allowed."""
        z, kernel = self._context.nlp.z[self._variables], _rate_kernel(self.model, self._rate)
        shares = np.ones((len(z), 1)) * _SHARES
        samples = [kernel(z, np.column_stack([self._data, share])) for share in shares.T]
        turn, allowed = np.dstack(samples).swapaxes(0, 1)
        return turn, allowed

    def _add_slews(self, context: MeshContext, group: Group) -> None:
        """From the last knot of each powered arc to the first of the next."""
        last = np.flatnonzero(np.diff(self._arcs))
        edges = np.column_stack([self._arcs[last] + 1, self._arcs[last + 1]])
        knots = np.column_stack([group.triples[last, 2], group.triples[last + 1, 0]])
        offsets, axes = _knots(group, knots)
        if (joined := edges[:, 0] == edges[:, 1]).any():
            constraints = context.nlp.constraints(
                _NAME, (int(joined.sum()), 2), -_JUMP_RAD / 2, _JUMP_RAD / 2
            )
            context.nlp.add(_join_kernel(self.model), offsets[joined], constraints, axes[joined])
        nearest = context.mesh.edges[edges] + context.mesh.trust_radius[edges] * [1, -1]
        brief = ~joined & (self._rate * np.diff(context.guess.times_at(nearest))[:, 0] < np.pi)
        if brief.any():
            room = _SLEW_ROUNDING_RAD + _ROOM_RAD
            constraints = context.nlp.constraints(
                _NAME, int(brief.sum()), -np.inf, room, _CONSTRAINT_SCALE
            )
            variables = np.hstack([context.edge_variables[edges].reshape(len(last), -1), offsets])
            context.nlp.add(
                _slew_kernel(self.model, self._rate), variables[brief], constraints, axes[brief]
            )


def _knots(group: Group, which: Array) -> tuple[Array, Array]:
    """For each row of knots, the variables and the data that give their directions."""
    offsets, data = group.knots.variables[which, :2], group.knots.data[which, :9]
    count = which.shape[1]
    return offsets.reshape(-1, 2 * count), data.reshape(-1, 9 * count)


def _directions(offsets: Expr, axes: Expr) -> list[Expr]:
    return list(map(Burn().direction, ca.vertsplit(offsets, 2), ca.vertsplit(axes, 9)))


def _length(vector: Expr, rounding: float) -> Expr:
    return ca.sqrt(ca.sumsqr(vector) + rounding**2)


def _turn_and_allowed(
    model: Model, rate: float, z: Expr, data: Expr, share: Expr
) -> tuple[Expr, Expr]:
    """The turn, as a vector, that the rate at this share of an interval would make over it."""
    n, s = model.size, ca.SX.sym("s")
    first, last = (z[2 * n] + data[side] * (z[2 * n + 1] - z[2 * n]) for side in (0, 1))
    aim = ca.horzcat(*_directions(z[2 * n + 2 :], data[2:29])) @ ca.vertcat(*parabola(s))
    aim /= ca.norm_2(aim)
    turn = ca.jacobian(aim, s) + (last - first) * ca.vertcat(-aim[1], aim[0], 0)
    at = model.at(z[:n] + share * (z[n : 2 * n] - z[:n]), first + share * (last - first))
    allowed = number(rate) * (last - first) / at.sweep_rate
    return ca.substitute(turn, s, ca.SX(share)), allowed


@per_model
def _rate_at_knots_kernel(model: Model, rate: float) -> Kernel:
    def at_knots(z: Expr, data: Expr) -> Expr:
        pairs = (_turn_and_allowed(model, rate, z, data, share) for share in (0, 0.5, 1))
        return ca.vertcat(*(_length(turn, _ROUNDING_RAD) - allowed for turn, allowed in pairs))

    return Kernel(at_knots, 2 * model.size + 8, 29)


@per_model
def _rate_kernel(model: Model, rate: float) -> Kernel:
    def anywhere(z: Expr, data: Expr) -> Expr:
        turn, allowed = _turn_and_allowed(model, rate, z, data, data[29])
        return ca.vertcat(ca.norm_2(turn), allowed)

    return Kernel(anywhere, 2 * model.size + 8, 30, derivatives=False)


@per_model
def _join_kernel(model: Model) -> Kernel:
    def apart(offsets: Expr, axes: Expr) -> Expr:
        before, after = _directions(offsets, axes)
        return ca.reshape(axes[3:9], 3, 2).T @ (after - before)

    return Kernel(apart, 4, 18, hot=False)


@per_model
def _slew_kernel(model: Model, rate: float) -> Kernel:
    n = model.size + 1

    def excess(z: Expr, axes: Expr) -> Expr:
        edges, aims = ca.vertsplit(z[: 2 * n], n), _directions(z[2 * n :], axes)
        before, after = (
            model.osculating_point(edge[:-1], edge[-1]).to_inertial @ aim
            for edge, aim in zip(edges, aims, strict=True)
        )
        angle = 2 * ca.atan2(
            _length(after - before, _SLEW_ROUNDING_RAD), _length(after + before, 0.03)
        )
        # The rounding at half a turn takes off less than this factor puts on.
        return 1.01 * angle - number(rate) * (z[n + TIME] - z[TIME])

    return Kernel(excess, 2 * n + 4, 18)


@per_model
def _follow_kernel(model: Model) -> Kernel:
    def nearer(aim: Expr, data: Expr) -> Expr:
        wanted, reach = data[:3], ca.fmin(data[3], np.pi)
        aside = wanted - ca.dot(wanted, aim) * aim
        aside /= ca.fmax(ca.norm_2(aside), 1e-300)
        turned = ca.cos(reach) * aim + ca.sin(reach) * aside
        return ca.if_else(ca.dot(wanted, aim) >= ca.cos(reach), wanted, turned / ca.norm_2(turned))

    return Kernel(nearer, 3, 4, derivatives=False, hot=False)


def terms(assembly: Assembly) -> list[Term]:
    rate_deg_s = assembly.problem.attitude.max_turn_rate_deg_s
    return [TurnRate(float(np.radians(rate_deg_s) * assembly.units.time_s))] if rate_deg_s else []
