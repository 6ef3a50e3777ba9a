"""Propulsion, from three parts that any of their kinds may fill: thruster, power and pointing."""

from lowthrust_oc.parts.assembly import Assembly
from lowthrust_oc.parts.propulsion.electric import ElectricThruster
from lowthrust_oc.parts.propulsion.own import OwnThruster
from lowthrust_oc.parts.propulsion.pointing import Pointing
from lowthrust_oc.parts.propulsion.power import Power
from lowthrust_oc.parts.propulsion.system import PropulsionSystem
from lowthrust_oc.problem import EngineModel


def propulsion_of(assembly: Assembly) -> PropulsionSystem:
    pointing = Pointing(assembly.problem.attitude, orbits_sun=assembly.problem.body.name == "sun")
    engine, power = assembly.problem.engine, Power(assembly, pointing)
    thruster = (
        OwnThruster(assembly, engine)
        if isinstance(engine, EngineModel)
        else ElectricThruster(assembly, power)
    )
    return PropulsionSystem(thruster, power, pointing)
