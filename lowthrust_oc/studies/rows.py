"""A study's table as plain rows, and as CSV."""

from collections.abc import Sequence
from typing import Any

from lowthrust_oc.problem import MaximumDeliveredMass, MaximumPayload, Problem
from lowthrust_oc.studies.jobs import Record

Row = dict[str, Any]

_CUT_SHORT = "the time budget cut the search short: run the study again with a longer one"
_COSTS = ("flight_days", "propellant_kg")
_FIGURES = ("revolutions", "delta_v_km_s", "miss")
_IF_KNOWN = ("dose_mev_g", "power_remaining", "isp_s", "power_kw")
_TAKEN = ("status", "slope", "limit", *_FIGURES, "reason", "point", "name", "epoch")


def column_of(label: str) -> str:
    """A cost's column: its label, unless the table uses that name for something else."""
    return f"cost.{label}" if label in _TAKEN else label


def design_labels(problems: Sequence[Problem], records: Sequence[Record]) -> list[str]:
    """The figures that say something only in some studies, and do in this one."""
    objectives = {type(problem.objective) for problem in problems}
    staged = any(problem.chemical or problem.via for problem in problems)
    charged = any(problem.engine.kg_per_kw for problem in problems)
    applies = {name: any(record.get(name) is not None for record in records) for name in _IF_KNOWN}
    applies["delivered_kg"] = staged or bool(objectives & {MaximumDeliveredMass, MaximumPayload})
    applies["payload_kg"] = charged or MaximumPayload in objectives
    return [name for name in applies if applies[name]]


def row_of(record: Record, key: str | None, labels: Sequence[str], **more: Any) -> Row:
    """`labels` name the figures to show. Every row has every column; None marks no value."""
    design = {name: record.get(name) for name in (*_IF_KNOWN, "delivered_kg", "payload_kg")}
    costs = design | record.get("costs", {}) | {label: record.get(label) for label in _COSTS}
    return {
        "status": record["status"],
        **{column_of(label): costs.get(label) for label in (*_COSTS, *labels)},
        **more,
        **{name: record.get(name) for name in _FIGURES},
        "reason": _CUT_SHORT if record.get("cut_short") else record.get("reason"),
        "point": key and f"points/{key}",
    }
