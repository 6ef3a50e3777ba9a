"""IPOPT through its C interface, against problem 71 of Hock and Schittkowski (1981)."""

import itertools

import casadi as ca
import numpy as np
import pytest

from lowthrust_oc.nlp.ipopt import Solver
from lowthrust_oc.nlp.ipopt_library import as_option
from lowthrust_oc.nlp.kernel import Kernel
from lowthrust_oc.nlp.oracle import Oracle
from lowthrust_oc.nlp.program import Nlp, NotSolved, Stalled
from lowthrust_oc.runtime.budget import Budget, OutOfTime

OPTIMUM, COST = [1, 4.7429994, 3.8211503, 1.3794082], 17.0140173


def terms(x):
    return ca.vertcat(
        x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2], x[0] * x[1] * x[2] * x[3], ca.sumsqr(x)
    )


def program(least_product=25):
    nlp = Nlp()
    x = nlp.variables([1, 5, 5, 1], low=1, high=5, scale=[1, 2, 0.5, 3])
    cost = nlp.variables([16.0])
    low, high = [0, least_product, 40], [0, np.inf, 40]
    rows = nlp.constraints("the terms", 3, low, high, scale=[1, 10, 4])
    nlp.add(Kernel(lambda x, _: terms(x), 4, hot=False), x, rows)
    nlp.add_linear(rows[0], cost, -1)
    nlp.linear_cost[cost] = 1
    return nlp


def test_the_published_optimum_is_found_with_multipliers_that_balance_its_gradient():
    solver = Solver(nlp := program())
    solver.solve({"tol": 1e-10})
    assert nlp.z == pytest.approx([*OPTIMUM, COST], abs=1e-6)
    x = ca.SX.sym("x", 4)
    slopes = ca.Function("slopes", [x], [ca.jacobian(terms(x), x)])(nlp.z[:4]).full()
    assert solver.multipliers @ slopes == pytest.approx(-solver.bound_multipliers[:4], abs=1e-7)
    assert solver.bound_multipliers[0] < -1


def test_a_warm_start_at_the_optimum_needs_at_most_one_step():
    solver = Solver(program())
    solver.solve({"tol": 1e-8})
    assert solver.iterations > 4
    solver.solve({"tol": 1e-6, "mu_init": 1e-9}, warm=True)
    assert solver.iterations <= 1


def test_an_infeasible_program_says_so():
    with pytest.raises(Stalled, match=r"infeasible problem detected.*the terms"):
        Solver(program(least_product=101)).solve({})  # the product is at most (40 / 4) ** 2


def test_the_deadline_holds_while_ipopt_restores_feasibility(monkeypatch):
    budget = Budget(deadline=5)
    monkeypatch.setattr("time.monotonic", lambda: budget.work and budget.work / 1505)
    solver = Solver(program(least_product=101))
    with budget.applied(), pytest.raises(OutOfTime):
        solver.solve({"start_with_resto": "yes"})
    assert solver.iterations < 6


@pytest.mark.parametrize("good_calls", [0, 1, 3])
@pytest.mark.parametrize(
    "name", ["cost", "gradient", "constraints", "fill_jacobian", "fill_hessian"]
)
def test_an_error_within_an_evaluation_reaches_the_caller(name, good_calls, monkeypatch):
    evaluate, calls = getattr(Oracle, name), itertools.count()

    def exhausted(*arguments):
        if next(calls) == good_calls:
            raise MemoryError
        return evaluate(*arguments)

    monkeypatch.setattr(Oracle, name, exhausted)
    with pytest.raises(MemoryError):
        Solver(program()).solve({})


def test_a_derivative_that_is_not_a_number_stops_it(monkeypatch):
    monkeypatch.setattr(Oracle, "fill_hessian", lambda *given: given[-1].fill(np.nan))
    with pytest.raises(Stalled, match="invalid number"):
        Solver(program()).solve({})


def test_a_program_with_no_variable_is_not_solved():
    with pytest.raises(NotSolved, match="no variable"):
        Solver(Nlp()).solve({})


@pytest.mark.parametrize(
    ("name", "given", "taken"),
    [
        ("tol", 1, 1.0),
        ("max_iter", 500.0, 500),
        ("max_iter", np.int64(4), 4),
        ("print_level", 5, 5),
        ("mu_strategy", "adaptive", "adaptive"),
        ("max_iter", 2**32 + 1, None),
        pytest.param("tol", 10**400, None, id="too large"),
        ("tol", float("nan"), None),
        ("linear_solver", "none of them", None),
        (3, 3, None),
    ],
)
def test_an_option_is_put_in_its_own_type_with_nothing_printed(name, given, taken, capfd):
    assert repr(as_option(name, given)) == repr(taken)
    assert capfd.readouterr() == ("", "")
