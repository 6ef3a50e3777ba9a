"""Users' own engines, states, controls and constraints, held against the flight."""

import math
from collections.abc import Callable, Iterator, Sequence

import casadi as ca
import numpy as np

from lowthrust_oc.problem import (
    DAY_S,
    ArrivalConstraint,
    DepartureConstraint,
    EngineModel,
    PathConstraint,
    Point,
    Problem,
)
from lowthrust_oc.problem.own_parts import Part, PointConstraint
from lowthrust_oc.problem.point import Expression
from lowthrust_oc.validation.fields import Bounds, span
from lowthrust_oc.verify import supply
from lowthrust_oc.verify.along import ENGINE_LIMIT, MARGIN_LIMIT, Measure, Watcher, Worst
from lowthrust_oc.verify.attitude import panel_share
from lowthrust_oc.verify.dynamics import ADDED, point
from lowthrust_oc.verify.ends import RELATIVE_LIMIT, SCHEDULE_LIMIT_DAYS, departure_state
from lowthrust_oc.verify.plan import (
    TIME_SLACK_S,
    Array,
    FlightPlan,
    Segments,
    control_names,
    require,
)
from lowthrust_oc.verify.steps import Samples, length
from lowthrust_oc.verify.verification import Check

POINT_LIMIT = 1e-6
_Measure = Callable[[Samples], Array]
_SLOWEST_EXHAUST_M_S = 100.0  # sets the scale of the flow where the plan uses no propellant


def checks_on_paper(problem: Problem, plan: FlightPlan) -> Iterator[Check]:
    """What the plan chose from a range."""
    for state in problem.states:
        outside = _outside(plan.initial_states.get(state.name, math.nan), span(state.start))
        yield Check(
            f"{state.name}_start_error", float(outside.clip(0)) / state.scale, RELATIVE_LIMIT
        )
    waypoints = problem.waypoints
    require(len(plan.waypoints_s) == len(waypoints), "there is not one time for each waypoint")
    for name, waypoint, t_s in zip(_names(waypoints), waypoints, plan.waypoints_s, strict=True):
        outside_days = float(_outside(t_s / DAY_S, span(waypoint.days)).clip(0))
        yield Check(f"{name}_off_schedule_days", outside_days, SCHEDULE_LIMIT_DAYS)


def watchers(problem: Problem, plan: FlightPlan) -> Iterator[Watcher]:
    constraints = problem.path_constraints
    for name, constraint in zip(_names(constraints), constraints, strict=True):
        excess = _measure(problem, plan, _excess_of(constraint))
        yield Worst(f"{name}_violation", MARGIN_LIMIT, excess)
    for n, state in enumerate(problem.states):
        if state.low is not None or state.high is not None:
            yield _in_range(state.name, state.bounds, state.scale, "added_states", n)
    for n, control in enumerate(problem.controls):
        bounds = control.low, control.high
        yield _in_range(control.name, bounds, control.high - control.low, "controls", n)
    timed: list[tuple[PointConstraint, float]] = [
        *((each, 0.0) for each in problem.point_constraints(DepartureConstraint)),
        *zip(problem.waypoints, plan.waypoints_s, strict=True),
        *((each, plan.flight_s) for each in problem.point_constraints(ArrivalConstraint)),
    ]
    for name, (own, t_s) in zip(_names([each for each, _ in timed]), timed, strict=True):
        violation = _measure(problem, plan, _violation_of(own))
        if isinstance(own, DepartureConstraint):
            violation = _before_impulses(violation, departure_state(problem, plan))
        yield _AtInstant(f"{name}_violation", t_s, violation)


def engine_conditions(
    problem: Problem, engine: EngineModel, plan: FlightPlan, segments: Segments, remaining: Measure
) -> Iterator[Worst]:
    """The plan's thrust, flow and power are the engine's, where the flight really is."""
    most_kg_s = np.abs(np.reshape(plan.rows, (-1, 6))[:, 5]).max(initial=0)
    flow_scale = most_kg_s or engine.full_thrust_n / _SLOWEST_EXHAUST_M_S
    thrust_n = [_measure(problem, plan, _component(engine.thrust_n, axis)) for axis in range(3)]
    outputs = [*thrust_n, _measure(problem, plan, engine.flow_kg_s)]

    def excess(at: Samples, rows: slice) -> Array:
        share = 1 if problem.power else panel_share(problem, at) * remaining(at)
        return np.asarray(at.command[rows] - share * np.array([each(at) for each in outputs[rows]]))

    errors: dict[str, _Measure] = {
        "engine_thrust_error": lambda at: length(excess(at, slice(3))) / engine.full_thrust_n,
        "engine_flow_error": lambda at: np.abs(excess(at, slice(3, 4))[0]) / flow_scale,
        "direction_length_error": lambda at: np.abs(length(at.controls[-3:]) - 1),
    }
    if problem.has_settings:
        settings, power_kw = (
            supply.as_flown(problem, plan, segments),
            _measure(problem, plan, engine.power_kw),
        )
        errors["engine_power_error"] = lambda at: (
            np.abs(settings(at)[2] - power_kw(at)) / engine.full_power_kw
        )
        yield from supply.power_conditions(problem, settings, remaining)
    for name, error in errors.items():
        yield Worst(name, ENGINE_LIMIT, _while_burning(error))


class _AtInstant:
    """A time that the flight does not reach fails the check."""

    def __init__(self, name: str, t_s: float, violation: _Measure) -> None:
        self._name, self._t_s, self._violation, self._value = name, t_s, violation, math.inf

    def watch(self, samples: Samples) -> None:
        first_s, last_s = samples.t_s[0, 0], samples.t_s[-1, -1]
        if first_s - TIME_SLACK_S <= self._t_s <= last_s + TIME_SLACK_S:
            at = samples.steps.at(np.clip([self._t_s], first_s, last_s))
            self._value = self._violation(at).item()

    def checks(self) -> Iterator[Check]:
        yield Check(self._name, self._value, POINT_LIMIT)


def _component(
    vector: Callable[[Point, Expression], Expression], axis: int
) -> Callable[[Point, Expression], Expression]:
    return lambda at, direction: ca.SX(vector(at, direction))[axis]


def _before_impulses(measure: _Measure, start: Array) -> _Measure:
    """The flight's first sample comes after any impulse that is given at once."""

    def measured(at: Samples) -> Array:
        at.velocity_km_s, at.mass_kg = start[3:6, None, None], start[6, None, None]
        return measure(at)

    return measured


def _while_burning(error: _Measure) -> _Measure:
    return lambda at: np.where(at.burning, error(at), 0)


def _excess_of(constraint: PathConstraint) -> Callable[[Point, Expression], Expression]:
    return lambda at, _: -constraint.margin(at)


def _violation_of(constraint: PointConstraint) -> Callable[[Point, Expression], Expression]:
    def violation(at: Point, _: Expression) -> Expression:
        residuals, margins = (ca.SX(each(at)) for each in (constraint.residual, constraint.margin))
        breaches = ca.vertcat(0, ca.fabs(residuals), (ca.fabs(margins) - margins) / 2)
        return ca.if_else(ca.sum1(breaches) >= 0, ca.mmax(breaches), math.inf)  # mmax drops a NaN

    return violation


def _in_range(name: str, bounds: Bounds, scale: float, group: str, index: int) -> Worst:
    def excess(at: Samples) -> Array:
        return _outside(getattr(at, group)[index], bounds) / scale

    return Worst(f"{name}_out_of_range", MARGIN_LIMIT, excess)


def _outside(values: Array | float, bounds: Bounds) -> Array:
    """Negative inside the range."""
    return np.asarray(np.maximum(bounds[0] - values, values - bounds[1]))


def _names(parts: Sequence[Part]) -> list[str]:
    """Their classes', numbered where there are several of one class."""
    names = [type(part).__name__ for part in parts]
    return [
        f"{name}_{names[: n + 1].count(name)}" if names.count(name) > 1 else name
        for n, name in enumerate(names)
    ]


def _measure(
    problem: Problem, plan: FlightPlan, scalar: Callable[[Point, Expression], Expression]
) -> _Measure:
    """A function of the point and of a user's engine's direction, at every sample."""
    states = len(problem.states)
    sizes = (1, ADDED + states, 4, 3, len(control_names(problem)))
    symbols = [ca.SX.sym("sample", size) for size in sizes]
    direction = symbols[-1][len(problem.controls) : sizes[-1]] if sizes[-1] else None
    value = ca.densify(ca.SX(scalar(point(problem, plan, *symbols), direction)))
    function = ca.Function("measure", [ca.vertcat(*symbols)], [value])

    def measured(at: Samples) -> Array:
        state = (at.position_km, at.velocity_km_s, at.mass_kg[None], at.added_states[:states])
        columns = np.concatenate([at.t_s[None], *state, at.command, at.sun_direction, at.controls])
        arguments, values = np.moveaxis(columns, 0, -1).ravel(), np.empty(at.t_s.size)
        buffer, run = function.map(at.t_s.size).buffer()  # far quicker than a call with copies
        buffer.set_arg(0, arguments.data)
        buffer.set_res(0, values.data)
        run()
        return values.reshape(at.t_s.shape)

    return measured
