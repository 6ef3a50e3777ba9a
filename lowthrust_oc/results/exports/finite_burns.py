"""The engine's burns cut into manoeuvres, each of constant thrust and flow."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import make_interp_spline

from lowthrust_oc.problem import Problem
from lowthrust_oc.results import totals
from lowthrust_oc.results.exports.clock import on_ticks
from lowthrust_oc.results.exports.sampling import at_rows, segment_slices
from lowthrust_oc.results.history import Array
from lowthrust_oc.results.transfer import Transfer
from lowthrust_oc.verify import FlightPlan
from lowthrust_oc.verify.dynamics import Dynamics
from lowthrust_oc.verify.plan import chemical_impulses

_MOST_TURN_RAD = math.radians(2)  # of the thrust, within one manoeuvre
_SAME_S = 1e-3
_FEWEST = 64  # in a flight, so that there are enough to steer it by


@dataclass(frozen=True, eq=False)
class FiniteBurns:
    """Each array has a row for each manoeuvre. `planned_n` is the plan's greatest thrust in it.

    The thrust is held in the radial, transverse and normal axes, or else in the problem's.
    """

    start_s: Array
    end_s: Array
    thrust_n: Array
    used_kg: Array
    planned_n: Array
    unburnt_kg: Array  # the mass at each ignition, had no earlier one used propellant
    in_rtn: bool

    @property
    def duration_s(self) -> Array:
        return self.end_s - self.start_s

    @cached_property
    def ignition_kg(self) -> Array:
        return self.unburnt_kg - self.used_kg.cumsum() + self.used_kg

    @cached_property
    def effective_kg(self) -> Array:
        """The impulse over the delta-v: by the rocket equation, the logarithmic mean mass."""
        burnt = -np.log1p(-self.used_kg / self.ignition_kg)
        return np.divide(self.used_kg, burnt, out=self.ignition_kg.copy(), where=burnt > 0)

    @property
    def delta_v_km_s(self) -> Array:
        return self.thrust_n * (1e-3 * self.duration_s / self.effective_kg)[:, None]

    def mass_kg(self, which: NDArray[np.intp], t_s: Array) -> Array:
        share = (t_s - self.start_s[which]) / self.duration_s[which]
        return self.ignition_kg[which] - share * self.used_kg[which]

    def joined(self, most_turn_rad: float) -> "FiniteBurns":
        """Those end to end become one, for as long as the thrust changes by about this at most."""
        changes = np.linalg.norm(np.diff(self.thrust_n, axis=0), axis=1) / self.planned_n[1:]
        firsts, turned = [0], 0.0
        for index, change in enumerate(changes, 1):
            turned += change
            if turned > most_turn_rad or self.start_s[index] - self.end_s[index - 1] > _SAME_S:
                firsts.append(index)
                turned = 0.0
        start_s, end_s = self.start_s[firsts], np.maximum.reduceat(self.end_s, firsts)
        impulses_n_s = np.add.reduceat(self.thrust_n * self.duration_s[:, None], firsts)
        return replace(
            self,
            start_s=start_s,
            end_s=end_s,
            thrust_n=impulses_n_s / (end_s - start_s)[:, None],
            used_kg=np.add.reduceat(self.used_kg, firsts),
            planned_n=np.maximum.reduceat(self.planned_n, firsts),
            unburnt_kg=self.unburnt_kg[firsts],
        )

    def dynamics(self, problem: Problem, plan: FlightPlan) -> Dynamics:
        """Of a flight with these in place of the plan's rows."""
        command = np.column_stack([self.thrust_n, self.used_kg / self.duration_s])
        number = np.arange(len(command))
        ends = [np.column_stack([number, t_s, command]) for t_s in (self.start_s, self.end_s)]
        plan = replace(plan, rows=np.stack(ends, axis=1).reshape(-1, 6), settings=None)
        return Dynamics(problem, plan, thrust_in_rtn=self.in_rtn)


def cutter(solution: Transfer, in_rtn: bool) -> Callable[[float], FiniteBurns]:
    """Gives manoeuvres with the plan's impulse and propellant, this many times finer than usual."""
    plan = solution.plan
    thrust_n = totals.rows(plan)[:, 2:5]
    if in_rtn:
        thrust_n = np.einsum("anx,nx->na", np.array(at_rows(solution).local_axes()), thrust_n)
    command = np.column_stack([thrust_n, totals.rows(plan)[:, 5]])
    t_s, size_n = totals.rows(plan)[:, 1], np.linalg.norm(thrust_n, axis=1)
    segments = segment_slices(plan)
    longest_s = sum(np.ptp(t_s[rows]) for rows in segments) / _FEWEST
    integrals = [
        make_interp_spline(t_s[rows], command[rows], k=min(len(t_s[rows]) - 1, 5)).antiderivative()
        for rows in segments
    ]
    kicks_s, changes_kg = totals.impulses(plan)[:, [0, 4]].T
    free_s = on_ticks(chemical_impulses(plan)[:, 0], plan.flight_s).max(initial=0)

    def cut(fineness: float) -> FiniteBurns:
        found, earliest_s = [np.empty((0, 7))], free_s
        for rows, integral in zip(segments, integrals, strict=True):
            cuts_s = _cuts_s(t_s[rows], thrust_n[rows], longest_s, fineness)
            cuts_s = np.unique(on_ticks(cuts_s, plan.flight_s).clip(earliest_s))
            at_cuts_n = np.interp(cuts_s, t_s[rows], size_n[rows])
            most_n = np.maximum(at_cuts_n[:-1], at_cuts_n[1:])
            gained = np.diff(integral(cuts_s), axis=0)
            found.append(np.column_stack([cuts_s[:-1], cuts_s[1:], gained, most_n]))
            earliest_s = cuts_s[-1]
        table = np.vstack(found)
        start_s, end_s, *_, used_kg, most_n = table.T
        mean_n = table[:, 2:5] / (end_s - start_s)[:, None]
        most_n = np.maximum(most_n, np.linalg.norm(mean_n, axis=1))
        unburnt_kg = (
            solution.launch_mass_kg + ((start_s + end_s)[:, None] / 2 > kicks_s) @ changes_kg
        )
        return FiniteBurns(start_s, end_s, mean_n, used_kg.clip(0), most_n, unburnt_kg, in_rtn)

    return cut


def _cuts_s(t_s: Array, thrust_n: Array, longest_s: float, fineness: float) -> Array:
    """Evenly by time and by the change of the thrust, which for a turn is its angle."""
    most_n = np.linalg.norm(thrust_n, axis=1).max() or 1
    turns_rad = np.linalg.norm(np.diff(thrust_n, axis=0), axis=1) / most_n
    needed = np.append(0, np.hypot(turns_rad / _MOST_TURN_RAD, np.diff(t_s) / longest_s).cumsum())
    count = math.ceil(fineness * needed[-1])
    return np.asarray(np.interp(np.linspace(0, needed[-1], count + 1), needed, t_s))
