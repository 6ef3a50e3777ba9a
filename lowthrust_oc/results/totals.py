"""What a flight adds up to: the speed that its thrust is worth, and the mass that arrives."""

import math
from typing import Any, NamedTuple

import numpy as np

from lowthrust_oc.astro.constants import G0_M_S2
from lowthrust_oc.problem import ChemicalBurn, Engine, EngineModel, Problem, itinerary_of
from lowthrust_oc.results.history import Array, History, Mode
from lowthrust_oc.verify import FlightPlan
from lowthrust_oc.verify.plan import chemical_impulses, jumps_of, launch_mass_kg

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
    dropped_kg -= sum(each.mass_change_kg for each in problem.via)
    return float((launch_mass_kg or problem.spacecraft.mass_kg) - propellant_kg - dropped_kg)


def power_system_kg(problem: Problem, chosen_kw: float | None) -> float:
    """The mass charged for the power of all the thrusters."""
    engine = problem.engine
    if not isinstance(engine, Engine) or engine.power_bounds is None:
        return 0.0
    return float(engine.kg_per_kw * (chosen_kw or engine.power_bounds[1]) * engine.thrusters)


class ChemicalImpulse(NamedTuple):
    """`mass_kg` is what is left after it. The direction is unknown at a periapsis, and so 0."""

    t_s: float
    delta_v_km_s: float
    propellant_kg: float
    mass_kg: float
    isp_s: float
    direction: Array


def chemical_burns(problem: Problem, plan: FlightPlan) -> list[ChemicalImpulse]:
    """Those of the stage, at encounters and of a capture, in order."""
    burns, stage, mass_kg = [], problem.chemical, launch_mass_kg(problem, plan)
    for count, row in enumerate(chemical_impulses(plan) if stage else (), 1):
        assert stage is not None
        used_kg = -row[4] - stage.dropped_mass_kg * (count == len(chemical_impulses(plan)))
        mass_kg, speed_km_s = mass_kg + row[4], math.hypot(*row[1:4])
        burns.append(ChemicalImpulse(row[0], speed_km_s, used_kg, mass_kg, stage.isp_s, row[1:4]))

    def add(burn: ChemicalBurn, t_s: float, used_kg: float, change_kg: float, aim: Array) -> None:
        before_kg = _masses_kg(problem, plan, np.array([t_s]))[0]
        speed_km_s, left_kg = burn.delta_v_km_s(before_kg, used_kg), before_kg - used_kg + change_kg
        burns.append(ChemicalImpulse(t_s, speed_km_s, used_kg, left_kg, burn.isp_s, aim))

    for each, (_, t_s), jump in zip(problem.via, plan.encounters_s, jumps_of(plan), strict=False):
        if each.burn:
            change_kg = each.mass_change_kg
            add(each.burn, t_s, change_kg - jump[3], change_kg, jump[:3] * (not each.is_at_body))
    if capture := itinerary_of(problem).capture:
        add(capture, plan.flight_s, plan.capture_kg, 0.0, np.zeros(3))
    return burns


def chemical_delta_v_km_s(problem: Problem, plan: FlightPlan) -> float:
    return float(sum(each.delta_v_km_s for each in chemical_burns(problem, plan)))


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
    table = rows(plan)
    impulse_n_s, used_kg = _by_row(table)
    # A segment that starts as an encounter ends has the new mass.
    mass_kg = _masses_kg(problem, plan, segment_middles_s(table), np.append(0, used_kg.cumsum()))
    exhaust_km_s = np.divide(impulse_n_s / 1e3, used_kg, out=0 * used_kg, where=used_kg > 0)
    by_rocket, by_sail = exhaust_km_s * -np.diff(np.log(mass_kg)), impulse_n_s / 1e3 / mass_kg[1:]
    return mass_kg, np.append(0, np.cumsum(np.where(used_kg > 0, by_rocket, by_sail)))


def _by_row(table: Array) -> Array:
    """The impulse in N s, and the propellant, from each row to the next."""
    spans_s = np.diff(table[:, 1]) * (np.diff(table[:, 0]) == 0)
    rates = np.array([np.linalg.norm(table[:, 2:5], axis=1), table[:, 5]])
    return np.asarray(spans_s * (rates[:, 1:] + rates[:, :-1]) / 2)


def _masses_kg(
    problem: Problem, plan: FlightPlan, t_s: Array, used_kg: Array | None = None
) -> Array:
    """After the stage, and just before these times. The trapezoids are scaled to the whole."""
    table, (first_kg, last_kg) = rows(plan), _electric_masses_kg(problem, plan)
    so_far_kg = np.append(0, _by_row(table)[1].cumsum())
    if used_kg is None:
        used_kg = np.interp(t_s, table[:, 1], so_far_kg) if len(table) else 0 * t_s
    ends_s, gains_kg = np.reshape(plan.encounters_s, (-1, 2))[:, 1], jumps_of(plan)[:, 3]
    electric_kg = first_kg + gains_kg.sum() - last_kg
    gained_kg = (t_s[:, None] > ends_s) @ gains_kg
    return np.asarray(first_kg + gained_kg - electric_kg * used_kg / (so_far_kg[-1] or 1))


def _electric_masses_kg(problem: Problem, plan: FlightPlan) -> tuple[float, float]:
    first_kg = launch_mass_kg(problem, plan) + float(chemical_impulses(plan)[:, 4].sum())
    return first_kg, delivered_kg(
        problem, plan.launch_mass_kg, plan.propellant_kg
    ) + plan.capture_kg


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
