"""Seeded missions with assists or stays, each made from a flight that is known to work.

A flight is flown forwards, with its engine on for part of each leg. It turns at real planets, and
small bodies are put where it stays or ends. The problem then leaves its dates open.
"""

import math
import statistics
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import count, pairwise

import numpy as np

import lowthrust_oc.problem as lt
from lowthrust_oc.astro.constants import MU_KM3_S2
from lowthrust_oc.astro.epoch import tt_days, utc_after
from lowthrust_oc.astro.planets import de440
from lowthrust_oc.guess.lambert import lambert_arcs
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.problem.orbits.celestial import bounds_of

from .families import Dice, rounded
from .report import Case, Expected, Report
from .runner import Runner

COUNT, LEAST_VERIFIED = 30, 27
_KINDS = ("assist", "stay", "assist assist", "assist stay", "stay stay")
_MU = MU_KM3_S2["sun"]
_SPEED_KM_S = math.sqrt(_MU / lt.AU_KM)
_FASTEST_LAUNCH_KM_S = 5.0
_SPARE_TIME, _SPARE_THRUST = 1.15, 1.15
_TRIED_DAYS = np.arange(90.0, 900, 2)


class _NoFlight(Exception):
    """These dice lead nowhere."""


@dataclass
class _Flight:
    """Its `day` is in TT from J2000, and its `state` is the position, velocity and mass."""

    dice: Dice
    engine: lt.Engine
    day: float
    state: Array
    used_kg: float = 0.0
    via: list[lt.Encounter] = field(default_factory=list)

    def launch_to(self, name: str) -> float:
        """On a coast to this planet. Returns the excess speed."""
        days, leaving, arriving = self._arcs_to(name)
        speeds = np.linalg.norm(leaving - self.state[3:6], axis=1)
        chosen = self._any_of((speeds < _FASTEST_LAUNCH_KM_S) & (speeds > 1))
        self._arrive(name, days[chosen], arriving[chosen])
        return float(speeds[chosen])

    def swing_to(self, planet: str, name: str) -> None:
        """By an assist at the one, on a coast to the other."""
        own, excess, most = self._at(planet)
        days, leaving, arriving = self._arcs_to(name)
        gain = np.linalg.norm(leaving - own, axis=1) - np.linalg.norm(excess)
        cosine = (leaving - own) @ excess / np.linalg.norm(excess) ** 2
        # What is left of the speed, under 10 m/s, is a day's work for the engine.
        chosen = self._any_of((np.abs(gain) < 0.01) & (cosine > math.cos(most)) & (cosine < 0.99))
        self._arrive(name, days[chosen], arriving[chosen])

    def swing(self, planet: str) -> None:
        own, excess, most = self._at(planet)
        aside, turn = np.cross(excess, self._direction()), self.dice.between(0.4, 1) * most
        aside *= np.linalg.norm(excess) / np.linalg.norm(aside)
        self.state[3:6] = own + math.cos(turn) * excess + math.sin(turn) * aside

    def cruise(self) -> None:
        """A coast, a burn in one local direction, and a coast."""
        aim = self._direction() * [0.3, 1, 0.4]
        for thrust in (0, 1 / _SPARE_THRUST, 0):
            self._fly(self.dice.between(60, 300), thrust * aim / np.linalg.norm(aim))

    def stay(self) -> None:
        days, change = (
            self.dice.between(30, 300),
            rounded(self.dice.between(-0.1, 0.03) * self.state[6]),
        )
        span = round(0.7 * days), round(1.5 * days)
        self.via.append(lt.Stay(self.body(), days=span, mass_change_kg=change))
        self._fly(days, np.zeros(3))
        self.state[6] += change

    def body(self) -> lt.SmallBody:
        """One that is just where the flight is, and moves with it."""
        bounds = bounds_of(self.state[:3], self.state[3:6], _MU)
        a_km, e, i, node, apse, anomaly = (low for low, _ in bounds)
        if not (e < 0.7 and a_km * (1 - e) > 0.4 * lt.AU_KM):
            raise _NoFlight
        eccentric = 2 * math.atan(
            math.sqrt((1 - e) / (1 + e)) * math.tan(math.radians(anomaly) / 2)
        )
        return lt.SmallBody(
            name=f"body {len(self.via) + 1}",
            a_au=a_km / lt.AU_KM,
            e=e,
            i_deg=i,
            raan_deg=node,
            argp_deg=apse,
            mean_anomaly_deg=math.degrees(eccentric - e * math.sin(eccentric)),
            elements_epoch=utc_after("2000-01-01T11:58:55.816", self.day * lt.DAY_S),
        )

    def _at(self, planet: str) -> tuple[Array, Array, float]:
        """Adds the assist. Returns the planet's velocity, the excess, and a turn that is safe."""
        self.via.append(assist := lt.Assist(planet))
        own, (mu_km3_s2, radius_km) = (
            lt.Planet(planet).state(self.day)[1],
            assist.mu_and_least_radius_km,
        )
        excess = self.state[3:6] - own
        return own, excess, 1.8 * math.asin(1 / (1 + radius_km * (excess @ excess) / mu_km3_s2))

    def _arcs_to(self, name: str) -> tuple[Array, Array, Array]:
        ends = de440(name).values(self.day + _TRIED_DAYS) / lt.AU_KM
        starts, times = (
            0 * ends + self.state[:3] / lt.AU_KM,
            _TRIED_DAYS * lt.DAY_S * _SPEED_KM_S / lt.AU_KM,
        )
        with np.errstate(all="ignore"):
            arcs = lambert_arcs(starts, ends, times, 0 * times + 1)
        return _TRIED_DAYS[arcs.pair], arcs.leaving * _SPEED_KM_S, arcs.arriving * _SPEED_KM_S

    def _arrive(self, name: str, days: float, velocity: Array) -> None:
        self.day += days
        self.state[:6] = *lt.Planet(name).state(self.day)[0], *velocity

    def _any_of(self, allowed: Array) -> int:
        if not allowed.any():
            raise _NoFlight
        return int(self.dice.pick(*np.flatnonzero(allowed)))

    def _direction(self) -> Array:
        return np.array([self.dice.between(-1, 1) for _ in range(3)])

    def _fly(self, days: float, local_thrust: Array) -> None:
        from scipy.integrate import solve_ivp

        def rates(_: float, state: Array) -> Array:
            r, v, normal = state[:3], state[3:6], np.cross(state[:3], state[3:6])
            axes = [each / np.linalg.norm(each) for each in (r, np.cross(normal, r), normal)]
            push = local_thrust @ np.array(axes) * self.engine.full_thrust_n / 1e3 / state[6]
            flow = np.linalg.norm(local_thrust) * self.engine.full_flow_kg_s
            return np.r_[v, push - _MU * r / np.linalg.norm(r) ** 3, -flow]

        end = solve_ivp(rates, (0, days * lt.DAY_S), self.state, "DOP853", rtol=1e-10).y[:, -1]
        self.used_kg += self.state[6] - end[6]
        self.day, self.state = self.day + days, end


def feasible_mission(seed: int, k: int) -> tuple[lt.Problem, float]:
    """With the propellant of the flight that it was made from."""
    for attempt in count():
        try:
            problem, used_kg = _mission(
                Dice(f"itinerary {seed} {k} {attempt}"), _KINDS[k % len(_KINDS)]
            )
        except _NoFlight:
            continue
        return problem.replace(name=f"itinerary_{seed}_{k}"), used_kg
    raise AssertionError


def _mission(dice: Dice, kind: str) -> tuple[lt.Problem, float]:
    mass_kg = rounded(dice.log_between(500, 5000))
    engine = lt.Engine(
        thrust_n=rounded(mass_kg * dice.between(1e-4, 2.5e-4)),
        isp_s=round(dice.between(1800, 4200)),
    )
    launch = date(2028, 1, 1) + timedelta(int(dice.between(0, 4000)))
    first_day = tt_days(f"{launch}T00:00:00")
    flight = _Flight(dice, engine, first_day, np.r_[*lt.Planet("earth").state(first_day), mass_kg])
    planets = [dice.pick("venus", "earth", "mars") for _ in range(kind.count("assist"))]
    if planets:
        speed_km_s = flight.launch_to(planets[0])
        for planet, following in pairwise(planets):
            flight.swing_to(planet, following)
        flight.swing(planets[-1])
    else:
        speed_km_s, aim = dice.between(0.5, 3), flight._direction()
        flight.state[3:6] += speed_km_s * aim / np.linalg.norm(aim)
    for _ in range(kind.count("stay")):
        flight.cruise()
        flight.stay()
    flight.cruise()
    earliest, latest = (launch + timedelta(int(way * dice.between(30, 360))) for way in (-1, 1))
    problem = lt.Problem(
        body="sun",
        epoch=earliest,
        spacecraft=lt.Spacecraft(mass_kg=mass_kg),
        engine=engine,
        departure=lt.Planet(
            "earth", latest=str(latest), excess_speed_km_s=(0, round(speed_km_s + 0.06, 1))
        ),
        via=flight.via,
        target=flight.body(),
        objective=lt.MinimumPropellant(max_days=round(_SPARE_TIME * (flight.day - first_day))),
    )
    return problem, flight.used_kg


def measure(runner: Runner, seed: int) -> Report:
    """The flight that each was made from is a ceiling on its propellant."""
    report, drawn = Report(), [feasible_mission(seed, k) for k in range(COUNT)]
    report.solve(runner, (Case(problem, {}) for problem, _ in drawn))
    name, verified = (
        f"{COUNT} of seed {seed}",
        sum(not each.failure for each in report.outcomes.values()),
    )
    thrifty = sum(report.value(problem.name, "propellant_kg") <= kg for problem, kg in drawn)
    report.add(name, "verified", verified, Expected(at_least=LEAST_VERIFIED))
    report.add(name, "no worse than the known flight", thrifty)
    report.add(
        name, "median seconds", statistics.median(each.seconds for each in report.outcomes.values())
    )
    return report
