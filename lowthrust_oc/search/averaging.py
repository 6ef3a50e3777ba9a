"""The averaged optimum from a guess, and the limits on size that it shows up."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from lowthrust_oc.averaged.end_points import best_departure
from lowthrust_oc.averaged.least_energy import least_energy_guesses
from lowthrust_oc.averaged.optimum import Effort, solve_averaged
from lowthrust_oc.averaged.program import AveragedOptimum, best_of
from lowthrust_oc.collocation.mesh import MOST_INTERVALS
from lowthrust_oc.errors import InputError
from lowthrust_oc.model.elements import F, G
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.trajectory import FEW_REVOLUTIONS
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.numerics.averaged_trajectory import AveragedTrajectory
from lowthrust_oc.numerics.failures import attempt, successes
from lowthrust_oc.search.context import Search
from lowthrust_oc.search.options import MOST_REVOLUTIONS
from lowthrust_oc.validation.fields import refuse

_NEARLY_CIRCULAR = 0.1


def averaged_optimum(
    search: Search, guess: AveragedTrajectory, effort: Effort, *, is_rough: bool = True
) -> AveragedOptimum:
    """A guess that `is_rough`, as the steering law's is, may first be improved.

    Only a transfer that drifts to its target keeps its rivals. In any other, the thrust takes up
    one more revolution at little cost, so that the count hardly matters.
    """
    search.progress.enter("averaged")
    model = search.model
    if is_rough and _drifts(model, guess):
        better = attempt(least_energy_guesses, model, guess)
        first, *others = [guess] if isinstance(better, NotSolved) else better
        solve = partial(solve_averaged, model, effort=effort, is_drifting=True)
        answer = best_of([solve(first), *successes(solve, others)])
    else:
        answer = replace(solve_averaged(model, guess, effort), rivals=())
    answer = search.progress.improved(answer, _from_best_departure(model, answer, effort))
    search.reached(answer.trajectory, "" if answer.reached else "short of the target")
    return answer


def _drifts(model: Model, guess: AveragedTrajectory) -> bool:
    """Whether there is time to drift in, and either J2 or a target's phase makes drifting count."""
    departure, goal = model.departure, model.goal
    has_time = (
        model.may_coast and goal.saves_mass and goal.time_limit and not departure.has_impulses
    )
    is_round = np.hypot(guess.states[:, F], guess.states[:, G]).max() < _NEARLY_CIRCULAR
    meets = model.arrival.ephemeris is not None and not np.ptp(departure.bounds[:, 5])
    drifts = meets or (model.has_slow_states and model.arrival.ephemeris is None)
    return bool(has_time and is_round and drifts and model.propulsion.is_isotropic)


def _from_best_departure(
    model: Model, optimum: AveragedOptimum, effort: Effort
) -> Iterator[AveragedOptimum]:
    found = optimum.trajectory
    is_long = FEW_REVOLUTIONS <= found.revolutions < MOST_REVOLUTIONS
    if optimum.reached and is_long and (departure := best_departure(model, found)) is not None:
        moved = replace(found, ends=replace(found.ends, departure=departure))
        yield replace(solve_averaged(model, moved, effort), rivals=())


def refuse_if_too_long(search: Search, averaged: AveragedTrajectory, slack: float) -> None:
    revolutions, nodes = search.revolutions or averaged.revolutions, search.nodes_per_revolution
    if nodes and revolutions * nodes > slack * MOST_INTERVALS and revolutions < MOST_REVOLUTIONS:
        advice = (
            f"over about {revolutions:,.0f} revolutions that is {revolutions * nodes:,.0f} "
            f"intervals, and the limit on the mesh is {MOST_INTERVALS:,}. Give at most "
            f"{int(MOST_INTERVALS / revolutions)}, or leave it out."
        )
        refuse("nodes_per_revolution", nodes, advice)
    if averaged.revolutions > slack * MOST_REVOLUTIONS:
        days, kg = search.model.figures(averaged.states[-1])
        raise InputError(
            f"with {search.problem.engine.full_thrust_n:g} N this transfer takes about "
            f"{averaged.revolutions:,.0f} revolutions ({days:,.0f} days, {kg:.4g} kg), and the "
            f"limit is {MOST_REVOLUTIONS:,}: give it more thrust or less time, or ask for the "
            "averaged answer with `lowthrust estimate` or estimate(problem)."
        )
