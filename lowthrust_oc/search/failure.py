"""What the user is told when no verified transfer is found."""

from typing import NamedTuple

import numpy as np

from lowthrust_oc.collocation.correction import Diverged
from lowthrust_oc.errors import SolveError
from lowthrust_oc.extraction import export
from lowthrust_oc.extraction.history import history_of
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.problem import DAY_S, Problem, SpkBody
from lowthrust_oc.problem.checks.itinerary import beyond_ephemeris
from lowthrust_oc.problem.checks.own_parts import not_finite_along
from lowthrust_oc.results import History, Mode, Solution
from lowthrust_oc.search.context import Search
from lowthrust_oc.search.loop import is_worth_a_solve
from lowthrust_oc.verify import FlightPlan

_OF_A_POINT = ("position_km", "velocity_km_s", "mass_kg", "thrust_n")
_UNITS = {"dose_mev_g": "MeV/g", "propellant_kg": "kg"}


class Shortfall(NamedTuple):
    """It `is_shown` unless another local optimum, or another mesh, could make it up."""

    complaint: str
    is_shown: bool


def none_found(search: Search, first: NotSolved) -> SolveError:
    """A failed search does not show that a limit is too tight, so none is blamed."""
    reason = _advised(str(first))
    if first.sources:
        reason += f" No plan was found, though one may exist. Tried: {', '.join(first.sources)}."
    return _error(search, first.stage or search.progress.stage, reason)


def _error(search: Search, stage: str, reason: str) -> SolveError:
    reason = f"{reason} {search.near_miss}".strip()
    with np.errstate(all="ignore"):
        error = search.progress.attempt(_with_last_iterate, search, stage, reason)
    return error if isinstance(error, SolveError) else SolveError(stage, reason)


def _with_last_iterate(search: Search, stage: str, symptom: str) -> SolveError | None:
    if (trajectory := search.last_trajectory()) is None:
        return None
    problem, method = search.problem, search.options.method
    plan = export.outline(problem, search.model, trajectory)
    history = history_of(problem, search.model, trajectory)[0]
    complaint = _beyond_file(problem, plan)
    reason = f"{symptom.partition('. ')[0].rstrip('.')}; {complaint}" if complaint else symptom
    reason = _faulty_part(problem, history) or reason
    seconds, failure = search.progress.stage_seconds(), f"{stage}: {reason}"
    last = Solution(problem, plan, history, None, method, {}, {}, seconds, failure)
    return SolveError(stage, reason, last)


def out_of_time(search: Search) -> SolveError:
    """More time is the advice only where nothing had gone wrong, or it may yet help."""
    progress = search.progress
    spent = f"the time budget of {progress.budget_s:g} s ran out"
    if (setback := progress.setback) is None:
        return _error(search, progress.stage, f"{spent}: allow more with time_budget_s.")
    reason = f"{spent}, after a failure in the {setback.stage} stage: {_advised(str(setback))}"
    if not isinstance(setback, Diverged):
        reason += " A longer time_budget_s would let it try other ways."
    return _error(search, progress.stage, reason)


def _advised(reason: str) -> str:
    """A reason that is a whole sentence has its own advice."""
    advice = "Pass the solution of a similar problem as start_from."
    return reason if reason.endswith(".") else f"{reason}. {advice}"


def _beyond_file(problem: Problem, plan: FlightPlan) -> str | None:
    """The complaint, if the plan arrives after the target's SPK file ends."""
    if not isinstance(problem.target, SpkBody):
        return None
    days = (plan.launch_delay_s + plan.flight_s) / DAY_S
    return beyond_ephemeris(problem, problem.epoch_tt_days + days)


def _faulty_part(problem: Problem, history: History) -> str | None:
    """A user's part that is not finite on the way is the cause, whichever stage it stopped."""
    used_kg, days = history.mass_kg[0] - history.mass_kg, history.t_s / DAY_S
    flight = {name: getattr(history, name) for name in _OF_A_POINT}
    burning = history.mode == Mode.BURN
    flight |= {"propellant_kg": used_kg, "days": days, "burning": burning, **history.named}
    return not_finite_along(problem, flight)


def shortfall(problem: Problem, figure: str, least: float, days: float) -> Shortfall | None:
    """If the problem allows less of this figure than the least found, which took these days."""
    goal, limits = problem.objective, problem.limits
    on_costs = [each.at_most for each in problem.cost_limits if each.objective.label == figure]
    stated = {
        "flight_days": [("days = {:g}", goal.days), ("max_days = {:g}", goal.max_days)],
        "dose_mev_g": [("max_dose_mev_g = {:g}", limits.max_dose_mev_g)],
        "propellant_kg": [
            ("max_propellant_kg = {:g}", limits.max_propellant_kg),
            ("a throughput of {:g} kg in all", problem.most_propellant_kg),
        ],
    }[figure] + [("at_most = {:g}", each) for each in on_costs]
    broken = [(limit, name) for name, limit in stated if limit is not None and limit < least]
    if not broken:
        return None
    limit, name = min(broken, key=lambda each: each[0])
    verdict, found = "too short", f"the fastest transfer found takes {_up(least)} days"
    if unit := _UNITS.get(figure):
        verdict, found = "too little", f"the least found is {_up(least)} {unit}, in {days:.4g} days"
    if is_worth_a_solve(limit, least):
        return Shortfall(f"{name.format(limit)} is {verdict}: {found}.", is_shown=True)
    return Shortfall(f"The nearest plan only just misses {name.format(limit)}: {found}.", False)


def _up(value: float) -> str:
    """Four figures, never less than the value, so that the figure can be used as the limit."""
    return f"{value * 1.0002 + 10 ** (int(f'{value:e}'.split('e')[1]) - 3) / 2:.4g}"
