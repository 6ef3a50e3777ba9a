"""Stand-ins for users' parts read from a file, which holds their names and values but no code."""

import math
from typing import Any

from lowthrust_oc.problem.objectives import SCHEDULE, Objective
from lowthrust_oc.problem.own_parts import (
    ArrivalConstraint,
    DepartureConstraint,
    EngineModel,
    ExtraControl,
    ExtraState,
    Force,
    Part,
    PathConstraint,
    Waypoint,
    declared_fields,
    identity,
)


class Stored(Part):
    class_name: str
    fields: dict[str, Any]

    def __init__(self, class_name: str, fields: dict[str, Any], **given: Any) -> None:
        """What every part of its kind states, such as a state's name, can be read as usual."""
        usual = {name: fields[name] for name in declared_fields(type(self)) if name in fields}
        super().__init__(**usual | given | {"class_name": class_name, "fields": fields})

    def __repr__(self) -> str:
        given = (f"{name}={value!r}" for name, value in self.fields.items())
        return f"{self.class_name}({', '.join(given)})"


class StoredForce(Stored, Force):
    pass


class StoredPathConstraint(Stored, PathConstraint):
    pass


class StoredDepartureConstraint(Stored, DepartureConstraint):
    pass


class StoredArrivalConstraint(Stored, ArrivalConstraint):
    pass


class StoredWaypoint(Stored, Waypoint):
    pass


class StoredState(Stored, ExtraState):
    pass


class StoredControl(Stored, ExtraControl):
    pass


class StoredEngine(Stored, EngineModel):
    pass


class StoredObjective(Stored, Objective):
    def __init__(self, label: str, **given: Any) -> None:
        super().__init__(**given)
        vars(self)["label"] = label


def describe(part: Part) -> dict[str, Any]:
    """A user's part as its class's name and those of its fields that are plain data."""
    if isinstance(part, Stored):
        return {"class": part.class_name, "fields": dict(part.fields)}
    hidden = (*SCHEDULE, "label") if isinstance(part, Objective) else ()
    _, values = identity(part)
    fields = {
        name: value
        for name, value in values.items()
        if name not in hidden and not name.startswith("_") and _is_plain(value)
    }
    return {"class": type(part).__name__, "fields": fields}


def _is_plain(value: Any) -> bool:
    if isinstance(value, list):
        return all(map(_is_plain, value))
    if isinstance(value, dict):
        return all(isinstance(key, str) and _is_plain(item) for key, item in value.items())
    return isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value))
