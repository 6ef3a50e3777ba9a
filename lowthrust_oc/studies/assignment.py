"""Which satellite takes which slot. In a table of costs, inf marks a pair that has no plan."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import linear_sum_assignment

from lowthrust_oc.results.history import Array

_WORTH_MORE_SOLVES = 1e-3  # of the fleet's cost


def best_assignment(costs: Array, *, worst_first: bool = False) -> list[int]:
    """Each row's column: as many with a plan as can be, and then the least total.

    With `worst_first`, the largest cost is made least before the total is.
    """
    known = costs[np.isfinite(costs)]
    barred = 1 + 2 * len(costs) * np.abs(known).max(initial=0)

    def under(ceiling: float) -> tuple[int, list[int]]:
        rows, columns = linear_sum_assignment(np.where(costs <= ceiling, costs, barred))
        return int((costs[rows, columns] <= ceiling).sum()), columns.tolist()

    most, columns = under(known.max(initial=0))
    if worst_first:
        lower = (under(ceiling) for ceiling in np.unique(known))
        return next((columns for count, columns in lower if count == most), columns)
    return columns


def settled_assignment(
    estimates: Array, solve: Callable[[list[int]], Array], *, worst_first: bool
) -> list[int]:
    """Assign by the estimates, solve, and assign again while that promises a gain.

    `solve` takes an assignment, and returns every cost that is known so far, with NaN for the rest.
    """

    def standing(costs: Array, columns: list[int], margin: float = 0.0) -> tuple[float, float]:
        own = costs[np.arange(len(columns)), columns]
        flown = own[np.isfinite(own)]
        figure = float(flown.max() if worst_first and len(flown) else flown.sum())
        return len(own) - len(flown), figure + margin * abs(figure)

    best = best_assignment(estimates, worst_first=worst_first)
    solved = solve(best)
    while True:
        expected = np.where(np.isnan(solved), estimates + _slots_errors(estimates, solved), solved)
        trial = best_assignment(expected, worst_first=worst_first)
        if not standing(expected, trial, _WORTH_MORE_SOLVES) < standing(solved, best):
            return best
        solved = solve(trial)
        best = min(best, trial, key=lambda columns: standing(solved, columns))


def _slots_errors(estimates: Array, solved: Array) -> Array:
    """What averaging leaves out costs much the same for every satellite that takes one slot."""
    errors = np.ma.masked_invalid(np.ma.masked_invalid(solved) - estimates)
    return np.asarray(errors.mean(axis=0).filled(errors.mean() if errors.count() else 0.0))
