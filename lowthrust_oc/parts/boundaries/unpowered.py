"""The dynamics of a body that only coasts, under some of the problem's forces."""

from dataclasses import replace

from lowthrust_oc.model.dynamics import Dynamics
from lowthrust_oc.parts.assembly import Assembly
from lowthrust_oc.parts.boundaries.register import BoundaryContext
from lowthrust_oc.parts.forces import forces_of
from lowthrust_oc.parts.propulsion import propulsion_of


def under_gravity(context: BoundaryContext, *, zonal_only: bool = False) -> Dynamics:
    """With the gravity field and third bodies. Its states are the basic ones."""
    problem = context.problem.without_own_parts()
    environment = replace(problem.environment, shadow="none", solar_pressure=False, drag=False)
    environment = environment.zonal_part() if zonal_only else environment
    assembly = Assembly(problem.replace(environment=environment), context.dynamics.units)
    return Dynamics(
        units=assembly.units,
        layout=assembly.layout,
        propulsion=propulsion_of(assembly),
        terms=forces_of(assembly),
        sun=assembly.sun,
        has_slow_states=assembly.has_slow_states,
    )
