"""The averaged stage's trajectory, unrolled into revolutions, as a file for other optimisers."""

from pathlib import Path

import numpy as np

from lowthrust_oc.averaged.optimum import Effort
from lowthrust_oc.model.elements import MASS, TIME, TURN, P
from lowthrust_oc.numerics.progress import Progress
from lowthrust_oc.problem import Problem
from lowthrust_oc.search.averaging import averaged_optimum
from lowthrust_oc.search.context import Search
from lowthrust_oc.search.options import BUDGET_S, Options
from lowthrust_oc.search.sources.steering_law import first_guess


def write_guess(problem: Problem, revolutions: float, file: Path) -> None:
    """Columns: L, p (km), f, g, h, k, mass (kg), time (s), and the thrust's direction in RTN."""
    run = Search.of(problem, Progress(BUDGET_S), Options())
    averaged = averaged_optimum(run, first_guess(run), Effort.ESTIMATE).trajectory
    trajectory = averaged.unrolled(run.model)
    trajectory = trajectory.ending_at(trajectory.start + TURN * revolutions)
    units, states = run.model.units, trajectory.states[:, : TIME + 1].copy()
    states[:, [P, MASS, TIME]] *= units.length_km, units.mass_kg, units.time_s
    np.save(file, np.column_stack([trajectory.longitude, states, trajectory.direction]))
