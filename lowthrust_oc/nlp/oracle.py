"""An Nlp's scaled functions and sparse derivatives, in the form that CasADi's solvers call."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from typing import Any

import casadi as ca
import numpy as np

from lowthrust_oc.nlp.program import Nlp
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.runtime import threads


class NumpyFunction(ca.Callback):
    """A CasADi function that a Python one computes, on flat arrays of non-zeros."""

    def __init__(
        self,
        function: Callable[..., Sequence[Any]],
        inputs: Sequence[int],
        outputs: Sequence[ca.Sparsity],
    ) -> None:
        ca.Callback.__init__(self)
        self._function, self._inputs, self._outputs = function, inputs, outputs
        self.construct(function.__name__.strip("_"), {})

    def get_n_in(self) -> int:
        return len(self._inputs)

    def get_n_out(self) -> int:
        return len(self._outputs)

    def get_sparsity_in(self, index: int) -> ca.Sparsity:
        return ca.Sparsity.dense(self._inputs[index], 1)

    def get_sparsity_out(self, index: int) -> ca.Sparsity:
        return self._outputs[index]

    def has_eval_buffer(self) -> bool:
        return True

    def eval_buffer(self, arguments: Any, results: Any) -> int:
        arrays = (np.frombuffer(given) if given else np.empty(0) for given in arguments)
        for result, values in zip(results, self._function(*arrays), strict=True):
            if result:
                np.frombuffer(result)[:] = values() if callable(values) else values
        return 0


class _Scatter:
    """Sums values into the non-zeros of a sparse matrix, and scales its rows and columns."""

    def __init__(self, places: list[Array], row_scales: Array, column_scales: Array) -> None:
        """`places` has an array for each part, of each value's column * height + row."""
        self._shape = height, width = len(row_scales), len(column_scales)
        keys, slots = np.unique(np.concatenate(places, axis=None), return_inverse=True)
        self._slots = np.split(slots, np.cumsum([each.size for each in places[:-1]], dtype=int))
        self._starts = np.searchsorted(keys, np.arange(width + 1) * height)
        counts = np.diff(self._starts)
        self._rows = keys - np.repeat(np.arange(width) * height, counts)
        self._weights = row_scales[self._rows] * np.repeat(column_scales, counts)

    @cached_property
    def sparsity(self) -> ca.Sparsity:
        shared = np.arange(self._shape[0]).astype(object)  # quicker than a new integer for each
        return ca.Sparsity(*self._shape, self._starts.tolist(), shared[self._rows].tolist())

    def __call__(self, parts: Iterable[Array]) -> Array:
        total = np.zeros(len(self._weights))
        for slots, values in zip(self._slots, parts, strict=True):
            np.add.at(total, slots, values.ravel())
        total *= self._weights
        return total


class Oracle:
    def __init__(self, nlp: Nlp) -> None:
        self._nlp = nlp
        # CasADi is not safe in threads, so the kernels' patterns are fetched first.
        jacobians = [block.kernel.jacobian_pattern for block in nlp.blocks]
        hessians = [block.kernel.hessian_pattern for block in nlp.blocks]
        self._jacobian, self._hessian = threads.side_by_side(
            [partial(_jacobian_scatter, nlp, jacobians), partial(_hessian_scatter, nlp, hessians)]
        )

    def functions(self) -> dict[str, NumpyFunction]:
        """The caller must keep these alive for as long as a solver uses them."""
        n, m = len(self._nlp.z), len(self._nlp.shift)
        one, variables, constraints = (ca.Sparsity.dense(size, 1) for size in (1, n, m))
        return {
            "f": NumpyFunction(self._f, [n], [one]),
            "g": NumpyFunction(self._g, [n], [constraints]),
            "grad_f": NumpyFunction(self._grad_f, [n, 0], [one, variables]),
            "jac_g": NumpyFunction(self._jac_g, [n, 0], [constraints, self._jacobian.sparsity]),
            "hess_lag": NumpyFunction(self._hess_lag, [n, 0, 1, m], [self._hessian.sparsity]),
        }

    def _f(self, scaled: Array) -> list[Any]:
        nlp = self._nlp
        away = scaled * nlp.scale - nlp.centre
        return [((nlp.linear_cost + nlp.proximal_weight * away / 2) * away).sum()]

    def _g(self, scaled: Array) -> list[Array]:
        nlp = self._nlp
        return [(nlp.constraint_values(scaled * nlp.scale) - nlp.shift) / nlp.constraint_scale]

    def _grad_f(self, scaled: Array, _: Array) -> list[Any]:
        nlp = self._nlp
        gradient = (
            nlp.linear_cost + nlp.proximal_weight * (scaled * nlp.scale - nlp.centre)
        ) * nlp.scale
        return [lambda: self._f(scaled)[0], gradient]

    def _jac_g(self, scaled: Array, _: Array) -> list[Any]:
        nlp = self._nlp
        z = scaled * nlp.scale
        parts = [block.kernel.jacobian(z.take(block.variables), block.data) for block in nlp.blocks]
        return [lambda: self._g(scaled)[0], self._jacobian([nlp.linear_weights, *parts])]

    def _hess_lag(self, scaled: Array, _: Array, share: Array, multipliers: Array) -> list[Array]:
        nlp = self._nlp
        z, weights = scaled * nlp.scale, multipliers / nlp.constraint_scale
        parts = [
            b.kernel.hessian(z.take(b.variables), b.data, weights.take(b.constraints))
            for b in nlp.blocks
        ]
        return [self._hessian([share * nlp.proximal_weight, *parts])]


def _jacobian_scatter(nlp: Nlp, patterns: list[Array]) -> _Scatter:
    height, (rows, columns) = len(nlp.shift), nlp.linear_places
    places = [columns * height + rows]
    for block, (outputs, inputs) in zip(nlp.blocks, patterns, strict=True):
        columns = block.variables.astype(np.int64) * height
        places.append(columns.take(inputs, axis=1) + block.constraints.take(outputs, axis=1))
    return _Scatter(places, 1 / nlp.constraint_scale, nlp.scale)


def _hessian_scatter(nlp: Nlp, patterns: list[Array]) -> _Scatter:
    """Of the upper triangle."""
    size = len(nlp.z)
    places = [np.arange(size, dtype=np.int64) * (size + 1)]
    for block, pattern in zip(nlp.blocks, patterns, strict=True):
        variables = block.variables.astype(np.int64)
        a, b = (variables.take(side, axis=1) for side in pattern)
        places.append(np.maximum(a, b) * size + np.minimum(a, b))
    return _Scatter(places, nlp.scale, nlp.scale)
