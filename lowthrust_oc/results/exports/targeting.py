"""Adjusting manoeuvres until, flown open loop, they follow the plan and arrive where it does."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag

from lowthrust_oc.errors import InputError
from lowthrust_oc.problem import Problem
from lowthrust_oc.results.exports.clock import on_ticks
from lowthrust_oc.results.exports.finite_burns import FiniteBurns, cutter
from lowthrust_oc.results.exports.linearised import Linearisation, linearised
from lowthrust_oc.results.exports.sampling import MOST_MISS_KM, without_stored_parts
from lowthrust_oc.results.history import Array
from lowthrust_oc.results.transfer import Transfer
from lowthrust_oc.verify import FlightPlan, conjunctions, reflight, states_at
from lowthrust_oc.verify.dynamics import Dynamics

MOST_EXTRA_THRUST = 1e-3
MOST_MANOEUVRES = 500_000
_AIMED_MISS_KM = 0.01
_MOST_FLIGHTS = 8
_MOST_CUTTINGS = 5
_WINDOWS = 64
_JOINED_TURNS_RAD = (0.5, 0.15, 0.05)
# These weigh the same: a change or a turn of every thrust, straying all the way, and the miss.
_THRUST_SHARE, _TURN_RAD, _OFF_PLAN_KM, _MISS_KM = 2e-5, 2e-4, 1.0, 1e-4


def arriving_burns(solution: Transfer) -> FiniteBurns:
    """In the RTN axes, in which a spiral's thrust turns least; or else in the inertial ones.

    The RTN axes turn with any error of the flight, and some flights are unstable for that reason.
    """
    if solution.problem.conjunctions and (few := _few_that_avoid(solution)):
        return few
    try:
        return _arriving(solution, in_rtn=True)
    except InputError:
        return _arriving(solution, in_rtn=False)


def _few_that_avoid(solution: Transfer) -> FiniteBurns | None:
    """Small burns need no steering: one manoeuvre for each, if that clears the conjunctions too."""
    problem, plan = without_stored_parts(solution.problem), solution.plan
    fine, arrival = cutter(solution, True)(1.0), states_at(problem, plan, plan.flight_s)[0, :3]
    for turn_rad in _JOINED_TURNS_RAD:
        flight = (burns := fine.joined(turn_rad)).dynamics(problem, plan)
        miss_km = math.dist(reflight.states(flight, plan.flight_s)[0, :3], arrival)
        if miss_km < _AIMED_MISS_KM and _avoids(flight):
            return burns
    return None


def _avoids(flight: Dynamics) -> bool:
    return all(check.passed for check in conjunctions.checks(reflight.passes(flight)))


def _arriving(solution: Transfer, in_rtn: bool) -> FiniteBurns:
    """Cut finer and finer, until they arrive under each reading and the engine can give them."""
    problem, plan = without_stored_parts(solution.problem), solution.plan
    cut, fineness = cutter(solution, in_rtn), 1.0
    for _ in range(_MOST_CUTTINGS):
        if not (count := len((burns := cut(fineness)).start_s)):
            return burns
        course, growth = _Course(problem, plan, burns), 2.0
        if not (apart_km := course.between_readings_km()) <= MOST_MISS_KM:
            fault = f"two readings of their delta-v would end {apart_km:.3g} km apart"
            growth = 1.2 * math.sqrt(apart_km / MOST_MISS_KM)
        else:
            burns, miss_km = course.followed(burns)
            allowed_n = (1 + MOST_EXTRA_THRUST) * burns.planned_n
            if not miss_km <= MOST_MISS_KM:
                fault = f"they would end {miss_km:.3g} km from the plan's arrival"
            elif np.any(np.linalg.norm(burns.thrust_n, axis=1) > allowed_n):
                fault = f"they would need over {MOST_EXTRA_THRUST:.1%} more thrust than is planned"
            elif not _avoids(burns.dynamics(problem, plan)):
                fault = "they would break the limit on a conjunction's probability"
            else:
                return burns
        if not growth * count <= MOST_MANOEUVRES:
            break
        fineness *= growth
    raise InputError(
        f"this flight cannot be an OPM: cut into {count:,} manoeuvres, {fault}."
        ' Export it as "steering" or "oem".'
    )


class _Course:
    """The plan's states at the ends of windows, and the least change of thrust that meets them.

    Errors are in km: one of velocity counts by how far it would carry in a radian of the orbit.
    """

    def __init__(self, problem: Problem, plan: FlightPlan, burns: FiniteBurns) -> None:
        self._problem, self._plan = problem, plan
        every = math.ceil(len(burns.end_s) / _WINDOWS)
        pairs = zip(problem.via, plan.encounters_s, strict=True)
        stays_s = np.array([start_s for each, (start_s, _) in pairs if each.is_in_orbit])
        aims_s = np.append(on_ticks(stays_s, plan.flight_s), plan.flight_s)
        ends_s = burns.end_s[every - 1 : -1 : every]
        self._ends_s = np.union1d(ends_s[ends_s < plan.flight_s], aims_s)
        self._is_aim = np.isin(self._ends_s, aims_s)
        self._states = states_at(problem, plan, self._ends_s)[:, :6]
        radius_km, speed_km_s = np.linalg.norm(self._states.reshape(-1, 2, 3), axis=2).T
        speed_km_s = np.maximum(speed_km_s, np.sqrt(problem.body.mu_km3_s2 / radius_km))
        self._scales = np.column_stack([radius_km**0, radius_km / speed_km_s]).repeat(3, axis=1)
        self._linear = _scaled(linearised(problem, plan, burns, self._ends_s), self._scales)
        self._variances = _variances_n2(burns)
        self._system = _optimality_system(self._linear, self._variances, self._is_aim)

    def between_readings_km(self) -> float:
        apart = np.zeros(self._linear.by_reading.shape[1:])
        for transition, added in zip(
            self._linear.transitions, self._linear.by_reading, strict=True
        ):
            apart = transition @ apart + added
        return float(np.linalg.norm(apart, axis=0).max())

    def followed(self, burns: FiniteBurns) -> tuple[FiniteBurns, float]:
        """By Newton's method. Returns the best that were flown, and their miss."""
        defects, best = self._linear.defects, (burns, math.inf)
        for _ in range(_MOST_FLIGHTS):
            burns = replace(burns, thrust_n=burns.thrust_n + self._change_n(defects))
            flight = burns.dynamics(self._problem, self._plan)
            errors = (reflight.states(flight, self._ends_s)[:, :6] - self._states) * self._scales
            miss_km = float(np.linalg.norm(errors[self._is_aim], axis=1).max())
            if not miss_km < best[1]:
                break
            best = burns, miss_km
            if miss_km < _AIMED_MISS_KM:
                break
            # Only the aims' errors are mended, and each is counted where it first appears.
            left = errors * self._is_aim[:, None]
            defects = left - np.einsum(
                "nij,nj->ni", self._linear.transitions, np.vstack([0 * left[0], left[:-1]])
            )
        return best

    def _change_n(self, defects: Array) -> Array:
        unknowns = np.linalg.solve(self._system, np.pad(defects.ravel(), (0, defects.size)))
        costates = unknowns[defects.size :].reshape(-1, 6)[self._linear.window]
        slopes = np.einsum("nia,ni->na", self._linear.by_thrust, costates)
        return np.asarray(np.einsum("nab,nb->na", self._variances, slopes))


def _variances_n2(burns: FiniteBurns) -> Array:
    """(manoeuvre, 3, 3): how freely each thrust may change. It turns sooner than it grows."""
    size_n = np.linalg.norm(burns.thrust_n, axis=1)
    along = np.einsum("na,nb->nab", *[burns.thrust_n / size_n.clip(1e-100)[:, None]] * 2)
    shares = _THRUST_SHARE**2 * along + _TURN_RAD**2 * (np.eye(3) - along)
    return np.asarray(
        shares * (size_n @ burns.duration_s * size_n / burns.duration_s)[:, None, None]
    )


def _scaled(linear: Linearisation, scales: Array) -> Linearisation:
    rows, before = scales[:, :, None], np.vstack([scales[:1], scales[:-1]])[:, None]
    return linear._replace(
        transitions=rows * linear.transitions / before,
        by_thrust=rows[linear.window] * linear.by_thrust,
        defects=scales * linear.defects,
        by_reading=rows * linear.by_reading,
    )


def _optimality_system(linear: Linearisation, variances: Array, is_aim: NDArray[np.bool_]) -> Array:
    """Of the linear-quadratic regulator, in each window's error and then each one's costate."""
    count = len(linear.transitions)
    gramians = np.zeros((count, 6, 6))
    spread = linear.by_thrust @ variances @ linear.by_thrust.transpose(0, 2, 1)
    np.add.at(gramians, linear.window, spread)
    onward = np.eye(6 * count) - np.pad(block_diag(*linear.transitions)[:, 6:], [(0, 0), (0, 6)])
    allowed_km = np.where(is_aim, _MISS_KM, _OFF_PLAN_KM * math.sqrt(count))
    weights = np.diag(allowed_km.repeat(6) ** -2)
    return np.block([[onward, -block_diag(*gramians)], [weights, onward.T]])
