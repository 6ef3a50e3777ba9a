"""The share of random problems that are verified with default settings."""

import statistics
from pathlib import Path

from lowthrust_oc.problem import Problem, case_text
from lowthrust_oc.runtime.files import write_atomically

from .random_problems import family_of, random_problem
from .report import Expected, Report, Row, announced
from .runner import Outcome, Runner

QUICK, LONG = 8, 100
_LEAST_SHARE, _MOST_MEDIAN_S = 0.98, 10.0


def measure(runner: Runner, count: int, seed: int, family: str | None, folder: Path) -> Report:
    drawn = [random_problem(seed, k, family) for k in range(count)]
    problems, report = {problem.name: problem for problem in drawn}, Report()
    for outcome in announced(runner.solve_each(drawn)):
        report.outcomes[outcome.name] = outcome
        if outcome.failure:
            _keep(problems[outcome.name], outcome, folder)
    outcomes = [report.outcomes[name] for name in problems]
    groups: dict[str, list[Outcome]] = {}
    for k, outcome in enumerate(outcomes):
        groups.setdefault(family or family_of(k), []).append(outcome)
    rows = [_tally(name, group) for name, group in (*sorted(groups.items()), ("all", outcomes))]
    report.tables |= {"solves": [outcome.row() for outcome in outcomes], "families": rows}
    name, verified = f"{count} of seed {seed}", rows[-1]["verified"]
    report.add(name, "share verified", verified / count, Expected(at_least=_LEAST_SHARE))
    report.add(name, "median seconds", rows[-1]["median_s"], Expected(at_most=_MOST_MEDIAN_S))
    if verified < count:
        report.notes.append(f"Each failure's case file and log are in {folder}")
    return report


def _keep(problem: Problem, outcome: Outcome, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    write_atomically(folder / f"{problem.name}.toml", case_text(problem))
    write_atomically(folder / f"{problem.name}.log", f"{outcome.log}{outcome.failure}\n")


def _tally(name: str, outcomes: list[Outcome]) -> Row:
    """The times include those of failures."""
    seconds = [outcome.seconds for outcome in outcomes]
    counts = {"verified": sum(not each.failure for each in outcomes), "of": len(outcomes)}
    return {"name": name, **counts, "median_s": statistics.median(seconds), "max_s": max(seconds)}
