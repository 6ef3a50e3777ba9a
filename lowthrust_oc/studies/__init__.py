"""Many transfers at once: Pareto fronts, sweeps, margins and fleets, in parallel and resumable."""

from lowthrust_oc.studies.fleets import fleet
from lowthrust_oc.studies.flight_errors import FlightErrors
from lowthrust_oc.studies.fronts import pareto
from lowthrust_oc.studies.monte_carlo import margins
from lowthrust_oc.studies.sequences import rank_sequences
from lowthrust_oc.studies.slots import walker
from lowthrust_oc.studies.study import Fleet, Front, Margins, Study, Sweep, load_study
from lowthrust_oc.studies.sweeps import sweep

__all__ = [
    "Fleet",
    "FlightErrors",
    "Front",
    "Margins",
    "Study",
    "Sweep",
    "fleet",
    "load_study",
    "margins",
    "pareto",
    "rank_sequences",
    "sweep",
    "walker",
]
