"""What to minimise, and limits on other costs."""

import copy
import inspect
from collections.abc import Sequence
from dataclasses import field, replace
from typing import Any, ClassVar, Self

from lowthrust_oc.astro.constants import DAY_S
from lowthrust_oc.errors import InputError
from lowthrust_oc.problem.orbits.body import Body, require_earth
from lowthrust_oc.problem.own_parts import Part, identity, snake_case
from lowthrust_oc.problem.past import Past
from lowthrust_oc.problem.point import Expression, Point
from lowthrust_oc.validation.fields import (
    check_kind,
    convert,
    convert_given,
    number,
    positive,
    record,
    refuse,
)

SCHEDULE = ("max_days", "days")


class _TakesSchedule(type):
    """Gives every objective `max_days` and `days`, whatever `__init__` its author wrote."""

    def __call__(cls, *values: Any, **given: Any) -> Any:
        own = inspect.signature(cls.__init__).parameters  # type: ignore[misc]
        schedule = {name: given.pop(name) for name in SCHEDULE if name in given and name not in own}
        objective = super().__call__(*values, **given)
        if not schedule:
            schedule = {name: getattr(objective, name) for name in SCHEDULE}
        return objective.with_days(**schedule)


class Objective(Part, metaclass=_TakesSchedule):
    """A cost to minimise: `final_cost` at arrival, plus `running_cost` integrated over days.

    The flight lasts at most `max_days`, or exactly `days`. Results report the cost under `label`,
    which is the class's name in snake case unless the class sets it.
    """

    label: ClassVar[str] = "objective"
    saves_mass: ClassVar[bool] = False
    max_days: float | None = None
    days: float | None = None

    def __init_subclass__(cls) -> None:
        if "label" not in vars(cls):
            cls.label = snake_case(cls.__name__)

    def __setattr__(self, name: str, value: Any) -> None:
        if name in SCHEDULE and name in vars(self):
            raise AttributeError(f"cannot assign to {name}: with_days() gives a changed copy")
        super().__setattr__(name, value)

    def final_cost(self, at: Point) -> Expression:
        return 0.0

    def running_cost(self, at: Point) -> Expression:
        """The cost of a day spent at this point."""
        return 0.0

    def with_days(self, *, max_days: float | None = None, days: float | None = None) -> Self:
        """A copy with this schedule in place of the old one."""
        changed = copy.copy(self)
        vars(changed).update(max_days=max_days, days=days)
        try:
            convert_given(changed, positive, *SCHEDULE)
            if max_days is not None and days is not None:
                refuse("days", days, f"max_days = {max_days} is given too; give one of them.")
        except InputError as error:
            raise InputError(f"objective.{error}") from None
        return changed


class MinimumTime(Objective):
    """Arrive as soon as possible."""

    label = "flight_days"

    def final_cost(self, at: Point) -> Expression:
        return at.days


class MinimumPropellant(Objective):
    """Use the least propellant, within `max_days` or in exactly `days`."""

    label = "propellant_kg"
    saves_mass = True

    def final_cost(self, at: Point) -> Expression:
        return at.propellant_kg


class MinimumDose(Objective):
    """Take the least displacement damage dose from the Earth's trapped protons."""

    label = "dose_mev_g"

    def running_cost(self, at: Point) -> Expression:
        return at.dose_rate_mev_g_s * DAY_S


class MaximumDeliveredMass(Objective):
    """Arrive with the most mass. The cost is what is spent: propellant and any dropped stage."""

    label = "spent_kg"
    saves_mass = True

    def final_cost(self, at: Point) -> Expression:
        return at.propellant_kg + at.dropped_kg


class MaximumPayload(Objective):
    """Arrive with the most mass besides the power system. The cost is all that is not payload."""

    label = "overhead_kg"
    saves_mass = True

    def final_cost(self, at: Point) -> Expression:
        return at.propellant_kg + at.dropped_kg + at.power_system_kg


# As a case file words them.
GOALS: dict[str, dict[str, type[Objective]]] = {
    "minimize": {"time": MinimumTime, "propellant": MinimumPropellant, "dose": MinimumDose},
    "maximize": {"delivered_mass": MaximumDeliveredMass, "payload": MaximumPayload},
}
BUILT_IN = tuple(kind for kinds in GOALS.values() for kind in kinds.values())


@record
class CostLimit:
    """A bound on any objective's cost, to put among a problem's constraints."""

    objective: Objective = field(kw_only=False)
    at_most: float = field(kw_only=False)

    def __post_init__(self) -> None:
        check_kind("objective", self.objective, (Objective,))
        if self.objective.max_days is not None or self.objective.days is not None:
            refuse("objective", self.objective, "give the days to the problem's own objective.")
        convert(self, positive if type(self.objective) in BUILT_IN else number, "at_most")

    def left_after(self, past: Past) -> Self:
        if (label := self.objective.label) not in past.used:
            return self
        return replace(self, at_most=past.left_of("at_most", self.at_most, label) or self.at_most)


# Users subclass Objective and name its members as they like, so these two are not methods.
def schedule_left(objective: Objective, past: Past) -> Objective:
    days = {name: past.left_of(name, getattr(objective, name), "flight_days") for name in SCHEDULE}
    return objective.with_days(**days)


def check_costs(objective: Objective, limits: Sequence[CostLimit], body: Body) -> None:
    costs = [objective, *(limit.objective for limit in limits)]
    has_dose = any(isinstance(cost, MinimumDose) for cost in costs)
    require_earth(body, {"objective.minimize": has_dose and "dose"})
    if objective.saves_mass and not (objective.max_days or objective.days):
        raise InputError(
            "objective.max_days is missing: more time always saves propellant, "
            "so give max_days for a time limit, or days for a fixed flight time."
        )
    if type(objective) is MinimumTime and objective.days is not None:
        advice = "a fixed flight time leaves no time to minimise; give max_days, or no limit."
        refuse("objective.days", objective.days, advice)
    _check_labels(costs)


def _check_labels(objectives: list[Objective]) -> None:
    """Results report each cost under its label, so a label must mean one cost."""
    meanings: dict[str, object] = {}
    for objective in (*(kind() for kind in BUILT_IN), *objectives):
        name, meaning = f"{type(objective).__name__}.label", identity(objective.with_days())
        if not isinstance(objective.label, str) or not objective.label:
            refuse(name, objective.label, "give a short text.")
        if meanings.setdefault(objective.label, meaning) != meaning:
            refuse(name, objective.label, "another cost has this label; give it one of its own.")
