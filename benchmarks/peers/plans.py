"""Measures of a peer's plan and of its script that owe nothing to the peer."""

import ast
import math
from pathlib import Path

import numpy as np

from lowthrust_oc.astro.sky import place_km
from lowthrust_oc.problem import DAY_S, Engine, Problem
from lowthrust_oc.verify import FlightPlan, states_at, verify

_SAMPLE_S = 5.0


def flown(problem: Problem, folder: Path, days: float, used_kg: float) -> tuple[float, float]:
    """The miss of this folder's thrust.csv, and its hours of full thrust inside the shadow."""
    rows = np.loadtxt(folder / "thrust.csv", delimiter=",", skiprows=1, usecols=range(6))
    node, periapsis, anomaly = (low for low, _ in problem.departure_bounds[3:])
    plan = FlightPlan((node, periapsis, anomaly), days * DAY_S, used_kg, rows)
    miss = verify(problem, plan).miss
    return miss, _shadow_hours(problem, plan) if math.isfinite(miss) else math.nan


def _shadow_hours(problem: Problem, plan: FlightPlan) -> float:
    """From the mass that is used between samples which are both in the cylinder."""
    t_s = np.arange(0, plan.flight_s, _SAMPLE_S)
    states, hourly_s = states_at(problem, plan, t_s), np.arange(0, plan.flight_s + 3600, 3600)
    hourly = place_km(problem.body, "sun", problem.epoch_tt_days + hourly_s / DAY_S)
    sun = np.column_stack([np.interp(t_s, hourly_s, column) for column in hourly.T])
    sunward_km = np.einsum("ni,ni->n", states[:, :3], sun) / np.linalg.norm(sun, axis=1)
    off_axis_km2 = np.sum(states[:, :3] ** 2, axis=1) - sunward_km**2
    dark = (sunward_km < 0) & (off_axis_km2 < problem.body.radius_km**2)
    used_kg = -np.diff(states[:, 6])[dark[1:] & dark[:-1]].sum()
    assert isinstance(problem.engine, Engine)
    return abs(float(used_kg)) / problem.engine.full_flow_kg_s / 3600


def code_lines(source: str) -> int:
    """Lines that are not blank, a comment or a docstring."""
    lines = dict(enumerate(source.splitlines(), 1))
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            lines |= dict.fromkeys(range(node.lineno, (node.end_lineno or 0) + 1), "")
    return sum(line.strip()[:1] not in ("", "#") for line in lines.values())
