"""The states and controls that parts add, each found by the index that it was given."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lowthrust_oc.model.point import Command, FlightPoint
from lowthrust_oc.nlp.symbols import Array, Expr

Rate = Callable[[FlightPoint, Command], Expr]


@dataclass(frozen=True)
class AddedState:
    """A state with a rate against time or, with none, a constant that the optimiser picks.

    One with a `name` is reported under it. The guess keeps it within `bounds`.
    """

    rate: Rate | None = None
    start: tuple[float, float] = (0.0, 0.0)
    guess: float = 0.0
    name: str | None = None
    bounds: tuple[float, float] = (-np.inf, np.inf)


@dataclass(frozen=True)
class Control:
    """A control beside the thrust's direction and the switch. Its values are of order one.

    One with a `name` is reported under it, in multiples of `unit`.
    """

    low: float
    high: float
    guess: float
    name: str | None = None
    unit: float = 1.0


class Layout:
    BASIC = 7  # p, f, g, h, k, mass and time

    def __init__(self) -> None:
        self.added: list[AddedState] = []
        self.controls: list[Control] = []

    def add_state(self, state: AddedState) -> int:
        self.added.append(state)
        return self.size - 1

    def add_control(self, control: Control) -> int:
        self.controls.append(control)
        return len(self.controls) - 1

    @property
    def size(self) -> int:
        return self.BASIC + len(self.added)

    @property
    def named_states(self) -> dict[str, int]:
        return {each.name: n for n, each in enumerate(self.added, self.BASIC) if each.name}

    @property
    def named_controls(self) -> dict[str, int]:
        return {each.name: n for n, each in enumerate(self.controls) if each.name}

    @property
    def control_bounds(self) -> Array:
        """The lows, then the highs."""
        return np.reshape([(each.low, each.high) for each in self.controls], (-1, 2)).T

    def resting_controls(self, *shape: int) -> Array:
        """Each at its guess, along a last axis."""
        return np.tile(np.array([each.guess for each in self.controls], float), (*shape, 1))
