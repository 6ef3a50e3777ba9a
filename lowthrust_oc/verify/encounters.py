"""Each assist, flyby and stay, against the body's own place."""

import math
from collections.abc import Iterator

import numpy as np

from lowthrust_oc.problem import DAY_S, Assist, Encounter, Flyby, Planet, Problem, SpkBody, Stay
from lowthrust_oc.verify.arrival import MISS_LIMIT, miss_of_body
from lowthrust_oc.verify.ends import RELATIVE_LIMIT, SCHEDULE_LIMIT_DAYS, tt_days
from lowthrust_oc.verify.pauses import TIMING_LIMIT_S
from lowthrust_oc.verify.plan import Array, FlightPlan, Segments, body_state, impulses_of, require
from lowthrust_oc.verify.steps import Samples
from lowthrust_oc.verify.verification import Check

SPEED_LIMIT_KM_S = 3e-5  # a millionth of the Earth's
RADIUS_LIMIT = 1e-4  # of the least radius
_JUST_BEFORE_S = 1e-6  # at the instant itself, the flight is already past any impulse


class Encounters:
    """Watches for the state in which the flight reaches each."""

    def __init__(self, problem: Problem, plan: FlightPlan) -> None:
        require(len(plan.encounters_s) == len(problem.via), "the plan does not time each of via")
        self._problem, self._plan = problem, plan
        self._times_s = np.array(plan.encounters_s)[:, 0] - _JUST_BEFORE_S
        self._states = np.full((len(problem.via), 6), np.nan)

    def watch(self, samples: Samples) -> None:
        steps = samples.steps
        now = (self._times_s >= steps.start_s[0]) & (self._times_s <= samples.t_s[-1, -1])
        if now.any():
            at = steps.at(self._times_s[now])
            self._states[now] = np.concatenate([at.position_km, at.velocity_km_s])[:, 0].T

    def checks(self) -> Iterator[Check]:
        problem, plan = self._problem, self._plan
        impulses, expected = impulses_of(plan), 0
        for n, (each, times_s) in enumerate(zip(problem.via, plan.encounters_s, strict=True)):
            jump = impulses[impulses[:, 0] == times_s[1], 1:].sum(axis=0)
            expected += bool(isinstance(each, Assist) or each.change_kg)
            for check in self._of_one(each, times_s, self._states[n], jump):
                yield Check(f"via_{n + 1}_{check.name}", check.value, check.limit)
        yield Check("impulse_count_error", abs(len(impulses) - expected) + _strays(plan), 0)

    def _of_one(
        self, each: Encounter, times_s: tuple[float, float], state: Array, jump: Array
    ) -> Iterator[Check]:
        problem, (start_s, end_s) = self._problem, times_s
        body = body_state(problem, self._plan, each.body, start_s)
        fastest = (each.max_speed_km_s if isinstance(each, Flyby) else None) or math.inf
        speeds = 0, 0 if isinstance(each, Stay) else fastest
        yield Check("miss", miss_of_body(state, body, speeds, problem.body.mu_km3_s2), MISS_LIMIT)
        day, days = tt_days(problem, self._plan, start_s), (end_s - start_s) / DAY_S
        (first, last), (shortest, longest) = each.span_tt_days, each.stay_days
        off_days = max(first - day, day - last, shortest - days, days - longest, 0)
        off_days = max(off_days, day + days - each.body.span_tt_days[1])
        yield Check("off_schedule_days", off_days, SCHEDULE_LIMIT_DAYS)
        slack_kg = RELATIVE_LIMIT * problem.spacecraft.mass_kg
        yield Check("mass_error_kg", abs(jump[3] - each.change_kg), slack_kg)
        if isinstance(each, Assist):
            yield from _swing_checks(each, state[3:] - body[3:], jump[:3])
        else:
            yield Check("speed_error_km_s", math.hypot(*jump[:3]), 0)


def _swing_checks(assist: Assist, arriving_km_s: Array, change_km_s: Array) -> Iterator[Check]:
    speed_km_s, turn_km_s = math.hypot(*arriving_km_s), math.hypot(*change_km_s)
    gain_km_s = math.hypot(*arriving_km_s + change_km_s) - speed_km_s
    yield Check("speed_error_km_s", abs(gain_km_s), SPEED_LIMIT_KM_S)
    least_km = assist.mu_and_least_radius_km[1]
    below_km = least_km - assist.periapsis_km(speed_km_s, turn_km_s)
    yield Check("below_min_radius_km", max(below_km, 0), RADIUS_LIMIT * least_km)


def _strays(plan: FlightPlan) -> int:
    return int(np.sum(~np.isin(impulses_of(plan)[:, 0], np.array(plan.encounters_s)[:, 1])))


def checks_on_paper(problem: Problem, plan: FlightPlan, segments: Segments) -> Iterator[Check]:
    """The engine is off during each stay and forced coast, and the target's place is known."""
    inner_s = plan.encounters_s or [(t_s, t_s) for t_s in plan.waypoints_s]
    events_s, coasts_days = [(0, 0), *inner_s, (plan.flight_s,) * 2], problem.forced_coast_days
    if len(events_s) == len(coasts_days) and (problem.via or np.any(coasts_days)):
        off_s = events_s + np.multiply(coasts_days, [-DAY_S, DAY_S])
        ends_s = np.minimum.outer(segments.ends_s, off_s[:, 1])
        overlaps_s = ends_s - np.maximum.outer(segments.starts_s, off_s[:, 0])
        yield Check("burn_in_forced_coast_s", overlaps_s.max(initial=0), TIMING_LIMIT_S)
    if isinstance(target := problem.target, Planet | SpkBody):
        (first, last), day = target.span_tt_days, tt_days(problem, plan, plan.flight_s)
        if (outside_days := max(first - day, day - last)) > 0:
            yield Check("outside_ephemeris_days", outside_days, 0)


def with_stays(problem: Problem, plan: FlightPlan, t_s: Array, states: Array) -> Array:
    """During a stay the spacecraft is where the body is, not where a coast would take it."""
    for each, (start_s, end_s) in zip(problem.via, plan.encounters_s, strict=False):
        for row in np.flatnonzero((t_s > start_s) & (t_s < end_s)):
            states[row, :6] = body_state(problem, plan, each.body, t_s[row])
    return states
