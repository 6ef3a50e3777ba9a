"""Problems as nested tables of plain data: the content of case files and stored solutions."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lowthrust_oc.errors import InputError
from lowthrust_oc.problem.battery import Battery
from lowthrust_oc.problem.cases import radiation_tables
from lowthrust_oc.problem.cases.end_tables import STATE_KEYS, encounter_from_table, end_from_table
from lowthrust_oc.problem.cases.engine_tables import engine_fields
from lowthrust_oc.problem.chemical import ChemicalStage
from lowthrust_oc.problem.conjunctions import Conjunction
from lowthrust_oc.problem.encounters import Encounter
from lowthrust_oc.problem.engines.power import PowerSystem
from lowthrust_oc.problem.environment import PLAIN, Environment
from lowthrust_oc.problem.launchers import Launcher
from lowthrust_oc.problem.limits import Limits
from lowthrust_oc.problem.objectives import GOALS, SCHEDULE, CostLimit, Objective
from lowthrust_oc.problem.orbits.body import Body, named_body, overridden_constants
from lowthrust_oc.problem.orbits.celestial import Planet
from lowthrust_oc.problem.orbits.ends import KINDS, End
from lowthrust_oc.problem.orbits.small_body import SmallBody
from lowthrust_oc.problem.orbits.state import SURFACES, needs_epoch, stated_mass_kg
from lowthrust_oc.problem.own_parts import ArrivalConstraint, DepartureConstraint, Part, Waypoint
from lowthrust_oc.problem.problem import FIELDS, Problem, as_stated, has_real_object
from lowthrust_oc.problem.radiation.degradation import Degradation
from lowthrust_oc.problem.radiation.radiation import Radiation
from lowthrust_oc.problem.spacecraft import Attitude, Spacecraft, Usual
from lowthrust_oc.problem.stored import (
    StoredArrivalConstraint,
    StoredControl,
    StoredDepartureConstraint,
    StoredEngine,
    StoredForce,
    StoredObjective,
    StoredPathConstraint,
    StoredState,
    StoredWaypoint,
    describe,
)
from lowthrust_oc.validation.fields import build, check_keys, choice, folded, refuse

Table = dict[str, Any]
_RECORDS: dict[str, Any] = {
    "body": Body,
    "spacecraft": Spacecraft,
    "power": PowerSystem,
    "battery": Battery,
    "environment": Environment,
    "chemical": ChemicalStage,
    "launcher": Launcher,
    "attitude": Attitude,
    "limits": Limits,
}
_IMPLIED_KINDS = ("orbit", "state", "planet")  # their keys tell them apart
_POINT_CONSTRAINTS: dict[str, tuple[type, type]] = {
    "departure": (DepartureConstraint, StoredDepartureConstraint),
    "arrival": (ArrivalConstraint, StoredArrivalConstraint),
    "waypoint": (Waypoint, StoredWaypoint),
}
_STORED_LISTS = {"states": StoredState, "controls": StoredControl}
_GOAL_ADVICE = (
    'give "time" or "propellant" or "dose" to minimize, or "delivered_mass" or "payload" to '
    "maximize."
)


def problem_to_dict(problem: Problem) -> Table:
    """The problem as JSON-safe data, without the fields that have their default."""
    stated = as_stated(problem)
    tables = {name: to_table(each) for name, each in stated.items()}
    tables["environment"] = to_table(problem.environment)
    if problem.environment.zonal_degree == 0 and (
        stated["environment"].zonal_degree == 0 or has_real_object(problem)
    ):
        tables["environment"]["zonal_degree"] = 0  # without it, a real object gets the full forces
    for name in SURFACES:  # one that is stated overrules an OPM's, even at its usual value
        if not isinstance(value := getattr(stated["spacecraft"], name), Usual):
            tables["spacecraft"][name] = value
    return {name: table for name, table in tables.items() if table not in (None, {}, [])}


def problem_from_dict(data: Mapping[str, Any], folder: Path = Path()) -> Problem:
    """The inverse of `problem_to_dict`. Keys may be in any letter case; paths are from `folder`."""
    tables = folded("problem", data)
    _check_places(tables)
    check_keys(tables, FIELDS)
    body = from_table("body", tables.pop("body", "earth"))
    spacecraft = tables.pop("spacecraft", None)
    _date_the_departure(tables, folder)
    fields = {name: from_table(name, value, folder, body) for name, value in tables.items()}
    if spacecraft is not None:
        mass_kg = stated_mass_kg(fields.get("departure"))
        implied = {} if mass_kg is None else {"mass_kg": mass_kg}
        fields["spacecraft"] = from_table("spacecraft", implied | folded("spacecraft", spacecraft))
    return Problem(body=body, **fields)


def to_table(value: Any) -> Any:
    if isinstance(value, tuple):
        return [to_table(item) for item in value]
    if isinstance(value, Objective):
        return _objective_table(value)
    if isinstance(value, Part):
        for at, (kind, _) in _POINT_CONSTRAINTS.items():
            if isinstance(value, kind):
                return describe(value) | {"at": at}
        return describe(value)
    if isinstance(value, Radiation | Degradation):
        return radiation_tables.table_of(value)
    if isinstance(value, Body):
        overrides = {name: to_table(each) for name, each in overridden_constants(value).items()}
        return {"name": value.name, **overrides} if overrides else value.name
    if not dataclasses.is_dataclass(value):
        return value
    is_named = isinstance(value, End) and value.kind not in _IMPLIED_KINDS
    table: Table = {"kind": value.kind} if is_named else {}  # type: ignore[union-attr]
    implied = PLAIN if isinstance(value, Environment) and value.preset is None else {}
    for field in dataclasses.fields(value):
        if (given := getattr(value, field.name)) not in (
            None,
            implied.get(field.name, field.default),
        ):
            table[field.name] = to_table(given)
    if isinstance(value, Encounter):
        first = table.pop(next(iter(table)))
        is_planet = isinstance(first, dict) and first.keys() == {"planet"}
        return {value.key: first["planet"] if is_planet else first, **table}
    return {"planet": table.pop("name"), **table} if isinstance(value, Planet) else table


def from_table(name: str, value: Any, folder: Path = Path(), body: Body = Problem.body) -> Any:
    """The value of the problem's field `name`, from its table."""
    if name == "objective":
        return _objective(value)
    if name == "constraints":
        return [_constraint(table) for table in _listed(name, value)]
    if name == "via":
        tables = enumerate(_listed(name, value), 1)
        return [encounter_from_table(f"via[{n}]", table, folder, body) for n, table in tables]
    if name == "conjunctions":
        tables = enumerate(_listed(name, value), 1)
        return [_conjunction(f"{name}[{n}]", table, folder) for n, table in tables]
    if name == "radiation":
        return radiation_tables.radiation_from_table(value, folder)
    if name == "degradation":
        return radiation_tables.degradation_from_table(value)
    if name in _STORED_LISTS:
        return [_STORED_LISTS[name](**_stored(name, table)) for table in _listed(name, value)]
    if name == "engine" and "class" in folded(name, value):
        return StoredEngine(**_stored(name, value))
    if name == "engine":
        return build(name, *engine_fields(folded(name, value), folder))
    if name in KINDS and not isinstance(value, str):
        return end_from_table(name, folded(name, value), folder, body)
    if name == "body" and isinstance(value, str):
        return named_body(value)
    if name not in _RECORDS or (name == "launcher" and isinstance(value, str)):
        return value
    table, kind = folded(name, value), _RECORDS[name]
    if name == "environment" and "forces" in table:
        forces = _listed("environment.forces", table["forces"])
        table["forces"] = [StoredForce(**_stored("environment.forces", force)) for force in forces]
    if name == "environment" and isinstance(path := table.get("space_weather"), str):
        table["space_weather"] = folder / path.replace("\\", "/")
    if name == "body" and isinstance(table.get("orbit"), Mapping):
        elements = folded("body.orbit", table["orbit"])
        choice("body.orbit.kind", elements.pop("kind", "small_body"), ("small_body",))
        table["orbit"] = build("body.orbit", SmallBody, elements)
    return build(name, kind, table)


def _listed(name: str, tables: Any) -> list[Any]:
    if not isinstance(tables, list):
        refuse(name, tables, f"give a list of tables, each under a line [[{name}]].")
    return tables


def _date_the_departure(tables: Table, folder: Path) -> None:
    """An ephemeris is read at the problem's epoch, unless the departure gives its own."""
    if "epoch" in tables and isinstance(tables.get("departure"), Mapping):
        table = folded("departure", tables["departure"])
        if "file" in table and needs_epoch(folder / str(table["file"]).replace("\\", "/")):
            tables["departure"] = {"epoch": tables["epoch"]} | table


def _check_places(tables: Table) -> None:
    """In TOML a key belongs to the table above it, which catches out those who append one."""
    for name, table in tables.items():
        keys = set(folded(name, table) if isinstance(table, Mapping) else ())
        for key in keys if keys.isdisjoint(STATE_KEYS) else keys - {"epoch"}:
            if key == "epoch" and "a_au" in keys:
                raise InputError(f"{name}.epoch: call the date of these elements elements_epoch.")
            if key in ("epoch", "body"):
                raise InputError(f"{name}.{key} is misplaced: move {key} above the first table.")


def _objective_table(objective: Objective) -> Table:
    days = {name: value for name in SCHEDULE if (value := getattr(objective, name)) is not None}
    for verb, kinds in GOALS.items():
        for word, kind in kinds.items():
            if type(objective) is kind:
                return {verb: word, **days}
    return {**describe(objective), "label": objective.label, **days}


def _objective(value: Any) -> Objective:
    table = folded("objective", value)
    days = {name: table.pop(name) for name in SCHEDULE if name in table}
    if "class" in table:
        label = table.pop("label", table["class"])
        return StoredObjective(label, **_stored("objective", table)).with_days(**days)
    check_keys(table, (*GOALS, *SCHEDULE), "objective.")
    if not table:
        raise InputError(f"objective.minimize is missing: {_GOAL_ADVICE}")
    if len(table) > 1:
        raise InputError("objective.minimize and objective.maximize are both given: keep one.")
    ((verb, word),) = table.items()
    if any(str(word).lower() in kinds for other, kinds in GOALS.items() if other != verb):
        refuse(f"objective.{verb}", word, _GOAL_ADVICE)
    return GOALS[verb][choice(f"objective.{verb}", word, GOALS[verb])](**days)


def _conjunction(name: str, value: Any, folder: Path) -> Any:
    """From a CDM, or else written out, as a stored solution has it."""
    if "file" not in (table := folded(name, value)):
        if "tca" not in table:
            raise InputError(f"{name}.file is missing: give the path of a CDM.")
        return build(name, Conjunction, table)
    check_keys(table, ("file", "radius_m", "max_probability"), f"{name}.")
    if "max_probability" not in table:
        raise InputError(f"{name}.max_probability is missing: give the limit, such as 1e-5.")
    try:
        return Conjunction.from_file(folder / str(table.pop("file")).replace("\\", "/"), **table)
    except InputError as error:
        is_of_key = str(error).startswith(("radius_m ", "max_probability "))
        raise InputError(f"{name}.{'' if is_of_key else 'file: '}{error}") from None


def _constraint(value: Any) -> Any:
    table = folded("constraints", value)
    if "class" in table and "at" in table:
        _, kind = _POINT_CONSTRAINTS[choice("constraints.at", table.pop("at"), _POINT_CONSTRAINTS)]
        return kind(**_stored("constraints", table))
    if "class" in table:
        return StoredPathConstraint(**_stored("constraints", table))
    if "objective" in table:
        table["objective"] = _objective(table["objective"])
    return build("constraints", CostLimit, table)


def _stored(name: str, value: Any) -> Table:
    table = folded(name, value) if isinstance(value, Mapping) else {}
    fields = table.get("fields", {})
    if not isinstance(table.get("class"), str) or not isinstance(fields, dict):
        refuse(name, value, "a part of your own is code: state this problem in a Python file.")
    check_keys(table, ("class", "fields"), f"{name}.")
    return {"class_name": table["class"], "fields": fields}
