"""From canonical samples to a flight plan in users' units."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from lowthrust_oc.collocation.program import Collocation
from lowthrust_oc.model.centres import HOME
from lowthrust_oc.model.dynamics import Dynamics
from lowthrust_oc.model.elements import MASS, TIME, TURN
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.trajectory import Impulses, Samples, Trajectory
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.numerics import evaluate
from lowthrust_oc.parts.regime import via_of_junctions
from lowthrust_oc.problem import Capture, EngineModel, Problem, itinerary_of
from lowthrust_oc.verify import FlightPlan
from lowthrust_oc.verify.plan import DIRECTION_NAMES, control_names


def flight_plan(
    problem: Problem, program: Collocation, flight: Samples, roughness: float
) -> FlightPlan:
    """One segment for each interval of a burn, since the steering has a kink at each node.

    Rows are thinned while their sixth difference stays within a share of `roughness`.
    """
    model, mesh = program.model, program.mesh
    times_s = flight.states[..., TIME] * model.units.time_s
    lasting = np.diff(flight.longitude[:, [0, -1]])[:, 0] > 1e-9
    is_row = np.arange(flight.duty.shape[1]) % _strides(problem, model, flight, roughness) == 0

    def rows_of(intervals: Array) -> tuple[Array, Samples]:
        """The columns of segment and time, and the samples."""
        kept = intervals[:, None] & is_row
        segment = (np.cumsum(intervals) - 1)[np.nonzero(kept)[0]]
        return np.column_stack([segment, times_s[kept]]), flight[kept]

    plan = outline(
        problem, model, program.trajectory(flight), times_s[mesh.first_intervals[mesh.marks], 0]
    )
    when, burning = rows_of((flight.duty[:, 0] > 0) & lasting)
    thrust_n, flow_kg_s, settings = engine_output(problem, model, burning)
    plan = replace(plan, rows=np.column_stack([when, thrust_n, flow_kg_s]), settings=settings)
    if plan.control_names:
        when, steered = rows_of(lasting & ((flight.duty[:, 0] > 0) | model.steers_on_coasts))
        controls = own_controls(problem, model, steered)
        plan = replace(plan, controls=np.column_stack([when, *controls.values()]))
    firsts = mesh.first_intervals[mesh.junctions]
    plan = replace(plan, waypoints_s=tuple(times_s[firsts[model.waypoints], 0].tolist()))
    if not problem.via:
        return plan
    firsts = firsts[~model.waypoints]
    return _with_encounters(plan, problem, model, flight[firsts - 1, -1], flight[firsts, 0])


def _with_encounters(
    plan: FlightPlan, problem: Problem, model: Model, before: Samples, after: Samples
) -> FlightPlan:
    """An assist, a chemical burn or a change of mass is an impulse on leaving."""
    units, owners, rows, encounters_s = model.units, via_of_junctions(problem), [], []
    arriving, leaving = (
        model.plan_motion(each.states, each.longitude)[:, 1] for each in (before, after)
    )
    junctions = [each for each in model.junctions if not each.is_waypoint]
    for index, each in enumerate(problem.via):
        first = owners.index(index)
        junction = junctions[last := first + owners.count(index) - 1]
        start_s = float(before.states[first, TIME] * units.time_s)
        end_s = float(after.states[last, TIME] * units.time_s) if each.stay_days[1] else start_s
        encounters_s.append((start_s, end_s))
        kicks, change_kg = bool(junction.jumping) and not junction.docks, each.mass_change_kg
        if each.burn:
            change_kg = min((after.states - before.states)[last, MASS] * units.mass_kg, change_kg)
        if kicks or change_kg:
            rows.append([end_s, *(leaving - arriving)[last] * kicks + 0.0, change_kg])
    impulses = np.vstack([plan.impulses, *rows])
    return replace(plan, impulses=impulses, encounters_s=tuple(encounters_s))


def _strides(problem: Problem, model: Model, flight: Samples, roughness: float) -> Array:
    """For each interval, how many samples a row may skip with its spline still true."""
    longitude, thrust = flight.longitude.ravel(), engine_output(problem, model, flight.flat())[0]
    thrust = thrust.reshape(flight.direction.shape)
    thrust /= np.linalg.norm(thrust[:, :1], axis=2, keepdims=True).clip(1e-300)
    time = flight.states[..., TIME] - flight.states[:, :1, TIME]
    curves = np.dstack([thrust, time / time[:, -1:].clip(1e-300)])
    # An error in the thrust grows into one of phase, so a longer flight can afford less.
    revolutions = (longitude[-1] - longitude[0]) / TURN
    allowed = roughness / (30 + revolutions + revolutions**2 / 100)
    strides = np.ones((len(time), 1), int)
    for fewer in (2, 3, 4, 6):
        if time.shape[1] > 8 * fewer:
            rough = np.abs(np.diff(curves[:, ::fewer], 6, axis=1)).max(axis=(1, 2))
            strides[rough < allowed] = fewer
    return strides


def outline(
    problem: Problem, model: Model, trajectory: Trajectory, marks_s: ArrayLike = ()
) -> FlightPlan:
    """A plan with this trajectory's figures and nothing to fly."""
    units, ends, (first, last) = model.units, trajectory.ends, trajectory.states[[0, -1]]
    is_capture = isinstance(problem.departure, Capture)
    chosen = np.degrees((ends.impulses.origin if ends.impulses else ends.departure)[3:])
    delay, excess = float(model.since_epoch(first) - first[TIME]), np.zeros(3)
    if origin := model.departure.ephemeris:
        both = model.start_on(ends.departure), origin.at(delay)
        own, others = (units.cartesian(x[None], np.array([at]))[1][0] for x, at in both)
        excess = (own - others) * bool(problem.excess_speed_bounds[1])
    elif is_capture:
        approach = ends.impulses.origin if ends.impulses else ends.departure
        chosen = np.degrees(units.classical_at(approach[:5], approach[5])[3:])
    else:
        stated = np.array(problem.departure_bounds[3:])
        chosen = np.where(np.isinf(stated[:, 0]), chosen % 360, np.clip(chosen, *stated.T))
    node, periapsis, anomaly = map(float, chosen)
    design, prologue = model.propulsion.design(last), model.departure.prologue(ends)
    initial = prologue[0].states[0] if prologue else first
    departure_state = target_state = None
    if problem.is_mean("departure") or is_capture or model.centre is not HOME:
        start = (initial, prologue[0].longitude[0]) if prologue else model.departure.start(ends)
        departure_state = _cartesian(model, *start)
    if problem.is_mean("target") and model.arrival.ephemeris and not itinerary_of(problem).slot:
        target_state = _cartesian(model.legs[-1].dynamics, *model.arrival.ephemeris.at(0.0))
    return FlightPlan(
        departure_deg=(node, periapsis, anomaly),
        flight_s=float(last[TIME] * units.time_s),
        propellant_kg=model.figures(last)[1] + ends.burnt_on_arrival * units.mass_kg,
        capture_kg=ends.burnt_on_arrival * units.mass_kg,
        rows=np.empty((0, 6)),
        throttle=design.throttle,
        revolution_starts_s=tuple(np.append(0.0, marks_s).tolist())
        if problem.limits.max_burn_share
        else (),
        launch_delay_s=delay * units.time_s,
        excess_velocity_km_s=(float(excess[0]), float(excess[1]), float(excess[2])),
        impulses=_impulse_rows(model, ends.impulses, prologue),
        isp_s=design.isp_s,
        power_kw=design.power_kw,
        control_names=control_names(problem),
        initial_states={name: float(initial[n]) for name, n in model.layout.named_states.items()},
        departure_state=departure_state,
        target_state=target_state,
        launch_mass_kg=float(first[MASS] * units.mass_kg) if problem.picks_launch_mass else None,
    )


def _cartesian(leg: Dynamics, state: Array, longitude: float) -> tuple[float, ...]:
    """At the departure's time, in the plan's frame."""
    states = np.append(state[:5], leg.start_guess[5:])[None]
    return tuple(leg.plan_motion(states, np.array([longitude])).ravel().tolist())


def _impulse_rows(model: Model, impulses: Impulses | None, coasts: list[Samples]) -> Array:
    """The time, the inertial change of velocity in km/s, and the change of mass in kg."""
    if impulses is None:
        return np.empty((0, 5))
    units, rows = model.units, []
    for before, after, size, aim in zip(
        coasts, coasts[1:], impulses.sizes, impulses.directions, strict=False
    ):
        change = (
            size * aim @ units.local_axes(before.states, before.longitude)[-1] @ model.centre.axes
        )
        spent = after.states[0, MASS] - before.states[-1, MASS]
        time_s = after.states[0, TIME] * units.time_s
        rows.append([time_s, *change * units.speed_km_s, spent * units.mass_kg])
    return np.array(rows)


def engine_output(
    problem: Problem, model: Model, samples: Samples
) -> tuple[Array, Array, Array | None]:
    """The inertial thrust in N, the flow in kg/s, and the level, thrusters and power in kW."""
    units, output = model.units, evaluate.output(model, samples)
    axes = model.plan_axes(samples.states, samples.longitude)
    local_n = model.by_leg(samples.states, lambda own, at: output[at, :3] * own.units.force_n)
    thrust_n = np.einsum("nij,ni->nj", axes, local_n)
    flow_kg_s = output[:, 3] * units.mass_kg / units.time_s
    if not problem.has_settings:
        return thrust_n, flow_kg_s, None
    running = model.propulsion.level_labels[samples.level] * (samples.duty[:, None] > 0.5)
    return thrust_n, flow_kg_s, np.column_stack([running, output[:, 4]])


def own_controls(problem: Problem, model: Model, samples: Samples) -> dict[str, Array]:
    """In the user's units, and then the inertial direction of a user's own engine."""
    layout = model.layout
    named = {
        name: samples.controls[:, index] * layout.controls[index].unit
        for name, index in layout.named_controls.items()
    }
    if isinstance(problem.engine, EngineModel):
        axes = model.plan_axes(samples.states, samples.longitude)
        named |= zip(DIRECTION_NAMES, np.einsum("nij,ni->jn", axes, samples.direction), strict=True)
    return named
