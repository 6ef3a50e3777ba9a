"""The IPOPT that comes with CasADi, called through its own C interface.

CasADi's `nlpsol` takes sparse patterns only sorted and as Python lists. On a fine mesh, making
those costs as much as several iterations.
"""

import ctypes
import ctypes.util
import enum
import functools
import math
import numbers
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from ctypes import CFUNCTYPE, c_bool, c_char_p, c_double, c_int, c_void_p
from pathlib import Path
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from lowthrust_oc.nlp.oracle import Entries, Oracle
from lowthrust_oc.nlp.program import Nlp, NotSolved
from lowthrust_oc.nlp.symbols import Array

Option = int | float | str  # IPOPT takes an option only in its own one of these types

_FILE_NAMES = ("libipopt.so.3", "libipopt.3.dylib", "libipopt-3.dll")
_QUIET: dict[str, Option] = {
    "sb": "yes",
    "print_level": 0,
    "option_file_name": "",  # a stray ipopt.opt must not change the answer
}
_NUMBER, _INDEX = np.dtype(c_double), np.dtype(c_int)
_Memory: Any = ctypes.c_char * sys.maxsize  # one type for any length, as ctypes keeps each one
# The callbacks of IpStdCInterface.h. Each evaluation begins with n, x and whether x is new.
_POINT, _SPARSE = (c_int, c_void_p, c_bool), (c_int, c_void_p, c_void_p, c_void_p)
_Cost = CFUNCTYPE(c_bool, *_POINT, c_void_p, c_void_p)
_Constraints = CFUNCTYPE(c_bool, *_POINT, c_int, c_void_p, c_void_p)
_Jacobian = CFUNCTYPE(c_bool, *_POINT, c_int, *_SPARSE, c_void_p)
_Hessian = CFUNCTYPE(c_bool, *_POINT, c_double, c_int, c_void_p, c_bool, *_SPARSE, c_void_p)
_Report = CFUNCTYPE(c_bool, c_int, c_int, *[c_double] * 8, c_int, c_void_p)


class Status(enum.IntEnum):
    SOLVE_SUCCEEDED = 0
    SOLVED_TO_ACCEPTABLE_LEVEL = 1
    INFEASIBLE_PROBLEM_DETECTED = 2
    SEARCH_DIRECTION_BECOMES_TOO_SMALL = 3
    DIVERGING_ITERATES = 4
    USER_REQUESTED_STOP = 5
    FEASIBLE_POINT_FOUND = 6
    MAXIMUM_ITERATIONS_EXCEEDED = -1
    RESTORATION_FAILED = -2
    ERROR_IN_STEP_COMPUTATION = -3
    MAXIMUM_CPU_TIME_EXCEEDED = -4
    MAXIMUM_WALL_TIME_EXCEEDED = -5
    NOT_ENOUGH_DEGREES_OF_FREEDOM = -10
    INVALID_PROBLEM_DEFINITION = -11
    INVALID_OPTION = -12
    INVALID_NUMBER_DETECTED = -13
    UNRECOVERABLE_EXCEPTION = -100
    FOREIGN_EXCEPTION_THROWN = -101
    INSUFFICIENT_MEMORY = -102
    INTERNAL_ERROR = -199

    @property
    def is_success(self) -> bool:
        return self in {
            Status.SOLVE_SUCCEEDED,
            Status.SOLVED_TO_ACCEPTABLE_LEVEL,
            Status.FEASIBLE_POINT_FOUND,
        }


class Iteration(NamedTuple):
    """A line of IPOPT's log."""

    is_restoring: bool  # then the cost is that of being infeasible
    number: int
    cost: float
    breach: float
    dual_breach: float
    barrier: float


class Iterate(NamedTuple):
    """Scaled, as the oracle is."""

    variables: Array
    multipliers: Array
    bound_multipliers: Array  # negative at a lower bound


def minimise(
    oracle: Oracle,
    start: Iterate,
    options: Mapping[str, Option],
    go_on: Callable[[Iteration], bool],
) -> tuple[Status, Iterate]:
    """How IPOPT ended, and where. It asks `go_on` before each iteration."""
    with _opened(oracle, go_on) as problem:
        problem.set_all(options)
        return problem.solve(start)


def as_option(name: object, value: object) -> Option | None:
    """The value in the option's own type. None if IPOPT does not take it, or then cannot run."""
    trial = Nlp()
    trial.variables([1.0])
    trial.proximal_weight[:] = 1
    start = Iterate(trial.z, np.empty(0), np.zeros(1))
    with _opened(Oracle(trial), lambda _: True) as problem:
        problem.solve(start)  # until it has run once, it prints its refusals
        for reading in _readings(value):
            if problem.set(str(name), reading):
                problem.set_all(_QUIET)
                return None if problem.solve(start)[0] is Status.INVALID_OPTION else reading
    return None


def _readings(value: object) -> Iterator[Option]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, numbers.Real):
        with suppress(OverflowError):
            if not math.isnan(real := float(value)):
                yield real
            if real.is_integer() and abs(real) < 2**31:
                yield int(real)


class _Problem:
    def __init__(self, oracle: Oracle, go_on: Callable[[Iteration], bool]) -> None:
        self._errors: list[BaseException] = []
        bounds = oracle.bounds()
        low, high, constraint_low, constraint_high = (each.ctypes.data for each in bounds)
        *evaluations, report = self._callbacks = [  # IPOPT keeps only their addresses
            kind(self._guarded(function)) for kind, function in _callbacks(oracle, go_on)
        ]
        self.handle = _library().CreateIpoptProblem(
            *(len(oracle.nlp.z), low, high, len(oracle.nlp.shift), constraint_low, constraint_high),
            *(len(oracle.jacobian.rows), len(oracle.hessian.rows), 0, *evaluations),
        )
        if not self.handle:
            raise NotSolved("the program has no variable, or none that its constraints depend on")
        _library().SetIntermediateCallback(self.handle, report)
        self.set_all(_QUIET)

    def set(self, name: str, value: Option) -> bool:
        library, given = _library(), (self.handle, name.encode())
        if isinstance(value, str):
            return library.AddIpoptStrOption(*given, value.encode())
        add = library.AddIpoptIntOption if isinstance(value, int) else library.AddIpoptNumOption
        return add(*given, value)

    def set_all(self, options: Mapping[str, Option]) -> None:
        for name, value in options.items():
            if not self.set(name, value):
                raise ValueError(f"IPOPT does not take {name} = {value!r}")

    def solve(self, start: Iterate) -> tuple[Status, Iterate]:
        variables, multipliers = start.variables.copy(), start.multipliers.copy()
        at_low, at_high = (np.maximum(sign * start.bound_multipliers, 0) for sign in (-1, 1))
        x, *duals = (each.ctypes.data for each in (variables, multipliers, at_low, at_high))
        with np.errstate(all="ignore"):
            status = _library().IpoptSolve(self.handle, x, None, None, *duals, None)
        if self._errors:
            raise self._errors.pop()
        return Status(status), Iterate(variables, multipliers, at_high - at_low)

    def _guarded(self, function: Callable[..., bool]) -> Callable[..., bool]:
        """An exception cannot pass through IPOPT, so it is kept until IPOPT has given up."""
        errors = self._errors

        def guarded(*arguments: Any) -> bool:
            try:
                return not errors and function(*arguments)
            except BaseException as error:
                errors.append(error)
                return False

        return guarded


@contextmanager
def _opened(oracle: Oracle, go_on: Callable[[Iteration], bool]) -> Iterator[_Problem]:
    problem = _Problem(oracle, go_on)
    try:
        yield problem
    finally:
        _library().FreeIpoptProblem(problem.handle)


def _callbacks(
    oracle: Oracle, go_on: Callable[[Iteration], bool]
) -> list[tuple[Any, Callable[..., bool]]]:
    """Each with its C type. A matrix is first asked for its pattern, with no values.

    They say whether their values are finite. IPOPT's own check crashes on a failed evaluation.
    """

    def cost(n: int, x: int, _new: bool, value: int, _user: None) -> bool:
        return _given(oracle.cost(_at(x, n)), _at(value, 1))

    def gradient(n: int, x: int, _new: bool, values: int, _user: None) -> bool:
        return _given(oracle.gradient(_at(x, n)), _at(values, n))

    def constraints(n: int, x: int, _new: bool, m: int, values: int, _user: None) -> bool:
        return _given(oracle.constraints(_at(x, n)), _at(values, m))

    def jacobian(n: int, x: int, _new: bool, _m: int, *matrix: Any) -> bool:
        count, rows, columns, values, _user = matrix
        if not values:
            return _pattern_given(oracle.jacobian, rows, columns)
        oracle.fill_jacobian(_at(x, n), filled := _at(values, count))
        return _is_finite(filled)

    def hessian(n: int, x: int, _new: bool, weight: float, m: int, duals: int, *rest: Any) -> bool:
        _new_duals, count, rows, columns, values, _user = rest
        if not values:
            return _pattern_given(oracle.hessian, rows, columns)
        oracle.fill_hessian(_at(x, n), weight, _at(duals, m), filled := _at(values, count))
        return _is_finite(filled)

    return [
        (_Cost, cost),
        (_Constraints, constraints),
        (_Cost, gradient),
        (_Jacobian, jacobian),
        (_Hessian, hessian),
        (_Report, lambda mode, *line: bool(go_on(Iteration(mode == 1, *line[:5])))),
    ]


def _given(values: Array | float, place: Array) -> bool:
    place[:] = values
    return _is_finite(place)


def _pattern_given(entries: Entries, rows: int, columns: int) -> bool:
    for address, indices in ((rows, entries.rows), (columns, entries.columns)):
        _at(address, len(indices), _INDEX)[:] = indices
    return True


def _is_finite(values: Array) -> bool:
    return bool(np.isfinite(values).all())


def _at(address: int | None, count: int, kind: np.dtype[Any] = _NUMBER) -> Array:
    """IPOPT's own memory, which lasts as long as the call."""
    return np.frombuffer(_Memory.from_address(address), kind, count) if address else np.empty(0)


@functools.cache
def _library() -> ctypes.CDLL:
    """CasADi's wheels hold it. Other distributions install it as a library of its own."""
    beside = (Path(ca.__file__).with_name(name) for name in _FILE_NAMES)
    path = next(filter(Path.exists, beside), None) or ctypes.util.find_library("ipopt")
    if path is None:
        raise OSError("IPOPT's library was not found: install CasADi with pip, which includes it.")
    library, address = ctypes.CDLL(str(path)), c_void_p
    bounds = c_int, address, address
    signatures: list[tuple[Any, ...]] = [
        ("CreateIpoptProblem", address, *bounds, *bounds, *[c_int] * 3, *[address] * 5),
        ("FreeIpoptProblem", None, address),
        ("AddIpoptStrOption", c_bool, address, c_char_p, c_char_p),
        ("AddIpoptIntOption", c_bool, address, c_char_p, c_int),
        ("AddIpoptNumOption", c_bool, address, c_char_p, c_double),
        ("SetIntermediateCallback", c_bool, address, address),
        ("IpoptSolve", c_int, *[address] * 8),
    ]
    for name, result, *parameters in signatures:
        function = getattr(library, name)
        function.restype, function.argtypes = result, parameters
    return library
