"""The junctions that the entries of via stand for, and the stays between them."""

import numpy as np

from lowthrust_oc.model.boundaries import Junction
from lowthrust_oc.model.elements import MASS
from lowthrust_oc.parts.boundaries.burns import DeepSpaceBurn, Tank
from lowthrust_oc.parts.boundaries.encounters import encounter_at
from lowthrust_oc.parts.boundaries.register import BoundaryContext, arrival_at
from lowthrust_oc.parts.regime import via_of_junctions
from lowthrust_oc.problem import Drop, problem_to
from lowthrust_oc.problem.checks.itinerary import leg_name

_MARGIN_DAYS = 5e-7  # within a span of dates, for what the correction leaves

Stay = tuple[float, float] | None


def junctions_of(context: BoundaryContext) -> list[tuple[Stay, Junction]]:
    """Each with the length of the stay that it ends, if it ends one."""
    problem, units = context.problem, context.dynamics.units
    owners, found = via_of_junctions(problem), list[tuple[Stay, Junction]]()
    for index, each in enumerate(problem.via):
        change = each.mass_change_kg / units.mass_kg
        if each.is_at_body:
            found.append((None, encounter_at(context, index)))
        elif owners.count(index) == 1:
            found.append((None, _junction(context, index, change)))
        else:
            # An engine that may coast loses nothing if the rest of a long stay counts as a coast.
            shortest, longest = (days / units.time_days for days in each.stay_days)
            stay = shortest, longest if problem.engine.always_on else shortest
            leaving = Junction(f"the stay after {leg_name(problem, index)}", mass_change=change)
            found += [(None, _junction(context, index, 0.0)), (stay, leaving)]
    return found


def _junction(context: BoundaryContext, index: int, change: float) -> Junction:
    problem, dynamics = context.problem, context.dynamics
    each, name = problem.via[index], f"the end of {leg_name(problem, index)}"
    first, last = np.subtract(each.span_tt_days, problem.epoch_tt_days)
    margin = min(_MARGIN_DAYS, (last - first) / 2)
    first, last, from_epoch = max(first + margin, 0), last - margin, True
    if isinstance(each, Drop) and each.after_days:
        first, last, from_epoch = each.after_days, each.after_days, False
    times = first / dynamics.units.time_days, last / dynamics.units.time_days
    if each.burn:
        assert dynamics.turn is not None
        given_km_s = each.burn.delta_v_km_s(dynamics.units.mass_kg, each.burn.max_propellant_kg)
        return DeepSpaceBurn(
            name,
            times,
            from_epoch=from_epoch,
            mass_change=change,
            jumping=[*range(5), dynamics.turn, MASS],
            delta_v=given_km_s / dynamics.units.speed_km_s,
            dynamics=dynamics,
            tank=Tank.of(each.title, each.burn, dynamics.units),
            saves_mass=problem.objective.saves_mass,
        )
    place = each.body and arrival_at(each.body, context._replace(problem=problem_to(problem, each)))
    if place:
        place.name = name
    return Junction(name, times, from_epoch=from_epoch, place=place, mass_change=change)
