"""Each entry of via, against its own place, dates and propellant; and a capture."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lowthrust_oc.astro.planets import MU_AND_RADIUS_KM
from lowthrust_oc.problem import (
    DAY_S,
    Assist,
    ChemicalBurn,
    Drop,
    Encounter,
    Flyby,
    Planet,
    Problem,
    SpkBody,
    Stay,
    problem_to,
)
from lowthrust_oc.verify.arrival import MISS_LIMIT, miss_of, miss_of_body
from lowthrust_oc.verify.ends import RELATIVE_LIMIT, SCHEDULE_LIMIT_DAYS, tt_days
from lowthrust_oc.verify.pauses import TIMING_LIMIT_S
from lowthrust_oc.verify.plan import Array, FlightPlan, Segments, body_state, jumps_of, require
from lowthrust_oc.verify.steps import Samples
from lowthrust_oc.verify.swing import swing_of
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
        self._states = np.full((len(problem.via), 7), np.nan)

    def watch(self, samples: Samples) -> None:
        steps = samples.steps
        now = (self._times_s >= steps.start_s[0]) & (self._times_s <= samples.t_s[-1, -1])
        if now.any():
            at = steps.at(self._times_s[now])
            parts = at.position_km, at.velocity_km_s, at.mass_kg[None]
            self._states[now] = np.concatenate(parts)[:, 0].T

    def checks(self) -> Iterator[Check]:
        every = zip(
            self._problem.via,
            self._plan.encounters_s,
            self._states,
            jumps_of(self._plan),
            strict=True,
        )
        for number, (each, times_s, state, jump) in enumerate(every, 1):
            found = *self._of_place(each, times_s[0], state), self._of_dates(each, *times_s)
            for check in (*found, *self._of_jump(each, times_s[0], state, jump)):
                yield Check(f"via_{number}_{check.name}", check.value, check.limit)

    def _of_place(self, each: Encounter, start_s: float, state: Array) -> Iterator[Check]:
        problem, plan = self._problem, self._plan
        if each.is_at_body:
            body = body_state(problem, plan, each.body, start_s)
            fastest = (each.max_speed_km_s if isinstance(each, Flyby) else None) or math.inf
            speeds = 0, 0 if isinstance(each, Stay) else fastest
            yield Check(
                "miss", miss_of_body(state[:6], body, speeds, problem.body.mu_km3_s2), MISS_LIMIT
            )
        elif each.is_in_orbit:
            so_far = replace(plan, flight_s=start_s)
            yield Check(
                "miss", miss_of(each.body, problem_to(problem, each), so_far, state)[0], MISS_LIMIT
            )

    def _of_dates(self, each: Encounter, start_s: float, end_s: float) -> Check:
        day, days = tt_days(self._problem, self._plan, start_s), (end_s - start_s) / DAY_S
        (first, last), (shortest, longest) = each.span_tt_days, each.stay_days
        off_days = max(first - day, day - last, shortest - days, days - longest, 0)
        if each.is_at_body:
            off_days = max(off_days, day + days - each.body.span_tt_days[1])
        if isinstance(each, Drop) and each.after_days:
            off_days = max(off_days, abs(start_s / DAY_S - each.after_days))
        return Check("off_schedule_days", off_days, SCHEDULE_LIMIT_DAYS)

    def _of_jump(
        self, each: Encounter, start_s: float, state: Array, jump: Array
    ) -> Iterator[Check]:
        problem, burnt_kg = self._problem, each.mass_change_kg - jump[3]
        needed_km_s, limit_km_s = math.hypot(*jump[:3]), 0.0
        if isinstance(each, Assist):
            arriving_km_s = state[3:6] - body_state(problem, self._plan, each.body, start_s)[3:]
            swing, least_km = (
                swing_of(each, arriving_km_s, jump[:3]),
                each.mu_and_least_radius_km[1],
            )
            yield Check(
                "below_min_radius_km",
                max(least_km - swing.periapsis_km, 0),
                RADIUS_LIMIT * least_km,
            )
            needed_km_s, limit_km_s = abs(swing.gain_km_s), SPEED_LIMIT_KM_S
        if each.burn:
            yield from _burn_checks(problem, each.burn, state[6], burnt_kg, needed_km_s)
        else:
            yield Check("mass_error_kg", abs(burnt_kg), RELATIVE_LIMIT * problem.spacecraft.mass_kg)
            yield Check("speed_error_km_s", needed_km_s, limit_km_s)


def _burn_checks(
    problem: Problem, burn: ChemicalBurn, mass_kg: float, burnt_kg: float, needed_km_s: float
) -> Iterator[Check]:
    """The propellant gives the change of speed, and is in the tank."""
    error_km_s = needed_km_s - burn.delta_v_km_s(mass_kg, burnt_kg)
    yield Check("burn_error_km_s", abs(error_km_s), SPEED_LIMIT_KM_S)
    beyond_kg = max(burnt_kg - burn.max_propellant_kg, 0)
    yield Check("excess_propellant_kg", beyond_kg, RELATIVE_LIMIT * problem.spacecraft.mass_kg)


def capture_checks(problem: Problem, plan: FlightPlan, arrival: Array) -> Iterator[Check]:
    """`arrival` is the state before the burn."""
    planet = problem.target
    if not (isinstance(planet, Planet) and (burn := planet.capture)):
        require(not plan.capture_kg, "the plan has a capture burn, and the target has none")
        return
    excess_km_s = math.dist(arrival[3:6], body_state(problem, plan, planet, plan.flight_s)[3:])
    mu_km3_s2 = MU_AND_RADIUS_KM[planet.name][0]
    energies = excess_km_s**2 / 2, -mu_km3_s2 / (2 * burn.a_km)
    before, after = (math.sqrt(2 * (each + mu_km3_s2 / burn.periapsis_km)) for each in energies)
    for check in _burn_checks(problem, burn, arrival[6], plan.capture_kg, before - after):
        yield Check(f"capture_{check.name}", check.value, check.limit)


def checks_on_paper(problem: Problem, plan: FlightPlan, segments: Segments) -> Iterator[Check]:
    """The engine is off during each stay and forced coast, and the target's place is known."""
    events_s, coasts_days = (
        [(0, 0), *plan.encounters_s, (plan.flight_s,) * 2],
        problem.forced_coast_days,
    )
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
    """During a stay at a body the spacecraft is where that is, not where a coast would take it."""
    for each, (start_s, end_s) in zip(problem.via, plan.encounters_s, strict=False):
        for row in np.flatnonzero((t_s > start_s) & (t_s < end_s) & each.is_at_body):
            states[row, :6] = body_state(problem, plan, each.body, t_s[row])
    return states
