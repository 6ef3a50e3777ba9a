"""Perturbing forces. Each module's `terms` gives those that a problem asks for."""

from lowthrust_oc.model.terms import Term
from lowthrust_oc.parts.assembly import Assembly
from lowthrust_oc.parts.forces import (
    drag,
    own,
    planets,
    solar_pressure,
    tesseral,
    third_body,
    zonal,
)

_BUILDERS = (
    zonal.terms,
    tesseral.terms,
    third_body.terms,
    planets.terms,
    solar_pressure.terms,
    drag.terms,
    own.terms,
)


def forces_of(assembly: Assembly) -> list[Term]:
    return [force for build in _BUILDERS for force in build(assembly)]
