import sys
from concurrent.futures import Future
from contextlib import nullcontext
from dataclasses import replace

import pytest

import lowthrust_oc as lt
from lowthrust_oc.studies import runner


class InlinePool:
    size = 1

    def submit(self, function, *arguments):
        future = Future()
        future.set_result(function(*arguments))
        return future

    def crashed(self, future):
        return False


class StandIn:
    """A solver whose front is 20 + 1000 / days^2 kg from 10 days on, and which notes its calls.

    `spoil` may raise an error, or give kilograms to add, for a problem and solve's options.
    """

    def __init__(self, sketch):
        self._sketch, self.solved, self.estimated = sketch, [], []
        self.spoil = lambda problem, options: 0
        self.revolutions_a_day = 1
        self.cut_short = False
        self.more_costs = lambda days: {}

    def figures(self, problem):
        days = problem.objective.max_days or 10.0
        return days, 20 + 1000 / days**2, {"flight_days": -2000 / days**3}

    def estimate(self, problem, **_):
        self.estimated.append(problem)
        days, kg, slopes = self.figures(problem)
        costs = {"flight_days": days, "propellant_kg": kg} | self.more_costs(days)
        return lt.Estimate(problem, days, kg, days * self.revolutions_a_day, 1.0, costs, slopes)

    def solve(self, problem, **options):
        self.solved.append((problem, options))
        days, kg, slopes = self.figures(problem)
        kg += self.spoil(problem, options)
        drawn = self._sketch(1, problem, slopes=slopes, cut_short=self.cut_short)
        plan = replace(drawn.plan, flight_s=days * 86400, propellant_kg=kg)
        verification = replace(drawn.verification, costs=self.more_costs(days))
        return replace(drawn, plan=plan, verification=verification)


@pytest.fixture
def inline(monkeypatch):
    """Studies run in this process, which saves starting workers."""
    monkeypatch.setattr(runner, "open_pool", lambda *_: nullcontext(InlinePool()))


@pytest.fixture
def stand_in(inline, monkeypatch, sketch):
    """For testing what a study does with answers, rather than the answers."""
    solver = StandIn(sketch)
    lt.solve  # noqa: B018  (loads the module)
    for name in ("solve", "estimate"):
        monkeypatch.setattr(sys.modules["lowthrust_oc.api"], name, getattr(solver, name))
    monkeypatch.setattr("lowthrust_oc.api.rough_estimate", solver.estimate, raising=False)
    return solver
