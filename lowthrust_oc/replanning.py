"""What is left of a problem once part of its plan has been flown."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from lowthrust_oc.astro.anomalies import mean_anomaly_deg
from lowthrust_oc.astro.epoch import tt_days
from lowthrust_oc.build import model_of
from lowthrust_oc.errors import InputError
from lowthrust_oc.model.elements import TURN, F, G, mean_longitude, wrapped
from lowthrust_oc.numerics import evaluate
from lowthrust_oc.numerics.arcs import Spans
from lowthrust_oc.parts.boundaries.rendezvous import slot_place
from lowthrust_oc.parts.shadow import startup_delay_s
from lowthrust_oc.problem import (
    DAY_S,
    Client,
    DepartureConstraint,
    Encounter,
    Problem,
    Rendezvous,
    State,
    Stay,
    Waypoint,
    itinerary_of,
    problem_to,
)
from lowthrust_oc.problem.objectives import schedule_left
from lowthrust_oc.problem.orbits.ends import End
from lowthrust_oc.problem.orbits.orbit import ANGLES, SHAPE
from lowthrust_oc.problem.orbits.state import SURFACE_FIELDS
from lowthrust_oc.problem.own_parts import Part
from lowthrust_oc.problem.past import Consumable, Past
from lowthrust_oc.problem.problem import as_stated
from lowthrust_oc.results import Mode, Solution
from lowthrust_oc.validation.fields import positive, refuse, span
from lowthrust_oc.verify.dynamics import Dynamics
from lowthrust_oc.verify.plan import chemical_impulses
from lowthrust_oc.verify.reflight import passes

_SAME_INSTANT_S = 1e-3
_RESTART_MARGIN_S = 10.0  # the last eclipse is timed on the osculating orbit


def rest_of_problem(
    solution: Solution, state: State, mass_kg: float | None, max_days: float | None
) -> Problem:
    """From this state on. Each record that the flight changes says what is left of it."""
    problem, flown = solution.problem, _Flown(solution, state)
    past = flown.past(mass_kg)
    records = as_stated(problem)
    rest = problem.replace(
        **{name: each.left_after(past) for name, each in records.items() if _is_consumable(each)},
        epoch=state.epoch,
        body=replace(problem.body),  # with its pole as if stated, so that the axes stay
        environment=problem.environment,  # written out, so that the forces stay
        departure=_under_old_forces(state, problem, leg=len(flown.met)),
        via=[_encounter_left(problem, each, past) for each in problem.via[len(flown.met) :]],
        target=_moved_target(problem, past),
        conjunctions=(),
        objective=schedule_left(problem.objective, past)
        if max_days is None
        else problem.objective.with_days(max_days=max_days),
        constraints=[
            _constraint_left(each, past) for each in problem.constraints if flown.lies_ahead(each)
        ],
        states=[
            each.replace(start=float(np.clip(past.named[each.name], *each.bounds)))
            for each in problem.states
        ],
    )
    rest = _with_conjunctions_ahead(rest, solution)
    if (wait_s := max(_restart_s(rest), flown.rest_of_gap_s(), flown.rest_of_coast_s())) <= 0:
        return rest
    windows = [(0.0, wait_s / DAY_S), *rest.limits.off_windows]
    return rest.replace(limits=replace(rest.limits, off_windows=windows))


def _with_conjunctions_ahead(rest: Problem, solution: Solution) -> Problem:
    """A CDM knows nothing of the burns so far, so each records how far the coast has moved."""
    ahead = [
        each
        for each in passes(Dynamics(solution.problem, solution.plan))
        if each.conjunction.seconds_after(rest.epoch_tt_days) > _SAME_INSTANT_S
    ]
    if not ahead:
        return rest
    rest = rest.replace(conjunctions=[each.conjunction for each in ahead])
    idle = replace(solution.plan, rows=np.empty((0, 6)), controls=None, departure_state=None)
    idle = replace(idle, settings=None, impulses=np.empty((0, 5)), encounters_s=())
    moved = [
        replace(before.conjunction, displacement=tuple(now.coasted - before.undisplaced))
        for before, now in zip(ahead, passes(Dynamics(rest, idle)), strict=True)
    ]
    return rest.replace(conjunctions=moved)


class _Flown:
    """The old plan, up to the date of the new state."""

    def __init__(self, solution: Solution, state: State) -> None:
        if solution.status != "solved":
            raise InputError("the old plan is a failed one, which was not to be flown: use solve.")
        if solution.departure_epoch is None:
            raise InputError("the old plan has no epoch: solve its problem again with one.")
        if state.epoch is None:
            raise InputError("state.epoch is missing: give the date of the new state.")
        self.solution, self.problem = solution, solution.problem
        self.days = tt_days(state.epoch) - tt_days(solution.departure_epoch)
        if self.days * DAY_S < -_SAME_INSTANT_S:
            advice = f"this is before the old plan departs, at {solution.departure_epoch}."
            refuse("state.epoch", state.epoch, advice)
        # An impulse at the state's very instant has been given, unless that is the departure.
        self._now_s = (
            self.days * DAY_S + _SAME_INSTANT_S if self.days * DAY_S > _SAME_INSTANT_S else -1
        )
        times_s = zip(self.problem.via, solution.plan.encounters_s, strict=True)
        self.met = [(each, end_s) for each, (start_s, end_s) in times_s if start_s <= self._now_s]
        if self.met and self.met[-1][1] > self._now_s:
            advice = (
                f"the {self.met[-1][0].title} is under way. Replan from a date after it, or "
                "solve the rest as a new problem that departs from there."
            )
            refuse("state.epoch", state.epoch, advice)

    def past(self, mass_kg: float | None) -> Past:
        solution, plan, stage = self.solution, self.solution.plan, self.problem.chemical
        start_kg = solution.launch_mass_kg + sum(each.mass_change_kg for each, _ in self.met)
        now_kg = (
            self._now(solution.history.mass_kg) if mass_kg is None else positive("mass_kg", mass_kg)
        )
        if now_kg > start_kg * (1 + 1e-9):
            refuse("mass_kg", mass_kg, f"give at most the mass at departure, {start_kg:g}.")
        fired = [math.hypot(*dv) for t_s, *dv, _ in chemical_impulses(plan) if t_s < self._now_s]
        dropped_kg = stage.dropped_mass_kg if stage and len(fired) == stage.impulses else 0
        jumps_kg = sum(kg for t_s, *_, kg in plan.impulses if t_s < self._now_s)
        used = {
            "flight_days": self.days,
            "propellant_kg": start_kg - now_kg - dropped_kg,
            "electric_propellant_kg": solution.launch_mass_kg + jumps_kg - now_kg,
            **dict.fromkeys(("spent_kg", "overhead_kg"), start_kg - now_kg),
        }
        if (exposure := solution.exposure) is not None:
            used["dose_mev_g"] = self._now(exposure.dose_mev_g)
        return Past(
            itinerary=itinerary_of(self.problem),
            launch_delay_days=plan.launch_delay_s / DAY_S,
            days=self.days,
            days_to_go=solution.flight_days - self.days,
            mass_kg=now_kg,
            used=used,
            named={name: self._now(column) for name, column in solution.history.named.items()},
            exposure=self._now(exposure.exposure) if exposure and self.problem.degradation else 0.0,
            ignitions_days=[
                arc.start_s / DAY_S
                for arc in solution.arcs
                if arc.mode == Mode.BURN and arc.start_s < self.days * DAY_S
            ],
            chemical_burns_km_s=fired,
            isp_s=plan.isp_s,
            power_kw=plan.power_kw,
            throttle=plan.throttle,
        )

    def lies_ahead(self, constraint: Any) -> bool:
        if isinstance(constraint, Waypoint):
            index = self.problem.waypoints.index(constraint)
            return self.solution.plan.waypoints_s[index] > max(self._now_s, 0)
        return not isinstance(constraint, DepartureConstraint)

    def rest_of_coast_s(self) -> float:
        """Of the forced one after the launch, or after the latest encounter."""
        since_s = self.met[-1][1] if self.met else 0.0
        _, coast_days = self.problem.forced_coast_days[len(self.met)]
        return since_s + (coast_days - self.days) * DAY_S

    def rest_of_gap_s(self) -> float:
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


def _under_old_forces(state: State, problem: Problem, leg: int) -> State:
    """With the old departure's areas, and without the planets that this leg was planned without."""
    kept: dict[str, Any] = {name: getattr(problem.departure, name, None) for name in SURFACE_FIELDS}
    if problem.body.name == "sun":
        pulling = itinerary_of(problem).planets_on_legs[leg]
        planets = problem.environment.third_bodies
        kept["planets_left_out"] = [name for name in planets if name not in pulling]
    return replace(state, **kept)


def _is_consumable(record: Any) -> bool:
    """A user's own part may have a member of any name, which is no hook of ours."""
    return isinstance(record, Consumable) and not isinstance(record, Part)


def _constraint_left(constraint: Any, past: Past) -> Any:
    if isinstance(constraint, Waypoint):
        low, high = (
            max(days - past.days, _SAME_INSTANT_S / DAY_S) for days in span(constraint.days)
        )
        return constraint.replace(days=low if low == high else (low, high))
    return constraint.left_after(past) if _is_consumable(constraint) else constraint


def _encounter_left(problem: Problem, encounter: Encounter, past: Past) -> Encounter:
    if isinstance(encounter, Stay) and encounter.is_in_orbit:
        return replace(encounter, body=_moved_target(problem_to(problem, encounter), past))
    return encounter.left_after(past.days)


def _moved_target(problem: Problem, past: Past) -> End:
    """Another spacecraft is moved on to the new departure, as the old plan had it fly."""
    target, days = problem.target, max(past.days, 0)
    if isinstance(target, Client) and days < target.known_days(problem.epoch_tt_days):
        return replace(target, max_age_days=target.max_age_days + days)
    if not isinstance(target, Rendezvous | Client):
        return target
    model = model_of(problem)
    units, ephemeris, slot = model.units, model.arrival.ephemeris, itinerary_of(problem).slot
    assert ephemeris is not None
    place = partial(slot_place, slot, units) if slot else ephemeris.at
    orbit, longitude = place(days / units.time_days)
    equator = getattr(target, "equator", None)
    axes = units.axes @ problem.equator_axes(past.days, equator).T
    elements = units.classical_at(orbit, longitude, axes) / units.classical(np.ones(6))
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
    is_pass = (ahead[:-1] <= 0) & (ahead[1:] > 0) & (np.diff(ahead) < np.pi)
    is_pass[:1] |= ahead[0] > 0  # the state lags the departure, if only by rounding
    passes = np.flatnonzero(is_pass)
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
    model = model_of(problem).unaided
    state, now = model.start_on(model.departure.bounds[0])
    grid = now + np.linspace(-TURN, TURN / 2, 6000)
    dark = Spans.where_positive(grid, -evaluate.light(model, np.tile(state, (len(grid), 1)), grid))
    if not len(begun := dark.bounds[dark.bounds[:, 0] < now]):
        return 0.0
    entry, leave, here = mean_longitude(state[F], state[G], np.append(begun[-1], now))
    # In canonical units the departure's mean motion is 1.
    eclipse_s, until_s = np.array([leave - entry, leave - here]) * model.units.time_s
    return float(until_s + startup_delay_s(coefficients, eclipse_s) + _RESTART_MARGIN_S)
