"""Parts that users write themselves, as CasADi expressions of a Point."""

import copy
import inspect
import math
import re
from typing import Any, ClassVar, Self

from lowthrust_oc.errors import InputError
from lowthrust_oc.problem.point import Expression, Point
from lowthrust_oc.validation.fields import Bounds, check_keys, span, unwrapped


class Part:
    """Annotated class attributes become keywords. A dataclass or your own `__init__` works too."""

    def __init__(self, **given: Any) -> None:
        owner = type(self).__name__
        known = declared_fields(type(self))
        check_keys(given, known, f"{owner}.")
        for name in known:
            if name not in given and not hasattr(self, name):
                raise InputError(f"{owner}.{name} is missing: give it a value.")
            vars(self)[name] = given[name] if name in given else getattr(self, name)

    def replace(self, **changes: Any) -> Self:
        """A copy with these fields changed."""
        check_keys(changes, {*declared_fields(type(self)), *vars(self)}, f"{type(self).__name__}.")
        changed = copy.copy(self)
        for name, value in changes.items():
            object.__setattr__(changed, name, value)
        return changed

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Part) and identity(self) == identity(other)

    def __hash__(self) -> int:
        return hash(type(self))

    def __repr__(self) -> str:
        given = (f"{name}={value!r}" for name, value in vars(self).items() if value is not None)
        return f"{type(self).__name__}({', '.join(given)})"


class Force(Part):
    """An acceleration besides gravity and thrust."""

    def acceleration_km_s2(self, at: Point) -> Expression:
        """A column of three, in the inertial axes."""
        raise NotImplementedError("define this method in your subclass")


class PathConstraint(Part):
    """A condition that must hold at every instant of the flight."""

    def margin(self, at: Point) -> Expression:
        """A scalar of order one that is at least zero wherever the flight is allowed."""
        raise NotImplementedError("define this method in your subclass")


class PointConstraint(Part):
    """Conditions at one instant. Define either method or both, each with values of order one."""

    def residual(self, at: Point) -> Expression:
        """A scalar or a column that must be zero."""
        return []

    def margin(self, at: Point) -> Expression:
        """A scalar or a column that must be at least zero."""
        return []


class DepartureConstraint(PointConstraint):
    """Conditions at departure, on whatever the problem leaves open there."""


class ArrivalConstraint(PointConstraint):
    """Conditions on arrival, beside the target's."""


class Waypoint(PointConstraint):
    """Conditions at an inner point, `days` after departure: a number, or a range to choose from.

    It ends one leg of the flight and begins the next.
    """

    days: float | Bounds


class _Named(Part):
    name: str

    def __init_subclass__(cls) -> None:
        if not hasattr(cls, "name") and cls.__module__ != __name__:
            cls.name = snake_case(cls.__name__)


class ExtraState(_Named):
    """A quantity that changes in flight. Other parts read it as `at[name]`.

    `name` is by default the class's, in snake case. From a range, the optimiser picks `start`.
    The value stays between `low` and `high` at every instant.
    """

    start: float | Bounds = 0.0
    low: float | None = None
    high: float | None = None

    def rate_per_day(self, at: Point) -> Expression:
        raise NotImplementedError("define this method in your subclass")

    @property
    def bounds(self) -> Bounds:
        return (
            -math.inf if self.low is None else self.low,
            math.inf if self.high is None else self.high,
        )

    @property
    def scale(self) -> float:
        """The spread of its start and limits, against which a breach of those is measured."""
        stated = [each for each in (*span(self.start), *self.bounds) if math.isfinite(each)]
        return max(stated) - min(stated) or abs(stated[0]) or 1.0


class ExtraControl(_Named):
    """A value from `low` to `high` that the optimiser picks at every instant: `at[name]`.

    It starts from the middle of its range, and rests there wherever it has no effect.
    """

    low: float
    high: float

    @property
    def middle(self) -> float:
        return (self.low + self.high) / 2


class EngineModel(Part):
    """An engine of your own. The optimiser picks when it runs, and a `direction` at each instant.

    `direction` is a column in the inertial axes. It is a unit vector in every plan, but the relaxed
    stages also try shorter ones. `full_thrust_n` is about the greatest thrust, and sets the scale
    of the checks. `always_on` forbids coasting, except in shadow. A power system or a battery needs
    `full_power_kw`, about the greatest power that it draws.
    """

    full_thrust_n: float
    full_power_kw: float | None = None
    always_on: bool = False

    # What the built-in engines may vary, and this one does not.
    thrusters: ClassVar[int] = 1
    throttle_bounds: ClassVar[Bounds] = (1.0, 1.0)
    max_throughput_kg: ClassVar[None] = None
    kg_per_kw: ClassVar[float] = 0.0
    is_sized: ClassVar[bool] = False
    variable_isp: ClassVar[bool] = False

    def thrust_n(self, at: Point, direction: Expression) -> Expression:
        """A column of three in the inertial axes, while the engine runs."""
        return self.full_thrust_n * direction

    def flow_kg_s(self, at: Point, direction: Expression) -> Expression:
        """The propellant used, while the engine runs."""
        raise NotImplementedError("define this method in your subclass; return 0 for no propellant")

    def power_kw(self, at: Point, direction: Expression) -> Expression:
        """What it draws while it runs, which must be above zero. Read only with `full_power_kw`."""
        return self.full_power_kw


def snake_case(name: str) -> str:
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", name).lower()


def declared_fields(cls: type) -> list[str]:
    annotated = [
        pair for base in cls.__mro__[::-1] for pair in inspect.get_annotations(base).items()
    ]
    constants = {name for name, kind in annotated if "ClassVar" in str(kind)}
    return [name for name in dict(annotated) if name not in constants and name[0] != "_"]


def identity(value: Any) -> Any:
    """What makes two parts the same, in a form that `==` can compare even if they hold arrays."""
    if isinstance(value, Part):
        slots = {name: getattr(value, name, None) for name in declared_fields(type(value))}
        return type(value), identity({**slots, **vars(value)})
    if isinstance(value, dict):
        return {key: identity(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [identity(item) for item in value]
    if hasattr(value, "full"):  # a CasADi matrix of numbers
        return value.full().tolist()
    return unwrapped(value)
