"""What users state: orbits, spacecraft, environment, objectives, constraints and case files."""

from lowthrust_oc.astro.constants import AU_KM, DAY_S, G0_M_S2
from lowthrust_oc.problem.battery import Battery
from lowthrust_oc.problem.burns import CaptureBurn, ChemicalBurn
from lowthrust_oc.problem.cases.casefile import case_text, load_case
from lowthrust_oc.problem.cases.changes import with_fields
from lowthrust_oc.problem.cases.tables import problem_from_dict, problem_to_dict
from lowthrust_oc.problem.chemical import ChemicalStage
from lowthrust_oc.problem.conjunctions import Conjunction, TrackedObject
from lowthrust_oc.problem.encounters import Assist, Drop, Encounter, Flyby, Manoeuvre, Stay
from lowthrust_oc.problem.engines.levels import Level
from lowthrust_oc.problem.engines.models import NEXT, NEXT_HIGH_ISP, NEXT_HIGH_THRUST
from lowthrust_oc.problem.engines.plain import Engine
from lowthrust_oc.problem.engines.power import PowerSystem
from lowthrust_oc.problem.engines.throttled import PolynomialEngine, ThrottleTable
from lowthrust_oc.problem.environment import Environment
from lowthrust_oc.problem.launchers import Launcher
from lowthrust_oc.problem.limits import Limits
from lowthrust_oc.problem.objectives import (
    CostLimit,
    MaximumDeliveredMass,
    MaximumPayload,
    MinimumDose,
    MinimumPropellant,
    MinimumTime,
    Objective,
)
from lowthrust_oc.problem.orbits.body import Body
from lowthrust_oc.problem.orbits.celestial import CelestialBody, Moving, Planet
from lowthrust_oc.problem.orbits.client import Client
from lowthrust_oc.problem.orbits.geo_slot import GeoSlot
from lowthrust_oc.problem.orbits.orbit import GEO, Orbit, Rendezvous
from lowthrust_oc.problem.orbits.small_body import SmallBody
from lowthrust_oc.problem.orbits.spk_body import SpkBody
from lowthrust_oc.problem.orbits.state import State
from lowthrust_oc.problem.orbits.unbound import Capture, Escape
from lowthrust_oc.problem.own_parts import (
    ArrivalConstraint,
    DepartureConstraint,
    EngineModel,
    ExtraControl,
    ExtraState,
    Force,
    PathConstraint,
    Waypoint,
)
from lowthrust_oc.problem.point import Point
from lowthrust_oc.problem.problem import Problem, problem_to
from lowthrust_oc.problem.radiation.degradation import (
    Degradation,
    LogDegradation,
    SackettDegradation,
)
from lowthrust_oc.problem.radiation.flux_map import FluxMap
from lowthrust_oc.problem.radiation.radiation import Radiation
from lowthrust_oc.problem.space_weather import SpaceWeather
from lowthrust_oc.problem.spacecraft import Attitude, Spacecraft
from lowthrust_oc.problem.statement import itinerary_of

__all__ = [
    "AU_KM",
    "DAY_S",
    "G0_M_S2",
    "GEO",
    "NEXT",
    "NEXT_HIGH_ISP",
    "NEXT_HIGH_THRUST",
    "ArrivalConstraint",
    "Assist",
    "Attitude",
    "Battery",
    "Body",
    "Capture",
    "CaptureBurn",
    "CelestialBody",
    "ChemicalBurn",
    "ChemicalStage",
    "Client",
    "Conjunction",
    "CostLimit",
    "Degradation",
    "DepartureConstraint",
    "Drop",
    "Encounter",
    "Engine",
    "EngineModel",
    "Environment",
    "Escape",
    "ExtraControl",
    "ExtraState",
    "FluxMap",
    "Flyby",
    "Force",
    "GeoSlot",
    "Launcher",
    "Level",
    "Limits",
    "LogDegradation",
    "Manoeuvre",
    "MaximumDeliveredMass",
    "MaximumPayload",
    "MinimumDose",
    "MinimumPropellant",
    "MinimumTime",
    "Moving",
    "Objective",
    "Orbit",
    "PathConstraint",
    "Planet",
    "Point",
    "PolynomialEngine",
    "PowerSystem",
    "Problem",
    "Radiation",
    "Rendezvous",
    "SackettDegradation",
    "SmallBody",
    "SpaceWeather",
    "Spacecraft",
    "SpkBody",
    "State",
    "Stay",
    "ThrottleTable",
    "TrackedObject",
    "Waypoint",
    "case_text",
    "itinerary_of",
    "load_case",
    "problem_from_dict",
    "problem_to",
    "problem_to_dict",
    "with_fields",
]
