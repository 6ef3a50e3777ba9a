"""A kernel: a small function, differentiated and compiled once, then run over a whole mesh."""

from collections.abc import Callable
from functools import cached_property

import casadi as ca
import numpy as np

from lowthrust_oc.nlp.symbols import Array, Expr, lift
from lowthrust_oc.runtime import budget, compiler

_LOADED: dict[str, list[ca.Function]] = {}
_LAYOUT = 1  # raise it when the functions in a library change, so that old ones are not loaded
_BATCH = 256
_MOST_MAPPED = 256  # rows in one call: mapping takes time to set up, and a batch stays in cache


class Kernel:
    """`equation(variables, data)`, with the case's own numbers passed in rather than built in.

    Kernels that run once an iteration are not worth compiling: make those with `hot=False`.
    If the equation reads a time table, its variables must begin with a state.
    """

    def __init__(
        self,
        equation: Callable[[Expr, Expr], Expr],
        variables: int,
        data: int = 0,
        *,
        derivatives: bool = True,
        hot: bool = True,
    ) -> None:
        z, d = ca.SX.sym("z", variables), ca.SX.sym("d", data)
        y = ca.densify(ca.SX(equation(z, d)))
        symbols, self._numbers, self._time_tables = lift(y, ca.vertcat(z, d))
        d = ca.vertcat(d, *(table.symbols for table in self._time_tables))
        # Renaming the numbers leaves only the form of the equation to tell kernels apart.
        n = ca.SX.sym("n", symbols.numel())
        form = ca.Function("value", [z, d, n], [ca.substitute(y, symbols, n)], {"cse": True})
        self.outputs = int(y.numel())
        self._functions = _functions(form, derivatives, hot)
        self._mapped: dict[tuple[int, int], ca.Function] = {}

    @cached_property
    def jacobian_pattern(self) -> Array:
        return np.array(self._functions[1].sparsity_out(0).get_triplet(), int)

    @cached_property
    def hessian_pattern(self) -> Array:
        return np.array(self._functions[2].sparsity_out(0).get_triplet(), int)

    def __call__(self, variables: Array, data: Array | None = None) -> Array:
        """One row of outputs for each row of inputs."""
        return self._run(0, variables, data)

    def jacobian(self, variables: Array, data: Array | None) -> Array:
        return self._run(1, variables, data)

    def hessian(self, variables: Array, data: Array | None, multipliers: Array) -> Array:
        return self._run(2, variables, data, multipliers)

    def iterate(self, start: Array, data: Array) -> Array:
        """Feed each output back in as the next variables, once for each row of data."""
        batch = _BATCH // 8 if self._time_tables else _BATCH
        if (-1, batch) not in self._mapped:
            self._mapped[-1, batch] = self._functions[0].mapaccum(batch)
        buffer, run = self._mapped[-1, batch].buffer()
        padded = np.pad(data, ((0, batch), (0, 0)), "edge")
        states = np.empty((len(padded) + 1, len(start)))
        states[0], numbers, first = start, np.tile(self._numbers, batch), 0
        reach = min((table.reach for table in self._time_tables), default=None)
        while first < len(data):
            budget.current().require()
            given = padded[first : first + batch]
            if reach:
                given = self._with_time_tables(given, states[[first] * batch])
            for slot, values in enumerate((states[first], given.ravel(), numbers)):
                buffer.set_arg(slot, values.data)
            buffer.set_res(0, states[first + 1 :].ravel().data)
            run()
            if reach:  # keep the steps for which what was looked up still holds
                times = states[first : first + batch + 1, self._time_tables[0].time_index]
                first += max(int(np.argmax(np.append(times[1:] > times[0] + reach, True))), 1)
            else:
                first += batch
        return states[: len(data) + 1]

    def _run(self, which: int, variables: Array, data: Array | None, *more: Array) -> Array:
        count = len(variables)
        result = np.empty((count, self._functions[which].nnz_out(0)))
        if result.size == 0:
            return result
        batch = min(count, _MOST_MAPPED)
        if (which, batch) not in self._mapped:
            shared = [index == 2 for index in range(self._functions[which].n_in())]
            self._mapped[which, batch] = self._functions[which].map(batch, shared, [False])
        buffer, run = self._mapped[which, batch].buffer()
        buffer.set_arg(2, self._numbers.data)
        allowed = budget.current()
        for first in (*range(0, count - batch, batch), count - batch):  # the last may overlap
            allowed.require()
            rows = slice(first, first + batch)
            given = self._with_time_tables(None if data is None else data[rows], variables[rows])
            inputs = [variables[rows], given, *(each[rows] for each in more)]
            inputs = [np.ascontiguousarray(values, float).ravel() for values in inputs]
            for slot, values in zip((0, 1, 3), inputs, strict=False):
                buffer.set_arg(slot, values.data)
            buffer.set_res(0, result[rows].ravel().data)
            run()
        return result

    def _with_time_tables(self, data: Array | None, states: Array) -> Array:
        data = np.empty((len(states), 0)) if data is None else data
        looked_up = [table.rows(states[:, table.time_index]) for table in self._time_tables]
        return np.hstack([data, *looked_up]) if looked_up else data


def _functions(form: ca.Function, derivatives: bool, hot: bool) -> list[ca.Function]:
    key = compiler.key_of(form, f"{_LAYOUT} {derivatives}")
    names = ("value", "jacobian_of", "hessian_of") if derivatives else ("value",)

    def build() -> list[ca.Function]:
        return [form, *_derivatives(form)] if derivatives else [form]

    if key not in _LOADED:
        _LOADED[key] = compiler.load(key, names, build) if hot else build()
    return _LOADED[key]


def _derivatives(form: ca.Function) -> list[ca.Function]:
    inputs = form.sx_in()
    y = form(*inputs)
    weights = ca.SX.sym("w", y.numel())
    hessian = ca.triu(ca.hessian(ca.dot(weights, y), inputs[0])[0])
    return [
        ca.Function("jacobian_of", inputs, [ca.jacobian(y, inputs[0])], {"cse": True}),
        ca.Function("hessian_of", [*inputs, weights], [hessian], {"cse": True}),
    ]
