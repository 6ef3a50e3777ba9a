"""Features that cannot go together, each refused with the reason."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from lowthrust_oc.astro.constants import DAY_S, G0_M_S2
from lowthrust_oc.errors import InputError
from lowthrust_oc.problem.engines.plain import Engine
from lowthrust_oc.problem.engines.throttled import PolynomialEngine, ThrottleTable
from lowthrust_oc.problem.objectives import MinimumTime
from lowthrust_oc.problem.orbits.celestial import CelestialBody
from lowthrust_oc.validation.fields import refuse

if TYPE_CHECKING:
    from lowthrust_oc.problem.problem import Problem


def check_pairings(problem: Problem) -> None:
    _check_always_on(problem)
    _check_attitude(problem)
    _check_degradation(problem)
    _check_forced_coasts(problem)
    _check_pauses(problem)
    _check_battery(problem)
    _check_chemical(problem)
    _check_mass(problem)


def _check_attitude(problem: Problem) -> None:
    picks_setting = problem.power or isinstance(problem.engine, ThrottleTable | PolynomialEngine)
    if problem.attitude.mode == "yaw_only" and picks_setting:
        advice = (
            "this scales a fixed thrust by the panels' slant, so it needs a plain engine and no "
            'power system; with these, give "no_pitch".'
        )
        refuse("attitude.mode", "yaw_only", advice)


def _check_degradation(problem: Problem) -> None:
    picks_setting = isinstance(problem.engine, ThrottleTable | PolynomialEngine)
    if problem.degradation is not None and picks_setting and problem.power is None:
        raise InputError(
            "power is missing: degradation lowers the arrays' output, from which this engine "
            "picks its setting. Give the power system, or a plain engine."
        )


def _check_always_on(problem: Problem) -> None:
    limits = problem.limits
    shared = ["max_burn_share"] * (limits.max_burn_share != 1)
    for name in (
        *shared,
        "startup_delay_s",
        "off_windows",
        "min_gap_s",
        "min_burn_s",
        "max_burn_s",
    ):
        if problem.engine.always_on and (value := getattr(limits, name)):
            advice = "this needs coasting, which engine.always_on forbids; drop one of them."
            refuse(f"limits.{name}", value, advice)


def _check_forced_coasts(problem: Problem) -> None:
    if problem.engine.always_on and any(map(any, problem.forced_coast_days)):
        refuse("engine.always_on", True, "a forced coast is stated too; drop one of them.")


def _check_pauses(problem: Problem) -> None:
    limits = problem.limits
    if limits.startup_delay_s and problem.environment.shadow == "none":
        advice = "the delay follows each eclipse, and there is none; set environment.shadow."
        refuse("limits.startup_delay_s", limits.startup_delay_s, advice)
    if limits.off_windows and problem.launch_window_days:
        advice = "these need a fixed departure; drop departure.latest, and sweep the epoch."
        refuse("limits.off_windows", limits.off_windows, advice)
    days = problem.objective.days or problem.objective.max_days
    if days and (limits.min_burn_s or 0) > days * DAY_S:
        refuse("limits.min_burn_s", limits.min_burn_s, f"the whole flight is {days:g} days.")


def _check_battery(problem: Problem) -> None:
    if problem.battery is None:
        return
    engine, delay = problem.engine, problem.limits.startup_delay_s
    if problem.environment.shadow == "none":
        refuse("environment.shadow", "none", "a battery is for eclipses; set this, or drop it.")
    if isinstance(engine, Engine) and not engine.power_kw:
        raise InputError(
            "engine.power_kw is missing: a battery needs the engine's demand. Give power_kw with "
            "efficiency, a throttle table or a curve."
        )
    for name in ("power_kw", "throttle") if isinstance(engine, Engine) else ():
        if isinstance(value := getattr(engine, name, None), tuple):
            advice = "with a battery the engine's demand is given; give a number, or sweep it."
            refuse(f"engine.{name}", value, advice)
    if engine.always_on:
        refuse("engine.always_on", True, "a battery chooses when to rest; drop one of them.")
    if delay:
        advice = "this is for an engine that every eclipse stops; with a battery, give min_gap_s."
        refuse("limits.startup_delay_s", delay, advice)
    if problem.chemical and problem.eclipse_load_kw:
        advice = "the charge is counted from the last impulse, so give 0, and the initial_charge."
        refuse("battery.bus_kw", problem.eclipse_load_kw, advice)


def _check_chemical(problem: Problem) -> None:
    if problem.chemical is None:
        return
    if isinstance(problem.departure, CelestialBody):
        advice = "a chemical stage leaves from an orbit; from a body, give excess_speed_km_s."
        refuse("departure", problem.departure.name, advice)
    bounded = problem.most_propellant_kg or problem.cost_limits
    if type(problem.objective) is MinimumTime and not (problem.chemical.delta_v_km_s or bounded):
        raise InputError(
            "chemical.delta_v_km_s is missing: for the least time, the impulses would grow without "
            "end. Give it a number or a range, or give limits.max_propellant_kg."
        )
    electric_only = {
        "limits.max_burn_share": problem.limits.max_burn_share,
        "engine.max_throughput_kg": problem.engine.max_throughput_kg,
    }
    for name, value in electric_only.items():
        if value is not None:
            advice = "this is reckoned from all the propellant used, so not with a chemical stage."
            refuse(name, value, advice)


def _check_mass(problem: Problem) -> None:
    """What is burnt, dropped and set aside for power, at the least, must leave something."""
    left_kg = mass_kg = problem.spacecraft.mass_kg
    if (stage := problem.chemical) is not None:
        left_kg *= math.exp(-1e3 * stage.delta_v_bounds[0] / (G0_M_S2 * stage.isp_s))
        if (most_kg := problem.limits.max_propellant_kg) and mass_kg - left_kg > most_kg:
            advice = f"chemical.delta_v_km_s alone takes {mass_kg - left_kg:.6g} kg; allow more."
            refuse("limits.max_propellant_kg", most_kg, advice)
        if stage.dropped_mass_kg >= left_kg:
            advice = f"at most {left_kg:.6g} kg of spacecraft.mass_kg is left by then; give less."
            refuse("chemical.dropped_mass_kg", stage.dropped_mass_kg, advice)
        left_kg -= stage.dropped_mass_kg
    if isinstance(engine := problem.engine, Engine) and engine.power_bounds is not None:
        system_kg = engine.kg_per_kw * engine.thrusters * engine.power_bounds[0]
        if engine.kg_per_kw and system_kg >= left_kg:
            advice = f"the power system would be {system_kg:.6g} kg of {left_kg:.6g}; give less."
            refuse("engine.kg_per_kw", engine.kg_per_kw, advice)
