"""The averaged optimum as an answer of its own."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from lowthrust_oc.averaged.optimum import Effort, solve_averaged
from lowthrust_oc.averaged.program import AveragedOptimum
from lowthrust_oc.build import model_of
from lowthrust_oc.errors import InputError, SolveError
from lowthrust_oc.guess.tour import gao_guess
from lowthrust_oc.model.elements import TURN, F, G, P
from lowthrust_oc.model.mean_flight import MeanFlight
from lowthrust_oc.model.model import Model
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.numerics.failures import attempt
from lowthrust_oc.problem import Problem, itinerary_of
from lowthrust_oc.results import Estimate
from lowthrust_oc.search.averaging import averaged_optimum
from lowthrust_oc.search.context import Search
from lowthrust_oc.search.failure import shortfall
from lowthrust_oc.search.sources.coast_only import coast_only
from lowthrust_oc.search.sources.departures import launch_shares
from lowthrust_oc.search.sources.easier import fastest
from lowthrust_oc.search.sources.steering_law import first_guess

_FEWEST_AVERAGED_REVOLUTIONS = 5  # from here on, the least time is right to about 1%
_TOLERANCE = 0.01  # of the cost, for what averaging leaves out of any one force or limit
_MOST_SOLVED_REVOLUTIONS = 1000  # a longer solve takes minutes, which an estimate should not


def averaged_estimate(search: Search, *, is_rough: bool) -> Estimate | None:
    """The best over the launch dates; None where a full solve must take its place.

    One that `is_rough` is given whatever averaging leaves out.
    """
    problem, model, itinerary = search.problem, search.model, itinerary_of(search.problem)
    if model.needs_itinerary or model.spirals_out or model.orders > 1:
        return None
    unseen = [limit.name for limit in model.flown_limits if not limit.can_be_averaged]
    if unseen and not is_rough:  # in canonical time, the departure's period is one turn
        longest = 0 if model.goal.minimises_time else model.goal.time_limit or 0
        _refuse_if_slow_to_solve(unseen[0], longest / TURN)
        return None
    has_launch_limits = model.departure.ephemeris and model.departure.conditions
    if itinerary.burns_on_the_way or itinerary.is_flyby or has_launch_limits or coast_only(search):
        return None
    shares = launch_shares(search) if itinerary.launch_window_days else [0.5]
    dates = [Search.of(problem, search.progress, search.options, share) for share in shares]
    guesses = [(each, first_guess(each)) for each in dates]
    revolutions = max(guess.revolutions for _, guess in guesses)
    if revolutions < _FEWEST_AVERAGED_REVOLUTIONS / 2:
        return None
    outcomes = [attempt(averaged_optimum, *each, Effort.ESTIMATE) for each in guesses]
    reached = [each for each in outcomes if isinstance(each, AveragedOptimum) and each.reached]
    if not reached:
        if revolutions < _FEWEST_AVERAGED_REVOLUTIONS:
            return None
        causes = (str(each) for each in outcomes if isinstance(each, NotSolved))
        cause = next(causes, "no averaged transfer reaches the target within the limits.")
        raise SolveError("averaged", search.progress.improved(cause, _time_too_short(search)))
    best = min(reached, key=lambda each: each.merit)
    if best.trajectory.revolutions < _FEWEST_AVERAGED_REVOLUTIONS:
        return None
    estimate = _estimate_of(problem, model, best)
    if is_rough or not (missed := _missed_by_averaging(model, best, estimate)):
        return estimate
    _refuse_if_slow_to_solve(missed, estimate.revolutions)
    return None


def _refuse_if_slow_to_solve(missed: str, revolutions: float) -> None:
    if revolutions > _MOST_SOLVED_REVOLUTIONS:
        raise InputError(
            f"averaging cannot model {missed}, which may move this answer by over "
            f"{_TOLERANCE:.0%}, and at over {_MOST_SOLVED_REVOLUTIONS:,} revolutions a full solve "
            "is too slow to stand in for an estimate. Solve it, split it into shorter flights, or "
            "estimate it without that."
        )


def _missed_by_averaging(model: Model, optimum: AveragedOptimum, estimate: Estimate) -> str | None:
    """The key of the force or limit that it misses by most, if that is too much."""
    mean = optimum.trajectory
    p, f, g = mean.states[:, [P, F, G], None].swapaxes(0, 1)
    period = TURN * (p / (1 - f**2 - g**2)) ** 1.5
    dwell = period * (1 - f * np.cos(mean.grid) - g * np.sin(mean.grid)) / mean.points
    delta_v = estimate.delta_v_km_s / model.units.speed_km_s
    flight = MeanFlight(model, mean.samples(model), mean.duty, dwell, delta_v)
    errors = (each for term in model.terms for each in term.averaging_errors(flight).items())
    name, error = max(errors, key=lambda each: each[1], default=(None, 0.0))
    return name if error > _TOLERANCE else None


def _estimate_of(problem: Problem, model: Model, optimum: AveragedOptimum) -> Estimate:
    trajectory, speed_km_s = optimum.trajectory, model.units.speed_km_s
    (days, kg), impulses = model.figures(trajectory.states[-1]), trajectory.ends.impulses
    design = model.propulsion.design(trajectory.states[-1])
    return Estimate(
        problem,
        days,
        kg,
        trajectory.revolutions,
        optimum.delta_v * speed_km_s,
        {"flight_days": days, "propellant_kg": kg} | optimum.costs,
        optimum.slopes,
        isp_s=design.isp_s,
        power_kw=design.power_kw,
        chemical_delta_v_km_s=float(impulses.sizes.sum() * speed_km_s) if impulses else 0.0,
    )


def _time_too_short(search: Search) -> Iterator[str]:
    """The complaint, if it is for want of time that the averaged problem has no answer."""
    if search.model.goal.time_limit:
        with suppress(InputError):
            model = model_of(fastest(search.problem))
            answer = solve_averaged(model, gao_guess(model), Effort.ESTIMATE)
            days = answer.costs["flight_days"]
            if answer.reached and (short := shortfall(search.problem, "flight_days", days, days)):
                yield short.complaint
