"""The stages whose work does not grow with the revolutions: the guess and the averaged optimum."""

from dataclasses import replace

from lowthrust_oc.averaged.end_points import best_departure
from lowthrust_oc.averaged.optimum import Effort, solve_averaged
from lowthrust_oc.averaged.program import AveragedOptimum
from lowthrust_oc.collocation.mesh import MOST_INTERVALS
from lowthrust_oc.errors import InputError
from lowthrust_oc.guess.tour import gao_guess
from lowthrust_oc.model.trajectory import FEW_REVOLUTIONS
from lowthrust_oc.stages.averaged_trajectory import AveragedTrajectory
from lowthrust_oc.strategy.options import MOST_REVOLUTIONS
from lowthrust_oc.strategy.search import Search
from lowthrust_oc.validation.fields import refuse


def first_guess(run: Search, *, search: bool = True) -> AveragedTrajectory:
    run.clock.enter("guess")
    guess = gao_guess(run.model, search=search)
    run.reached(guess)
    return guess


def averaged_optimum(
    run: Search, guess: AveragedTrajectory, effort: Effort, *, is_rough: bool = True
) -> AveragedOptimum:
    run.clock.enter("averaged")
    model = run.model
    answer = solve_averaged(model, guess, effort, is_rough=is_rough)
    found = answer.trajectory
    if answer.reached and FEW_REVOLUTIONS <= found.revolutions < MOST_REVOLUTIONS:
        with run.clock.optional():
            if (departure := best_departure(model, found)) is not None:
                answer = solve_averaged(
                    model, replace(found, ends=replace(found.ends, departure=departure)), effort
                )
    run.reached(answer.trajectory, "" if answer.reached else "short of the target")
    return answer


def refuse_if_too_long(run: Search, averaged: AveragedTrajectory, slack: float) -> None:
    revolutions, nodes = run.revolutions or averaged.revolutions, run.nodes_per_revolution
    if nodes and revolutions * nodes > slack * MOST_INTERVALS and revolutions < MOST_REVOLUTIONS:
        advice = (
            f"over about {revolutions:,.0f} revolutions that is {revolutions * nodes:,.0f} "
            f"intervals, and the limit on the mesh is {MOST_INTERVALS:,}. Give at most "
            f"{int(MOST_INTERVALS / revolutions)}, or leave it out."
        )
        refuse("nodes_per_revolution", nodes, advice)
    if averaged.revolutions > slack * MOST_REVOLUTIONS:
        days, kg = run.model.figures(averaged.states[-1])
        raise InputError(
            f"with {run.problem.engine.full_thrust_n:g} N this transfer takes about "
            f"{averaged.revolutions:,.0f} revolutions ({days:,.0f} days, {kg:.4g} kg), and the "
            f"limit is {MOST_REVOLUTIONS:,}: give it more thrust or less time, or ask for the "
            "averaged answer with `lowthrust estimate` or estimate(problem)."
        )
