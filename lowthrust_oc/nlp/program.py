"""A sparse nonlinear program, built from many copies of a few kernels.

Guesses, bounds and kernels all work in the model's units. Scaling is applied here.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lowthrust_oc.nlp.kernel import Kernel
from lowthrust_oc.nlp.symbols import Array


class NotSolved(Exception):
    """A stage gave up. The message says why; another route may still succeed.

    If it ends a search, `sources` names each source of starts that was tried.
    """

    stage: str | None = None
    sources: tuple[str, ...] = ()

    def __reduce__(self) -> tuple[type["NotSolved"], tuple[str]]:
        """Another process needs only the cause."""
        return NotSolved, (str(self),)


class Stalled(NotSolved):
    """IPOPT stopped short of an optimum, with its constraints broken by at most `breach`."""

    def __init__(self, message: str, breach: float = np.inf) -> None:
        super().__init__(message)
        self.breach = breach


@dataclass
class Block:
    """For every i, kernel(z[variables[i]], data[i]) adds to constraints[i]. The data may change."""

    kernel: Kernel
    variables: Array
    constraints: Array
    data: Array | None


class Nlp:
    """Minimise linear_cost . z + proximal_weight . (z - centre)^2 / 2, within bounds.

    A nonlinear cost is a variable that a constraint ties to its value. Each constraint is held
    between `constraint_low + shift` and `constraint_high + shift`.
    """

    def __init__(self) -> None:
        self.z, self.low, self.high, self.scale = (np.empty(0) for _ in range(4))
        self.linear_cost, self.proximal_weight, self.centre = (np.empty(0) for _ in range(3))
        self.constraint_low, self.constraint_high, self.constraint_scale, self.shift = (
            np.empty(0) for _ in range(4)
        )
        self.most_regularisation = 1e-8  # IPOPT's slack on constraints that seem dependent
        self.blocks: list[Block] = []
        self.linear_places = np.empty((2, 0), np.int64)  # each term's constraint and variable
        self.linear_weights = np.empty(0)
        self.constraint_names: list[tuple[int, str]] = []

    def variables(
        self,
        guess: ArrayLike,
        low: ArrayLike = -np.inf,
        high: ArrayLike = np.inf,
        scale: ArrayLike = 1.0,
    ) -> Array:
        """New variables in the shape of their guess. Returns their indices."""
        if not np.isfinite(guess).all():
            raise NotSolved("the guess is not finite")
        first, shape = len(self.z), np.shape(guess)
        guess = np.clip(guess, low, high)
        self._extend(shape, z=guess, centre=guess, low=low, high=high, scale=scale)
        self._extend(shape, linear_cost=0.0, proximal_weight=0.0)
        return np.arange(first, len(self.z)).reshape(shape)

    def constraints(
        self,
        name: str,
        shape: int | tuple[int, ...],
        low: ArrayLike = 0.0,
        high: ArrayLike = 0.0,
        scale: ArrayLike = 1.0,
    ) -> Array:
        """New constraints, under the name that a failure will point to. Returns their indices."""
        first = len(self.shift)
        self._extend(
            shape, constraint_low=low, constraint_high=high, constraint_scale=scale, shift=0.0
        )
        self.constraint_names.append((len(self.shift), name))
        return np.arange(first, len(self.shift)).reshape(shape)

    def add(
        self, kernel: Kernel, variables: Array, constraints: Array, data: Array | None = None
    ) -> Block:
        """No variable may appear twice in one line of `variables`."""
        variables = np.atleast_2d(variables)
        block = Block(kernel, variables, constraints.reshape(len(variables), kernel.outputs), data)
        self.blocks.append(block)
        return block

    def fix(self, variables: Array | int) -> None:
        """Hold these at their present values."""
        self.low[variables] = self.high[variables] = self.z[variables]

    def add_linear(self, constraints: ArrayLike, variables: ArrayLike, weights: ArrayLike) -> None:
        *places, values = map(np.ravel, np.broadcast_arrays(constraints, variables, weights))
        self.linear_places = np.hstack([self.linear_places, np.array(places, np.int64)])
        self.linear_weights = np.append(self.linear_weights, values)

    def constraint_values(self, z: Array) -> Array:
        total, (constraints, variables) = np.zeros(len(self.shift)), self.linear_places
        np.add.at(total, constraints, self.linear_weights * z.take(variables))
        for block in self.blocks:
            values = block.kernel(z.take(block.variables), block.data)
            np.add.at(total, block.constraints.ravel(), values.ravel())
        return total

    def worst_constraint(self) -> tuple[str, float]:
        """The name of the constraint that the present iterate breaks most, and by how much."""
        values = self.constraint_values(self.z) - self.shift
        breach = (
            np.maximum(self.constraint_low - values, values - self.constraint_high)
            / self.constraint_scale
        )
        worst = int(np.argmax(np.nan_to_num(breach, nan=np.inf)))
        return self.name_of(worst), float(breach[worst])

    def name_of(self, constraint: int) -> str:
        return next(name for end, name in self.constraint_names if constraint < end)

    def _extend(self, shape: int | tuple[int, ...], **columns: ArrayLike) -> None:
        for name, values in columns.items():
            added = np.broadcast_to(values, shape).ravel()
            setattr(self, name, np.concatenate([getattr(self, name), added]))
