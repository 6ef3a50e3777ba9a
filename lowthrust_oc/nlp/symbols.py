"""Numbers that vary between cases or with the date, kept out of the compiled code."""

from collections.abc import Callable, Iterable
from typing import Any
from weakref import WeakValueDictionary

import casadi as ca
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Expr = Any  # a CasADi expression or, where the code is plain arithmetic, a NumPy array

_TIME_TABLES: WeakValueDictionary[str, "TimeTable"] = WeakValueDictionary()


def number(value: float) -> Expr:
    """A symbol that stands for `value`, so that cases of one form share their kernels.

    The symbol's name is the value itself: a kernel finds it there and passes it as data.
    """
    return ca.SX.sym(float(value).hex())


def numbers(values: Iterable[float]) -> Expr:
    return ca.vertcat(*map(number, values))


def traced(*sizes: int) -> Callable[[Callable[..., Expr]], Any]:
    """Run a function of columns of these sizes once, now, and copy its expression on each call.

    That is quicker to build, and the copies share their `number` symbols.
    """
    inputs = [ca.SX.sym("x", size) for size in sizes]

    def copied(function: Callable[..., Expr]) -> Any:
        options = {"allow_free": True, "always_inline": True}
        return ca.Function("traced", inputs, [function(*inputs)], options)

    return copied


class TimeTable:
    """Symbols whose values a kernel looks up on each call, for the time among its variables.

    That is the variable at `time_index`. What is looked up for one time holds for `reach` after it,
    and for a quarter of that before.
    """

    def __init__(self, count: int, reach: float, time_index: int) -> None:
        self.time_index = time_index
        name = f"table {id(self)}"
        self.symbols, self.reach = ca.vertcat(*(ca.SX.sym(name) for _ in range(count))), reach
        _TIME_TABLES[name] = self

    def rows(self, time: Array) -> Array:
        raise NotImplementedError


def lift(expression: Expr, inputs: Expr) -> tuple[Expr, Array, list[TimeTable]]:
    """The `number` symbols in an expression of `inputs`, their values, and its time tables."""
    free = _free_symbols(expression, inputs)
    time_tables = {name: _TIME_TABLES[name] for _, name in free if name in _TIME_TABLES}
    found = [(symbol, float.fromhex(name)) for symbol, name in free if name not in time_tables]
    symbols = ca.vertcat(ca.SX(0, 1), *(symbol for symbol, _ in found))
    return symbols, np.array([value for _, value in found]), list(time_tables.values())


def _free_symbols(expression: Expr, inputs: Expr) -> list[tuple[Expr, str]]:
    known = {symbol.element_hash() for symbol in ca.vertsplit(inputs)}
    return [(s, s.name()) for s in ca.symvar(expression) if s.element_hash() not in known]
