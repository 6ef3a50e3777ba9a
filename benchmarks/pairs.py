"""Every pair of features on one transfer: each must solve verified, or be refused up front."""

import sys
from itertools import combinations
from typing import Any

import lowthrust_oc.problem as lt
from lowthrust_oc.errors import InputError

from .report import Case, Expected, Report
from .runner import Launch, Outcome, Runner

_DAYS = 26
BASE = lt.Problem(
    epoch="2030-03-01",
    spacecraft=lt.Spacecraft(mass_kg=500, area_m2=10),
    engine=lt.Engine(power_kw=14, efficiency=0.6, isp_s=2000),
    departure=lt.Orbit(a_km=24_500, e=0.72, i_deg=10, raan_deg=40),
    target=lt.GEO,
    environment=lt.Environment(zonal_degree=0),  # or a slot would bring the full forces too
    objective=lt.MinimumPropellant(max_days=_DAYS),
)
FEATURES: dict[str, dict[str, Any]] = {
    "eclipses": {"environment.shadow": "cylindrical", "limits.startup_delay_s": 600},
    "full_forces": {"environment": lt.Environment(preset="full")},
    "geo_slot": {"target": lt.GeoSlot(longitude_deg=19.2)},
    "least_dose": {"objective": lt.MinimumDose(max_days=_DAYS)},
    "degradation": {"degradation": lt.LogDegradation()},
    "yaw_only": {"attitude.mode": "yaw_only"},
    "keep_out": {"attitude.sun_keep_out_deg": 30},
    "turn_rate": {"attitude.max_turn_rate_deg_s": 0.03},
    "off_windows": {"limits.off_windows": [(4, 5), (15, 15.2)]},
    "least_arcs": {"limits.min_burn_s": 3600, "limits.min_gap_s": 1800},
    "burn_share": {"limits.max_burn_share": 0.8},
    "impulses": {"chemical": lt.ChemicalStage(isp_s=310, impulses=2, delta_v_km_s=0.3)},
    "variable_isp": {"engine.isp_s": (1500, 3000), "engine.variable_isp": True},
    "sized_power": {
        "engine.power_kw": (5, 25),
        "engine.kg_per_kw": 5,
        "objective": lt.MaximumPayload(max_days=_DAYS),
    },
    "throttle_table": {
        "engine": lt.NEXT.replace(thrusters=4),
        "power": lt.PowerSystem(array_kw=27, bus_kw=1),
    },
}
# Features that are tried only with the partners named below.
_FEW_PARTNERS: dict[str, dict[str, Any]] = {
    "arrays": {"power": lt.PowerSystem(array_kw=15, bus_kw=1)},
    "battery": {
        "environment.shadow": "cylindrical",
        "battery": lt.Battery(capacity_kwh=10, depth_of_discharge=0.6, charge_kw=3, bus_kw=1),
    },
}
_FURTHER_PAIRS = [
    ("arrays", "variable_isp"),
    ("arrays", "sized_power"),
    ("arrays", "yaw_only"),
    ("battery", "sized_power"),
    ("battery", "impulses"),
    ("battery", "eclipses"),
]


class _North(lt.Waypoint):
    def margin(self, at: lt.Point) -> Any:
        return at.position_km[2] / lt.AU_KM - 0.03


_BURN = lt.Manoeuvre(lt.ChemicalBurn(isp_s=310, max_propellant_kg=50))
_IN_ORBIT = lt.Stay(lt.Orbit(a_km=36_000, e=0, i_deg=10), days=2, mass_change_kg=-50)
_ROUND_THE_SUN = lt.Stay(lt.Orbit(a_km=1.2 * lt.AU_KM, e=0, i_deg=0), days=60, mass_change_kg=-50)
_FASTEST = {"objective": lt.MinimumTime()}
_ESCAPE = _FASTEST | {"target": lt.Escape(4)}
_CAPTURE = _FASTEST | {"departure": lt.Capture(1), "target": lt.Orbit(a_km=30_000, e=0, i_deg=15)}
_MISSION = {
    "body": "sun",
    "engine": lt.Engine(thrust_n=0.2, isp_s=3000),
    "departure": lt.Planet("earth", latest="2030-07-01", excess_speed_km_s=(0, 1)),
    "target": lt.Planet("earth", flyby=True),
    "objective": lt.MinimumPropellant(max_days=1100),
}
# Pairs of which one changes the kind of flight, and so cannot be laid over any other feature.
FLIGHTS: dict[str, dict[str, Any]] = {
    "manoeuvre+eclipses": _FASTEST | FEATURES["eclipses"] | {"via": [_BURN]},
    "escape+stay": _ESCAPE | {"via": [_IN_ORBIT]},
    "capture+stay": _CAPTURE | {"via": [_IN_ORBIT]},
    "escape+geo_ring": _ESCAPE | {"limits.geo_keep_out_km": 200},
    "capture+geo_ring": _CAPTURE | {"limits.geo_keep_out_km": 200},
    "escape+stage": _ESCAPE | {"chemical": lt.ChemicalStage(isp_s=310, delta_v_km_s=0.9)},
    "capture+stage": _CAPTURE | {"chemical": lt.ChemicalStage(isp_s=310, delta_v_km_s=0.6)},
    "flyby+free_departure": _MISSION
    | {
        "departure": lt.Orbit(a_km=1.1 * lt.AU_KM, e=0, i_deg=0, true_anomaly_deg="free"),
        "via": [lt.Flyby("mars")],
    },
    "manoeuvre+burn_share": _FASTEST | FEATURES["burn_share"] | {"via": [_BURN]},
    "flyby+burn_share": _MISSION | {"via": [lt.Flyby("mars")], "limits.max_burn_share": 0.3},
    "flyby+stay": _MISSION | {"via": [_ROUND_THE_SUN, lt.Flyby("mars")]},
}


def problem_with(*features: str) -> lt.Problem:
    """Raises InputError if they do not go together."""
    known = FEATURES | _FEW_PARTNERS
    changes = {key: value for name in features for key, value in known[name].items()}
    return lt.with_fields(BASE, changes | {"name": "+".join(features)})


def save_flyby_with_waypoint(out: str, budget_s: str) -> None:
    """A case file cannot hold a waypoint's code. The dates leave both orders open."""
    from lowthrust_oc.api import solve

    changes = _MISSION | {"via": [lt.Flyby("mars")], "constraints": [_North(days=200)]}
    solve(lt.with_fields(BASE, changes), time_budget_s=float(budget_s)).save(out)


def _with_waypoint(runner: Runner) -> Outcome:
    code = f"import sys, {__name__} as pairs; pairs.save_flyby_with_waypoint(*sys.argv[1:])"
    arguments = [sys.executable, "-c", code, "{out}", str(runner.time_budget_s)]
    (outcome,) = runner.run_each([Launch("flyby+waypoint", arguments, is_solve=True)])
    return outcome


def measure(runner: Runner) -> Report:
    report, cases, refused = Report(), [], []
    # Two features that set one field are no pair.
    pairs = [(a, b) for a, b in combinations(FEATURES, 2) if not FEATURES[a].keys() & FEATURES[b]]
    for pair in [*pairs, *_FURTHER_PAIRS]:
        try:
            cases.append(Case(problem_with(*pair), {}))
        except InputError as error:
            refused.append({"name": "+".join(pair), "reason": str(error)})
    cases += [
        Case(lt.with_fields(BASE, each | {"name": name}), {}) for name, each in FLIGHTS.items()
    ]
    report.solve(runner, cases)
    own = _with_waypoint(runner)
    report.outcomes[own.name] = own
    report.tables["solves"].append(own.row())
    report.tables["refused"] = refused
    verified = sum(not outcome.failure for outcome in report.outcomes.values())
    report.add("pairs", "verified", verified, Expected(at_least=len(cases) + 1))
    return report
