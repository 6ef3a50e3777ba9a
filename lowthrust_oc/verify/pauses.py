"""When the engine may run: outside the off-windows, and not too briefly, long or often."""

from collections.abc import Iterator

import numpy as np

from lowthrust_oc.problem import DAY_S, Problem
from lowthrust_oc.problem.limits.pauses import windows_s
from lowthrust_oc.verify.plan import Array, FlightPlan, Segments
from lowthrust_oc.verify.verification import Check

TIMING_LIMIT_S = 1e-3


def checks(problem: Problem, plan: FlightPlan, segments: Segments) -> Iterator[Check]:
    limits, (starts_s, ends_s) = problem.limits, burns_s(segments)
    launch_tt_days = problem.epoch_tt_days + plan.launch_delay_s / DAY_S
    if limits.off_windows:
        overlaps_s = (
            (np.minimum(ends_s, end_s) - np.maximum(starts_s, start_s)).max(initial=0)
            for start_s, end_s in windows_s(limits.off_windows, launch_tt_days)
        )
        yield Check("burn_in_off_window_s", max(overlaps_s, default=0.0), TIMING_LIMIT_S)
    if limits.min_burn_s:
        short_s = limits.min_burn_s - (ends_s - starts_s)
        yield Check("burn_too_short_s", short_s.max(initial=0), TIMING_LIMIT_S)
    if limits.max_burn_s:
        first_s, last_s = burns_s(segments, limits.rest_s - TIMING_LIMIT_S)
        yield Check(
            "burn_too_long_s", (last_s - first_s - limits.max_burn_s).max(initial=0), TIMING_LIMIT_S
        )
    if limits.min_gap_s:
        short_s = limits.min_gap_s - (starts_s[1:] - ends_s[:-1])
        yield Check("gap_too_short_s", short_s.max(initial=0), TIMING_LIMIT_S)
    if most := limits.max_burns_per_day:
        lit_s = np.append(-3600 * np.array(limits.earlier_burns_h), starts_s)
        early_s = DAY_S - (lit_s[most:] - lit_s[:-most])
        yield Check("burn_too_soon_for_the_day_s", early_s.max(initial=0), TIMING_LIMIT_S)


def burns_s(segments: Segments, pause_s: float = TIMING_LIMIT_S) -> tuple[Array, Array]:
    """The starts and the ends of the burns. Only more than this pause parts two."""
    starts_s, ends_s = segments.starts_s, segments.ends_s
    apart = np.append(starts_s, np.inf) - np.append(-np.inf, ends_s) > pause_s
    return starts_s[apart[:-1]], ends_s[apart[1:]]
