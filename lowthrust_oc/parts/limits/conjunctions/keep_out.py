"""The region round the other object in which a conjunction's probability is over its limit."""

from collections.abc import Callable, Sequence
from functools import cached_property

import casadi as ca
import numpy as np

from lowthrust_oc.astro.collision import Encounter, plane_across, rtn_axes
from lowthrust_oc.errors import InputError
from lowthrust_oc.nlp.symbols import Array, Expr
from lowthrust_oc.problem.conjunctions import FARTHEST_KM, Conjunction

_BACK_OFF = 0.99  # of the limit
_FLIGHT_ERROR_KM = np.array([5e-5, 1e-3, 5e-5])  # that the correction may leave: up, ahead, aside
_ANGLES = np.linspace(0, np.pi, 24, endpoint=False)
_HALVINGS = 20
_FAR_SIGMAS = 16.0  # beyond the edge at any limit
_SAME_REGION = 0.1  # of the probability, by which the orbits' curves may change it

Model = Callable[[Array], Encounter]  # from the spacecraft's state in the CDM's terms


def keep_outs_of(
    name: str, conjunction: Conjunction, time: float, coasted: Array
) -> list["KeepOut"]:
    """One region, or two where the straight and the curved encounter differ."""
    straight, curved = conjunction.straight_encounter, conjunction.curved_encounter
    _require_near(name, conjunction, coasted)
    both = KeepOut(name, conjunction, time, coasted, [straight, curved])
    chances = [each(both.in_cdm(coasted)).probability() for each in (straight, curved)]
    if np.ptp(chances) <= _SAME_REGION * max(chances):
        return [both]
    return [KeepOut(name, conjunction, time, coasted, [each]) for each in (straight, curved)]


class KeepOut:
    """In sigmas of the combined covariance, widened by the disc's, the region is nearly a circle.

    A state is the spacecraft's at the TCA under the problem's forces, in km and km/s. `coasted` is
    the one without burns. The first of the `models` gives the sigmas, and the edge holds for all.
    """

    DATA = 15  # the numbers that turn a state into the relative one in sigmas

    def __init__(
        self,
        name: str,
        conjunction: Conjunction,
        time: float,
        coasted: Array,
        models: Sequence[Model],
    ) -> None:
        self.name, self.conjunction, self.time, self.coasted = name, conjunction, time, coasted
        self._origin, self._models = _undisplaced(conjunction, coasted), models
        self._turn = rtn_axes(conjunction.primary.state).T @ rtn_axes(self._origin)
        self._encounter = met = models[0](self.in_cdm(coasted))
        self._sigma = np.linalg.cholesky(met.covariance + np.eye(3) * met.radius**2 / 4)
        self._scaling = np.linalg.solve(self._sigma, turn := met.turn @ self._turn)
        self._other = coasted - np.r_[met.offset @ turn, met.velocity @ turn]
        self.data = np.r_[self._scaling.ravel(order="F"), self._other]
        self._plane = plane_across(np.linalg.solve(self._sigma, met.velocity))
        in_plane = self._plane @ self._scaling
        self._slack = float(np.linalg.norm(in_plane @ rtn_axes(coasted).T * _FLIGHT_ERROR_KM))
        self.narrowest_km = 1 / np.linalg.norm(in_plane, 2)

    @staticmethod
    def distance(state: Expr, data: Expr) -> Expr:
        """The length of the miss, for a program."""
        scaled = ca.reshape(data[:9], 3, 3) @ ca.reshape(state - data[9:], 3, 2)
        offset, velocity = ca.horzsplit(scaled)
        return ca.sqrt(ca.sumsqr(ca.cross(offset, velocity)) / ca.sumsqr(velocity) + 1e-12)

    def miss(self, states: Array) -> Array:
        """In sigmas, along two axes of the encounter plane."""
        return np.asarray(self._across(states) @ self._plane.T)

    def edge(self, directions: Array) -> Array:
        """The least distance in each of these directions of that plane, to first order."""
        angles = np.arctan2(directions[..., 1], directions[..., 0])
        return np.interp(angles, _ANGLES, self._edges, period=np.pi)

    def edge_towards(self, state: Array) -> float:
        """The same exactly, on the side of this state, by the secant rule on each model."""
        across = self._across(state)
        distance, rough = float(np.linalg.norm(across)), float(self.edge(self.miss(state)))
        if not 0 < distance < _FAR_SIGMAS:
            return rough
        outwards = across / distance @ self._scaling
        step = np.r_[outwards / (outwards @ outwards), 0, 0, 0]  # the shortest that adds a sigma

        def excess(sigmas: float) -> float:
            ours = self.in_cdm(state + step * (sigmas - distance))
            chance = max(1e-300, *(each(ours).probability() for each in self._models))
            return float(np.log(chance / (_BACK_OFF * self.conjunction.max_probability)))

        edge, before = rough, rough + 0.05
        over = excess(before)
        for _ in range(_HALVINGS):
            over, earlier = excess(edge), over
            if (slope := (over - earlier) / (edge - before)) >= 0:  # there is no edge near here
                return rough
            edge, before = edge - float(np.clip(over / slope, -1, 1)), edge
            if abs(edge - before) < 1e-5:
                break
        return edge + self._slack

    def probability_at(self, miss: Array) -> Array:
        return self._encounter.probability_from(miss @ self._plane @ self._sigma.T)

    def in_cdm(self, state: Array) -> Array:
        """The CDM's own state, with the displacement added in the orbit's local axes."""
        moved = (state - self._origin).reshape(2, 3) @ self._turn.T
        return np.asarray(self.conjunction.primary.state + moved.ravel())

    def _across(self, states: Array) -> Array:
        """The miss as three numbers, since a large displacement tilts the plane."""
        relative = np.split(states - self._other, 2, axis=-1)
        offset, velocity = (each @ self._scaling.T for each in relative)
        along = (offset * velocity).sum(-1, keepdims=True) / (velocity**2).sum(-1, keepdims=True)
        return np.asarray(offset - along * velocity)

    @cached_property
    def _edges(self) -> Array:
        """By bisection. They are 0 where the covariance is so wide that no pass is too near."""
        directions, low = np.c_[np.cos(_ANGLES), np.sin(_ANGLES)], np.zeros(len(_ANGLES))
        for step in _FAR_SIGMAS / 2 ** np.arange(1, _HALVINGS):
            chances = self.probability_at(directions * (low + step)[:, None])
            low += step * (chances > _BACK_OFF * self.conjunction.max_probability)
        return np.asarray(low + self._slack * (low > 0))


def _undisplaced(conjunction: Conjunction, coasted: Array) -> Array:
    return np.asarray(coasted - (conjunction.displacement or np.zeros(6)))


def _require_near(name: str, conjunction: Conjunction, coasted: Array) -> None:
    apart = _undisplaced(conjunction, coasted) - conjunction.primary.state
    radius_km, speed_km_s = np.linalg.norm(coasted.reshape(2, 3), axis=1)
    apart_km, apart_km_s = np.linalg.norm(apart.reshape(2, 3), axis=1)
    most_km_s = FARTHEST_KM * speed_km_s / radius_km
    if not (apart_km <= FARTHEST_KM and apart_km_s <= most_km_s):
        raise InputError(
            f"{name}: at the TCA, the CDM has {conjunction.primary.name} {apart_km:,.1f} km and "
            f"{1e3 * apart_km_s:,.1f} m/s from the flight that coasts from the departure, and the "
            f"most allowed is {FARTHEST_KM:g} km and {1e3 * most_km_s:.3g} m/s. Check that OBJECT1 "
            "is this spacecraft, that the departure is recent, and that the forces are realistic."
        )
