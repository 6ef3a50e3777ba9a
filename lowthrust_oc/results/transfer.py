"""A transfer, with the evidence that it can be flown."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from lowthrust_oc.astro.epoch import utc_after
from lowthrust_oc.problem import DAY_S, CelestialBody, GeoSlot, Problem
from lowthrust_oc.results import totals
from lowthrust_oc.results.conjunctions import ConjunctionRisk, risks
from lowthrust_oc.results.events import Event, events
from lowthrust_oc.results.exposure import Exposure, exposure
from lowthrust_oc.results.history import Arc, Array, Elements, History, Steering
from lowthrust_oc.results.pointing import Pointing, pointing
from lowthrust_oc.results.stage import Stage
from lowthrust_oc.results.station import StationKeeping, station_keeping
from lowthrust_oc.results.table import strict_json
from lowthrust_oc.verify import FlightPlan, Verification
from lowthrust_oc.verify.verification import ARRIVAL_FIGURES

IMPULSE_COLUMNS = ("t_s", "dv_x_km_s", "dv_y_km_s", "dv_z_km_s", "mass_change_kg")
_LONGEST_DATED_S = 1e11  # a failed iterate may last longer than a calendar does
_EQUATOR_SAMPLES = 200  # between them, the equator is right to within the fortnightly nutation


class Alternative(NamedTuple):
    """Another verified local optimum. `cost` is the objective's."""

    cost: float
    flight_days: float
    propellant_kg: float
    revolutions: float
    departure_true_anomaly_deg: float
    launch_delay_days: float
    encounter_days: tuple[float, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Transfer(totals.Totals):
    """The data of a Solution, and the figures that follow from it."""

    problem: Problem
    plan: FlightPlan
    history: History
    verification: Verification | None
    method: str
    slopes: dict[str, float] = field(default_factory=dict)
    optimality: dict[str, float] = field(default_factory=dict)
    stage_seconds: dict[str, float] = field(default_factory=dict)
    failure: str | None = None
    alternatives: tuple[Alternative, ...] = ()
    cut_short: bool = False
    costates: dict[str, Array] = field(default_factory=dict)
    switching_function: Array | None = None
    stages: tuple[Stage, ...] = ()

    @property
    def status(self) -> Literal["solved", "failed"]:
        """Solved only if the optimiser finished and the re-flight passed every check."""
        return "solved" if self.reason is None else "failed"

    @property
    def reason(self) -> str | None:
        """Why this is not a solved transfer; None if it is one."""
        if self.failure is not None:
            return self.failure
        if self.verification is None:
            return "the plan has not been flown again"
        return None if self.verification.passed else self.verification.describe()

    @property
    def flight_days(self) -> float:
        return float(self.plan.flight_s / DAY_S)

    @property
    def propellant_kg(self) -> float:
        """Chemical and electric together."""
        return float(self.plan.propellant_kg)

    @property
    def launch_mass_kg(self) -> float:
        """The spacecraft's own, unless it was chosen from a launcher's curve."""
        return float(self.plan.launch_mass_kg or self.problem.spacecraft.mass_kg)

    @cached_property
    def events(self) -> tuple[Event, ...]:
        """The launch from a body, each encounter and the arrival at a body, in order."""
        return events(
            self.problem,
            self.plan,
            self.history,
            lambda: self.mean_elements or self.elements_on_equator,
        )

    @property
    def isp_s(self) -> float | None:
        """The value chosen from the engine's range; None if it is given, or varies in flight."""
        return None if self.plan.isp_s is None else float(self.plan.isp_s)

    @property
    def power_kw(self) -> float | None:
        """One thruster's power as chosen from the engine's range; None if it is given."""
        return None if self.plan.power_kw is None else float(self.plan.power_kw)

    @property
    def revolutions(self) -> float:
        """The true longitude swept, in turns."""
        return float(self.history.revolution[-1])

    @property
    def chemical_delta_v_km_s(self) -> float:
        return totals.chemical_delta_v_km_s(self.problem, self.plan)

    @cached_property
    def electric_delta_v_km_s(self) -> float:
        return totals.electric_delta_v_km_s(self.problem, self.plan)

    @property
    def departure_epoch(self) -> str | None:
        """The chosen launch in UTC, from which all times count; None if there is no epoch."""
        epoch, delay_s = self.problem.epoch, self.plan.launch_delay_s
        if epoch is None or not math.isfinite(delay_s):
            return None
        return utc_after(epoch, delay_s) if delay_s else epoch

    @property
    def arrival_epoch(self) -> str | None:
        """The end of the flight in UTC; None if there is no epoch."""
        epoch, since_s = self.problem.epoch, self.plan.launch_delay_s + self.plan.flight_s
        return utc_after(epoch, since_s) if epoch and abs(since_s) < _LONGEST_DATED_S else None

    @property
    def target_name(self) -> str | None:
        """The planet, small body or slot that is reached; None for any other target."""
        if isinstance(target := self.problem.target, GeoSlot):
            east_deg = math.remainder(target.longitude_deg, 360)
            return f"the slot at {abs(east_deg):g} {'W' if east_deg < 0 else 'E'}"
        return target.name if isinstance(target, CelestialBody) else None

    @property
    def flyby_speed_km_s(self) -> float | None:
        """Relative to the target, as re-flown; None unless it may be passed at some speed."""
        return self._arrival_figures()["flyby_speed_km_s"]

    def _arrival_figures(self) -> dict[str, float | None]:
        measured = {} if self.verification is None else self.verification.arrival
        return {name: measured.get(name) for name in ARRIVAL_FIGURES}

    @property
    def miss(self) -> float:
        """How far from the target the re-flight ends; NaN if there was none."""
        return math.nan if self.verification is None else float(self.verification.miss)

    @property
    def costs(self) -> dict[str, float]:
        """Flight time, propellant, the objective and each limited cost by label, as re-flown."""
        planned = {"flight_days": self.flight_days, "propellant_kg": self.propellant_kg}
        return planned if self.verification is None else planned | self.verification.costs

    @cached_property
    def arcs(self) -> tuple[Arc, ...]:
        """The burns, coasts and eclipses, in order."""
        return self.history.arcs()

    @cached_property
    def elements(self) -> Elements:
        """Osculating elements at the history's samples, in the problem's axes."""
        return self.history.elements(self.problem.body.mu_km3_s2)

    @cached_property
    def elements_on_equator(self) -> Elements:
        """The same on the problem's equator at each sample's date, as the two ends are stated."""
        return self._on_equator(self.history.position_km, self.history.velocity_km_s)

    @cached_property
    def mean_elements(self) -> Elements | None:
        """On that equator too, and without J2's short-period terms. None if there are none."""
        position_km, velocity_km_s = self.history.mean_position_km, self.history.mean_velocity_km_s
        if position_km is None or velocity_km_s is None:
            return None
        return self._on_equator(position_km, velocity_km_s)

    def _on_equator(self, position_km: Array, velocity_km_s: Array) -> Elements:
        history = self.history
        days = np.linspace(0, self.flight_days, _EQUATOR_SAMPLES)
        axes = np.array([self.problem.equator_axes(day).ravel() for day in days])
        rows = [np.interp(history.t_s, days * DAY_S, column) for column in axes.T]
        position_km, velocity_km_s = (
            np.einsum("ijn,nj->ni", np.reshape(rows, (3, 3, -1)), vectors)
            for vectors in (position_km, velocity_km_s)
        )
        turned = replace(history, position_km=position_km, velocity_km_s=velocity_km_s)
        return turned.elements(self.problem.body.mu_km3_s2)

    @cached_property
    def steering(self) -> Steering:
        """The thrust's angles at the history's samples."""
        return self.history.steering()

    @cached_property
    def attitude(self) -> Pointing:
        """Yaw, pitch, roll, and the angles of the panels and the Sun, at the history's samples."""
        return pointing(self.problem, self.history, self.plan.launch_delay_s)

    @cached_property
    def exposure(self) -> Exposure | None:
        """Dose and degradation by each of the history's samples; None away from the Earth."""
        return exposure(self.problem, self.history) if self.problem.body.name == "earth" else None

    @cached_property
    def isp_history_s(self) -> Array:
        """The engine's specific impulse at the history's samples; 0 while it is off."""
        return totals.isp_history_s(self.plan, self.history)

    @cached_property
    def station_keeping(self) -> StationKeeping | None:
        """The delta-v along each of three axes; None without a box or a band."""
        return station_keeping(self.problem.limits, self.history, self.flight_days)

    @cached_property
    def conjunctions(self) -> tuple[ConjunctionRisk, ...]:
        """The probability of each collision, in its CDM and as re-flown."""
        return risks(self.problem, self.verification)

    def summary(self) -> dict[str, Any]:
        """The contents of summary.json. A figure that is not known is None."""
        raan_deg, argp_deg, true_anomaly_deg = self.plan.departure_deg
        figures = {
            "status": self.status,
            **({} if self.reason is None else {"reason": self.reason}),
            "name": self.problem.name,
            "flight_days": self.flight_days,
            "propellant_kg": self.propellant_kg,
            "revolutions": self.revolutions,
            "departure_raan_deg": raan_deg,
            "departure_argp_deg": argp_deg,
            "departure_true_anomaly_deg": true_anomaly_deg,
            "departure_epoch": self.departure_epoch,
            "departure_state": self._state(0),
            "arrival_state": self._state(-1),
            "departure_elements": self.problem.departure_elements,
            "target_elements": self.problem.target_elements,
            "launch_delay_days": self.plan.launch_delay_s / DAY_S,
            "excess_velocity_km_s": [float(part) for part in self.plan.excess_velocity_km_s],
            "arrival_epoch": self.arrival_epoch,
            "target_name": self.target_name,
            "miss": self.miss,
            **self._arrival_figures(),
            **totals.design_figures(self),
            "station_keeping": self.station_keeping and self.station_keeping._asdict(),
            "impulses": [
                dict(zip(IMPULSE_COLUMNS, row, strict=True))
                for row in totals.impulses(self.plan).tolist()
            ],
            "events": [each._asdict() for each in self.events],
            "conjunctions": [each._asdict() for each in self.conjunctions],
            "throttle": self.plan.throttle,
            "initial_states": dict(self.plan.initial_states),
            "waypoint_days": [t_s / DAY_S for t_s in self.plan.waypoints_s],
            "method": self.method,
            "cut_short": self.cut_short,
            "costs": self.costs,
            "slopes": self.slopes,
            "optimality": self.optimality,
            "stage_seconds": self.stage_seconds,
            "alternatives": [
                other._asdict() | {"encounter_days": list(other.encounter_days)}
                for other in self.alternatives
            ],
        }
        return strict_json(figures)

    def _state(self, sample: int) -> list[float]:
        return [
            *self.history.position_km[sample].tolist(),
            *self.history.velocity_km_s[sample].tolist(),
        ]
