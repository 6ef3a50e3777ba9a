"""CasADi functions as tapes of scalar operations, which one small compiled program runs.

A tape needs no compiling of its own, so a new combination of features costs only its derivatives.
"""

import ctypes
import functools
import hashlib
import io
import platform
import re
from collections.abc import Callable, Sequence
from importlib.resources import files
from typing import Any
from weakref import WeakValueDictionary

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from lowthrust_oc.runtime import budget, cache, compiler, threads
from lowthrust_oc.runtime.fusion import Fused, Instruction, fused

Array = NDArray[np.float64]

_LANES = 128
_WORTH_A_THREAD = 1_000_000  # instructions times rows
_MOST_INPUTS = 4
_Addresses, _Strides = ctypes.c_void_p * _MOST_INPUTS, ctypes.c_int64 * _MOST_INPUTS
_Start: Any = ctypes.c_char * 0
# By the hash of the lookup or of its slope. A name proves nothing: users name functions too.
_LOOKUPS: WeakValueDictionary[int, "_Lookup"] = WeakValueDictionary()
_SOURCE = files("lowthrust_oc.runtime").joinpath("tape.c").read_text()
_OPERATIONS = {name: getattr(ca, name) for name in sorted(set(re.findall(r"OP_\w+", _SOURCE)))}


class Tape:
    """Of a function with one result, whose non-zeros are at the rows and columns of `pattern`."""

    def __init__(
        self, instructions: NDArray[np.int32], constants: Array, pattern: NDArray[np.int64]
    ) -> None:
        self.arrays, self.pattern = (instructions, constants, pattern), pattern
        self._program = instructions.ctypes.data, len(instructions), constants.ctypes.data
        self._slots = int(instructions[:, 1].max(initial=0)) + 1

    def run(self, inputs: Sequence[Array], result: Array) -> None:
        """Row by row. Each input is contiguous, and one with a single axis serves every row."""
        rows = len(result)
        parts = rows * len(self.arrays[0]) // _WORTH_A_THREAD
        if parts < 2 or (parts := min(parts, threads.count())) < 2:
            self._run_here(inputs, result)
            return

        def run_part(part: int) -> None:
            own = slice(rows * part // parts, rows * (part + 1) // parts)
            self._run_here([each[own] if each.ndim > 1 else each for each in inputs], result[own])

        threads.side_by_side([functools.partial(run_part, part) for part in range(parts)])

    def _run_here(self, inputs: Sequence[Array], result: Array) -> None:
        addresses = _Addresses(*map(_address, inputs))
        strides = _strides(*[each.shape[1:] for each in inputs])
        work = np.empty(_LANES * (self._slots + 1))  # a slot to spare, for aligning them
        _runner()(
            *self._program, addresses, strides, _address(result), *result.shape, _address(work)
        )


def _address(array: Array) -> int:
    if not array.flags.writeable:
        return array.ctypes.data  # which takes as long as a small tape
    return ctypes.addressof(_Start.from_buffer(array))


@functools.cache
def _strides(*row_shapes: tuple[int, ...]) -> Any:
    return _Strides(*map(sum, row_shapes))


def load(key: str, build: Callable[[], list[ca.Function]]) -> list[Tape] | None:
    """From the cache, or else built and kept. None if tapes cannot run here, or cannot do this."""
    if _runner() is None:
        return None
    if (kept := cache.read(f"{key}.tape")) is not None:
        with np.load(io.BytesIO(kept)) as stored:
            arrays = [stored[f"arr_{index}"] for index in range(len(stored))]
        return [Tape(*arrays[first : first + 3]) for first in range(0, len(arrays), 3)]
    with budget.current().changed(activity="deriving the equations, which later solves reuse"):
        try:
            tapes = [_recorded(function) for function in build()]
        except NotImplementedError:
            return None
    np.savez(content := io.BytesIO(), *(each for tape in tapes for each in tape.arrays))
    cache.keep(f"{key}.tape", content.getvalue())
    return tapes


def lookup(table: Array, offsets: Sequence[int]) -> Callable[[ca.SX], ca.SX]:
    """From a whole number to the table's entries at these offsets from it. Its slope is zero."""
    return _Lookup(table, offsets)


class _Lookup:
    def __init__(self, table: Array, offsets: Sequence[int]) -> None:
        count, first = len(table) - max(offsets), ca.MX.sym("first")
        self.columns = [table[offset : offset + count] for offset in offsets]
        entries = ca.MX(ca.DM(table)).nz[first + ca.DM(offsets)]
        # Left to CasADi, the zero derivative clears a copy of the whole table each time.
        # It must be dense: a structural zero comes out as NaN.
        inputs = [ca.SX.sym("first"), ca.SX(len(offsets), 1), ca.SX.sym("seed")]
        self.slope = zero = ca.Function("fwd1_lookup", inputs, [ca.SX.zeros(len(offsets))])
        options = {"never_inline": True, "enable_reverse": False, "cache": {zero.name(): zero}}
        self._function = ca.Function("lookup", [first], [entries], options)
        _LOOKUPS[hash(self._function)] = _LOOKUPS[hash(zero)] = self

    def __call__(self, first: ca.SX) -> ca.SX:
        return self._function(first)


def _recorded(function: ca.Function) -> Tape:
    budget.current().require()
    steps = range(function.n_instructions())
    operations = list(map(function.instruction_id, steps))
    if not set(operations) <= set(_OPERATIONS.values()):
        raise NotImplementedError
    outputs = list(map(function.instruction_output, steps))
    slots = zip(map(function.instruction_input, steps), outputs, strict=True)
    written = zip(operations, outputs, strict=True)
    spare = 1 + max((max(each) for kind, each in written if kind != ca.OP_OUTPUT), default=0)
    nodes = function.instructions_sx() if ca.OP_CALL in operations else None
    instructions: list[Instruction] = []
    constants = [0.0]
    tables: dict[int, range] = {}
    for step, operation, (operands, results) in zip(steps, operations, slots, strict=True):
        if operation == ca.OP_CONST:
            instructions.append((operation, results[0], len(constants), 0))
            constants.append(function.instruction_constant(step))
        elif operation == ca.OP_OUTPUT:
            instructions.append((operation, 0, operands[0], results[1]))
        elif nodes is not None and operation == ca.OP_CALL:
            called = nodes[step].which_function()
            if (known := _LOOKUPS.get(hash(called))) is None:
                raise NotImplementedError
            if hash(called) == hash(known.slope):
                instructions += [(ca.OP_CONST, slot, 0, 0) for slot in results if slot >= 0]
                continue
            if hash(called) not in tables:
                tables[hash(called)] = _add_table(known.columns, constants)
            instructions.append((ca.OP_ASSIGN, spare, operands[0], 0))  # a result may overwrite it
            columns = zip(results, tables[hash(called)], strict=True)
            instructions += [(operation, slot, spare, at) for slot, at in columns if slot >= 0]
        else:
            instructions.append((operation, results[0], operands[0], operands[-1]))
    pattern = np.array(function.sparsity_out(0).get_triplet(), np.int64)
    return Tape(
        np.array(fused(instructions), np.int32).reshape(-1, 6), np.array(constants), pattern
    )


def _add_table(columns: list[Array], constants: list[float]) -> range:
    """A column for each entry that a lookup gives, after its length. Returns where each starts."""
    count, first = len(columns[0]), len(constants)
    for column in columns:
        constants += [count, *column]
    return range(first + 1, len(constants), count + 1)


@functools.cache
def _runner() -> Any:
    names = _OPERATIONS | {each.name: each.value for each in Fused} | {"LANES": _LANES}
    source = "".join(f"#define {name} {value}\n" for name, value in names.items()) + _SOURCE
    key = hashlib.sha256(f"{platform.machine()} {source}".encode()).hexdigest()[:32]
    if (library := compiler.library(key, lambda: [source], ctypes.CDLL, level=2)) is None:
        return None
    address, count = ctypes.c_void_p, ctypes.c_int64
    library.run_tape.argtypes = address, count, *[address] * 4, count, count, address
    library.run_tape.restype = None
    return library.run_tape
