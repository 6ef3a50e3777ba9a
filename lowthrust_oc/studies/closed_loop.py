"""One flight of a plan under errors, with a new plan at intervals and trims at the end."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from lowthrust_oc.api import replan
from lowthrust_oc.astro.epoch import tt_days, utc_after
from lowthrust_oc.errors import InputError, SolveError
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.numerics.arcs import Spans
from lowthrust_oc.problem import DAY_S, EngineModel, MinimumTime, Problem, State, with_fields
from lowthrust_oc.results import Solution, totals
from lowthrust_oc.results.exports.sampling import segment_slices
from lowthrust_oc.studies.flight_errors import FlightErrors
from lowthrust_oc.studies.tank import constraints_without, tank_shapes_plan, without_tank
from lowthrust_oc.verify import FlightPlan, states_at
from lowthrust_oc.verify.arrival import miss_check

_MOST_TRIMS = 4
MOST_PLANS = 500
_TRIM_PERIODS, _TRIM_SHARE = 3.0, 0.2  # a trim takes at most these, and this of the planned flight
_LAST_LEG = 1.25  # intervals: with less than this to go, a plan is flown out
_HORIZON = 3  # times the planned flight, over which outages are drawn at a time


class ClosedLoop:
    """The truth is flown by the re-flight's integrator. Each new plan knows only its estimate.

    The operator learns the engine's real thrust from the first leg, and that an outage will last.
    """

    def __init__(
        self, nominal: Solution, errors: FlightErrors, seed: tuple[int, int], budget_s: float
    ) -> None:
        self._nominal, self._errors, self._budget_s = nominal, errors, budget_s
        engine_dice, self._outage_dice, self._dice = np.random.default_rng(seed).spawn(3)
        self._thrust_error = errors.thrust_error(engine_dice)
        self._outages, self._drawn_days = np.empty((0, 2)), 0.0
        self._solution = nominal if tank_shapes_plan(nominal) else without_tank(nominal)
        self._truth = nominal.problem
        self._day, self._plans, self._miss = 0.0, 0, math.inf
        self._mass_kg = nominal.problem.spacecraft.mass_kg

    def fly(self, replan_days: float, arrived_miss: float) -> dict[str, Any]:
        """The flight's record."""
        trims, reason = 0, None
        try:
            while True:
                self._draw_outages()
                leg_days = self._leg_days(replan_days)
                state, is_last = self._flown(leg_days), leg_days == self._solution.flight_days
                if is_last and self._miss <= arrived_miss:
                    break
                trims += is_last
                if trims > _MOST_TRIMS or self._plans >= MOST_PLANS:
                    reason = f"after {self._plans} new plans it still misses by {self._miss:.1e}"
                    break
                self._plan_again(state)
        except (SolveError, InputError) as error:
            reason = f"on day {self._day:.1f}: {error}"
        return self._record(reason)

    def _draw_outages(self) -> None:
        """To the end of the present plan, however late that has become."""
        days = _HORIZON * self._nominal.flight_days
        while self._drawn_days < self._day + self._solution.flight_days:
            more = self._drawn_days + self._errors.outages(self._outage_dice, days)
            self._outages, self._drawn_days = np.r_[self._outages, more], self._drawn_days + days

    def _leg_days(self, replan_days: float) -> float:
        """A plan is kept for as long as nothing has disturbed it."""
        days = replan_days
        if not self._errors.act_on_every_leg:
            ahead = self._outages[self._outages[:, 1] > self._day, 0] - self._day
            days *= math.floor(ahead.min(initial=1e9).clip(0) / replan_days) + 1
        left = self._solution.flight_days
        return left if left < days + (_LAST_LEG - 1) * replan_days else days

    def _flown(self, days: float) -> Array:
        """The true state after this leg."""
        plan, errors = self._solution.plan, self._errors
        scale = 1 + self._thrust_error * (not self._plans)
        rows = _with_outages(plan, (self._outages - self._day) * DAY_S)
        rows[:, 2:5] = rows[:, 2:5] @ errors.misalignment(self._dice)
        rows[:, 2:] *= scale
        density = self._truth.environment.density_scale * math.exp(
            errors.density * self._dice.normal()
        )
        truth = with_fields(self._truth, {"environment.density_scale": density})
        flown = replace(plan, rows=rows, settings=None)
        (state,) = states_at(truth, flown, [min(days * DAY_S, plan.flight_s)])
        if days == self._solution.flight_days:
            self._miss = miss_check(truth, flown, state)[0].value
        self._day, self._mass_kg = self._day + days, float(state[6])
        return np.asarray(state)

    def _plan_again(self, state: Array) -> None:
        solution, epoch = self._solution, self._epoch()
        estimate = state[:6] + self._errors.navigation_error(self._dice)
        known = State(tuple(estimate[:3]), tuple(estimate[3:6]), epoch=epoch)
        problem = solution.problem
        if not self._plans and not isinstance(problem.engine, EngineModel):
            derating = problem.engine.derating * (1 + self._thrust_error)
            problem = problem.replace(engine=problem.engine.replace(derating=derating))
        self._solution = self._replanned(
            replace(solution, problem=self._with_outage(problem)), known
        )
        true = {"departure.position_km": state[:3], "departure.velocity_km_s": state[3:6]}
        self._truth = with_fields(self._solution.problem, true)
        self._plans += 1

    def _with_outage(self, problem: Problem) -> Problem:
        """With the rest of one that is under way as an off-window."""
        begun = self._outages[self._outages[:, 0] <= self._day, 1].max(initial=0) - self._day
        if begun <= 0 or problem.engine.always_on:
            return problem
        assert problem.epoch is not None
        now = tt_days(self._epoch()) - problem.epoch_tt_days
        windows = [*problem.limits.off_windows, (now, now + begun)]
        return with_fields(problem, {"limits.off_windows": windows})

    def _replanned(self, solution: Solution, state: State) -> Solution:
        """Within the old limits while they can be kept. The tank gives way first, and then time."""
        again = partial(
            replan, state=state, mass_kg=self._mass_kg, workers=1, time_budget_s=self._budget_s
        )
        unlimited = without_tank(solution)
        timeless = constraints_without(unlimited.problem, "flight_days")
        fastest = unlimited.problem.replace(objective=MinimumTime(), constraints=timeless)
        for each in [solution] * (solution.problem != unlimited.problem) + [unlimited]:
            if each.problem != fastest:
                with suppress(SolveError, InputError):  # the second, if a limit is used up
                    return again(each, max_days=self._trim_days(state))
        return again(replace(solution, problem=fastest))

    def _trim_days(self, state: State) -> float | None:
        """The time for a trim; None if this is no trim, or the old limit leaves more."""
        solution, goal = self._solution, self._solution.problem.objective
        if self._miss == math.inf or not (limit_days := goal.days or goal.max_days):
            return None
        assert solution.departure_epoch is not None
        left_days = limit_days - (tt_days(self._epoch()) - tt_days(solution.departure_epoch))
        trim_days = min(
            _TRIM_PERIODS * _period_days(solution.problem, state),
            _TRIM_SHARE * self._nominal.flight_days,
        )
        return trim_days if left_days < trim_days else None

    def _epoch(self) -> str:
        assert self._nominal.departure_epoch is not None
        return utc_after(self._nominal.departure_epoch, self._day * DAY_S)

    def _record(self, reason: str | None) -> dict[str, Any]:
        stage, start_kg = self._nominal.problem.chemical, self._nominal.problem.spacecraft.mass_kg
        outages = self._outages.clip(max=self._day)
        drawn = {"thrust_error": self._thrust_error, "outages": int(np.sum(np.diff(outages) > 0))}
        if reason:
            return {"status": "failed", "reason": reason, **drawn, "replans": self._plans}
        return {
            "status": "arrived",
            "flight_days": self._day,
            "propellant_kg": start_kg - self._mass_kg - (stage.dropped_mass_kg if stage else 0),
            "arrival_epoch": self._epoch(),
            **drawn,
            "replans": self._plans,
            "miss": self._miss,
        }


def _period_days(problem: Problem, state: State) -> float:
    mu_km3_s2 = problem.body.mu_km3_s2
    energy = math.hypot(*state.velocity_km_s) ** 2 / mu_km3_s2
    a_km = 1 / (2 / math.hypot(*state.position_km) - energy)
    return math.tau * math.sqrt(abs(a_km) ** 3 / mu_km3_s2) / DAY_S


def _with_outages(plan: FlightPlan, outages_s: Array) -> Array:
    """The plan's rows, with these times cut out of its segments."""
    from scipy.interpolate import make_interp_spline

    rows, off, pieces = totals.rows(plan), Spans(outages_s).joined(0), [np.empty((0, 6))]
    for segment in (rows[each] for each in segment_slices(plan)):
        t_s = segment[:, 1]
        left = (Spans(t_s[None, [0, -1]]) - off).bounds
        if np.array_equal(left, t_s[None, [0, -1]]):
            pieces.append(np.column_stack([np.full(len(t_s), len(pieces)), segment[:, 1:]]))
            continue
        command = make_interp_spline(t_s, segment[:, 2:], k=min(len(t_s) - 1, 5))
        for start_s, end_s in left[np.diff(left)[:, 0] > 1]:
            times_s = np.r_[start_s, t_s[(t_s > start_s + 0.1) & (t_s < end_s - 0.1)], end_s]
            number = np.full(len(times_s), len(pieces))
            pieces.append(np.column_stack([number, times_s, command(times_s)]))
    return np.vstack(pieces)
