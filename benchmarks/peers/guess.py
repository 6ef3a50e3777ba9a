"""The averaged stage's path, unrolled into revolutions, as a file for other optimisers."""

from pathlib import Path

import numpy as np

from lowthrust_oc.guess.averaged import Effort
from lowthrust_oc.physics.elements import MASS, TIME, TURN, P
from lowthrust_oc.physics.model import Model
from lowthrust_oc.pipeline.clock import Clock
from lowthrust_oc.pipeline.options import BUDGET_S, Options
from lowthrust_oc.pipeline.run import Run
from lowthrust_oc.pipeline.slow_stages import averaged_optimum, first_guess
from lowthrust_oc.problem import Problem


def write_guess(problem: Problem, revolutions: float, file: Path) -> None:
    """Columns: L, p (km), f, g, h, k, mass (kg), time (s), and the thrust's direction in RTN."""
    run = Run(Model(problem), Clock(BUDGET_S, None), Options())
    path = averaged_optimum(run, first_guess(run), Effort.ESTIMATE).path.unrolled(run.model)
    path = path.ending_at(path.start + TURN * revolutions)
    frame, states = run.model.frame, path.states[:, : TIME + 1].copy()
    states[:, [P, MASS, TIME]] *= frame.length_km, frame.mass_kg, frame.time_s
    np.save(file, np.column_stack([path.longitude, states, path.direction]))
