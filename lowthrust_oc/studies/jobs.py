"""One point of a study: what identifies it, how it travels, and what a worker does with it."""

import hashlib
import json
import threading
import warnings
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from lowthrust_oc import __version__
from lowthrust_oc.errors import InputError, SlowPathWarning, SolveError
from lowthrust_oc.pickling import unpacked, without_code
from lowthrust_oc.problem import Problem, problem_to_dict
from lowthrust_oc.problem.checks.own_parts import parts_as_text
from lowthrust_oc.results import Solution

Record = dict[str, Any]  # a Solution's or an Estimate's summary, or a status with its reason

ESTIMATE = {"estimate": "checked"}  # the options of an estimate, besides its time budget
ROUGH = {"estimate": "rough"}  # the options of an estimate that only places a front's points

_ONE_AT_A_TIME = threading.Lock()  # Dask's workers have threads, and CasADi is not safe in them


@dataclass(frozen=True, eq=False)
class Job:
    """`options` are solve's or a flight's, or ESTIMATE, or ROUGH.

    `after` is the job to start from.
    """

    problem: Problem
    options: dict[str, Any] = field(default_factory=ESTIMATE.copy)
    after: "Job | None" = None

    @cached_property
    def key(self) -> str:
        """Changes with anything that could change an answer; the name and time budget cannot."""
        stated = problem_to_dict(self.problem) | {"name": None}
        options = self.options | {"time_budget_s": None}
        start = self.after and self.after.key
        content = [__version__, stated, parts_as_text(self.problem), options, start]
        return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:20]

    @property
    def time_budget_s(self) -> float | None:
        return self.options.get("time_budget_s")


@dataclass(frozen=True)
class Outcome:
    """One that is not `final` was an accident, so a later run should try the point again."""

    record: Record
    solution: Solution | None = None
    slow_paths: list[str] = field(default_factory=list)
    final: bool = True


def has_answer(record: Record) -> bool:
    return record["status"] in ("solved", "estimate", "arrived")


def accident(reason: str) -> Outcome:
    return Outcome({"status": "failed", "reason": reason}, final=False)


def evaluate(package: bytes) -> Outcome:
    """Runs in a worker."""
    with _ONE_AT_A_TIME, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SlowPathWarning)
        try:
            outcome = _answer(package)
        except InputError as error:
            outcome = Outcome({"status": "refused", "reason": str(error)})
        except SolveError as error:
            outcome = Outcome({"status": "failed", "reason": str(error)})
        except Exception as error:
            outcome = accident(f"{type(error).__name__}: {error}")
    slow = [str(each.message) for each in caught if each.category is SlowPathWarning]
    return replace(outcome, slow_paths=slow)


def _answer(package: bytes) -> Outcome:
    from lowthrust_oc.api import estimate, rough_estimate, solve

    problem, options, start_from = unpacked(package)
    if options == ROUGH:
        return Outcome(rough_estimate(problem).summary())
    if options.pop("estimate", None):
        return Outcome(estimate(problem, workers=1, **options).summary())
    if "flight" in options:
        return Outcome(_flight(replace(start_from, problem=problem), options))
    solution = solve(problem, start_from=start_from, workers=1, **options)
    return Outcome(solution.summary(), without_code(solution))


def _flight(nominal: Solution, options: dict[str, Any]) -> Record:
    from lowthrust_oc.studies.closed_loop import ClosedLoop
    from lowthrust_oc.studies.flight_errors import FlightErrors

    errors, seed = FlightErrors(**options["errors"]), (options["seed"], options["flight"])
    loop = ClosedLoop(nominal, errors, seed, options["time_budget_s"])
    return loop.fly(options["replan_days"], options["arrived_miss"])
