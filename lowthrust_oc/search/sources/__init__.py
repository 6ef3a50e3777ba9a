"""The sources of starts, from the likeliest to the last resort.

Each is a first step, and gives nothing for a problem that it does not suit.
"""

from lowthrust_oc.search.loop import Candidate
from lowthrust_oc.search.sources import easier
from lowthrust_oc.search.sources.coast_only import coast_only
from lowthrust_oc.search.sources.departures import several_departures
from lowthrust_oc.search.sources.earlier import earlier_solution
from lowthrust_oc.search.sources.itineraries import itineraries
from lowthrust_oc.search.sources.screening import screened_sweeps
from lowthrust_oc.search.sources.spirals import spirals
from lowthrust_oc.search.sources.steering_law import plain_law, steering_law

SOURCES = (
    Candidate(coast_only),
    Candidate(spirals),
    Candidate(earlier_solution),
    Candidate(itineraries),
    Candidate(several_departures),
    Candidate(easier.check_of_tight_limits),
    Candidate(screened_sweeps),
    Candidate(steering_law),
    Candidate(easier.easier_problem, (easier.within_limits,)),
    Candidate(easier.easier_problem, (easier.with_more_thrust,)),
    Candidate(plain_law),
)
