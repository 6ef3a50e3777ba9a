"""The battery: a shadow that no longer bars the engine, and a rule on what each eclipse takes."""

from lowthrust_oc.model.propulsion import Propulsion
from lowthrust_oc.model.terms import Shadow, Term
from lowthrust_oc.parts.assembly import Assembly
from lowthrust_oc.parts.battery.always_on import SunlitBurns, SunlitDuty
from lowthrust_oc.parts.battery.bridged_shadow import BridgedShadow
from lowthrust_oc.parts.battery.budget import HOUR_S, EnergyBudget
from lowthrust_oc.parts.battery.discharge import Discharge
from lowthrust_oc.parts.battery.mean_balance import MeanBalance
from lowthrust_oc.parts.limits.startup import delay_of
from lowthrust_oc.parts.shadow import BodyShadow

_LEAST_USEFUL_S = 0.5  # of the engine's running


def shadow_and_battery(
    assembly: Assembly, propulsion: Propulsion
) -> tuple[Shadow | None, list[Term]]:
    problem = assembly.problem
    shadow, battery = BodyShadow.of(problem, assembly.units), problem.battery
    if shadow is None or battery is None:
        return shadow, []
    energy = EnergyBudget(assembly, battery, propulsion)
    if not energy.bus_kw and battery.usable_kwh * HOUR_S < _LEAST_USEFUL_S * energy.engine_kw:
        return shadow, []
    shortest_s = problem.limits.min_burn_s, problem.limits.min_gap_s
    bridged = BridgedShadow(shadow, energy)
    balance = MeanBalance(bridged, assembly.layout)
    terms = [balance, Discharge(energy, shortest_s, delay_of(assembly))]
    if propulsion.always_on:  # the stages must then pick its rests, which these keep in eclipse
        propulsion.always_on, terms = False, [SunlitDuty(balance.light), SunlitBurns(), *terms]
    return bridged, terms
