"""Seeded random problems, sized by closed forms to be reasonable and feasible."""

import math
from dataclasses import dataclass, replace
from datetime import date, timedelta

from lowthrust_oc.problem import (
    DAY_S,
    G0_M_S2,
    Body,
    Engine,
    Environment,
    MinimumPropellant,
    MinimumTime,
    Problem,
    Spacecraft,
)
from lowthrust_oc.problem.orbits.orbit import departure_bounds
from lowthrust_oc.validation.fields import choice

from .families import FAMILIES, Dice, Draft, rounded
from .missions import MISSIONS, mission
from .route import Route

# In a group the families take turns, with a long transfer after every two rounds of the others.
GROUPS = {
    "missions": tuple(MISSIONS),
    "orbits": (*[name for name in FAMILIES if name != "long"] * 2, "long"),
}
CHOICES = (*GROUPS, *MISSIONS, *FAMILIES)
_MOST_THRUST = 0.2  # as a share of gravity on the larger orbit: beyond this it is not low thrust
_MOST_HOLDING = 0.25  # the share of thrust that may go to resisting J2


@dataclass(frozen=True)
class _Setting:
    """`slack` is the time limit over a conservative least time, and None for least time."""

    j2: bool
    shadow: bool
    slack: float | None
    revolutions: float


def family_of(k: int, family: str | None = None) -> str:
    """The one that is named, or else the one in that group whose turn it is."""
    name = choice("family", family or "missions", CHOICES)
    turns = GROUPS.get(name, (name,))
    return turns[k % len(turns)]


def random_problem(seed: int, k: int, family: str | None = None) -> Problem:
    """Problem `k` of this seed, from a family or a group. By default it is a mission."""
    family = family_of(k, family)
    dice = Dice(f"{family} {seed} {k}")
    problem = (
        mission(dice, family) if family in MISSIONS else _between(dice, FAMILIES[family](dice))
    )
    return problem.replace(name=f"{family}_{seed}_{k}")


def _between(dice: Dice, draft: Draft) -> Problem:
    route = Route(Body(draft.body), draft.departure, draft.target)
    setting = _setting(dice, draft)
    waiting = dice.between(1.1, 2) * _drift_ratio(route) if draft.drifts else 1.0
    acceleration_km_s2 = _acceleration_km_s2(route, setting, waiting)
    useful_km_s2 = acceleration_km_s2 * route.useful_share(setting.shadow)
    if route.holding_km_s2() > _MOST_HOLDING * useful_km_s2:
        setting = replace(setting, j2=False)  # the target's angles might be out of reach
    ample_s = waiting * route.ample_s(acceleration_km_s2, setting.j2, setting.shadow)
    if draft.drifts:
        draft = _drifted(draft, route, ample_s)
    engine_burn_s = _ample_burn_s(route, setting, acceleration_km_s2) * waiting
    problem = _stated(dice, draft, setting, acceleration_km_s2, engine_burn_s)
    if setting.slack is not None:
        limit = MinimumPropellant(max_days=rounded(setting.slack * ample_s / DAY_S))
        problem = problem.replace(objective=limit)
    return problem


def _setting(dice: Dice, draft: Draft) -> _Setting:
    earth = draft.body == "earth"
    return _Setting(
        j2=earth and (draft.drifts or dice.chance()),
        shadow=earth and dice.chance(),
        slack=dice.between(1.3, 3) if dice.chance() else None,
        revolutions=dice.log_between(*draft.revolutions),
    )


def _acceleration_km_s2(route: Route, setting: _Setting, waiting: float) -> float:
    """That which makes the flight, coasts included, last about the wanted revolutions."""
    if setting.slack is None:
        effort_km_s = route.likely_km_s / math.sqrt(route.useful_share(setting.shadow))
    else:
        ample_km_s = route.ample_km_s(setting.j2) / route.useful_share(setting.shadow)
        effort_km_s = setting.slack * ample_km_s
    wanted = waiting * effort_km_s / (setting.revolutions * route.mean_period_s)
    return min(wanted, _MOST_THRUST * route.high.speed_km_s * route.high.motion_rad_s)


def _ample_burn_s(route: Route, setting: _Setting, acceleration_km_s2: float) -> float:
    """A least-time flight also thrusts while it phases, and through the half turn that it needs."""
    extra_s = route.phasing_s(acceleration_km_s2) + math.pi / route.high.motion_rad_s
    return route.ample_km_s(setting.j2) / acceleration_km_s2 + extra_s


def _node_rates_rad_s(route: Route) -> list[float]:
    """The slower first."""
    return sorted((-end.j2_rate_rad_s * math.cos(end.i_rad) for end in route.ends), key=abs)


def _drift_ratio(route: Route) -> float:
    slow, fast = _node_rates_rad_s(route)
    return fast / slow


def _drifted(draft: Draft, route: Route, ample_s: float) -> Draft:
    """A direct transfer ends short of this node, and waiting then reaches it within `ample_s`."""
    drift_deg = math.degrees(_node_rates_rad_s(route)[0] * ample_s)
    raan_deg = (departure_bounds(draft.departure)[3][0] + drift_deg) % 360
    return replace(draft, target=replace(draft.target, raan_deg=rounded(raan_deg)))


def _stated(
    dice: Dice, draft: Draft, setting: _Setting, acceleration_km_s2: float, burn_s: float
) -> Problem:
    mass_kg = rounded(dice.log_between(100, 5000))
    halving_isp_s = 1e3 * acceleration_km_s2 * burn_s / (G0_M_S2 * math.log(2))
    isp_s = max(dice.log_between(1200, 4500), 1.1 * halving_isp_s)
    return Problem(
        epoch=date(2025, 1, 1) + timedelta(days=int(dice.between(0, 3650))),
        body=draft.body,
        spacecraft=Spacecraft(mass_kg=mass_kg),
        engine=Engine(thrust_n=rounded(1e3 * acceleration_km_s2 * mass_kg), isp_s=round(isp_s)),
        departure=draft.departure,
        target=draft.target,
        environment=Environment(
            zonal_degree=2 * setting.j2, shadow="cylindrical" if setting.shadow else "none"
        ),
        objective=MinimumTime(),
    )
