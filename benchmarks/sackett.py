"""The numerical results of Sackett, Malchow and Edelbaum, section 5."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import lowthrust_oc.problem as lt
from lowthrust_oc.problems import BUNDLED

from .report import Case, Expected, Report, within
from .runner import Runner

_NOTES = [
    "Figs. 5-1 and 5-2 are compared with the report's text, not with its curves. The text does not "
    "name the four launch dates, so ours are the equinoxes and solstices.",
    "His runs used constants of the damage law that differ from the printed ones. They leave less "
    "power, which lengthens his flights but not his delta-v. So delta-v is judged, and the days of "
    "Table 5-4, where the damage is steepest, are only shown.",
    "He gives no shields for GEOSEPS: ours are those of Table 5-3's first column.",
]
_MARCH, _DECEMBER = "1980-03-21T12:00", "1980-12-21T12:00"
_NODES_DEG = range(0, 360, 45)
_DATES = ("1980-06-21T12:00", "1980-09-21T12:00", _DECEMBER)  # March is in Fig. 5-1
_DAYS_SHARE = 0.1
_DELTA_V_SHARE = 0.02

_SHORT = {"target": lt.Orbit(a_km=12_800, e=0, i_deg=25)}
_ELLIPSE = {"departure": lt.Orbit(a_km=10_400, e=0.378, i_deg=28.3, argp_deg=90)}
_GEOSEPS = {
    "spacecraft.mass_kg": 2796,
    "engine.power_kw": 13,
    "departure": lt.Orbit(a_km=29_378, e=0, i_deg=7),
    "environment.shadow": "cylindrical",
}
_NODE_45, _DELAY = {"departure.raan_deg": 45}, {"limits.startup_delay_s": [720, 0, 1 / 462_000]}
_BACK, _THICK = {"degradation.back_shield_mils": 6}, {"degradation.cell_thickness_mils": 10}
_SHORT_ELLIPSE = _ELLIPSE | {"target": lt.Orbit(a_km=18_100, e=0.3, i_deg=22.2)}

# For each table's columns: what differs from Table 5-3's first, then days, km/s and power left.
TABLES: dict[str, list[tuple[dict[str, Any], float, float, float]]] = {
    "5-3": [
        ({}, 236, 4.89, 0.563),
        (_NODE_45, 236, 4.92, 0.571),
        ({"epoch": _DECEMBER}, 231, 4.82, 0.564),
        ({"epoch": _DECEMBER} | _NODE_45, 237, 4.91, 0.569),
        (_BACK, 269, 4.85, 0.482),
        (_THICK, 308, 4.83, 0.412),
    ],
    "5-4": [
        (_SHORT | {"degradation.front_shield_mils": 20}, 35.4, 1.03, 0.797),
        (_SHORT | {"degradation.resistivity_ohm_cm": 2}, 46.5, 1.03, 0.516),
        (_SHORT, 41.9, 1.03, 0.611),
        (_SHORT | _BACK, 46.1, 1.03, 0.533),
        (_SHORT | _THICK, 50.6, 1.03, 0.462),  # with an infinite back shield, as the text says
    ],
    "5-6": [
        (_GEOSEPS | _DELAY, 37.9, 0.887, 0.946),
        (_GEOSEPS, 37.3, 0.885, 0.947),
        (_GEOSEPS | _NODE_45 | _DELAY, 35.4, 0.876, 0.947),
        (_GEOSEPS | _NODE_45, 34.9, 0.874, 0.947),
    ],
    "5-7": [
        (_ELLIPSE | {"attitude.mode": "no_pitch"}, 181.3, 4.46, 0.627),
        (_SHORT_ELLIPSE, 72.0, 1.72, 0.638),
    ],
}


def measure(runner: Runner) -> Report:
    report = Report(list(_NOTES))
    report.solve(runner, _figure_cases())
    days = np.array([report.value(f"fig5-1_node{node}", "flight_days") for node in _NODES_DEG])
    best_deg = np.nan if np.isnan(days).any() else _NODES_DEG[days.argmin()]
    report.add("fig5-1", "least flight_days", days.min(), within(0.02, 130))
    report.add("fig5-1", "node of the least, deg", best_deg, Expected(135, 90, 180))
    report.add("fig5-1", "most flight_days", days.max(), within(_DAYS_SHARE, 148))
    report.solve(runner, table_cases())
    return report


def _yaw_only(name: str, changes: dict[str, Any]) -> lt.Problem:
    first = {"name": name, "epoch": _MARCH, "attitude.mode": "yaw_only"}
    return lt.with_fields(BUNDLED["sert_c"].problem(), first | changes)


def _figure_cases() -> Iterator[Case]:
    free = {"flight_days": within(0.01, 124), "delta_v_km_s": within(0.01, 4.65)}
    yield Case(BUNDLED["sert_c"].problem(), free)
    # The text puts them all 5 to 20% above the free transfer.
    days = Expected(None, 124 * 1.05 * (1 - _DAYS_SHARE), 124 * 1.2 * (1 + _DAYS_SHARE))
    expected = {"flight_days": days, "delta_v_km_s": Expected()}
    for node in _NODES_DEG:
        yield Case(_yaw_only(f"fig5-1_node{node}", {"departure.raan_deg": node}), expected)
    for date in _DATES:
        yield Case(_yaw_only(f"fig5-2_{date[:10]}", {"epoch": date}), expected)


def table_cases() -> Iterator[Case]:
    degraded = {
        "spacecraft.mass_kg": 850,
        "environment.zonal_degree": 2,
        "degradation": lt.SackettDegradation(),
    }
    for table, columns in TABLES.items():
        for column, (changes, days, delta_v_km_s, remaining) in enumerate(columns, 1):
            expected = {
                "flight_days": Expected(days) if table == "5-4" else within(_DAYS_SHARE, days),
                "delta_v_km_s": within(_DELTA_V_SHARE, delta_v_km_s),
                "power_remaining": Expected(remaining),
            }
            yield Case(_yaw_only(f"table{table}_{column}", degraded | changes), expected)
