"""What the user is told when no verified transfer is found."""

from dataclasses import replace

from lowthrust_oc.errors import SolveError
from lowthrust_oc.problem import Problem
from lowthrust_oc.results import Solution
from lowthrust_oc.strategy import export
from lowthrust_oc.strategy.history import history_of
from lowthrust_oc.strategy.search import Search


def of(run: Search, stage: str, reason: str) -> SolveError:
    """With the last iterate attached."""
    trajectory, last = run.last_trajectory(), None
    if trajectory is not None:
        plan = export.outline(run.problem, run.model, trajectory)
        history = history_of(run.problem, run.model, trajectory)[0]
        seconds, failure = run.clock.stage_seconds(), f"{stage}: {reason}"
        last = Solution(
            run.problem, plan, history, None, run.options.method, {}, {}, seconds, failure
        )
    return SolveError(stage, reason, last)


def out_of_time(run: Search) -> SolveError:
    reason = f"the time budget of {run.clock.budget_s:g} s ran out: allow more with time_budget_s."
    return of(run, run.clock.stage, reason)


def beyond_limit(reason: str, nearest: Solution) -> SolveError:
    return SolveError("limits", reason, replace(nearest, failure=f"limits: {reason}"))


def too_much_dose(problem: Problem, safe: Solution) -> str | None:
    limit, dose = problem.limits.max_dose_mev_g, safe.dose_mev_g
    if limit is None or dose is None or limit >= dose:
        return None
    found = f"{_up(dose)} MeV/g, in {safe.flight_days:.4g} days"
    return f"max_dose_mev_g = {limit:g} is too little: the least found is {found}."


def too_short(problem: Problem, days: float) -> str | None:
    """The complaint, if the problem allows less time than this."""
    goal = problem.objective
    limits = [("days", goal.days), ("max_days", goal.max_days)]
    limits += [
        ("at_most", each.at_most)
        for each in problem.cost_limits
        if each.objective.label == "flight_days"
    ]
    for name, limit in limits:
        if limit is not None and limit < days:
            found = f"the fastest transfer found takes {_up(days)} days"
            return f"{name} = {limit:g} is too short: {found}."
    return None


def too_little(problem: Problem, thrifty: Solution) -> str | None:
    limit = problem.most_propellant_kg
    if limit is None or limit >= thrifty.propellant_kg:
        return None
    stated = limit == problem.limits.max_propellant_kg
    name = f"max_propellant_kg = {limit:g}" if stated else f"a throughput of {limit:g} kg in all"
    found = f"{_up(thrifty.propellant_kg)} kg, in {thrifty.flight_days:.4g} days"
    return f"{name} is too little: the least found is {found}."


def _up(value: float) -> str:
    """Four figures, never less than the value, so that the figure can be used as the limit."""
    return f"{value * 1.0002 + 10 ** (int(f'{value:e}'.split('e')[1]) - 3) / 2:.4g}"
