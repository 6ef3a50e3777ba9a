"""What a solve returns, and its files, plots and report."""

from lowthrust_oc.results.estimate import Estimate
from lowthrust_oc.results.folder import load, save_failure
from lowthrust_oc.results.handover import verify_folder
from lowthrust_oc.results.history import Arc, Elements, History, Mode, Steering
from lowthrust_oc.results.solution import Alternative, Solution

__all__ = [
    "Alternative",
    "Arc",
    "Elements",
    "Estimate",
    "History",
    "Mode",
    "Solution",
    "Steering",
    "load",
    "save_failure",
    "verify_folder",
]
