"""Radiation and degradation as the tables of case files and stored solutions."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lowthrust_oc.errors import InputError
from lowthrust_oc.problem.radiation.degradation import (
    Degradation,
    LogDegradation,
    SackettDegradation,
)
from lowthrust_oc.problem.radiation.flux_map import FluxMap
from lowthrust_oc.problem.radiation.radiation import MODELS, Radiation
from lowthrust_oc.validation.fields import build, choice, folded, refuse

_LAWS = {"log": LogDegradation, "sackett": SackettDegradation}


def radiation_from_table(table: Any, folder: Path = Path()) -> Radiation:
    """`flux` is a model's name, the path of a CSV file from `folder`, or a map's own table."""
    fields = folded("radiation", table)
    flux = fields.get("flux")
    if isinstance(flux, Mapping):
        fields["flux"] = build("radiation.flux", FluxMap, folded("radiation.flux", flux))
    elif isinstance(flux, str | Path) and str(flux).strip().lower() not in MODELS:
        fields["flux"] = _map_in(str(flux), folder)
    return Radiation(**fields)


def degradation_from_table(table: Any) -> Degradation:
    fields = folded("degradation", table)
    if "law" not in fields:
        raise InputError('degradation.law is missing: give "log" or "sackett".')
    law = _LAWS[choice("degradation.law", fields.pop("law"), _LAWS)]
    return build("degradation", law, fields)


def table_of(value: Radiation | FluxMap | Degradation) -> dict[str, Any]:
    """JSON-safe, without the fields that have their default."""
    if isinstance(value, FluxMap):
        return {"energies_mev": list(value.energies_mev), "rows": list(map(list, value.rows))}
    law = next((name for name, kind in _LAWS.items() if type(value) is kind), None)
    table: dict[str, Any] = {"law": law} if law else {}
    if not (law or isinstance(value, Radiation)) or not dataclasses.is_dataclass(value):
        refuse("degradation", value, "only LogDegradation and SackettDegradation can be stored.")
    for field in dataclasses.fields(value):
        if (given := getattr(value, field.name)) != field.default:
            table[field.name] = table_of(given) if isinstance(given, FluxMap) else given
    return table


def _map_in(name: str, folder: Path) -> Any:
    if not any(mark in name for mark in "./\\"):
        return name  # a misspelt model, which Radiation refuses with a suggestion
    try:
        return FluxMap.from_csv(folder / name.replace("\\", "/"))
    except InputError as error:
        raise InputError(f"radiation.flux: {error}") from None
