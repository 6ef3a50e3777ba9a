"""Which engine a case file's [engine] table states."""

from dataclasses import fields
from pathlib import Path
from typing import Any

from lowthrust_oc.errors import InputError
from lowthrust_oc.formats.throttle_csv import read_levels
from lowthrust_oc.problem.engines.levels import Level
from lowthrust_oc.problem.engines.models import MODELS
from lowthrust_oc.problem.engines.plain import Engine
from lowthrust_oc.problem.engines.throttled import PolynomialEngine, ThrottleTable
from lowthrust_oc.validation.fields import choice, refuse

SOURCES = ("model", "table")
SHARED = ("thrusters", "derating", "max_throughput_kg")


def engine_fields(table: dict[str, Any], folder: Path) -> tuple[type, dict[str, Any]]:
    """The engine's class and its fields, with a named model or a file in `folder` written out."""
    table = dict(table)
    sources = [key for key in (*SOURCES, "levels") if key in table]
    if len(sources) > 1:
        raise InputError(f"engine.{sources[0]} and engine.{sources[1]} are both given: keep one.")
    if "model" in table:
        model = MODELS[choice("engine.model", table.pop("model"), MODELS)]
        return type(model), vars(model) | table
    if "table" in table:
        table["levels"] = _levels_in(table.pop("table"), folder)
    if "levels" in table:
        return ThrottleTable, table
    curved = any(field.name in table for field in fields(PolynomialEngine)[:2])
    return PolynomialEngine if curved else Engine, table


def model_name(engine: object) -> str | None:
    """The bundled model that this engine is, but for the fields that all engines share."""
    shared = {name: getattr(engine, name) for name in SHARED}
    return next((name for name, m in MODELS.items() if m.replace(**shared) == engine), None)


def _levels_in(name: Any, folder: Path) -> Any:
    if not isinstance(name, str | Path):
        refuse("engine.table", name, "give the path of a CSV file, in quotes.")
    path = folder / str(name).replace("\\", "/")
    if str(name).lower() in MODELS and not path.exists():
        refuse("engine.table", name, f'for the bundled engine, write model = "{name}".')
    try:
        return read_levels(path, Level)
    except InputError as error:
        raise InputError(f"engine.table: {error}") from None
