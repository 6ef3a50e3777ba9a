"""The built-in engines, with their power, attitude and design variables, and users' own."""

from lowthrust_oc.model.propulsion import Propulsion
from lowthrust_oc.model.terms import PathLimit
from lowthrust_oc.parts.assembly import Assembly
from lowthrust_oc.parts.propulsion.electric import ElectricPropulsion
from lowthrust_oc.parts.propulsion.own import OwnPropulsion
from lowthrust_oc.problem import EngineModel


def propulsion_of(assembly: Assembly) -> tuple[Propulsion, list[PathLimit]]:
    """With the limits that come with it."""
    if isinstance(engine := assembly.problem.engine, EngineModel):
        return OwnPropulsion(assembly, engine), []
    electric = ElectricPropulsion(assembly)
    return electric, electric.limits()
