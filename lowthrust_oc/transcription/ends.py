"""The conditions at departure and arrival, and the costs. Both stages use the same ones."""

import casadi as ca
import numpy as np

from lowthrust_oc.physics.elements import MASS, TIME, TURN, F, G, P, from_classical, wrapped
from lowthrust_oc.physics.model import Model, per_model
from lowthrust_oc.physics.symbols import Array, Expr
from lowthrust_oc.transcription.boost import BoostedEnd, exhaust_speed
from lowthrust_oc.transcription.ephemeris import departure_ephemeris, target_ephemeris
from lowthrust_oc.transcription.kernel import Kernel
from lowthrust_oc.transcription.meeting import MeetingEnd
from lowthrust_oc.transcription.nlp import Nlp

PHASE = 5  # the row that ties the longitude, after those of the five elements
_REACHED = 1e-6  # a shortfall below this, and below this share of the delta-v, is the barrier's
_REACHED_SHARE = 1e-4
WIDEST = np.array([[0.01, 0, 0, *[-np.inf] * 3], [1e3, 0.97, np.pi, *[np.inf] * 3]])
_ANGLE_STIFFNESS = 1e-6  # settles a free angle that nothing else depends on
_SHORTFALL_PREMIUM = 30
_LIMIT_BACK_OFF = 3e-8


class OrbitEnd:
    """An end of the transfer lies on an orbit whose classical elements are bounded variables.

    One form then serves fixed, free and ranged elements, with no singular case. `point` holds the
    variables of the state, of the longitude and of the angle by which the axes have turned.
    """

    def __init__(
        self,
        nlp: Nlp,
        model: Model,
        point: Array,
        guess: Array,
        weight: float,
        *,
        target: bool,
    ) -> None:
        self._nlp, self._model, self._time = nlp, model, point[TIME] if target else None
        bounds = model.target_bounds if target else model.departure_bounds
        low, high = np.clip(bounds, *WIDEST)
        free = np.isinf(bounds[0])
        self._axes = model.frame.element_axes.reshape(1, 9).copy()
        self.refresh()
        guess = guess.copy()
        longitude = model.frame.equinoctial(guess, self._axes.reshape(3, 3))[5]
        guess[5] += wrapped(nlp.z[point[-2]] - longitude)
        self.variables = nlp.variables(nearest_allowed(guess, bounds), low, high)
        nlp.stiffness[self.variables] = _ANGLE_STIFFNESS * weight
        # Polar coordinates would only get in the way of a vector that is wholly free.
        loose = np.zeros(6)
        loose[1:3] = np.inf if free[[1, 4, 5]].all() else 0
        loose[3:5] = np.inf if free[2:].all() else 0
        self.rows = nlp.rows(f"the {'target' if target else 'departure'} orbit", 6, -loose, loose)
        nlp.add(_orbit_kernel(model), np.append(point, self.variables), self.rows, self._axes)

    def elements(self) -> Array:
        return np.asarray(self._nlp.z[self.variables])

    def release_phase(self) -> None:
        nlp, anomaly = self._nlp, self.variables[5]
        nlp.row_low[self.rows[PHASE]], nlp.row_high[self.rows[PHASE]] = -np.inf, np.inf
        nlp.low[anomaly] = nlp.high[anomaly] = nlp.z[anomaly]

    def refresh(self) -> float:
        """Bring the condition up to date with the iterate, and say how far it moved."""
        if self._time is None:
            return 0.0
        model, before = self._model, self._axes.copy()
        self._axes[0] = model.frame.target_axes(model.problem, self._nlp.z[self._time]).ravel()
        return float(np.abs(self._axes - before).max())


class Ends:
    """Departure, arrival, the objective and the limited costs.

    The arrival may be missed at a price, so that the program always has a solution. A shortfall
    then tells the caller that the transfer needs more revolutions, time or propellant.
    """

    def __init__(
        self,
        nlp: Nlp,
        model: Model,
        points: tuple[Array, Array],
        guesses: tuple[Array, Array],
        weight: float,
        *,
        mean: bool = False,
    ) -> None:
        self._nlp, self._model, self.weight = nlp, model, weight
        first, last = points
        origin, goal = None if mean else departure_ephemeris(model), target_ephemeris(model)
        self.departure: OrbitEnd | MeetingEnd | BoostedEnd
        self.arrival: OrbitEnd | MeetingEnd
        if origin:
            low, high = np.array(model.problem.excess_speed_bounds) / model.frame.speed_km_s
            self.departure = MeetingEnd(nlp, model, "the launch", first, origin, (low, high))
        elif model.problem.chemical:
            self.departure = BoostedEnd(nlp, model, first, guesses[0], weight)
            self.departure.refresh()
        else:
            self.departure = OrbitEnd(nlp, model, first, guesses[0], weight, target=False)
        if goal:
            excess = 0, np.inf if model.problem.is_flyby else 0
            self.arrival = MeetingEnd(nlp, model, "the meeting", last, goal, excess, mean=mean)
        else:
            self.arrival = OrbitEnd(nlp, model, last, guesses[1], weight, target=True)
        exhaust = model.drive.thrust / model.drive.flow
        exhaust = min(exhaust, exhaust_speed(model)) if model.problem.chemical else exhaust
        delta_v = float(np.clip(exhaust * nlp.scale[last[MASS]], 1e-4, 1))
        self._reached = min(_REACHED, _REACHED_SHARE * delta_v)
        self._add_costs(last, delta_v)
        self._add_shortfall(first, last, delta_v)

    @property
    def cost(self) -> float:
        return float(self._nlp.z[self._cost])

    @property
    def shortfall(self) -> float:
        return float(np.abs(np.diff(self._nlp.z[self._slack], axis=0)).sum())

    @property
    def falls_short(self) -> bool:
        return self.shortfall > self._reached

    @property
    def shortfall_share(self) -> float:
        """Roughly the share of the whole transfer that the shortfall stands for."""
        missed, prices = np.abs(np.diff(self._nlp.z[self._slack], axis=0))[0], self._nlp.price
        shortfall = float(missed @ prices[self._slack[0]] / prices[self._slack[0, P]])
        return shortfall * self._shortfall_cost / self.cost_scale / _SHORTFALL_PREMIUM

    @property
    def merit(self) -> float:
        """The cost with the shortfall's price added, to rank answers that may fall short."""
        return self.cost + self.shortfall * self._shortfall_cost

    def costs(self) -> dict[str, float]:
        values = _cost_kernel(self._model)(self._nlp.z[self._last][None])[0]
        return {cost.label: float(v) for cost, v in zip(self._model.costs, values, strict=True)}

    def slopes(self, multipliers: Array) -> dict[str, float]:
        """The objective's change per unit of each limited cost."""
        values = -multipliers[self._cost_rows[1:]] / self._nlp.price[self._cost]
        slopes: dict[str, float] = {}
        for cost, value in zip(self._model.costs[1:], values, strict=True):
            slopes[cost.label] = slopes.get(cost.label, 0.0) + float(value)
        return slopes

    def refresh(self) -> float:
        """Bring moving ends up to date with the iterate, and say how far they moved."""
        return self.departure.refresh() + self.arrival.refresh()

    def raise_price(self, factor: float) -> None:
        self._nlp.price[self._slack] *= factor

    def insist(self) -> None:
        """From now on the arrival must be met exactly."""
        self._nlp.z[self._slack] = self._nlp.high[self._slack] = 0

    def _add_costs(self, last: Array, delta_v: float) -> None:
        nlp, kernel = self._nlp, _cost_kernel(self._model)
        self._last, at = last, nlp.z[last][None]
        rows, columns = kernel.jacobian_pattern
        # A cost's scale is how much it changes when the states change by theirs.
        change = np.abs(kernel.jacobian(at, None)[0]) * nlp.scale[last][columns]
        change *= np.where(columns < MASS, max(delta_v, 0.01), 1)
        values = kernel(at)[0]
        scales = np.bincount(rows, np.nan_to_num(change), kernel.outputs).astype(float)
        scales = np.where(scales > 1e-12, scales, np.maximum(np.abs(values), 1))
        low, high = np.array([(0, 0), *((c.low, c.high) for c in self._model.costs[1:])], float).T
        high -= _LIMIT_BACK_OFF * scales * (low < high)
        names = ["the objective", *(f"the limit on {c.label}" for c in self._model.costs[1:])]
        limits = zip(names, low, high, scales, strict=True)
        self._cost_rows = np.concatenate([nlp.rows(name, 1, *rest) for name, *rest in limits])
        nlp.add(kernel, last, self._cost_rows)
        self.cost_scale = float(scales[0])
        self._cost = nlp.variables(values[:1], scale=scales[0])[0]
        nlp.add_linear(self._cost_rows[0], self._cost, -1)
        nlp.price[self._cost] = self.weight / scales[0]

    def _add_shortfall(self, first: Array, last: Array, delta_v: float) -> None:
        nlp = self._nlp
        start, end = nlp.z[first], nlp.z[last]
        speed = min(1, end[P] ** -0.5)
        # Moving an element by 1 takes about the orbital speed, which the whole cost buys in part.
        price = _SHORTFALL_PREMIUM * self.weight * speed / delta_v
        self._shortfall_cost = price / nlp.price[self._cost]
        self._slack = nlp.variables(np.zeros((2, 6)), 0, scale=1e-3 * delta_v)
        nlp.price[self._slack] = price
        nlp.price[self._slack[:, PHASE]] /= max((end[-2] - start[-2]) / TURN, 1)
        nlp.add_linear(self.arrival.rows, self._slack, [[1], [-1]])


def nearest_allowed(elements: Array, bounds: Array) -> Array:
    """The classical elements within these bounds that are nearest, angles going round."""
    elements = elements.copy()
    for angle in 3 + np.flatnonzero(np.isfinite(bounds[0, 3:])):
        middle = bounds[:, angle].mean()
        elements[angle] = middle + wrapped(elements[angle] - middle)
    return np.asarray(np.clip(elements, *bounds))


def has_phase(model: Model) -> bool:
    """Whether it matters where on the target orbit the transfer ends."""
    return bool(np.isfinite(model.target_bounds[0, 5]))


def arrival_longitude(model: Model, state: Array, elements: Array, near: float) -> float:
    """The longitude nearest to `near` at which an arrival in this state is in phase."""
    if goal := target_ephemeris(model):
        wanted = goal.at(float(model.since_epoch(state)))[1]
    else:
        low, high = model.target_bounds[:, 5]
        axes = model.frame.target_axes(model.problem, state[TIME])
        middle = model.frame.equinoctial(np.append(elements[:5], (low + high) / 2), axes)[5]
        wanted = middle + np.clip(wrapped(near - middle), (low - high) / 2, (high - low) / 2)
    return float(near + wrapped(wanted - near))


@per_model
def _orbit_kernel(model: Model) -> Kernel:
    n = model.size

    def residuals(z: Expr, axes: Expr) -> Expr:
        x, longitude, turn, classical = z[:n], z[n], z[n + 1], z[n + 2 :]
        wanted = from_classical(classical, ca.reshape(axes, 3, 3).T, turn)
        size = classical[0] * (1 - x[F] ** 2 - x[G] ** 2) / x[P] - 1
        return ca.vertcat(size, x[1:5] - ca.vertcat(*wanted[1:5]), wrapped(longitude - wanted[5]))

    return Kernel(residuals, n + 8, 9, hot=False)


@per_model
def _cost_kernel(model: Model) -> Kernel:
    n = model.size

    def values(z: Expr, _: Expr) -> Expr:
        place = model.at(z[:n], z[n] - z[n + 1], z[n + 1])
        return ca.vertcat(*(cost.value(place) for cost in model.costs))

    return Kernel(values, n + 2, hot=False)
