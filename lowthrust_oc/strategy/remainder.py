"""What is left of a problem once part of its plan has been flown."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from lowthrust_oc.astro.anomalies import mean_anomaly_deg
from lowthrust_oc.astro.epoch import tt_days
from lowthrust_oc.build import model_of
from lowthrust_oc.errors import InputError
from lowthrust_oc.model.elements import TURN, F, G, mean_longitude, wrapped
from lowthrust_oc.parts.boundaries.rendezvous import slot_place
from lowthrust_oc.parts.shadow import startup_delay_s
from lowthrust_oc.problem import (
    DAY_S,
    Client,
    CostLimit,
    Degradation,
    DepartureConstraint,
    Engine,
    EngineModel,
    ExtraState,
    Limits,
    LogDegradation,
    Objective,
    Problem,
    Rendezvous,
    State,
    Waypoint,
)
from lowthrust_oc.problem.battery import CHARGE, Battery
from lowthrust_oc.problem.orbits.orbit import ANGLES, SHAPE
from lowthrust_oc.results import Mode, Solution
from lowthrust_oc.stages import probes
from lowthrust_oc.stages.arcs import Spans
from lowthrust_oc.validation.fields import positive, refuse, span
from lowthrust_oc.verify.plan import chemical_impulses

_SAME_INSTANT_S = 1e-3
_RESTART_MARGIN_S = 10.0  # the last eclipse is timed on the osculating orbit


class Past:
    """What has been used up by the date of the new state."""

    def __init__(self, solution: Solution, state: State, mass_kg: float | None) -> None:
        if solution.status != "solved":
            raise InputError("the old plan is a failed one, which was not to be flown: use solve.")
        if solution.departure_epoch is None:
            raise InputError("the old plan has no epoch: solve its problem again with one.")
        if state.epoch is None:
            raise InputError("state.epoch is missing: give the date of the new state.")
        self.solution, self.problem, self.state = solution, solution.problem, state
        self.days = tt_days(state.epoch) - tt_days(solution.departure_epoch)
        if self.days * DAY_S < -_SAME_INSTANT_S:
            advice = f"this is before the old plan departs, at {solution.departure_epoch}."
            refuse("state.epoch", state.epoch, advice)
        start_kg, stage = solution.launch_mass_kg, self.problem.chemical
        # An impulse at the state's very instant has been given, unless that is the departure.
        self._now_s = (
            self.days * DAY_S + _SAME_INSTANT_S if self.days * DAY_S > _SAME_INSTANT_S else -1
        )
        planned_kg = self._now(solution.history.mass_kg)
        self.mass_kg = planned_kg if mass_kg is None else positive("mass_kg", mass_kg)
        times_s = list(zip(self.problem.via, solution.plan.encounters_s, strict=True))
        self._ahead = [each for each, (start_s, _) in times_s if start_s > self._now_s]
        self._met = times_s[: len(times_s) - len(self._ahead)]
        if self._met and self._met[-1][1][1] > self._now_s:
            advice = (
                f"the {self._met[-1][0].title} is under way. Solve the rest as a new problem, "
                "with that body as its departure and its own window."
            )
            refuse("state.epoch", state.epoch, advice)
        start_kg += sum(each.change_kg for each, _ in self._met)
        if self.mass_kg > start_kg * (1 + 1e-9):
            refuse("mass_kg", mass_kg, f"give at most the mass at departure, {start_kg:g}.")
        impulses = chemical_impulses(solution.plan)
        self.fired = impulses[impulses[:, 0] < self._now_s]
        dropped_kg = stage.dropped_mass_kg if stage and len(self.fired) == stage.impulses else 0
        self.used = {
            "flight_days": self.days,
            "propellant_kg": start_kg - self.mass_kg - dropped_kg,
            **dict.fromkeys(("spent_kg", "overhead_kg"), start_kg - self.mass_kg),
        }
        if solution.exposure is not None:
            self.used["dose_mev_g"] = self._now(solution.exposure.dose_mev_g)

    def rest(self, max_days: float | None) -> Problem:
        problem = self.problem
        rest = problem.replace(
            epoch=self.state.epoch,
            body=replace(problem.body),  # with its pole as if stated, so that the axes stay
            environment=replace(problem.environment),  # likewise, whatever the new state is from
            launcher=None,
            departure=self.state,
            via=self._ahead,
            target=self._target(),
            spacecraft=replace(problem.spacecraft, mass_kg=self.mass_kg),
            engine=self._engine(),
            power=self._power(),
            battery=self._battery(),
            degradation=self._degradation(),
            chemical=self._chemical(),
            limits=self._limits(),
            objective=self._objective(max_days),
            constraints=[
                self._constraint(each) for each in problem.constraints if self._is_ahead(each)
            ],
            states=[self._state(each) for each in problem.states],
        )
        if (wait_s := max(_restart_s(rest), self._rest_of_gap_s(), self._rest_of_coast_s())) <= 0:
            return rest
        windows = [(0.0, wait_s / DAY_S), *rest.limits.off_windows]
        return rest.replace(limits=replace(rest.limits, off_windows=windows))

    def _rest_of_coast_s(self) -> float:
        """Of the forced one after the launch, or after the latest encounter."""
        since_s = self._met[-1][1][1] if self._met else 0.0
        return since_s + (self.problem.forced_coast_days[len(self._met)][1] - self.days) * DAY_S

    def _rest_of_gap_s(self) -> float:
        """How long the engine must yet stay off, for the least gap or for its rest."""
        burns = [arc for arc in self.solution.arcs if arc.mode == Mode.BURN]
        ended_s = max((arc.end_s for arc in burns if arc.start_s < self._now_s), default=np.inf)
        limits = self.problem.limits
        if ended_s > self._now_s:  # a burn under way would otherwise begin its count again
            return limits.rest_s if limits.max_burn_s and np.isfinite(ended_s) else 0.0
        gap_s = limits.rest_s if limits.max_burn_s else limits.min_gap_s or 0
        return gap_s + ended_s - self.days * DAY_S

    def _now(self, values: Any) -> float:
        return float(np.interp(self._now_s, self.solution.history.t_s, values))

    def _left(self, name: str, limit: float | None, label: str, among: int = 1) -> float | None:
        if limit is None:
            return None
        if (used := self.used.get(label, 0) / among) >= limit:
            advice = "give max_days" if name.endswith("days") else "solve anew with a higher limit"
            refuse(name, limit, f"{used:.6g} of this is used by the new state's date; {advice}.")
        return limit - used

    def _objective(self, max_days: float | None) -> Objective:
        goal = self.problem.objective
        if max_days is not None:
            return goal.with_days(max_days=max_days)
        left = (
            self._left(name, getattr(goal, name), "flight_days") for name in ("max_days", "days")
        )
        return goal.with_days(max_days=next(left), days=next(left))

    def _state(self, state: ExtraState) -> ExtraState:
        planned = self._now(self.solution.history.named[state.name])
        return state.replace(start=float(np.clip(planned, *state.bounds)))

    def _is_ahead(self, part: Any) -> bool:
        if isinstance(part, Waypoint):
            index = self.problem.waypoints.index(part)
            return self.solution.plan.waypoints_s[index] > max(self._now_s, 0)
        return not isinstance(part, DepartureConstraint)

    def _constraint(self, part: Any) -> Any:
        if isinstance(part, Waypoint):
            low, high = (max(days - self.days, _SAME_INSTANT_S / DAY_S) for days in span(part.days))
            return part.replace(days=low if low == high else (low, high))
        if not isinstance(part, CostLimit) or part.objective.label not in self.used:
            return part
        left = self._left("at_most", part.at_most, part.objective.label)
        return CostLimit(part.objective, left or part.at_most)

    def _limits(self) -> Limits:
        limits, windows = self.problem.limits, np.reshape(self.problem.off_windows_s, (-1, 2))
        windows = windows / DAY_S - self.days
        if self.solution.flight_days - self.days <= self.problem.geo_approach_days:
            limits = replace(limits, geo_keep_out_km=None, geo_approach_days=None)
        return replace(
            limits,
            max_propellant_kg=self._left(
                "max_propellant_kg", limits.max_propellant_kg, "propellant_kg"
            ),
            max_dose_mev_g=self._left("max_dose_mev_g", limits.max_dose_mev_g, "dose_mev_g"),
            off_windows=windows[windows[:, 1] > 0].clip(0).tolist(),
        )

    def _engine(self) -> Any:
        engine, plan = self.problem.engine, self.solution.plan
        if isinstance(engine, EngineModel):
            return engine
        if isinstance(engine, Engine):
            engine = engine.at(plan.isp_s, plan.power_kw).replace(throttle=plan.throttle)
        most_kg = engine.max_throughput_kg
        left_kg = self._left("max_throughput_kg", most_kg, "propellant_kg", engine.thrusters)
        return engine.replace(max_throughput_kg=left_kg)

    def _power(self) -> Any:
        if (power := self.problem.power) is None:
            return None
        health = (1 - power.ageing_per_year) ** (self.days / 365.25)
        return replace(power, array_kw=health * power.array_kw)

    def _battery(self) -> Battery | None:
        battery, charge = self.problem.battery, self.solution.history.named.get(CHARGE)
        if battery is None or charge is None:
            return battery
        planned = np.clip(self._now(charge), 1 - battery.depth_of_discharge, 1)
        return replace(battery, initial_charge=float(planned))

    def _degradation(self) -> Degradation | None:
        law, exposure = self.problem.degradation, self.solution.exposure
        if law is None or exposure is None:
            return None
        name = "initial_dose_mev_g" if isinstance(law, LogDegradation) else "initial_fluence_cm2"
        return replace(law, **{name: self._now(exposure.exposure)})  # type: ignore[type-var]

    def _chemical(self) -> Any:
        stage = self.problem.chemical
        if stage is None or len(self.fired) == stage.impulses:
            return None
        spent = np.linalg.norm(self.fired[:, 1:4], axis=1).sum()
        left = np.subtract(stage.delta_v_bounds, spent).clip(1e-9).tolist()
        total = None if stage.delta_v_km_s is None else left
        return replace(stage, impulses=stage.impulses - len(self.fired), delta_v_km_s=total)

    def _target(self) -> Any:
        """Another spacecraft is moved on to the new departure, as the old plan had it fly."""
        problem, target, days = self.problem, self.problem.target, max(self.days, 0)
        if isinstance(target, Client) and days < target.known_days(problem.epoch_tt_days):
            return replace(target, max_age_days=target.max_age_days + days)
        if not isinstance(target, Rendezvous | Client):
            return target
        model = model_of(problem)
        units, ephemeris, slot = model.units, model.arrival.ephemeris, problem.slot
        assert ephemeris is not None
        place = partial(slot_place, slot, units) if slot else ephemeris.at
        orbit, longitude = place(days / units.time_days)
        position, velocity = units.cartesian(orbit[None], np.array([longitude]))
        equator = getattr(target, "equator", None)
        axes = units.axes @ problem.equator_axes(self.days, equator).T
        elements = units.osculating(position[0], velocity[0], axes) / units.classical(np.ones(6))
        stated = dict(zip((*SHAPE, *ANGLES), elements.tolist(), strict=True))
        if slot and getattr(target, "e", None) == "frozen":
            anomaly_deg = mean_anomaly_deg(stated.pop("true_anomaly_deg"), stated["e"])
            latitude_deg = stated.pop("argp_deg") + anomaly_deg
            stated |= {"e": "frozen", "argument_of_latitude_deg": latitude_deg}
        return Rendezvous(**stated, equator=equator, elements="mean" if slot else None)


def rest_of_plan(solution: Solution, problem: Problem) -> Solution | None:
    """The old plan from where it last had the new state's true longitude, or will have it next."""
    model, record = model_of(problem), solution.history
    assert solution.departure_epoch is not None
    now_s = (problem.epoch_tt_days - tt_days(solution.departure_epoch)) * DAY_S
    longitude = model.units.states(record.position_km, record.velocity_km_s)[1]
    ahead = wrapped(longitude - model.start_on(model.departure.bounds[0])[1])
    passes = np.flatnonzero((ahead[:-1] <= 0) & (ahead[1:] > 0) & (np.diff(ahead) < np.pi))
    if problem.chemical or not len(passes):
        return None
    first = passes[np.argmin(np.abs(record.t_s[passes] - now_s))]
    is_short = record.revolution[-1] - record.revolution[first] < 1 and not solution.problem.via
    if is_short or now_s > record.t_s[-1]:
        return None
    ahead_s = np.reshape(solution.plan.encounters_s, (-1, 2))[
        len(solution.problem.via) - len(problem.via) :
    ]
    ahead_s = ahead_s - record.t_s[first]
    if (ahead_s <= 0).any():
        return None
    plan = replace(solution.plan, impulses=np.empty((0, 5)), encounters_s=ahead_s.tolist())
    stated = replace(solution, problem=problem) if solution.problem.via else solution
    return replace(stated, plan=plan, history=record.since(first))


def _restart_s(problem: Problem) -> float:
    """When the engine is ready after an eclipse that began before the departure."""
    if (coefficients := problem.limits.startup_coefficients) is None:
        return 0.0
    model = model_of(problem)
    state, now = model.start_on(model.departure.bounds[0])
    grid = now + np.linspace(-TURN, TURN / 2, 6000)
    dark = Spans.where_positive(grid, -probes.light(model, np.tile(state, (len(grid), 1)), grid))
    if not len(begun := dark.bounds[dark.bounds[:, 0] < now]):
        return 0.0
    entry, leave, here = mean_longitude(state[F], state[G], np.append(begun[-1], now))
    # In canonical units the departure's mean motion is 1.
    eclipse_s, until_s = np.array([leave - entry, leave - here]) * model.units.time_s
    return float(until_s + startup_delay_s(coefficients, eclipse_s) + _RESTART_MARGIN_S)
