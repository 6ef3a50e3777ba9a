"""Plans that an operator could command: few burns, and none of a few seconds."""

import numpy as np
import pytest

import lowthrust_oc as lt
from lowthrust_oc.problem import problem_from_dict, problem_to_dict, with_fields


def burn_edges_s(solution):
    """From the rows of the plan, not from the history."""
    rows = solution.plan.rows
    pauses = np.flatnonzero((np.diff(rows[:, 0]) != 0) & (np.diff(rows[:, 1]) > 1e-3))
    return rows[np.r_[0, np.column_stack([pauses, pauses + 1]).ravel(), -1], 1]


@pytest.mark.parametrize(
    "method", ["auto", "averaged", pytest.param("embedding", marks=pytest.mark.slow)]
)
def test_time_to_spare_gives_few_burns_and_none_short(solve, transfer, theory, method):
    goal = lt.MinimumPropellant(max_days=0.9)
    problem = transfer((7000, 0, 12), (7100, 0, 12), 1.5, objective=goal)
    solution = solve(problem, method=method)
    edges_s = burn_edges_s(solution)
    assert len(edges_s) / 2 <= 2 * solution.revolutions + 3
    assert np.diff(edges_s).min() >= 60
    least_kg = theory.propellant_kg(theory.hohmann(7000, 7100))
    assert least_kg <= solution.propellant_kg <= 1.001 * least_kg


@pytest.mark.slow
def test_a_transfer_that_needs_a_short_burn_gets_it(solve, transfer, theory):
    goal = lt.MinimumPropellant(max_days=0.1)
    solution = solve(transfer((7000, 0, 12), (7002, 0, 12), 20, objective=goal))
    assert np.diff(burn_edges_s(solution))[::2].max() < 60
    assert solution.propellant_kg == pytest.approx(
        theory.propellant_kg(theory.hohmann(7000, 7002)), rel=0.01
    )


def test_a_least_burn_of_zero_is_stated_and_stored(small_problem):
    free = with_fields(small_problem, {"limits.min_burn_s": 0})
    assert free != small_problem
    assert problem_from_dict(problem_to_dict(free)).limits.min_burn_s == 0
