"""What the user is told when no verified transfer is found."""

from contextlib import suppress
from dataclasses import replace

from lowthrust_oc.errors import InputError, SolveError
from lowthrust_oc.guess.averaged import Effort, solve_averaged
from lowthrust_oc.guess.sketch import gao_guess
from lowthrust_oc.physics.model import Model
from lowthrust_oc.pipeline import export
from lowthrust_oc.pipeline.history import history_of
from lowthrust_oc.pipeline.run import Run
from lowthrust_oc.problem import MinimumDose, MinimumPropellant, MinimumTime, Objective, Problem
from lowthrust_oc.results import Solution


def of(run: Run, stage: str, reason: str) -> SolveError:
    """With the last iterate attached."""
    model, path, last = run.model, run.last_path(), None
    if path is not None:
        plan, history = export.outline(model, path), history_of(model, path)
        seconds, failure = run.clock.stage_seconds(), f"{stage}: {reason}"
        last = Solution(
            model.problem, plan, history, None, run.options.method, {}, {}, seconds, failure
        )
    return SolveError(stage, reason, last)


def out_of_time(run: Run) -> SolveError:
    reason = f"the time budget of {run.clock.budget_s:g} s ran out: allow more with time_budget_s."
    return of(run, run.clock.stage, reason)


def beyond_limit(reason: str, nearest: Solution) -> SolveError:
    return SolveError("limits", reason, replace(nearest, failure=f"limits: {reason}"))


def fastest(problem: Problem) -> Problem:
    """The same transfer in the least time, with no limit on any cost but what impulses may burn."""
    most_kg = problem.limits.max_propellant_kg if problem.chemical else None
    return _unlimited(problem, MinimumTime(), most_kg)


def thriftiest(problem: Problem, days: float) -> Problem:
    return _unlimited(problem, MinimumPropellant(max_days=days))


def safest(problem: Problem, days: float) -> Problem:
    return _unlimited(problem, MinimumDose(max_days=days))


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


def averaged_shortfall(run: Run) -> str | None:
    """The complaint, if it is for want of time that the averaged problem has no answer."""
    problem = run.model.problem
    if run.model.time_limit:
        with run.clock.optional(), suppress(InputError):
            model = Model(fastest(problem))
            answer = solve_averaged(model, gao_guess(model), Effort.ESTIMATE)
            return too_short(problem, answer.costs["flight_days"]) if answer.reached else None
    return None


def _unlimited(problem: Problem, objective: Objective, most_kg: float | None = None) -> Problem:
    limits = replace(problem.limits, max_propellant_kg=most_kg, max_dose_mev_g=None)
    engine = replace(problem.engine, max_throughput_kg=None)
    kept = problem.path_constraints
    return problem.replace(engine=engine, limits=limits, constraints=kept, objective=objective)


def _up(value: float) -> str:
    """Four figures, never less than the value, so that the figure can be used as the limit."""
    return f"{value * 1.0002 + 10 ** (int(f'{value:e}'.split('e')[1]) - 3) / 2:.4g}"
