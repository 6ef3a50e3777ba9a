"""A new plan for the rest of a transfer, from where the spacecraft really is."""

from dataclasses import replace

import numpy as np

from lowthrust_oc.physics.elements import wrapped
from lowthrust_oc.physics.model import Model
from lowthrust_oc.pipeline.clock import Progress
from lowthrust_oc.pipeline.options import BUDGET_S, Options
from lowthrust_oc.pipeline.remainder import Past
from lowthrust_oc.problem import (
    DAY_S,
    Problem,
    State,
)
from lowthrust_oc.problem.epoch import tt_days
from lowthrust_oc.problem.fields import check_kind
from lowthrust_oc.results import History, Solution
from lowthrust_oc.solve import solve_with


def replan(
    solution: Solution,
    state: State,
    *,
    mass_kg: float | None = None,
    max_days: float | None = None,
    time_budget_s: float = BUDGET_S,
    progress: Progress | None = None,
) -> Solution:
    """Optimise and verify the rest of a transfer, starting from the rest of its old plan.

    Args:
        solution: The plan that has been flown so far.
        state: Where the spacecraft is, with its epoch.
        mass_kg: Its mass there. By default it is the state's own, as an OPM gives it, or else
            the old plan's at that date.
        max_days: The time allowed from there. By default it is what is left of the old limit.

    Limits on propellant and dose lose what has been used, the arrays keep their damage, and what
    was picked from a range, such as the engine's power, stays as it was picked.
    """
    check_kind("solution", solution, (Solution,))
    check_kind("state", state, (State,))
    solution.problem.require_live_parts()
    mass_kg = state.mass_kg if mass_kg is None else mass_kg
    problem = Past(solution, replace(state, mass_kg=None), mass_kg).rest(max_days)
    options = Options(start_from=_tail(solution, problem), resume=True)
    return solve_with(problem, options, time_budget_s, progress)


def _tail(solution: Solution, problem: Problem) -> Solution | None:
    """The old plan from where it last had the new state's true longitude, or will have it next."""
    model, record = Model(problem), solution.history
    assert solution.departure_epoch is not None
    now_s = (problem.epoch_tt_days - tt_days(solution.departure_epoch)) * DAY_S
    longitude = model.frame.states(record.position_km, record.velocity_km_s)[1]
    ahead = wrapped(longitude - model.start_on(model.departure_bounds[0])[1])
    passes = np.flatnonzero((ahead[:-1] <= 0) & (ahead[1:] > 0) & (np.diff(ahead) < np.pi))
    if problem.chemical or not len(passes):
        return None
    first = passes[np.argmin(np.abs(record.t_s[passes] - now_s))]
    if record.revolution[-1] - record.revolution[first] < 1 or now_s > record.t_s[-1]:
        return None
    columns = {name: values[first:] for name, values in record.columns().items()}
    for name in ("t_s", "revolution"):
        columns[name] = columns[name] - columns[name][0]
    plan = replace(solution.plan, impulses=np.empty((0, 5)))
    return replace(solution, plan=plan, history=History(**columns))
