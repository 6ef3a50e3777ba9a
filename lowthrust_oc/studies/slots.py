"""A fleet as it is stated: its slots and its satellites, each as changes to one problem."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from lowthrust_oc.astro.anomalies import mean_anomaly_deg
from lowthrust_oc.errors import InputError
from lowthrust_oc.formats.text import read_text
from lowthrust_oc.problem import Rendezvous
from lowthrust_oc.problem.cases.casefile import parse_toml
from lowthrust_oc.validation.fields import check_keys, refuse, whole, within

MAX_SLOTS = 100

Changes = dict[str, Any]

_WALKER_KEYS = ("satellites", "planes", "phasing", "node_span_deg")
_node_span = within(-360, 360, "give up to 360 for a delta, or 180 for a star; below 0 is west.")


def walker(
    first: Rendezvous,
    satellites: int,
    planes: int = 1,
    phasing: int = 0,
    node_span_deg: float = 360,
) -> list[Changes]:
    """The slots of Walker's pattern T/P/F, plane by plane, as `fleet` takes them.

    Args:
        first: The first slot of the first plane, such as the problem's target.
        satellites: T, in all the planes together.
        planes: P. Their nodes are node_span_deg / P apart.
        phasing: F. Each plane's slots lead those of the plane before by F * 360 / T degrees.
        node_span_deg: 360 for a delta and 180 for a star. Below 0, the planes go westwards.
    """
    if not isinstance(first, Rendezvous) or first.state is not None:
        refuse("target", first, "a Walker pattern starts from a Rendezvous that has elements.")
    total = whole("satellites", satellites, 1, MAX_SLOTS)
    if total % (planes := whole("planes", planes, 1, total)):
        refuse("planes", planes, f"give a count that divides the {total} satellites evenly.")
    phasing = whole("phasing", phasing, 0, planes - 1)
    between_deg = _node_span("node_span_deg", node_span_deg) / planes
    return [
        _moved(first, plane * between_deg, 360 / total * (place * planes + plane * phasing))
        for plane in range(planes)
        for place in range(total // planes)
    ]


def _moved(first: Rendezvous, node_deg: float, phase_deg: float) -> Changes:
    latitude_deg, moved = first.argument_of_latitude_deg, Changes()
    if first.ltan_h is None:
        moved["raan_deg"] = (first.raan_deg + node_deg) % 360
    else:
        moved["ltan_h"] = (first.ltan_h + node_deg / 15) % 24
    if latitude_deg is None:
        e = 0.0 if isinstance(first.e, str) else first.e
        anomaly_deg = mean_anomaly_deg(first.true_anomaly_deg, e)
        return moved | {"mean_anomaly_deg": (anomaly_deg + phase_deg) % 360}
    return moved | {"argument_of_latitude_deg": (latitude_deg + phase_deg) % 360}


def listed(name: str, given: Any, example: str) -> list[Changes]:
    """A list of tables, each with dotted keys in lower case."""
    is_list = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
    tables = [each for each, _ in zip(given, range(MAX_SLOTS + 1), strict=False)] if is_list else []
    if not 0 < len(tables) <= MAX_SLOTS or not all(isinstance(each, Mapping) for each in tables):
        refuse(name, given, f"give a list of 1 to {MAX_SLOTS} tables, such as [{example}].")
    return [_dotted(each) for each in tables]


def _dotted(table: Mapping[Any, Any], prefix: str = "") -> Changes:
    flat = Changes()
    for key, value in table.items():
        name = prefix + str(key).strip().lower()
        is_table = isinstance(value, Mapping) and "." not in name
        flat |= _dotted(value, f"{name}.") if is_table else {name: value}
    return flat


def stated_fleet(given: str, first: Any) -> dict[str, Any]:
    """The `slots` and any `satellites`, from T/P/F or a file's path. `first` is the target."""
    try:
        if re.fullmatch(r"\d+(/\d+){0,2}", given):
            tables = {"walker": dict(zip(_WALKER_KEYS, given.split("/"), strict=False))}
        else:
            tables = parse_toml(read_text(Path(given), "fleet"))
        stated: dict[str, Any] = {key.strip().lower(): value for key, value in tables.items()}
        check_keys(stated, ("slots", "walker", "satellites"))
        if ("slots" in stated) == ("walker" in stated):
            raise InputError("give either slots = [...] or walker = { satellites = ..., ... }.")
        if "walker" in stated:
            (pattern,) = listed("walker", [stated.pop("walker")], "{ satellites = 6, planes = 2 }")
            check_keys(pattern, _WALKER_KEYS, "walker.")
            pattern.setdefault("satellites", None)
            stated["slots"] = walker(first, **pattern)
    except InputError as error:
        raise InputError(f"{given}: {error}") from None
    return {key: _beside(Path(given).parent, key, value) for key, value in stated.items()}


def _beside(folder: Path, key: str, value: Any) -> Any:
    """As in a case file, the path of an orbit's file is from the file that names it."""
    if isinstance(value, list):
        return [_beside(folder, key, each) for each in value]
    if isinstance(value, Mapping):
        return {name: _beside(folder, name, each) for name, each in value.items()}
    if isinstance(value, str) and key.lower().rpartition(".")[2] == "file":
        return str(folder / value.replace("\\", "/"))
    return value
