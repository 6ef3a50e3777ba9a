"""Tries each of a user's parts once, so that a fault in one is reported before any solving."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from lowthrust_oc.errors import InputError
from lowthrust_oc.problem.objectives import BUILT_IN, Objective
from lowthrust_oc.problem.own_parts import (
    EngineModel,
    ExtraState,
    Force,
    Part,
    PathConstraint,
    PointConstraint,
    Waypoint,
)
from lowthrust_oc.problem.point import Point
from lowthrust_oc.problem.spacecraft import Attitude
from lowthrust_oc.problem.statement import Statement
from lowthrust_oc.problem.stored import Stored
from lowthrust_oc.validation.fields import span

_ANY_LENGTH = -1
_METHODS = (
    (Force, "acceleration_km_s2", 3),
    (PathConstraint, "margin", 1),
    (Objective, "final_cost", 1),
    (Objective, "running_cost", 1),
    (PointConstraint, "residual", _ANY_LENGTH),
    (PointConstraint, "margin", _ANY_LENGTH),
    (ExtraState, "rate_per_day", 1),
    (EngineModel, "thrust_n", 3),
    (EngineModel, "flow_kg_s", 1),
    (EngineModel, "power_kw", 1),
)
_SHAPES = {3: "a column of three, such as ca.vertcat(x, y, z)", 1: "one scalar"}
_SIZES = {
    "position_km": 3,
    "velocity_km_s": 3,
    "mass_kg": 1,
    "propellant_kg": 1,
    "days": 1,
    "thrust_n": 3,
    "sun_direction": 3,
    "power_system_kg": 1,
    "dropped_kg": 1,
    "burning": 1,
}
# CasADi's classes of function that compute by code outside it. Nothing tells two of one name
# apart, or shows that one has changed, so cached kernels and a study's points would be mixed up.
_OPAQUE = re.compile("Callback|External|Fmu|Onnx")
_USE_CASADI = "use CasADi's functions (ca.sqrt, ca.if_else), not math's, numpy's or Python's if."


def parts_read_sun(problem: Statement) -> bool:
    """Whether any part reads the Sun's direction. Raises InputError for a faulty part."""
    readers = [part for part in _users_parts(problem) if _part_reads_sun(part, problem)]
    return bool(readers)


def parts_as_text(problem: Statement) -> list[str]:
    """What each of a user's parts computes, whatever code, fields and globals led to it."""
    return [_part_as_text(part, problem) for part in _users_parts(problem)]


def not_finite_along(problem: Statement, flight: Mapping[str, Any]) -> str | None:
    """The complaint about the first part that is not finite where it must act along this flight.

    `flight` has a row for each sample of a Point's fields, and of users' states and controls.
    """
    import casadi as ca
    import numpy as np

    arguments, (_, usual) = _symbolic_arguments(problem), next(_trial_points(problem))
    names = [*_SIZES, "direction", *(each.name for each in (*problem.states, *problem.controls))]
    values = [np.transpose(flight.get(name, each)) for name, each in zip(names, usual, strict=True)]
    is_known = np.isfinite(np.c_[flight["position_km"], flight["velocity_km_s"]]).all(axis=1)
    for part in _users_parts(problem):
        for method, size in _methods(part):
            if isinstance(part, PointConstraint) or method == "final_cost":
                continue
            function = ca.Function(
                "part", arguments.symbols, [_expression(part, method, size, arguments)]
            )
            columns = (
                np.reshape(each, (symbol.numel(), -1))
                for each, symbol in zip(values, arguments.symbols, strict=True)
            )
            results = function.map(len(is_known))(*(each.astype(float) for each in columns)).full()
            if len(faulty := np.flatnonzero(is_known & ~np.isfinite(results).all(axis=0))):
                day, radius_km = (
                    flight["days"][faulty[0]],
                    math.hypot(*flight["position_km"][faulty[0]]),
                )
                return (
                    f"{type(part).__name__}.{method} is not finite on day {day:.4g}, "
                    f"{radius_km:,.0f} km from the centre. Guard its roots, logarithms and "
                    "divisions wherever the flight may go."
                )
    return None


def _users_parts(problem: Statement) -> list[Part]:
    return [
        part
        for part in problem.parts
        if not isinstance(part, Stored) and type(part) not in BUILT_IN
    ]


def _methods(part: Part) -> list[tuple[str, int]]:
    """Those that are read, and the size of what each returns."""
    unread = None if getattr(part, "full_power_kw", None) else "power_kw"
    return [
        (name, size) for kind, name, size in _METHODS if isinstance(part, kind) and name != unread
    ]


class _Arguments(NamedTuple):
    at: Point
    direction: Any
    symbols: list[Any]


def _symbolic_arguments(problem: Statement) -> _Arguments:
    import casadi as ca

    fields = {name: ca.SX.sym(name, size) for name, size in _SIZES.items()}
    named = {each.name: ca.SX.sym(each.name) for each in (*problem.states, *problem.controls)}
    mu_km3_s2, direction = problem.body.mu_km3_s2, ca.SX.sym("direction", 3)
    at = Point(**fields, mu_km3_s2=mu_km3_s2, belts=problem.dose_rate_mev_g_s, named=named)
    return _Arguments(at, direction, [*fields.values(), direction, *named.values()])


def _part_as_text(part: Part, problem: Statement) -> str:
    import casadi as ca

    arguments = _symbolic_arguments(problem)
    results = [_expression(part, method, size, arguments) for method, size in _methods(part)]
    return str(ca.Function("part", arguments.symbols, results).serialize())


def _reads(expression: Any, symbols: Any) -> bool:
    import casadi as ca

    return bool(ca.depends_on(ca.SX(expression), ca.SX(symbols)))


def _check_point_constraint(part: Part, conditions: Any, at: Point, problem: Statement) -> None:
    import casadi as ca

    name = type(part).__name__
    if not (conditions.numel() or isinstance(part, Waypoint)):
        raise InputError(f"{name} states nothing: define residual(self, at) or margin(self, at).")
    commanded = ca.vertcat(at.thrust_n, at.burning, *(at[each.name] for each in problem.controls))
    if _reads(conditions, commanded):
        raise InputError(
            f"{name} reads the thrust or a control, which may jump at any instant: "
            "limit those with a PathConstraint."
        )


def _check_thrusts_along_direction(
    engine: EngineModel, thrust_n: Any, arguments: _Arguments, problem: Statement
) -> None:
    import casadi as ca

    aside = ca.Function("part", arguments.symbols, [ca.cross(thrust_n, arguments.direction)])
    if ca.norm_2(aside(*next(_trial_points(problem))[1])) > 1e-9 * engine.full_thrust_n:
        raise InputError(
            f"attitude limits where the thrust points, and {type(engine).__name__}'s thrust does "
            "not lie along its direction: state the limit as a PathConstraint."
        )


def _part_reads_sun(part: Part, problem: Statement) -> bool:
    import casadi as ca

    arguments, results = _symbolic_arguments(problem), []
    at, _, symbols = arguments
    for method, size in _methods(part):
        results.append(_expression(part, method, size, arguments))
        _check_finite(f"{type(part).__name__}.{method}", results[-1], symbols, problem)
    everything = ca.vertcat(ca.SX(0, 1), *results)
    if isinstance(part, Objective) and everything.is_constant():
        raise InputError(
            f"{type(part).__name__} has a constant cost: define final_cost(self, at) or "
            "running_cost(self, at), and make it depend on the point."
        )
    if isinstance(part, PointConstraint):
        _check_point_constraint(part, everything, at, problem)
    if isinstance(part, EngineModel) and _reads(everything, ca.vertcat(at.thrust_n, at.burning)):
        raise InputError(
            f"{type(part).__name__} reads at.thrust_n or at.burning, which follow from the engine: "
            "call self.thrust_n(at, direction) for its thrust."
        )
    if isinstance(part, EngineModel) and problem.attitude != Attitude():
        _check_thrusts_along_direction(part, results[0], arguments, problem)
    reads_sun = _reads(everything, at.sun_direction)
    if reads_sun and problem.body.name == "sun":
        raise InputError(
            f"{type(part).__name__} reads sun_direction, but the Sun is the central body: "
            "use -at.position_km / at.radius_km for the direction to the Sun."
        )
    return reads_sun


def _expression(part: Part, method: str, size: int, arguments: _Arguments) -> Any:
    import casadi as ca

    name = f"{type(part).__name__}.{method}"
    try:
        value = getattr(part, method)(*arguments[: 1 + isinstance(part, EngineModel)])
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except NotImplementedError as error:
        raise InputError(f"{name} raised NotImplementedError: {error}") from error
    except Exception as error:
        cause = " ".join(str(error).split())[:300]
        advice = f"Its argument holds symbols: {_USE_CASADI}"
        raise InputError(f"{name} raised {type(error).__name__}: {cause}. {advice}") from error
    wanted = _SHAPES.get(size, "a scalar, or a column such as ca.vertcat(x, y)")
    try:
        expression = ca.SX(value) if value is not None else None
    except (NotImplementedError, TypeError, RuntimeError):
        expression = None
    if expression is None:
        raise InputError(f"{name} returned a {type(value).__name__}: return {wanted}.")
    if size == _ANY_LENGTH and not expression.numel():
        return ca.SX(0, 1)
    if expression.shape != (expression.numel() if size == _ANY_LENGTH else size, 1):
        raise InputError(f"{name} returned shape {expression.shape}: return {wanted}.")
    return expression


def _check_finite(name: str, expression: Any, symbols: list[Any], problem: Statement) -> None:
    import casadi as ca

    function = ca.Function("part", symbols, [expression], {"allow_free": True})
    if function.has_free():
        raise InputError(f"{name} uses a symbol of its own: use only numbers and its argument.")
    for called in function.find_functions():
        if _OPAQUE.search(called.class_name()):
            raise InputError(
                f"{name} calls '{called.name()}', whose code is outside CasADi, as a ca.Callback's "
                "or a ca.external's is: write it with CasADi's functions, or tabulate it with "
                "ca.interpolant."
            )
    for engine, values in _trial_points(problem):
        if not function(*values).is_regular():
            raise InputError(
                f"{name} is not finite near the departure orbit with the engine {engine}: "
                f"guard divisions and roots (thrust_n is zero on a coast), and {_USE_CASADI}"
            )


def _trial_points(problem: Statement) -> Iterator[tuple[str, list[Any]]]:
    """A point of no special symmetry at the departure orbit's mean radius, burning and coasting."""
    a_km, mass_kg = problem.departure_bounds[0][0], problem.spacecraft.mass_kg
    speed_km_s = math.sqrt(problem.body.mu_km3_s2 / a_km)
    position = [a_km * c / 7 for c in (6, 3, 2)]
    along = [c / 7 for c in (-3, 2, 6)]
    velocity = [1.001 * speed_km_s * c for c in along]
    named = [sum(span(state.start)) / 2 for state in problem.states]
    named += [control.middle for control in problem.controls]
    for engine, thrust_n in (("on", problem.engine.full_thrust_n), ("off", 0.0)):
        thrust = [thrust_n * c for c in along]
        used_kg = 0.001 * mass_kg
        fields = [position, velocity, mass_kg - used_kg, used_kg, 1, thrust, [1, 0, 0], 1, 0]
        yield engine, [*fields, float(thrust_n > 0), [c / 9 for c in (1, 4, 8)], *named]
