"""Matplotlib plots of a solution. Each draws on the `ax` given, or on a new figure."""

from lowthrust_oc.plots.burns import burn_map
from lowthrust_oc.plots.conjunctions import encounter_plane
from lowthrust_oc.plots.engine import levels, power
from lowthrust_oc.plots.histories import history
from lowthrust_oc.plots.keeping import band
from lowthrust_oc.plots.method import costates, stages, switching_function
from lowthrust_oc.plots.radiation import belts
from lowthrust_oc.plots.sheet import overview
from lowthrust_oc.plots.trajectories import trajectory, trajectory_3d

__all__ = [
    "band",
    "belts",
    "burn_map",
    "costates",
    "encounter_plane",
    "history",
    "levels",
    "overview",
    "power",
    "stages",
    "switching_function",
    "trajectory",
    "trajectory_3d",
]
