"""A plain engine: its chosen size and, with no power system, its thrust and flow as flown."""

from collections.abc import Iterator

import numpy as np
from numpy.polynomial.polynomial import polyval

from lowthrust_oc.problem import G0_M_S2, Engine, Problem
from lowthrust_oc.validation.fields import Bounds
from lowthrust_oc.verify.along import ENGINE_LIMIT, Measure, Worst
from lowthrust_oc.verify.attitude import panel_share
from lowthrust_oc.verify.plan import Array, FlightPlan, require
from lowthrust_oc.verify.steps import Samples
from lowthrust_oc.verify.verification import Check

CHOICE_LIMIT = 1e-6


def choice_checks(problem: Problem, plan: FlightPlan) -> Iterator[Check]:
    """The Isp and power that the plan chose, against what the engine offers."""
    offers: dict[str, Bounds | None] = {"isp_s": None, "power_kw": None}
    if isinstance(engine := problem.engine, Engine):
        offers["isp_s"] = None if engine.variable_isp else engine.isp_bounds
        offers["power_kw"] = engine.power_bounds
    for name, bounds in offers.items():
        if (chosen := getattr(plan, name)) is None:
            require(bounds is None or bounds[0] == bounds[1], f"no {name} is chosen from its range")
        else:
            require(bounds, f"{name} is chosen, but the engine has none to choose")
            assert bounds is not None
            error = max(1 - chosen / bounds[0], chosen / bounds[1] - 1, 0)
            yield Check(f"chosen_{name}_error", error, CHOICE_LIMIT)


def conditions(problem: Problem, plan: FlightPlan, remaining: Measure) -> Iterator[Worst]:
    """Each is a share of the thrust or flow of the engine when new, at the plan's throttle."""
    engine = as_chosen(problem, plan)
    full_n, full_kg_s = (plan.throttle * x for x in (engine.full_thrust_n, engine.full_flow_kg_s))

    def available(at: Samples) -> Array | float:
        return remaining(at) * panel_share(problem, at)

    def thrust(at: Samples) -> Array:
        return at.thrust_n / (full_n * on_power_curve(engine, at))

    def flow(at: Samples) -> Array:
        return at.command[3] / full_kg_s

    yield from isp_conditions(engine)
    yield Worst("thrust_excess", ENGINE_LIMIT, lambda at: thrust(at) - available(at))
    if not engine.variable_isp:
        yield Worst("flow_excess", ENGINE_LIMIT, lambda at: flow(at) - available(at))
        yield Worst("isp_excess", ENGINE_LIMIT, lambda at: thrust(at) - flow(at))
    if engine.always_on or engine.variable_isp:  # an Isp is steered at constant power
        yield Worst(
            "thrust_shortfall", ENGINE_LIMIT, lambda at: at.burning * (available(at) - thrust(at))
        )


def isp_conditions(engine: Engine) -> Iterator[Worst]:
    if engine.variable_isp:
        yield Worst("isp_range_error", ENGINE_LIMIT, lambda at: _outside_isp_range(engine, at))


def as_chosen(problem: Problem, plan: FlightPlan) -> Engine:
    """A choice outside its range is held to the range, and fails its own check."""
    engine = problem.engine
    assert isinstance(engine, Engine)
    choices = ((plan.isp_s, engine.isp_bounds), (plan.power_kw, engine.power_bounds))
    isp_s, power_kw = (
        chosen and bounds and float(np.clip(chosen, *bounds)) for chosen, bounds in choices
    )
    return engine.at(isp_s=isp_s, power_kw=power_kw)


def on_power_curve(engine: Engine, at: Samples) -> Array | float:
    """Thrust at the Isp flown over that at the lowest: at one power it goes as efficiency / Isp."""
    if not engine.variable_isp:
        return 1.0
    low_s, high_s = engine.isp_bounds
    isp_s, terms = np.clip(_isp_s(engine, at), low_s, high_s), engine.efficiency_coefficients
    return polyval(isp_s / 1e3, terms) / polyval(low_s / 1e3, terms) * low_s / isp_s


def _outside_isp_range(engine: Engine, at: Samples) -> Array:
    isp_s, (low_s, high_s) = _isp_s(engine, at), engine.isp_bounds
    return np.maximum(1 - isp_s / low_s, isp_s / high_s - 1)


def _isp_s(engine: Engine, at: Samples) -> Array:
    """An engine that does nothing counts as in the middle of its range."""
    idle = (at.thrust_n == 0) & (at.command[3] == 0)
    return np.where(idle, np.mean(engine.isp_bounds), at.thrust_n / (G0_M_S2 * at.command[3]))
