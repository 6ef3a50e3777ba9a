"""A flight's launch, encounters and arrival, with their dates and what happens at each."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from lowthrust_oc.astro.epoch import utc_after
from lowthrust_oc.astro.sky import body_axes
from lowthrust_oc.problem import DAY_S, Assist, CelestialBody, Problem, Stay
from lowthrust_oc.results.history import Elements, History
from lowthrust_oc.results.totals import chemical_burns
from lowthrust_oc.verify import FlightPlan
from lowthrust_oc.verify.plan import body_state, jumps_of
from lowthrust_oc.verify.swing import swing_of

_SAME_INSTANT_S = 1e-3
_LONGEST_DATED_S = 1e11  # a failed iterate may last longer than a calendar does


class Event(NamedTuple):
    """`kind` is "launch", "arrival" or an encounter's. `days` count from the launch.

    The mass is that on getting there. `delta_v_km_s` and `propellant_kg` are a chemical burn's, and
    the four elements are those of a stay in orbit. A figure that this kind lacks is None.
    """

    kind: str
    body: str | None
    days: float
    epoch: str | None
    mass_kg: float
    excess_speed_km_s: float | None = None
    declination_deg: float | None = None
    turn_deg: float | None = None
    periapsis_km: float | None = None
    stay_days: float | None = None
    mass_change_kg: float | None = None
    delta_v_km_s: float | None = None
    propellant_kg: float | None = None
    a_km: float | None = None
    e: float | None = None
    i_deg: float | None = None
    raan_deg: float | None = None


def sample_at(history: History, t_s: float) -> int:
    """The first at this time, which is before any jump there."""
    return min(int(np.searchsorted(history.t_s, t_s - _SAME_INSTANT_S)), len(history.t_s) - 1)


def events(
    problem: Problem, plan: FlightPlan, history: History, elements: Callable[[], Elements]
) -> tuple[Event, ...]:
    if not abs(plan.launch_delay_s) + history.t_s[-1] < _LONGEST_DATED_S:
        return ()
    found, burns = [], {each.t_s: each for each in chemical_burns(problem, plan)}

    def begun(kind: str, body: Any, t_s: float) -> tuple[Event, Any]:
        sample, date = (
            sample_at(history, t_s),
            problem.epoch and utc_after(problem.epoch, plan.launch_delay_s + t_s),
        )
        event = Event(kind, None, t_s / DAY_S, date, float(history.mass_kg[sample]))
        if kind != "launch" and (burn := burns.get(t_s)):
            event = event._replace(
                delta_v_km_s=burn.delta_v_km_s, propellant_kg=float(burn.propellant_kg)
            )
        if not isinstance(body, CelestialBody):
            return event, None
        excess = history.velocity_km_s[sample] - body_state(problem, plan, body, t_s)[3:]
        return event._replace(
            body=body.name, excess_speed_km_s=round(math.hypot(*excess), 5)
        ), excess

    if isinstance(problem.departure, CelestialBody):
        event, excess = begun("launch", problem.departure, 0.0)
        if event.excess_speed_km_s:
            sine = excess @ body_axes(problem.body)[:, 2] / math.hypot(*excess)
            event = event._replace(declination_deg=math.degrees(math.asin(sine)))
        found.append(event)
    for each, (start_s, end_s), jump in zip(
        problem.via, plan.encounters_s, jumps_of(plan), strict=False
    ):
        event, excess = begun(each.kind, each.body, start_s)
        own: dict[str, Any] = {"mass_change_kg": each.mass_change_kg or None}
        if isinstance(each, Assist):
            swing = swing_of(each, excess, jump[:3])
            own |= {"turn_deg": swing.turn_deg, "periapsis_km": swing.periapsis_km}
        if isinstance(each, Stay):
            own = {"stay_days": (end_s - start_s) / DAY_S, "mass_change_kg": each.mass_change_kg}
        if each.is_in_orbit:
            sample = sample_at(history, start_s)
            own |= {name: float(getattr(elements(), name)[sample]) for name in Elements._fields[:4]}
        found.append(event._replace(**own))
    if isinstance(problem.target, CelestialBody):
        t_s = plan.flight_s if plan.capture_kg else float(history.t_s[-1])
        found.append(begun("arrival", problem.target, t_s)[0])
    return tuple(found)
