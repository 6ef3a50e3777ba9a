"""What a flight adds up to: the speed that its thrust is worth, and the mass that arrives."""

import math
from typing import Any

import numpy as np

from lowthrust_oc.astro.constants import G0_M_S2
from lowthrust_oc.problem import Engine, EngineModel, Problem
from lowthrust_oc.results.history import Array, History, Mode
from lowthrust_oc.verify import FlightPlan
from lowthrust_oc.verify.plan import chemical_impulses, launch_mass_kg

_NUDGE_S = 1e-3
_DESIGN = (
    "delta_v_km_s",
    "chemical_delta_v_km_s",
    "electric_delta_v_km_s",
    "launch_mass_kg",
    "delivered_kg",
    "payload_kg",
    "isp_s",
    "power_kw",
    "dose_mev_g",
)


class Totals:
    """What follows from the figures that a transfer and an estimate both have."""

    problem: Problem
    # Each is a field of the one and a property of the other.
    launch_mass_kg: Any
    propellant_kg: Any
    chemical_delta_v_km_s: Any
    electric_delta_v_km_s: Any
    isp_s: Any
    power_kw: Any
    costs: Any

    @property
    def delta_v_km_s(self) -> float:
        """Chemical and electric together: a launch's excess speed is not counted."""
        return float(self.chemical_delta_v_km_s + self.electric_delta_v_km_s)

    @property
    def delivered_kg(self) -> float:
        """The mass at arrival."""
        return delivered_kg(self.problem, self.launch_mass_kg, self.propellant_kg)

    @property
    def payload_kg(self) -> float:
        """The mass at arrival, less the engine's `kg_per_kw` for each kilowatt."""
        return self.delivered_kg - power_system_kg(self.problem, self.power_kw)

    @property
    def dose_mev_g(self) -> float | None:
        """The displacement damage dose round the Earth. An estimate has it only as a cost."""
        dose: float | None = self.costs.get("dose_mev_g")
        return dose


def design_figures(result: Totals) -> dict[str, float | None]:
    """The figures that the summaries of a solution and an estimate share."""
    figures = {name: getattr(result, name) for name in _DESIGN}
    return figures | {"power_remaining": result.costs.get("power_remaining")}


def rows(plan: FlightPlan) -> Array:
    return np.asarray(plan.rows, float).reshape(-1, 6)


def impulses(plan: FlightPlan) -> Array:
    return np.asarray(plan.impulses, float).reshape(-1, 5)


def delivered_kg(problem: Problem, launch_mass_kg: float | None, propellant_kg: float) -> float:
    dropped_kg = 0.0 if problem.chemical is None else problem.chemical.dropped_mass_kg
    dropped_kg -= sum(each.change_kg for each in problem.via)
    return float((launch_mass_kg or problem.spacecraft.mass_kg) - propellant_kg - dropped_kg)


def power_system_kg(problem: Problem, chosen_kw: float | None) -> float:
    """The mass charged for the power of all the thrusters."""
    engine = problem.engine
    if not isinstance(engine, Engine) or engine.power_bounds is None:
        return 0.0
    return float(engine.kg_per_kw * (chosen_kw or engine.power_bounds[1]) * engine.thrusters)


def chemical_delta_v_km_s(plan: FlightPlan) -> float:
    return float(np.linalg.norm(chemical_impulses(plan)[:, 1:4], axis=1).sum())


def electric_delta_v_km_s(problem: Problem, plan: FlightPlan) -> float:
    first_kg, last_kg = _electric_masses_kg(problem, plan)
    if not (first_kg > 0 and last_kg > 0):
        return math.nan
    engine, burns = problem.engine, np.any(rows(plan)[:, 5] > 0)
    is_uneven = problem.has_settings or engine.is_sized or problem.via
    if isinstance(engine, EngineModel) or (burns and is_uneven):
        return float(along_rows(problem, plan)[1][-1])
    if not burns and len(impulses(plan)):
        return 0.0
    return engine.full_thrust_n / engine.full_flow_kg_s / 1e3 * math.log(first_kg / last_kg)


def along_rows(problem: Problem, plan: FlightPlan) -> tuple[Array, Array]:
    """The mass, and the electric delta-v so far in km/s, at each of a plan's rows.

    The rocket equation holds from each row to the next, as the exhaust speed may vary.
    """
    table, (first_kg, last_kg) = rows(plan), _electric_masses_kg(problem, plan)
    spans_s = np.diff(table[:, 1]) * (np.diff(table[:, 0]) == 0)
    rates = np.array([np.linalg.norm(table[:, 2:5], axis=1), table[:, 5]])
    impulse_n_s, used_kg = spans_s * (rates[:, 1:] + rates[:, :-1]) / 2
    share_used = np.append(0, used_kg.cumsum()) / (used_kg.sum() or 1)
    mass_kg = first_kg - (first_kg - last_kg) * share_used
    if plan.encounters_s:  # a segment that starts as a stay ends has the new mass
        changes, middles_s = impulses(plan), segment_middles_s(table)
        gained_kg = (middles_s[:, None] > changes[:, 0]) @ changes[:, 4]
        mass_kg = first_kg - plan.propellant_kg * share_used + gained_kg
    exhaust_km_s = np.divide(impulse_n_s / 1e3, used_kg, out=0 * used_kg, where=used_kg > 0)
    by_rocket, by_sail = exhaust_km_s * -np.diff(np.log(mass_kg)), impulse_n_s / 1e3 / mass_kg[1:]
    return mass_kg, np.append(0, np.cumsum(np.where(used_kg > 0, by_rocket, by_sail)))


def _electric_masses_kg(problem: Problem, plan: FlightPlan) -> tuple[float, float]:
    first_kg = launch_mass_kg(problem, plan) + float(chemical_impulses(plan)[:, 4].sum())
    return first_kg, delivered_kg(problem, plan.launch_mass_kg, plan.propellant_kg)


def segment_middles_s(table: Array) -> Array:
    segment = np.unique(table[:, 0], return_inverse=True)[1]
    return np.asarray((np.bincount(segment, table[:, 1]) / np.bincount(segment))[segment])


def isp_history_s(plan: FlightPlan, history: History) -> Array:
    """Thrust over flow in the plan; 0 with the engine off."""
    burns, t_s = rows(plan), history.t_s
    burns = burns[burns[:, 5] > 0]
    if not len(burns):
        return np.zeros_like(t_s)
    # Of two samples at one time, each takes its own side of a jump.
    sides = np.sign(np.diff(t_s, append=t_s[-1])) - np.sign(np.diff(t_s, prepend=t_s[0]))
    planned_s = np.linalg.norm(burns[:, 2:5], axis=1) / burns[:, 5] / G0_M_S2
    sampled_s = np.interp(t_s + _NUDGE_S * sides, burns[:, 1], planned_s)
    return np.where(history.mode == Mode.BURN, sampled_s, 0.0)
