"""The share of random problems that are verified with default settings, and of good quality."""

import statistics
from dataclasses import replace
from pathlib import Path

from lowthrust_oc.problem import Problem, case_text
from lowthrust_oc.runtime.files import write_atomically

from .missions import MISSIONS
from .quality import MOST_RISE, loosened
from .random_problems import family_of, random_problem
from .report import Expected, Report, Row, announced
from .runner import Outcome, Runner

QUICK, LONG = 10, 100
_LEAST_SHARE, _MOST_MEDIAN_S, _MOST_S = 0.98, 10.0, 150.0
_NEXT_TO_NOTHING = 1e-3  # kg or days, as where a launcher alone gives a flyby


def measure(runner: Runner, count: int, seed: int, family: str | None, folder: Path) -> Report:
    """Each mission is solved again with a limit loosened."""
    drawn = [random_problem(seed, k, family) for k in range(count)]
    missions = [each for k, each in enumerate(drawn) if family_of(k, family) in MISSIONS]
    looser = {problem.name: loosened(problem) for problem in missions}
    problems, report = {each.name: each for each in (*drawn, *looser.values())}, Report()
    runner = replace(runner, time_budget_s=min(runner.time_budget_s, _MOST_S))
    for outcome in announced(runner.solve_each(problems.values())):
        report.outcomes[outcome.name] = outcome
        if outcome.failure:
            _keep(problems[outcome.name], outcome, folder)
    outcomes = [report.outcomes[problem.name] for problem in drawn]
    groups: dict[str, list[Outcome]] = {}
    for k, outcome in enumerate(outcomes):
        groups.setdefault(family_of(k, family), []).append(outcome)
    rows = [_tally(name, group) for name, group in (*sorted(groups.items()), ("all", outcomes))]
    report.tables |= {"solves": [outcome.row() for outcome in outcomes], "families": rows}
    name, verified = f"{count} of seed {seed}", rows[-1]["verified"]
    report.add(name, "share verified", verified / count, Expected(at_least=_LEAST_SHARE))
    report.add(name, "median seconds", rows[-1]["median_s"], Expected(at_most=_MOST_MEDIAN_S))
    if missions:
        rises = [_rise(report, problem, looser[problem.name]) for problem in missions]
        report.tables["worse when loosened"] = worse = [
            r for r in rises if not r["rise"] <= MOST_RISE
        ]
        share = 1 - len(worse) / len(missions)
        report.add(name, "share no worse when loosened", share, Expected(at_least=_LEAST_SHARE))
    if any(outcome.failure for outcome in report.outcomes.values()):
        report.notes.append(f"Each failure's case file and log are in {folder}")
    return report


def _rise(report: Report, problem: Problem, looser: Problem) -> Row:
    """It is NaN if either failed."""
    cost, then = (report.value(each.name, problem.objective.label) for each in (problem, looser))
    rise = (then - cost) / max(cost, _NEXT_TO_NOTHING)
    return {"name": problem.name, "cost": cost, "loosened": then, "rise": rise}


def _keep(problem: Problem, outcome: Outcome, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    write_atomically(folder / f"{problem.name}.toml", case_text(problem))
    write_atomically(folder / f"{problem.name}.log", f"{outcome.log}{outcome.failure}\n")


def _tally(name: str, outcomes: list[Outcome]) -> Row:
    """The times include those of failures."""
    seconds = [outcome.seconds for outcome in outcomes]
    counts = {"verified": sum(not each.failure for each in outcomes), "of": len(outcomes)}
    return {"name": name, **counts, "median_s": statistics.median(seconds), "max_s": max(seconds)}
