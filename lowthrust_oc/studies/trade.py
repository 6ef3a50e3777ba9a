"""Two objectives, and the problems that trade one against the other."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from lowthrust_oc.errors import InputError
from lowthrust_oc.problem import (
    DAY_S,
    CostLimit,
    MinimumPropellant,
    MinimumTime,
    Objective,
    Problem,
)
from lowthrust_oc.studies.jobs import Record
from lowthrust_oc.validation.fields import parts_of, positive, refuse

# It binds nothing, but a limit on a cost is what has that cost worked out and verified.
_NO_LIMIT = 1e30


@dataclass(frozen=True)
class Trade:
    """The least `y` for each limit on `x`. If either is the flight time, that is `x`."""

    problem: Problem
    x: Objective
    y: Objective
    max_days: float | None

    @classmethod
    def of(
        cls, problem: Problem, objectives: Sequence[Objective] | None, max_days: float | None
    ) -> "Trade":
        given = (MinimumTime(), MinimumPropellant()) if objectives is None else objectives
        pair = parts_of("objectives", given, (Objective,))
        if len(pair) != 2 or pair[0].label == pair[1].label:
            refuse("objectives", objectives, "give two objectives with different labels.")
        if any(each.days or each.max_days for each in pair):
            refuse("objectives", objectives, "leave out their days, and give max_days to pareto.")
        x, y = sorted(pair, key=lambda each: type(each) is not MinimumTime)
        trade = cls(problem, x, y, None if max_days is None else positive("max_days", max_days))
        if not trade.is_in_time and max_days is None:
            raise InputError(
                "max_days is missing: neither objective is the flight time, so limit it."
            )
        trade._require_sensible_time()
        trade.least_x()  # stating the ends refuses a faulty objective before any work
        if max_days is not None:
            trade.least_y()
        return trade

    @property
    def is_in_time(self) -> bool:
        return type(self.x) is MinimumTime

    def least_x(self) -> Problem:
        return self._minimising(self.x, None if self.is_in_time else self.max_days, self.y)

    def least_y(self) -> Problem:
        """Within `max_days`."""
        return self._minimising(self.y, self.max_days, self.x)

    def within(self, limit: float) -> Problem:
        if self.is_in_time:
            return self._minimising(self.y, limit, self.x)
        return self._minimising(self.y, self.max_days, self.x, limit)

    def costs(self, record: Record) -> tuple[float, float]:
        return record["costs"][self.x.label], record["costs"][self.y.label]

    def _require_sensible_time(self) -> None:
        """A front in time runs all the way to `max_days`, so that flight must be solvable."""
        from lowthrust_oc.search.options import MOST_REVOLUTIONS
        from lowthrust_oc.verify.timeline import MAX_FLIGHT_YEARS

        problem, most_days, why = (
            self.problem,
            MAX_FLIGHT_YEARS * 365.25,
            f"{MAX_FLIGHT_YEARS} years",
        )
        a_km = max(problem.departure_bounds[0][1], problem.target_bounds[0][1])
        period_days = math.tau * math.sqrt(a_km**3 / problem.body.mu_km3_s2) / DAY_S
        if self.is_in_time and MOST_REVOLUTIONS * period_days < most_days:
            most_days = MOST_REVOLUTIONS * period_days
            why = f"{MOST_REVOLUTIONS:,} revolutions of the higher orbit"
        if self.max_days is not None and self.max_days > most_days:
            advice = f"a flight is limited to {why}; give at most {math.floor(most_days)} days."
            refuse("max_days", self.max_days, advice)

    def _minimising(
        self, goal: Objective, max_days: float | None, other: Objective, limit: float = _NO_LIMIT
    ) -> Problem:
        needless = limit == _NO_LIMIT and type(other) in (MinimumTime, MinimumPropellant)
        constraints = (*self.problem.constraints, *([] if needless else [CostLimit(other, limit)]))
        objective = goal.with_days(max_days=max_days)
        return self.problem.replace(objective=objective, constraints=constraints)
