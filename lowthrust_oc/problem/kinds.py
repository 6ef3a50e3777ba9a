"""A problem's fields, and what each may hold."""

import inspect
from itertools import takewhile
from typing import Any

from lowthrust_oc.astro import epoch
from lowthrust_oc.astro.planets import PLANETS
from lowthrust_oc.errors import InputError
from lowthrust_oc.problem.battery import Battery
from lowthrust_oc.problem.chemical import ChemicalStage
from lowthrust_oc.problem.conjunctions import Conjunction
from lowthrust_oc.problem.encounters import ENCOUNTERS
from lowthrust_oc.problem.engines.plain import Engine
from lowthrust_oc.problem.engines.power import PowerSystem
from lowthrust_oc.problem.engines.throttled import PolynomialEngine, ThrottleTable
from lowthrust_oc.problem.environment import Environment
from lowthrust_oc.problem.launchers import Launcher
from lowthrust_oc.problem.limits import Limits
from lowthrust_oc.problem.objectives import CostLimit, Objective
from lowthrust_oc.problem.orbits.body import Body, named_body
from lowthrust_oc.problem.orbits.celestial import Planet
from lowthrust_oc.problem.orbits.ends import KINDS
from lowthrust_oc.problem.own_parts import (
    ArrivalConstraint,
    DepartureConstraint,
    EngineModel,
    ExtraControl,
    ExtraState,
    Part,
    PathConstraint,
    Waypoint,
)
from lowthrust_oc.problem.radiation.degradation import LogDegradation, SackettDegradation
from lowthrust_oc.problem.radiation.radiation import Radiation
from lowthrust_oc.problem.spacecraft import Attitude, Spacecraft
from lowthrust_oc.validation.fields import check_kind, choice, parts_of

_KINDS: dict[str, tuple[type, ...]] = {
    "name": (str,),
    "body": (Body,),
    "spacecraft": (Spacecraft,),
    "engine": (Engine, ThrottleTable, PolynomialEngine, EngineModel),
    "power": (PowerSystem,),
    "battery": (Battery,),
    "chemical": (ChemicalStage,),
    "launcher": (Launcher,),
    "departure": tuple(KINDS["departure"].values()),
    "target": tuple(KINDS["target"].values()),
    "environment": (Environment,),
    "radiation": (Radiation,),
    "degradation": (LogDegradation, SackettDegradation),
    "attitude": (Attitude,),
    "limits": (Limits,),
    "objective": (Objective,),
}
_LISTS: dict[str, tuple[type, ...]] = {
    "via": tuple(ENCOUNTERS.values()),
    "conjunctions": (Conjunction,),
    "constraints": (PathConstraint, CostLimit, DepartureConstraint, ArrivalConstraint, Waypoint),
    "states": (ExtraState,),
    "controls": (ExtraControl,),
}
FIELDS = ("name", "epoch", *list(_KINDS)[1:], *_LISTS)
OPTIONAL = ("power", "battery", "chemical", "launcher", "degradation")
_OWN_PARTS = "For an engine of your own, subclass EngineModel."


def checked(name: str, value: Any) -> Any:
    if name == "epoch":
        return None if value is None else epoch.utc_text(value)
    if name in _LISTS:
        return parts_of(name, value, _LISTS[name])
    if name == "body" and isinstance(value, str):
        return named_body(value)
    if name in ("departure", "target") and isinstance(value, str):
        return Planet(choice(name, value, PLANETS))
    if name == "launcher" and isinstance(value, str):
        return Launcher(value)
    if name in OPTIONAL and value is None:
        return None
    check_kind(name, value, _KINDS[name])
    if not isinstance(value, str | Part):
        _check_is_plain_data(name, value)
    return value


def _check_is_plain_data(name: str, value: Any) -> None:
    """Only a record's fields are read, stored and verified, so nothing else may seem to count."""
    for subclass in takewhile(lambda kind: kind not in _KINDS[name], type(value).__mro__):
        declared = inspect.get_annotations(subclass) if "__init__" in vars(subclass) else ()
        for attribute, content in vars(subclass).items():
            is_constructor = isinstance(content, classmethod | staticmethod)
            if not (attribute.startswith("_") or is_constructor or attribute in declared):
                kind = next(kind for kind in _KINDS[name] if isinstance(value, kind)).__name__
                raise InputError(
                    f"{name}: {subclass.__name__}.{attribute} would have no effect, since only the "
                    f"fields of {kind} count. Give their values as {kind}(...). {_OWN_PARTS}"
                )
