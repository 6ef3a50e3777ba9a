"""A mission's launch, encounters and arrival, with their dates and excess speeds."""

import math
from typing import Any, NamedTuple

import numpy as np

from lowthrust_oc.astro.epoch import utc_after
from lowthrust_oc.astro.sky import body_axes
from lowthrust_oc.problem import DAY_S, Assist, CelestialBody, Problem
from lowthrust_oc.results.history import History
from lowthrust_oc.verify import FlightPlan
from lowthrust_oc.verify.plan import body_state

_SAME_INSTANT_S = 1e-3
_LONGEST_DATED_S = 1e11  # a failed iterate may last longer than a calendar does


class Event(NamedTuple):
    """`kind` is "launch", "assist", "flyby", "stay" or "arrival". `days` count from the launch.

    The mass is that on getting there. A figure that this kind lacks is None.
    """

    kind: str
    body: str
    days: float
    epoch: str
    mass_kg: float
    excess_speed_km_s: float
    declination_deg: float | None = None
    turn_deg: float | None = None
    periapsis_km: float | None = None
    stay_days: float | None = None
    mass_change_kg: float | None = None


def events(problem: Problem, plan: FlightPlan, history: History) -> tuple[Event, ...]:
    if problem.epoch is None or not abs(plan.launch_delay_s) + history.t_s[-1] < _LONGEST_DATED_S:
        return ()
    epoch, found = problem.epoch, []

    def add(kind: str, body: CelestialBody, t_s: float) -> tuple[Event, Any]:
        sample = min(int(np.searchsorted(history.t_s, t_s - _SAME_INSTANT_S)), len(history.t_s) - 1)
        excess = history.velocity_km_s[sample] - body_state(problem, plan, body, t_s)[3:]
        date, mass_kg = utc_after(epoch, plan.launch_delay_s + t_s), float(history.mass_kg[sample])
        return Event(
            kind, body.name, t_s / DAY_S, date, mass_kg, round(math.hypot(*excess), 5)
        ), excess

    if isinstance(problem.departure, CelestialBody):
        event, excess = add("launch", problem.departure, 0.0)
        if event.excess_speed_km_s:
            sine = excess @ body_axes(problem.body)[:, 2] / math.hypot(*excess)
            event = event._replace(declination_deg=math.degrees(math.asin(sine)))
        found.append(event)
    for each, (start_s, end_s) in zip(problem.via, plan.encounters_s, strict=False):
        event, excess = add(each.kind, each.body, start_s)
        if isinstance(each, Assist):
            event = _with_swing(
                event, each, plan.impulses[plan.impulses[:, 0] == end_s, 1:4].sum(axis=0)
            )
        elif each.kind == "stay":
            event = event._replace(
                stay_days=(end_s - start_s) / DAY_S, mass_change_kg=each.change_kg
            )
        found.append(event)
    if isinstance(problem.target, CelestialBody):
        found.append(add("arrival", problem.target, float(history.t_s[-1]))[0])
    return tuple(found)


def _with_swing(event: Event, assist: Assist, change_km_s: Any) -> Event:
    speed_km_s, turn_km_s = event.excess_speed_km_s, math.hypot(*change_km_s)
    turn = 2 * math.asin(min(turn_km_s / 2 / speed_km_s, 1)) if speed_km_s else 0.0
    nearest_km = assist.periapsis_km(speed_km_s, turn_km_s)
    return event._replace(turn_deg=math.degrees(turn), periapsis_km=nearest_km)
