"""Several starts, spread over the launch window, the departure anomaly or the revolution count."""

import math

import numpy as np

from lowthrust_oc.model.elements import TURN
from lowthrust_oc.model.trajectory import FEW_REVOLUTIONS
from lowthrust_oc.problem import DAY_S, Problem
from lowthrust_oc.results import Solution
from lowthrust_oc.search.context import Search
from lowthrust_oc.search.loop import Candidate, Outcomes
from lowthrust_oc.search.parallel import Start, in_parallel
from lowthrust_oc.search.sources.steering_law import first_guess, steering_law
from lowthrust_oc.search.sources.sweeps import screened_sweeps, spans_the_window

_STARTS_A_REVOLUTION = 4
_MOST_STARTS = 12


def several_departures(search: Search, at: Candidate) -> Outcomes:
    """If none is verified, the error is left to the one start that the later sources make."""
    starts = _starts(search, at)
    return [each for each in in_parallel(search, starts) if isinstance(each, Solution)]


def _starts(search: Search, at: Candidate) -> list[Start]:
    model, options = search.model, search.options
    if options.starts == 1 or options.start_from or model.spirals_out or model.needs_itinerary:
        return []
    shares = launch_shares(search, options.starts)
    is_one_start = len(shares) == 1 and (not options.starts or options.revolutions)
    if is_one_start or spans_the_window(search):
        return []
    guess = search.once(first_guess)
    usual = [at.then(screened_sweeps), at.then(steering_law)]
    if len(shares) == 1:  # the starts are the usual search, and the counts on either side
        steps = [(index + 1) // 2 * (-1) ** index for index in range(1, options.starts or 0)]
        counts = [guess.revolutions + step for step in steps if guess.revolutions + step > 0.2]
        return [Start(usual, revolutions=count) for count in (None, *counts)]
    expected = options.starts or guess.revolutions < FEW_REVOLUTIONS or model.delay is not None
    return [Start(usual, share, options.revolutions) for share in shares] if expected else []


def launch_share(problem: Problem, earlier: Solution | None) -> float:
    """Where in the launch window an earlier solution leaves; with none, the middle."""
    if not (earlier and (window := problem.launch_window_days)):
        return 0.5
    launch = earlier.problem.epoch_tt_days + earlier.plan.launch_delay_s / DAY_S
    return float(np.clip((launch - problem.epoch_tt_days) / window, 0, 1))


def launch_shares(search: Search, count: int | None = None) -> list[float]:
    """Where in the launch window, or in the departure anomaly's range, to start."""
    model, (low, high) = search.model, search.model.departure.bounds[:, 5]
    window = search.problem.launch_window_days / model.units.time_days
    if not (revolutions := max(window, min(high - low, TURN)) / TURN):
        return [0.5]
    count = count or min(math.ceil(_STARTS_A_REVOLUTION * revolutions), _MOST_STARTS)
    return [(index + 0.5) / count for index in range(count)]
