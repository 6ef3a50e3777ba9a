"""The engine's settings against its table or curve, and against the power that there is."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from numpy.polynomial.polynomial import polyval

from lowthrust_oc.problem import AU_KM, DAY_S, Engine, Problem
from lowthrust_oc.problem.engines.plain import proportional_curve
from lowthrust_oc.verify import engine
from lowthrust_oc.verify.along import ENGINE_LIMIT, Measure, Worst
from lowthrust_oc.verify.attitude import panel_share
from lowthrust_oc.verify.plan import Array, FlightPlan, Segments, require, settings_of
from lowthrust_oc.verify.steps import Samples, length
from lowthrust_oc.verify.timeline import command_of

Settings = Callable[[Samples], Array]  # the level, the thrusters running and their power in kW
_YEAR_S = 365.25 * DAY_S


def conditions(
    problem: Problem, plan: FlightPlan, segments: Segments, remaining: Measure
) -> Iterator[Worst]:
    settings = as_flown(problem, plan, segments)
    if isinstance(problem.engine, Engine):
        chosen = engine.as_chosen(problem, plan)
        yield from engine.isp_conditions(chosen)
        yield Worst("curve_error", ENGINE_LIMIT, lambda at: _off_line(chosen, at, settings(at)))
    elif problem.engine_curve is None:
        yield Worst("table_error", ENGINE_LIMIT, lambda at: _off_table(problem, at, settings(at)))
    else:
        yield Worst("curve_error", ENGINE_LIMIT, lambda at: _off_curve(problem, at, settings(at)))
    yield from power_conditions(problem, settings, remaining)


def power_conditions(problem: Problem, settings: Settings, remaining: Measure) -> Iterator[Worst]:
    if (power := problem.power) is not None:

        def excess(at: Samples) -> Array:
            available_kw = np.clip(beyond_bus_kw(problem, at, remaining), 0, power.processor_kw)
            return np.where(at.burning, 1 - available_kw / settings(at)[2], 0)

        yield Worst("power_excess", ENGINE_LIMIT, excess)


def as_flown(problem: Problem, plan: FlightPlan, segments: Segments) -> Settings:
    return _interpolated(_real_settings(problem, plan, segments), segments, plan.flight_s)


def _real_settings(problem: Problem, plan: FlightPlan, segments: Segments) -> Array:
    settings, points = settings_of(plan, segments), problem.engine_points
    levels = [0] if points is None else range(1, len(points) + 1)
    require(np.isin(settings[:, 0], levels).all(), "a row's level is not one of the engine's")
    counts = range(1, problem.engine.thrusters + 1)
    require(np.isin(settings[:, 1], counts).all(), "a row runs thrusters that do not exist")
    return settings


def _interpolated(settings: Array, segments: Segments, flight_s: float) -> Settings:
    """Splined like the thrust, and so in the same pieces."""
    rows = np.column_stack([segments.rows[:, :2], settings, np.zeros(len(settings))])
    curves = command_of(replace(segments, rows=rows), flight_s)
    return lambda at: curves.values(at.steps.piece, at.t_s)[:3]


def _off_table(problem: Problem, at: Samples, settings: Array) -> Array:
    level, thrusters, power_kw = settings
    points = np.array(problem.engine_points)[np.rint(level).astype(int) - 1]
    flown = np.stack([power_kw, at.thrust_n, at.command[3]], axis=-1)
    errors = np.abs(flown / (thrusters[..., None] * points) - 1).max(axis=-1)
    return np.where(at.burning, errors, 0)


def _off_curve(problem: Problem, at: Samples, settings: Array) -> Array:
    curve = problem.engine_curve
    assert curve is not None
    least_kw, most_kw, thrust_n, flow_kg_s = curve
    _, thrusters, power_kw = settings
    each_kw = np.clip(power_kw / thrusters, least_kw, most_kw)
    real = np.array([each_kw, polyval(each_kw, thrust_n), polyval(each_kw, flow_kg_s)])
    errors = np.abs(np.array([power_kw, at.thrust_n, at.command[3]]) / (thrusters * real) - 1)
    return np.where(at.burning, errors.max(axis=0), 0)


def _off_line(chosen: Engine, at: Samples, settings: Array) -> Array:
    """A plain engine's thrust and flow go as its power. A steered Isp has its own check."""
    least_kw, most_kw, *_ = proportional_curve(chosen)
    (_, thrust_n, flow_kg_s), (_, thrusters, power_kw) = chosen.points[0], settings
    units = thrusters * np.clip(power_kw / thrusters, least_kw, most_kw) / most_kw
    ratios = [power_kw / most_kw, at.thrust_n / (thrust_n * engine.on_power_curve(chosen, at))]
    ratios += [at.command[3] / flow_kg_s] * (not chosen.variable_isp)
    return np.where(at.burning, np.abs(np.array(ratios) / units - 1).max(axis=0), 0)


def beyond_bus_kw(problem: Problem, at: Samples, remaining: Measure) -> Array:
    """What the arrays would leave in sunlight."""
    power = problem.power
    assert power is not None
    d1, d2, d3, d4, d5 = power.rational_coefficients
    distance_km = at.radius_km if problem.body.name == "sun" else length(at.sun_km)
    r = np.maximum(distance_km / AU_KM, power.peak_au)
    sunlight = (d1 * r**2 + d2 * r + d3) / (r**4 + d4 * r**5 + d5 * r**6)
    health = remaining(at) * np.exp(np.log1p(-power.ageing_per_year) * at.t_s / _YEAR_S)
    sunlight = sunlight * np.where(at.burning, panel_share(problem, at), 1)
    return (1 - power.margin) * (power.array_kw * sunlight * health - power.bus_kw)
