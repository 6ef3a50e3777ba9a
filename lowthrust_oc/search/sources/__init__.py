"""The sources of starts, from the likeliest to the last resort.

Each is a first step, and gives nothing for a problem that it does not suit.
"""

from functools import partial

from lowthrust_oc.search.loop import Candidate
from lowthrust_oc.search.sources import easier
from lowthrust_oc.search.sources.coast_only import coast_only
from lowthrust_oc.search.sources.departures import several_departures
from lowthrust_oc.search.sources.earlier import earlier_solution
from lowthrust_oc.search.sources.itineraries import itineraries
from lowthrust_oc.search.sources.spirals import spirals
from lowthrust_oc.search.sources.steering_law import steering_law
from lowthrust_oc.search.sources.sweeps import screened_sweeps

_borrowed = partial(Candidate, is_borrowed=True)

SOURCES = (
    Candidate(coast_only, source="a coast"),
    Candidate(spirals, source="flown spirals"),
    Candidate(earlier_solution, source="the earlier solution"),
    Candidate(easier.check_of_tight_limits, source="a steering law"),
    Candidate(itineraries, source="families of dates"),
    Candidate(several_departures, source="several departures"),
    Candidate(screened_sweeps, source="screened sweeps"),
    Candidate(steering_law, source="a steering law"),
    _borrowed(easier.without_limits_on_costs, source="the fastest transfer"),
    _borrowed(easier.continuation, (easier.with_more_time,), source="a longer flight"),
    _borrowed(easier.continuation, (easier.with_less_mass,), source="a lighter spacecraft"),
)
