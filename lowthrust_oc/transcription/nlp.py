"""A sparse nonlinear program, built from many copies of a few kernels.

Guesses, bounds and kernels all work in the model's units. Scaling is applied here.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lowthrust_oc.physics.symbols import Array
from lowthrust_oc.transcription.kernel import Kernel


class NotSolved(Exception):
    """A stage gave up. The message says why; another route may still succeed."""

    stage: str | None = None


@dataclass
class Block:
    """kernel(z[variables[i]], data[i]) adds to rows[i], for every i. The data may be changed."""

    kernel: Kernel
    variables: Array
    rows: Array
    data: Array | None


class Nlp:
    """Minimise price . z + stiffness . (z - centre)^2 / 2 with z and the rows within bounds.

    A nonlinear cost is a variable that a row ties to its value. Each row is held at
    `row_low + shift <= row <= row_high + shift`.
    """

    def __init__(self) -> None:
        self.z, self.low, self.high, self.scale = (np.empty(0) for _ in range(4))
        self.price, self.stiffness, self.centre = (np.empty(0) for _ in range(3))
        self.row_low, self.row_high, self.row_scale, self.shift = (np.empty(0) for _ in range(4))
        self.blocks: list[Block] = []
        self.linear = np.empty((3, 0))
        self.row_names: list[tuple[int, str]] = []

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
        self._extend(shape, price=0.0, stiffness=0.0)
        return np.arange(first, len(self.z)).reshape(shape)

    def rows(
        self,
        name: str,
        shape: int | tuple[int, ...],
        low: ArrayLike = 0.0,
        high: ArrayLike = 0.0,
        scale: ArrayLike = 1.0,
    ) -> Array:
        """New rows, under the name that a failure will point to. Returns their indices."""
        first = len(self.shift)
        self._extend(shape, row_low=low, row_high=high, row_scale=scale, shift=0.0)
        self.row_names.append((len(self.shift), name))
        return np.arange(first, len(self.shift)).reshape(shape)

    def add(
        self, kernel: Kernel, variables: Array, rows: Array, data: Array | None = None
    ) -> Block:
        """No variable may appear twice in one line of `variables`."""
        variables = np.atleast_2d(variables)
        block = Block(kernel, variables, rows.reshape(len(variables), kernel.outputs), data)
        self.blocks.append(block)
        return block

    def add_linear(self, rows: ArrayLike, variables: ArrayLike, weights: ArrayLike) -> None:
        terms = [each.ravel() for each in np.broadcast_arrays(rows, variables, weights)]
        self.linear = np.hstack([self.linear, terms])

    def row_values(self, z: Array) -> Array:
        rows, variables = self.linear[:2].astype(int)
        total = np.bincount(rows, self.linear[2] * z[variables], len(self.shift)).astype(float)
        for block in self.blocks:
            values = block.kernel(z[block.variables], block.data)
            total += np.bincount(block.rows.ravel(), values.ravel(), len(total))
        return total

    def worst_row(self) -> tuple[str, float]:
        """The name of the row that the present iterate breaks most, and by how much."""
        values = self.row_values(self.z) - self.shift
        breach = np.maximum(self.row_low - values, values - self.row_high) / self.row_scale
        worst = int(np.argmax(np.nan_to_num(breach, nan=np.inf)))
        return next(name for end, name in self.row_names if worst < end), float(breach[worst])

    def _extend(self, shape: int | tuple[int, ...], **columns: ArrayLike) -> None:
        for name, values in columns.items():
            added = np.broadcast_to(values, shape).ravel()
            setattr(self, name, np.concatenate([getattr(self, name), added]))
