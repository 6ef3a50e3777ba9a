"""An Nlp's scaled functions and their sparse derivatives, as IPOPT asks for them."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from lowthrust_oc.nlp.program import Nlp
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.runtime import threads

_MOST_TERMS = 2  # in the average constraint, before repeated entries are worth merging


class Entries:
    """A sparse matrix as a list of values, of which any in the same place add up."""

    def __init__(
        self,
        places: Sequence[tuple[Array, Array]],
        row_scales: Array,
        column_scales: Array,
        *,
        merged: bool,
    ) -> None:
        """`places` has the rows and columns of each part's values. If `merged`, none repeats."""
        self._ends = np.cumsum([rows.size for rows, _ in places]).tolist()
        rows, columns = (np.concatenate(each, axis=None) for each in zip(*places, strict=True))
        self._slots = None
        if merged:
            keys, self._slots = np.unique(columns * len(row_scales) + rows, return_inverse=True)
            columns, rows = np.divmod(keys, len(row_scales))
        self.rows, self.columns = rows, columns
        self._weights = row_scales.take(rows) * column_scales.take(columns)

    def fill(self, parts: Sequence[Array], values: Array) -> None:
        spans = list(map(slice, [0, *self._ends], self._ends))
        if self._slots is None:
            for span, part in zip(spans, parts, strict=True):
                np.multiply(part.ravel(), self._weights[span], out=values[span])
            return
        values.fill(0)
        for span, part in zip(spans, parts, strict=True):
            np.add.at(values, self._slots[span], part.ravel())
        values *= self._weights


class Oracle:
    """The Hessian has each pair of variables on one side of the diagonal only."""

    def __init__(self, nlp: Nlp) -> None:
        self.nlp = nlp
        # Where constraints are long sums, as over a revolution, most entries share their place.
        merged = sum(b.constraints.size for b in nlp.blocks) > _MOST_TERMS * len(nlp.shift)
        # CasADi is not safe in threads, so the kernels' patterns are fetched first.
        jacobians = [block.kernel.jacobian_pattern for block in nlp.blocks]
        hessians = [block.kernel.hessian_pattern for block in nlp.blocks]
        self.jacobian, self.hessian = threads.side_by_side(
            [partial(_jacobian, nlp, jacobians, merged), partial(_hessian, nlp, hessians, merged)]
        )

    def bounds(self) -> tuple[Array, Array, Array, Array]:
        """Below and above the variables, and then the constraints."""
        nlp = self.nlp
        return (
            nlp.low / nlp.scale,
            nlp.high / nlp.scale,
            nlp.constraint_low / nlp.constraint_scale,
            nlp.constraint_high / nlp.constraint_scale,
        )

    def cost(self, scaled: Array) -> float:
        nlp = self.nlp
        away = scaled * nlp.scale - nlp.centre
        return ((nlp.linear_cost + nlp.proximal_weight * away / 2) * away).sum()

    def gradient(self, scaled: Array) -> Array:
        nlp = self.nlp
        away = scaled * nlp.scale - nlp.centre
        return (nlp.linear_cost + nlp.proximal_weight * away) * nlp.scale

    def constraints(self, scaled: Array) -> Array:
        nlp = self.nlp
        return (nlp.constraint_values(scaled * nlp.scale) - nlp.shift) / nlp.constraint_scale

    def fill_jacobian(self, scaled: Array, values: Array) -> None:
        nlp = self.nlp
        z = scaled * nlp.scale
        parts = [block.kernel.jacobian(z.take(block.variables), block.data) for block in nlp.blocks]
        self.jacobian.fill([nlp.linear_weights, *parts], values)

    def fill_hessian(
        self, scaled: Array, cost_weight: float, multipliers: Array, values: Array
    ) -> None:
        nlp = self.nlp
        z, weights = scaled * nlp.scale, multipliers / nlp.constraint_scale
        parts = [
            b.kernel.hessian(z.take(b.variables), b.data, weights.take(b.constraints))
            for b in nlp.blocks
        ]
        self.hessian.fill([cost_weight * nlp.proximal_weight, *parts], values)


def _jacobian(nlp: Nlp, patterns: list[Array], merged: bool) -> Entries:
    places = [(nlp.linear_places[0], nlp.linear_places[1])]
    for block, (outputs, inputs) in zip(nlp.blocks, patterns, strict=True):
        places.append((block.constraints.take(outputs, 1), block.variables.take(inputs, 1)))
    return Entries(places, 1 / nlp.constraint_scale, nlp.scale, merged=merged)


def _hessian(nlp: Nlp, patterns: list[Array], merged: bool) -> Entries:
    diagonal = np.arange(len(nlp.z))
    places = [(diagonal, diagonal)]
    for block, (rows, columns) in zip(nlp.blocks, patterns, strict=True):
        places.append((block.variables.take(rows, 1), block.variables.take(columns, 1)))
    return Entries(places, nlp.scale, nlp.scale, merged=merged)
