"""A problem's fields, and what each may hold."""

import inspect
from itertools import takewhile
from typing import Any

from lowthrust_oc.errors import InputError
from lowthrust_oc.problem import epoch
from lowthrust_oc.problem.belts import LogDegradation, Radiation, SackettDegradation
from lowthrust_oc.problem.body import Body, named_body
from lowthrust_oc.problem.celestial import PLANETS, Planet, SmallBody
from lowthrust_oc.problem.engines import Engine
from lowthrust_oc.problem.environment import Environment
from lowthrust_oc.problem.fields import check_kind, choice, parts_of
from lowthrust_oc.problem.geo_slot import GeoSlot
from lowthrust_oc.problem.limits import Limits
from lowthrust_oc.problem.objectives import CostLimit, Objective
from lowthrust_oc.problem.orbits import Orbit, Rendezvous
from lowthrust_oc.problem.parts import Part, PathConstraint
from lowthrust_oc.problem.power import PowerSystem
from lowthrust_oc.problem.spacecraft import Attitude, ChemicalStage, Spacecraft
from lowthrust_oc.problem.state import State
from lowthrust_oc.problem.throttled import PolynomialEngine, ThrottleTable

_KINDS: dict[str, tuple[type, ...]] = {
    "name": (str,),
    "body": (Body,),
    "spacecraft": (Spacecraft,),
    "engine": (Engine, ThrottleTable, PolynomialEngine),
    "power": (PowerSystem,),
    "chemical": (ChemicalStage,),
    "departure": (Orbit, State, Planet, SmallBody),
    "target": (Orbit, Rendezvous, GeoSlot, Planet, SmallBody),
    "environment": (Environment,),
    "radiation": (Radiation,),
    "degradation": (LogDegradation, SackettDegradation),
    "attitude": (Attitude,),
    "limits": (Limits,),
    "objective": (Objective,),
}
FIELDS = ("name", "epoch", *list(_KINDS)[1:], "constraints")
OPTIONAL = ("power", "chemical", "degradation")
_OWN_PARTS = "For physics of your own, see the manual's page on extending."


def checked(name: str, value: Any) -> Any:
    if name == "epoch":
        return None if value is None else epoch.utc_text(value)
    if name == "constraints":
        return parts_of(name, value, (PathConstraint, CostLimit))
    if name == "body" and isinstance(value, str):
        return named_body(value)
    if name in ("departure", "target") and isinstance(value, str):
        return Planet(choice(name, value, PLANETS))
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
