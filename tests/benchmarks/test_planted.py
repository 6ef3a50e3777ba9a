"""The planted form blames the solver only for problems that a known flight meets."""

import functools
import importlib
import tomllib
from contextlib import suppress

import pytest
from lowthrust_oc.benchmarks.bodies import NoFlight
from lowthrust_oc.benchmarks.families import Dice
from lowthrust_oc.benchmarks.planted import form
from lowthrust_oc.benchmarks.planted.draws import Kind
from lowthrust_oc.benchmarks.planted.engines import ENGINES
from lowthrust_oc.benchmarks.planted.limits import LIMITS
from lowthrust_oc.benchmarks.planted.problems import FAMILIES, OBJECTIVES, planted, planted_problem

import lowthrust_oc as lt
from lowthrust_oc.benchmarks import runner
from lowthrust_oc.problem import case_text, problem_from_dict
from lowthrust_oc.verify import verify

QUICK = "asteroid", "comet", "assist", "earth_return", "to_geo", "planet", "tour", "homeward"


@functools.cache
def of_kind(family, engine="plain", limit="no", objective="propellant", coasts=False):
    for attempt in range(20):
        with suppress(NoFlight):
            return planted(Dice(str(attempt)), Kind(family, engine, limit, objective, coasts))
    return pytest.fail("no flight of this kind was found")


def assert_meets_its_case_file(found):
    """That file is all that the solver is given."""
    problem = problem_from_dict(tomllib.loads(case_text(found.problem)))
    verification = verify(problem, found.plan)
    assert verification.passed, verification.describe()
    assert verification.costs[problem.objective.label] == pytest.approx(found.cost, abs=1e-9)


@pytest.mark.parametrize(
    "family",
    [pytest.param(name, marks=[pytest.mark.slow] * (name not in QUICK)) for name in FAMILIES],
)
def test_a_planted_flight_meets_its_problem_and_one_with_less_thrust_does_not(family):
    found = of_kind(family)
    assert_meets_its_case_file(found)
    assert not verify(found.problem, found.plan, thrust_error=-0.05).passed


@pytest.mark.parametrize("engine", ENGINES)
def test_every_engine_can_be_planted(engine):
    assert_meets_its_case_file(of_kind("comet", engine=engine))


@pytest.mark.slow
@pytest.mark.parametrize("limit", [name for name in LIMITS if name != "no"])
def test_every_limit_is_planted_in_some_family(limit):
    """In the quickest to fly of those that draw it."""
    names = "comet", "to_geo", "from_geo", "orbit", "disposal"
    family = next(name for name in names if limit in FAMILIES[name].limits)
    found = of_kind(family, limit=limit)
    assert_meets_its_case_file(found)


@pytest.mark.slow
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_every_objective_can_be_planted(objective):
    found = of_kind("orbit" if objective == "dose" else "comet", "sized", objective=objective)
    assert type(found.problem.objective) is OBJECTIVES[objective]
    assert_meets_its_case_file(found)


def test_a_planted_problem_depends_only_on_its_seed_and_number():
    first, again, other = (planted_problem(seed, 3) for seed in (4, 4, 5))
    assert (first.problem, first.cost) == (again.problem, again.cost)
    assert first.problem != other.problem


def test_a_coast_costs_nothing_and_its_answer_may_use_ten_metres_a_second():
    found = of_kind("comet", coasts=True)
    assert_meets_its_case_file(found)
    kg = found.problem.spacecraft.mass_kg * 10 / (9.80665 * found.problem.engine.isp_s)
    assert (found.cost, form.ceiling(found)) == pytest.approx((0, kg), rel=1e-3)


@pytest.mark.parametrize(
    ("share", "seconds", "failure", "fault"),
    [
        (1.004, 14, None, None),
        (1.006, 14, None, "dearer"),
        (1, 151, None, "not verified in time"),
        (1, 14, "exit 3: the correction diverged", "not verified in time"),
        (1, 14, "exit 3: max_days = 9 is too short: the fastest takes 10.", "called infeasible"),
        (1, 14, "exit 2: this takes about 18,000 revolutions", "called infeasible"),
    ],
)
def test_the_form_fails_for_one_poor_answer_and_names_its_kind(
    monkeypatch, tmp_path, share, seconds, failure, fault
):
    found = of_kind("comet")
    drawn = [found._replace(problem=found.problem.replace(name=name)) for name in "abc"]
    monkeypatch.setattr(form, "planted_problem", lambda _, k: drawn[k])
    outcomes = [
        runner.Outcome("a", failure, seconds, 1, {"propellant_kg": share * found.cost}),
        *(runner.Outcome(name, None, 1, 1, {"propellant_kg": found.cost}) for name in "bc"),
    ]
    monkeypatch.setattr(runner.Runner, "solve_each", lambda *_: outcomes)
    result = form.measure(runner.Runner(), 3, 0, tmp_path).to_dict()
    assert result["passed"] == (fault is None)
    rows = [(row["kind"], row["fault"]) for row in result["tables"].get("failures", [])]
    assert rows == [("comet, plain engine, no limit, propellant", fault)] * bool(fault)
    verified, good, infeasible, _ = (row["ours"] for row in result["tables"]["figures"])
    assert (verified == 1, good == 1) == (fault in (None, "dearer"), fault is None)
    assert infeasible == (fault == "called infeasible")
    assert [lt.load_case(each) for each in tmp_path.glob("*.toml")] == [found.problem] * len(rows)


def test_the_command_plants_as_many_as_it_is_asked_for_from_its_seed(benchmark, monkeypatch):
    found = of_kind("comet")

    def named(seed, k):
        return found._replace(problem=found.problem.replace(name=f"planted_{seed}_{k}"))

    monkeypatch.setattr(form, "planted_problem", named)
    code, tables = benchmark("finish(3, reason='no')", "--planted", "2", "--seed", "6")
    assert (code, [row["name"] for row in tables["failures"]]) == (
        1,
        ["planted_6_0", "planted_6_1"],
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "k"),
    [
        pytest.param(1, 43, id="a coast by Venus, within a greatest radius"),
        pytest.param(101, 16, id="an impulse that needs no help from the engine"),
        pytest.param(101, 15, id="a soonest return of about one revolution"),
        pytest.param(103, 41, id="a flyby whose Lambert arc is far dearer than its spiral"),
        pytest.param(101, 30, id="a manoeuvre that may be anywhere"),
    ],
)
def test_an_answer_costs_no_more_than_its_planted_flight(seed, k):
    found = planted_problem(seed, k)
    solution = lt.solve(found.problem, workers=1)
    assert solution.costs[found.problem.objective.label] <= form.ceiling(found)


def test_a_coast_that_drifts_onto_its_target_needs_no_search():
    solution = lt.solve(planted_problem(101, 4).problem, workers=1)
    assert (solution.method, solution.propellant_kg) == ("coast", 0)


@pytest.mark.slow
def test_hopping_leaves_a_basin_that_has_no_plan(monkeypatch):
    """The search is left with only the fourth best of its itineraries."""
    source, said = importlib.import_module("lowthrust_oc.search.sources.itineraries"), []
    found, sketches = planted_problem(101, 5), source._sketches
    monkeypatch.setattr(source, "_sketches", lambda *given: sketches(*given)[3:4])
    solution = lt.solve(found.problem, workers=1, progress=lambda _, text: said.append(text))
    assert any(text.startswith("hopping found") for text in said)
    assert solution.propellant_kg <= form.ceiling(found)
