"""The averaged stage's trajectory, unrolled into revolutions, as a file for other optimisers."""

from pathlib import Path

import numpy as np

from lowthrust_oc.averaged.optimum import Effort
from lowthrust_oc.model.elements import MASS, TIME, TURN, P
from lowthrust_oc.problem import Problem
from lowthrust_oc.stages.clock import Clock
from lowthrust_oc.strategy.averaged_start import averaged_optimum, first_guess
from lowthrust_oc.strategy.options import BUDGET_S, Options
from lowthrust_oc.strategy.search import Search


def write_guess(problem: Problem, revolutions: float, file: Path) -> None:
    """Columns: L, p (km), f, g, h, k, mass (kg), time (s), and the thrust's direction in RTN."""
    run = Search.of(problem, Clock(BUDGET_S), Options())
    averaged = averaged_optimum(run, first_guess(run), Effort.ESTIMATE).trajectory
    trajectory = averaged.unrolled(run.model)
    trajectory = trajectory.ending_at(trajectory.start + TURN * revolutions)
    units, states = run.model.units, trajectory.states[:, : TIME + 1].copy()
    states[:, [P, MASS, TIME]] *= units.length_km, units.mass_kg, units.time_s
    np.save(file, np.column_stack([trajectory.longitude, states, trajectory.direction]))
