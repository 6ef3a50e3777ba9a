"""An end of the transfer that is on something that moves: a spacecraft, planet or small body."""

import casadi as ca
import numpy as np

from lowthrust_oc.physics.elements import (
    TURN,
    F,
    G,
    H,
    K,
    P,
    mean_longitude,
    rotated,
    with_velocity_change,
)
from lowthrust_oc.physics.model import Model, per_model
from lowthrust_oc.physics.symbols import Array, Expr
from lowthrust_oc.transcription.ephemeris import Ephemeris
from lowthrust_oc.transcription.kernel import Kernel
from lowthrust_oc.transcription.nlp import Nlp, NotSolved


class MeetingEnd:
    """The elements and mean longitude, less any excess velocity, match the other's.

    Near a reference time the other's motion is steady drift. `refresh` moves that time to the
    iterate's, so that at convergence the match is with its true motion. With `mean`, the elements
    are mean ones and the point's longitude is the mean longitude.
    """

    def __init__(
        self,
        nlp: Nlp,
        model: Model,
        name: str,
        point: Array,
        other: Ephemeris,
        excess_speed: tuple[float, float],
        *,
        mean: bool = False,
    ) -> None:
        self._nlp, self._model, self._point, self._other = nlp, model, point, other
        self._mean = mean
        self._excess = self._add_excess(*excess_speed) if excess_speed[1] and not mean else None
        self._variables = point if self._excess is None else np.append(point, self._excess)
        self._kernel = _meeting_kernel(model, mean, self._excess is not None)
        self._data = other.reference(self._date(), mean=mean)[None]
        self.rows = nlp.rows(name, 6)
        nlp.add(self._kernel, self._variables, self.rows, self._data)
        self.hold_phase(round(self.lead() / TURN))

    def lead(self) -> float:
        """How far this end is ahead of the other, counting whole revolutions."""
        if not np.isfinite(lead := float(self._residuals()[5])):
            raise NotSolved("the guess ends on an orbit that is not closed")
        return lead

    def elements(self) -> Array:
        """Osculating classical elements at the other's true position, with the excess velocity."""
        frame, z = self._model.frame, self._nlp.z[self._point]
        state, longitude = self._other.at(self._date())
        position, velocity = frame.cartesian(state[None], np.array([longitude]))
        if self._excess is not None:
            excess = self._nlp.z[self._excess] @ frame.local_axes(z[None], z[-2:-1])[0]
            velocity += excess * frame.speed_km_s
        return frame.osculating(position[0], velocity[0])

    def release_phase(self) -> None:
        self._nlp.row_low[self.rows[5]], self._nlp.row_high[self.rows[5]] = -np.inf, np.inf

    def hold_phase(self, laps_ahead: int) -> None:
        nlp, row = self._nlp, self.rows[5]
        nlp.row_low[row], nlp.row_high[row], nlp.shift[row] = 0, 0, TURN * laps_ahead

    def refresh(self) -> float:
        before = self._residuals()
        self._data[0] = self._other.reference(self._date(), mean=self._mean)
        return float(np.abs(self._residuals() - before).sum())

    def _date(self) -> float:
        return max(float(self._model.since_epoch(self._nlp.z[self._point])), 0.0)

    def _residuals(self) -> Array:
        return np.asarray(self._kernel(self._nlp.z[self._variables][None], self._data)[0])

    def _add_excess(self, low: float, high: float) -> Array:
        """In local axes, starting from the guess's own velocity relative to the other."""
        nlp, frame, z = self._nlp, self._model.frame, self._nlp.z[self._point]
        state, longitude = self._other.at(self._date())
        own, others = (frame.cartesian(x[None], np.array([longitude]))[1][0] for x in (z, state))
        guess = (
            frame.local_axes(z[None], np.array([longitude]))[0] @ (own - others) / frame.speed_km_s
        )
        if np.isinf(high):
            return nlp.variables(guess.clip(-0.3, 0.3), -2, 2)
        size = float(np.linalg.norm(guess)) + 1e-12
        excess = nlp.variables(
            guess * np.clip(size, low, 0.98 * high) / size, -1.1 * high, 1.1 * high, high
        )
        most = high**2 * (1 if low == high else 1 - 1e-8)
        row = nlp.rows("the excess speed", 1, low**2 or -np.inf, most, high**2)
        nlp.add(Kernel(lambda v, _: ca.sumsqr(v), 3, hot=False), excess, row)
        return excess


@per_model
def _meeting_kernel(model: Model, mean: bool, excess: bool) -> Kernel:
    n = model.size

    def residuals(z: Expr, data: Expr) -> Expr:
        x, longitude, turn = z[:5], z[n], z[n + 1]
        if excess:
            x, longitude = with_velocity_change(x, longitude, -z[n + 2 :])
        other, since = data[1:6], model.since_epoch(z) - data[0]
        shape = rotated(other[F], other[G], data[8] * since - turn)
        plane = rotated(other[H], other[K], data[9] * since - turn)
        reached = longitude if mean else mean_longitude(x[F], x[G], longitude)
        return ca.vertcat(
            x[P] / other[P] - 1,
            x[1:5] - ca.vertcat(*shape, *plane),
            reached - data[6] - data[7] * since,
        )

    return Kernel(residuals, n + 2 + 3 * excess, 10, hot=False)
