"""The 150-day GTO case, flown with too little thrust and planned again every week."""

from __future__ import annotations

import math
import statistics
import time
from collections.abc import Callable

import lowthrust_oc as lt
from lowthrust_oc.astro.epoch import utc_after
from lowthrust_oc.problem import DAY_S
from lowthrust_oc.problems import BUNDLED
from lowthrust_oc.verify import states_at, verify

from .report import Expected, Report, Row, say
from .runner import Runner

THRUST_ERROR, WEEK_DAYS, ARRIVED = -0.02, 7.0, 1e-4
_TRIM_DAYS, _SLIPS_DAYS = 2.0, (1.0, 3.0, 7.0)
_MOST_PLANS = 40


def measure(runner: Runner) -> Report:
    report, problem = Report(), BUNDLED["gto_geo_150d"].problem()
    rows = report.tables["plans"] = []
    try:
        for _ in range(2):  # the first fills the kernel cache
            solution, cold_s = _timed(lambda: lt.solve(problem, time_budget_s=runner.time_budget_s))
        miss, days, left_kg = _flight(solution, runner.time_budget_s, rows)
    except (lt.SolveError, lt.InputError) as error:
        report.notes.append(f"The flight was given up: {error}")
        report.add(problem.name, "miss at the end", math.nan, Expected(at_most=ARRIVED))
        return report
    median_s = statistics.median(row["seconds"] for row in rows)
    for figure, value, expected in (
        ("miss at the end", miss, Expected(at_most=ARRIVED)),
        ("flight_days", days, Expected()),
        ("propellant_kg", problem.spacecraft.mass_kg - left_kg, Expected()),
        ("seconds of the cold solve", cold_s, Expected()),
        ("median replan over the cold solve", median_s / cold_s, Expected(at_most=1 / 3)),
    ):
        report.add(problem.name, figure, value, expected)
    return report


def _timed(call: Callable[[], lt.Solution]) -> tuple[lt.Solution, float]:
    start = time.monotonic()
    return call(), time.monotonic() - start


def _flight(solution: lt.Solution, budget_s: float, rows: list[Row]) -> tuple[float, float, float]:
    """The miss, the days and the mass at the end. Each new plan adds one of `rows`."""
    day, deadline = 0.0, solution.problem.objective.max_days or solution.flight_days
    while True:
        # A plan with under a week and a half to go is flown out, rather than replanned for hours.
        is_last = solution.flight_days < 1.5 * WEEK_DAYS
        leg_s = solution.plan.flight_s if is_last else WEEK_DAYS * DAY_S
        state, mass_kg = _after(solution, leg_s)
        day += leg_s / DAY_S
        if is_last or len(rows) == _MOST_PLANS:
            miss = verify(solution.problem, solution.plan, thrust_error=THRUST_ERROR).miss
            if miss <= ARRIVED or len(rows) == _MOST_PLANS:
                return miss, day, mass_kg
            deadline = max(deadline, day + _TRIM_DAYS)
        start = time.monotonic()
        solution, slip = _replanned(solution, state, mass_kg, deadline - day, budget_s)
        deadline, seconds = deadline + slip, time.monotonic() - start
        name = f"{'trim' if is_last else 'plan'} {len(rows) + 1}"
        figures = {"day": day, "deadline_day": deadline, "mass_kg": mass_kg}
        rows.append(
            {"name": name, **figures, "to_use_kg": solution.propellant_kg, "seconds": seconds}
        )
        say(f"{seconds:7.1f} s  {name}, on day {day:.1f}")


def _after(solution: lt.Solution, t_s: float) -> tuple[lt.State, float]:
    (end,) = states_at(solution.problem, solution.plan, [t_s], thrust_error=THRUST_ERROR)
    assert solution.departure_epoch is not None
    epoch = utc_after(solution.departure_epoch, t_s)
    state = lt.State(position_km=tuple(end[:3]), velocity_km_s=tuple(end[3:6]), epoch=epoch)
    return state, float(end[6])


def _replanned(
    solution: lt.Solution, state: lt.State, mass_kg: float, days: float, budget_s: float
) -> tuple[lt.Solution, float]:
    """The new plan, and the days by which the deadline had to slip."""
    slip, slips = 0.0, iter(_SLIPS_DAYS)
    while True:
        try:
            new = lt.replan(
                solution, state, mass_kg=mass_kg, max_days=days + slip, time_budget_s=budget_s
            )
        except (lt.SolveError, lt.InputError) as error:
            if "too short" not in str(error) or not (slip := next(slips, 0.0)):
                raise
        else:
            return new, slip
