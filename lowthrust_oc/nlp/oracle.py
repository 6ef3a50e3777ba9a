"""An Nlp's scaled functions and sparse derivatives, in the form that CasADi's solvers call."""

from collections.abc import Callable, Sequence
from typing import Any

import casadi as ca
import numpy as np

from lowthrust_oc.nlp.program import Nlp
from lowthrust_oc.nlp.symbols import Array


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
    """Sums weighted values into the non-zeros of a sparse matrix."""

    def __init__(self, rows: Array, columns: Array, weights: Array, shape: tuple[int, int]) -> None:
        keys, self._slots = np.unique(columns * shape[0] + rows, return_inverse=True)
        starts = np.searchsorted(keys, np.arange(shape[1] + 1) * shape[0])
        self.sparsity = ca.Sparsity(*shape, starts.tolist(), (keys % shape[0]).tolist())
        self._weights = weights

    def __call__(self, parts: list[Array]) -> Array:
        return np.bincount(self._slots, _joined(parts) * self._weights)


class Oracle:
    def __init__(self, nlp: Nlp) -> None:
        self._nlp = nlp
        self._jacobian, self._hessian = _jacobian_scatter(nlp), _hessian_scatter(nlp)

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
        return [np.sum((nlp.linear_cost + nlp.proximal_weight * away / 2) * away)]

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
        parts = [block.kernel.jacobian(z[block.variables], block.data) for block in nlp.blocks]
        return [lambda: self._g(scaled)[0], self._jacobian([nlp.linear[2], *parts])]

    def _hess_lag(self, scaled: Array, _: Array, share: Array, multipliers: Array) -> list[Array]:
        nlp = self._nlp
        z, weights = scaled * nlp.scale, multipliers / nlp.constraint_scale
        parts = [
            b.kernel.hessian(z[b.variables], b.data, weights[b.constraints]) for b in nlp.blocks
        ]
        return [self._hessian([share * nlp.proximal_weight, *parts])]


def _joined(parts: Sequence[Array]) -> Array:
    return np.concatenate([part.ravel() for part in parts])


def _jacobian_scatter(nlp: Nlp) -> _Scatter:
    fixed = nlp.linear[:2].astype(np.int64)
    rows = _joined(
        [fixed[0], *(b.constraints[:, b.kernel.jacobian_pattern[0]] for b in nlp.blocks)]
    )
    columns = _joined(
        [fixed[1], *(b.variables[:, b.kernel.jacobian_pattern[1]] for b in nlp.blocks)]
    )
    weights = nlp.scale[columns] / nlp.constraint_scale[rows]
    return _Scatter(rows, columns, weights, (len(nlp.shift), len(nlp.z)))


def _hessian_scatter(nlp: Nlp) -> _Scatter:
    diagonal = np.arange(len(nlp.z), dtype=np.int64)
    a, b = (
        _joined([diagonal, *(b.variables[:, b.kernel.hessian_pattern[side]] for b in nlp.blocks)])
        for side in (0, 1)
    )
    weights = nlp.scale[a] * nlp.scale[b]
    return _Scatter(np.minimum(a, b), np.maximum(a, b), weights, (len(nlp.z), len(nlp.z)))
