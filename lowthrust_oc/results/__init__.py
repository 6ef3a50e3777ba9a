"""What a solve returns, and its files, plots and report."""

from lowthrust_oc.results.estimate import Estimate
from lowthrust_oc.results.history import Arc, Elements, History, Mode, Steering
from lowthrust_oc.results.solution import Solution, load
from lowthrust_oc.results.stage import Stage
from lowthrust_oc.results.storage.folder import save_failure
from lowthrust_oc.results.transfer import Alternative
from lowthrust_oc.results.verify_folder import verify_folder

__all__ = [
    "Alternative",
    "Arc",
    "Elements",
    "Estimate",
    "History",
    "Mode",
    "Solution",
    "Stage",
    "Steering",
    "load",
    "save_failure",
    "verify_folder",
]
