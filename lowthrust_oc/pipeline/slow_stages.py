"""The stages whose work does not grow with the revolutions: the guess and the averaged optimum."""

from dataclasses import replace

from lowthrust_oc.errors import InputError
from lowthrust_oc.guess.averaged import Averaged, Effort, solve_averaged
from lowthrust_oc.guess.sketch import gao_guess
from lowthrust_oc.guess.slow_path import SlowPath
from lowthrust_oc.pipeline.landing import best_departure
from lowthrust_oc.pipeline.options import MOST_REVOLUTIONS
from lowthrust_oc.pipeline.run import Run
from lowthrust_oc.problem.fields import refuse
from lowthrust_oc.transcription.mesh import MOST_INTERVALS
from lowthrust_oc.transcription.path import FEW_REVOLUTIONS


def first_guess(run: Run, *, search: bool = True) -> SlowPath:
    run.clock.enter("guess")
    guess = gao_guess(run.model, search=search)
    run.reached(guess)
    return guess


def averaged_optimum(run: Run, guess: SlowPath, effort: Effort) -> Averaged:
    run.clock.enter("averaged")
    model = run.model
    answer = solve_averaged(model, guess, effort)
    slow = answer.path
    if answer.reached and FEW_REVOLUTIONS <= slow.revolutions < MOST_REVOLUTIONS:
        with run.clock.optional():
            if (departure := best_departure(model, slow)) is not None:
                answer = solve_averaged(model, replace(slow, departure=departure), effort)
    run.reached(answer.path, "" if answer.reached else "short of the target")
    return answer


def refuse_if_too_long(run: Run, slow: SlowPath, slack: float) -> None:
    revolutions, nodes = (
        run.options.revolutions or slow.revolutions,
        run.options.nodes_per_revolution,
    )
    if nodes and revolutions * nodes > slack * MOST_INTERVALS and revolutions < MOST_REVOLUTIONS:
        advice = (
            f"over about {revolutions:,.0f} revolutions that is {revolutions * nodes:,.0f} "
            f"intervals, and the limit on the mesh is {MOST_INTERVALS:,}. Give at most "
            f"{int(MOST_INTERVALS / revolutions)}, or leave it out."
        )
        refuse("nodes_per_revolution", nodes, advice)
    if slow.revolutions > slack * MOST_REVOLUTIONS:
        days, kg = run.model.figures(slow.states[-1])
        raise InputError(
            f"with {run.model.problem.engine.full_thrust_n:g} N this transfer takes about "
            f"{slow.revolutions:,.0f} revolutions ({days:,.0f} days, {kg:.4g} kg), and the limit "
            f"is {MOST_REVOLUTIONS:,}: give it more thrust or less time, or ask for the "
            "averaged answer with `lowthrust estimate` or estimate(problem)."
        )
