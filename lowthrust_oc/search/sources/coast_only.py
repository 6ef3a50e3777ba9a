"""The transfer that needs no thrust, because a coast from the departure ends on the target."""

from dataclasses import replace

import numpy as np

from lowthrust_oc.extraction import export
from lowthrust_oc.extraction.history import history_of
from lowthrust_oc.model.elements import MASS, TIME, TURN
from lowthrust_oc.model.trajectory import BoundaryValues, Impulses, Trajectory
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.numerics.coasting import Coasting
from lowthrust_oc.numerics.failures import attempt
from lowthrust_oc.problem import DAY_S
from lowthrust_oc.results import Solution
from lowthrust_oc.search.context import Search
from lowthrust_oc.search.loop import Candidate
from lowthrust_oc.verify import verify

_NEAR = 0.01  # in a, e and i: the forces alone may move them this far


def coast_only(search: Search, _: Candidate | None = None) -> list[Solution]:
    """A coast for the stated days, or for none, if that passes the re-flight and is the best."""
    problem, model = search.problem, search.model
    if model.is_unbound or model.needs_itinerary:
        return []
    departure, target = model.departure.bounds, model.arrival.aim
    apart = np.abs(departure[0, :3] - np.clip(departure[0, :3], *target[:, :3])).max()
    if apart > _NEAR or not model.prefers_no_thrust or model.junctions:
        return []
    elements = np.clip(np.clip(np.clip(0, *departure), *target), *departure)
    state, longitude = model.departure.start(ends := BoundaryValues(elements, elements))
    least, added = model.start_bounds[0], slice(TIME + 1, None)
    state[added] = np.where(np.isfinite(least), least, state)[added]  # the lightest engine
    if stage := problem.chemical:
        zeros = np.zeros(stage.impulses)
        ends = replace(ends, impulses=Impulses(elements, zeros, zeros, np.ones((len(zeros), 3))))
        state[MASS] = model.departure.prologue(ends)[-1].states[0, MASS]
    time = (problem.objective.days or 0) * DAY_S / model.units.time_s
    if isinstance(flown := attempt(Coasting(model, state, longitude).until, time), NotSolved):
        return []
    states, longitudes = flown
    states[-1, TIME] = time
    coast = Trajectory(*model.coasting(longitudes, states).columns(), ends)
    marks = np.arange(coast.start, coast.end + 1e-9, TURN)[1:]
    plan = export.outline(problem, model, coast, coast.times_at(marks) * model.units.time_s)
    verification = verify(problem, plan)
    if not verification.passed:
        return []
    return [Solution(problem, plan, history_of(problem, model, coast)[0], verification, "coast")]
