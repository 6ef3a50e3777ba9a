"""The limit on the share of each revolution for which the engine may run."""

import math
from collections.abc import Iterator

import numpy as np

from lowthrust_oc.problem import Problem
from lowthrust_oc.verify.dynamics import POSITION, VELOCITY
from lowthrust_oc.verify.plan import Array, FlightPlan, electric_from_s
from lowthrust_oc.verify.steps import Samples, angle, dot, length
from lowthrust_oc.verify.verification import Check

SHARE_LIMIT, MARK_LIMIT = 1e-5, 0.02


class BurnShare:
    """Adds up, between the plan's marks, the burn time, the angle swept and the plane's turn.

    With a chemical stage, the first revolution begins at the last impulse. A stay at a body counts
    for neither time nor angle.
    """

    def __init__(self, problem: Problem, plan: FlightPlan, max_share: float) -> None:
        self._mu_km3_s2, self._max_share = problem.body.mu_km3_s2, max_share
        self._edges_s = np.r_[electric_from_s(plan), plan.revolution_starts_s[1:], plan.flight_s]
        self._totals = np.zeros((3, len(self._edges_s)))  # from departure to each edge
        self._arrival = np.full(6, np.nan)
        met = zip(problem.via, plan.encounters_s, strict=False)
        self._stays_s = np.reshape([times_s for each, times_s in met if each.is_at_body], (-1, 2))

    def watch(self, samples: Samples) -> None:
        steps = samples.steps
        ends = (steps.before, steps.after)
        normals = [np.cross(state[POSITION], state[VELOCITY], axis=0) for state in ends]
        burn_s = steps.length_s * steps.command.burning[steps.piece]
        gains = (burn_s, angle(*(state[POSITION] for state in ends)), angle(*normals))
        t_s = np.append(steps.start_s[0], steps.start_s + steps.length_s)
        in_flight = 1 - np.diff(self._stayed_s(t_s)) / steps.length_s.clip(1e-9)
        for total, gain in zip(self._totals, gains, strict=True):
            total += np.interp(self._edges_s, t_s, np.append(0, np.cumsum(gain * in_flight)))
        self._arrival = steps.after[:, -1]

    def checks(self) -> Iterator[Check]:
        burn_s, swept_rad, turned_rad = np.diff(self._totals)
        flown_s = np.diff(self._edges_s - self._stayed_s(self._edges_s))
        durations_s = np.append(flown_s[:-1], self._last_period_s())
        excess = np.max(burn_s / durations_s) - self._max_share
        yield Check("burn_share_excess", np.maximum(excess, 0), SHARE_LIMIT)
        # True longitude depends on the axes, and differs from the angle swept by up to the turn.
        off_rad = np.append(np.abs(swept_rad[:-1] - math.tau), swept_rad[-1] - math.tau)
        off = np.max(off_rad - turned_rad, initial=0) / math.tau
        yield Check("revolution_mark_error", off, MARK_LIMIT)

    def _stayed_s(self, t_s: Array) -> Array:
        """At bodies, by each of these times."""
        starts_s, ends_s = self._stays_s.T
        return np.asarray((t_s[:, None].clip(starts_s, ends_s) - starts_s).sum(axis=1))

    def _last_period_s(self) -> float:
        position, velocity = self._arrival[POSITION], self._arrival[VELOCITY]
        inverse_a = float(2 / length(position) - dot(velocity, velocity) / self._mu_km3_s2)
        return math.tau / math.sqrt(self._mu_km3_s2 * inverse_a**3) if inverse_a > 0 else math.inf
