"""Changes to a problem by dotted name, as sweeps make them."""

import dataclasses
import re
from collections.abc import Mapping, Sequence
from typing import Any

from lowthrust_oc.errors import InputError
from lowthrust_oc.problem.cases.end_tables import STATE_SOURCES
from lowthrust_oc.problem.cases.engine_tables import SHARED, SOURCES
from lowthrust_oc.problem.cases.tables import from_table, to_table
from lowthrust_oc.problem.environment import PLAIN, Environment
from lowthrust_oc.problem.kinds import FIELDS, OPTIONAL
from lowthrust_oc.problem.objectives import GOALS, SCHEDULE, Objective
from lowthrust_oc.problem.orbits.apsides import APSIDES, KEYS_OF
from lowthrust_oc.problem.orbits.body import Body, named_body, overridden_constants
from lowthrust_oc.problem.orbits.celestial import Planet
from lowthrust_oc.problem.orbits.orbit import Orbit, Rendezvous
from lowthrust_oc.problem.own_parts import Part, declared_fields
from lowthrust_oc.problem.problem import Problem, as_stated
from lowthrust_oc.validation.fields import build, check_keys, refuse, values_of

_LISTED = {"via": ("encounters", "min_radius_km"), "conjunctions": ("conjunctions", "radius_m")}


def with_fields(problem: Problem, changes: Mapping[str, Any]) -> Problem:
    """A copy with fields such as "epoch" or "engine.power_kw" changed. None clears a field."""
    whole: dict[str, Any] = {}
    inner: dict[str, dict[str, Any]] = {}
    for dotted, value in changes.items():
        name, dot, key = re.sub(r"\[(\d+)]", r".\1", dotted.strip().lower()).partition(".")
        check_keys([name], FIELDS)
        if dot:
            inner.setdefault(name, {})[key] = value
        else:
            whole[name] = value
    for name, table in sorted(inner.items(), key=lambda item: item[0] != "body"):
        body = whole.get("body", problem.body)
        body = named_body(body) if isinstance(body, str) else body
        old = body if name == "body" else whole.get(name, as_stated(problem)[name])
        whole[name] = _changed(name, old, table, body)
    return problem.replace(**whole)


def _changed(name: str, old: Any, changes: dict[str, Any], body: Body) -> Any:
    if isinstance(old, Objective):
        return _changed_objective(old, changes)
    if name in _LISTED:
        return _changed_entries(name, old, changes)
    if isinstance(old, Part):
        return old.replace(**changes)
    if isinstance(old, Body):
        return from_table(name, {"name": old.name, **overridden_constants(old), **changes})
    if isinstance(old, Environment) and changes.get("preset"):
        return build(name, Environment, values_of(old) | dict.fromkeys(PLAIN) | changes)
    if isinstance(old, Environment):
        return _changed_environment(old, changes)
    if (name in OPTIONAL and old is None) or changes.keys() & {"kind", "law", *STATE_SOURCES}:
        return from_table(name, changes, body=body)
    if name == "launcher" and "model" in changes:
        return from_table(name, changes)
    if name == "engine" and changes.keys() & SOURCES:
        return from_table(name, {key: getattr(old, key) for key in SHARED} | changes)
    if name == "radiation":
        return from_table(name, values_of(old) | changes)
    if isinstance(old, Planet) and "planet" in changes:
        return from_table(name, to_table(old) | changes)
    if isinstance(old, Orbit | Rendezvous) and "mean_anomaly_deg" in changes:
        changes = {"true_anomaly_deg": None} | changes
    if isinstance(old, Orbit | Rendezvous) and changes.keys() & APSIDES:
        kept = _kept_beside_apsides(old, changes) | {"kind": old.kind}
        return from_table(name, kept | changes, body=body)
    if not dataclasses.is_dataclass(old):
        raise InputError(f"{name}.{next(iter(changes))} is not a known key: set {name} as a whole.")
    return build(name, type(old), values_of(old) | changes)


def _changed_environment(old: Environment, changes: dict[str, Any]) -> Any:
    if "zonal_degree" in changes:
        changes = {"gravity_degree": None, "gravity_order": None} | changes
    elif changes.keys() & {"gravity_degree", "gravity_order"}:
        changes = {
            "zonal_degree": None,
            "gravity_degree": old.gravity_degree or old.zonal_degree,
        } | changes
    return build("environment", Environment, values_of(old) | changes)


def _changed_entries(name: str, old: Sequence[Any], changes: dict[str, Any]) -> list[Any]:
    """Each key is a place in the list, from 1, and a field."""
    new, (noun, example) = list(old), _LISTED[name]
    for dotted, value in changes.items():
        place, _, key = dotted.partition(".")
        if not (place.isdecimal() and 1 <= int(place) <= len(old) and key):
            advice = f"there are {len(old)} {noun}. Write a field as {name}[1].{example}."
            refuse(f"{name}.{dotted}", value, advice)
        each = new[int(place) - 1]
        new[int(place) - 1] = build(f"{name}[{place}]", type(each), values_of(each) | {key: value})
    return new


def _kept_beside_apsides(old: Orbit | Rendezvous, changes: dict[str, Any]) -> dict[str, Any]:
    """The orbit's angles, and the apsis that is not being changed."""
    shape = ("a_km", "e", "periapsis_bounds_km", "apoapsis_bounds_km")
    kept = {name: value for name, value in values_of(old).items() if name not in shape}
    if old.e == "frozen" and "altitude_km" in changes:
        kept["e"] = old.e
    for apsis, sign in (("periapsis", -1), ("apoapsis", 1)):
        if changes.keys() & KEYS_OF[apsis]:
            continue
        if isinstance(old, Orbit) and old.apsis_bounds:
            kept[f"{apsis}_km"] = getattr(old, f"{apsis}_bounds_km") or "free"
        elif isinstance(old.a_km, float) and isinstance(old.e, float):
            kept[f"{apsis}_km"] = old.a_km * (1 + sign * old.e)
    return kept


def _changed_objective(old: Objective, changes: dict[str, Any]) -> Objective:
    known = dict.fromkeys([*GOALS, *declared_fields(type(old)), *vars(old)])
    check_keys(changes, known, "objective.")
    days = {name: changes.pop(name) for name in SCHEDULE if name in changes}
    days = days or {name: getattr(old, name) for name in SCHEDULE}
    if changes.keys() & GOALS:
        new: Objective = from_table("objective", changes)
    else:
        new = old.replace(**changes)
    return new.with_days(**days)
