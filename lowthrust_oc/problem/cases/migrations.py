"""Stored problems, restated so that they keep their meaning under today's defaults."""

import copy
from collections.abc import Collection
from typing import Any

from lowthrust_oc.astro.poles import MOVING_POLES
from lowthrust_oc.problem.engines.efficiency import coefficients, polynomial
from lowthrust_oc.problem.orbits.named import NAMES
from lowthrust_oc.problem.orbits.orbit import GEO_RADIUS_KM

Table = dict[str, Any]
_FORCES = {"environment.drag", "environment.preset"}


def upgraded(tables: Table, version: int, swept: Collection[str] = ()) -> Table:
    """Today's tables for a problem that a solution or study stored in this format.

    `swept` names the fields that a study varied.
    """
    tables = copy.deepcopy(tables)
    if version < 2:
        _from_format_1(tables, swept)
    if version < 3:
        _from_format_2(tables)
    return tables


def _from_format_2(tables: Table) -> None:
    """The default forces were two-body motion, and every other spacecraft coasted."""
    environment, target = tables.setdefault("environment", {}), tables["target"]
    if "gravity_degree" not in environment:
        environment.setdefault("zonal_degree", 0)
    is_mean = any(target.get(key) == word for key, word in (NAMES | {"elements": "mean"}).items())
    if target.get("kind") == "client" or (target.get("kind") == "rendezvous" and is_mean):
        target["coasts"] = True


def _from_format_1(tables: Table, swept: Collection[str]) -> None:
    if "epoch" in tables or any(name.endswith("epoch") for name in swept):
        _state_the_equator(tables)
    if swept or tables.get("environment", {}).get("zonal_degree"):
        _state_osculating_elements(tables, swept)
    if tables.get("environment", {}).get("drag") or _FORCES & set(swept):
        tables.setdefault("environment", {})["atmosphere"] = "static"
    if isinstance(target := tables["target"], dict) and target.get("kind") == "geo_slot":
        target.setdefault("a_km", GEO_RADIUS_KM)
    for end in (tables["departure"], tables["target"]):
        if "planet" in end:
            end["ephemeris"] = "erfa"
    if isinstance(tables["engine"].get("efficiency"), list):
        _extend_efficiency(tables["engine"])


def _state_the_equator(tables: Table) -> None:
    """The default was "j2000", and "of_date" left the departure and a rendezvous in GCRF."""
    body = tables.get("body", "earth")
    if (body if isinstance(body, str) else body["name"]) not in ("earth", *MOVING_POLES):
        return
    if tables.setdefault("environment", {}).setdefault("equator", "j2000") == "of_date":
        if "a_km" in tables["departure"]:
            tables["departure"]["equator"] = "j2000"
        if tables["target"].get("kind") == "rendezvous":
            tables["target"]["equator"] = "j2000"


def _state_osculating_elements(tables: Table, swept: Collection[str]) -> None:
    """Every orbit was osculating. A departure was stored by a_km, but may be swept by altitude."""
    if "a_km" in tables["target"] and "kind" not in tables["target"]:
        tables["target"]["elements"] = "osculating"
    if "a_km" in tables["departure"] and "departure.altitude_km" in swept:
        tables["departure"]["elements"] = "osculating"


def _extend_efficiency(engine: Table) -> None:
    """The curve was extrapolated. Moving its outer points along it keeps the same polynomial."""
    points = engine["efficiency"]
    terms = coefficients(points)
    isp_s = engine["isp_s"] if isinstance(engine["isp_s"], list) else [engine["isp_s"]]
    for end, beyond in ((0, min(isp_s) < points[0][0]), (-1, max(isp_s) > points[-1][0])):
        if beyond:
            points[end] = [isp_s[end], min(polynomial(terms, isp_s[end] / 1e3), 1.0)]
