"""Many attempts at a step in each call, compiled where the flight is long enough to repay it."""

from collections.abc import Iterator

import casadi as ca
import numpy as np

from lowthrust_oc.runtime import compiler
from lowthrust_oc.verify.plan import Array
from lowthrust_oc.verify.stepper import STATE, STRETCH, WANTED, attempt_function

_ATTEMPTS = 48  # in one call, which therefore reads at most as many stretches
_CALLS = 48  # whose records are held at once
_CHAINS: dict[tuple[str, bool], ca.Function] = {}
_MOST_CHAINS = 32


class Runner:
    """Advances `state` from time 0, through one table of stretches after another."""

    def __init__(self, chain: ca.Function, numbers: Array, state: Array) -> None:
        self.carry, self._onward = np.zeros((2, chain.nnz_in(0)))
        self.carry[WANTED] = 1.0
        self.state = self.carry[STATE : STATE + len(state)]
        self.state[:] = state
        self._numbers = numbers  # the buffer does not keep its arrays alive
        self._records = np.empty((_CALLS, chain.nnz_out(1)))
        self._buffer, self._run = chain.buffer()
        self._buffer.set_arg(0, self.carry.data)
        self._buffer.set_arg(2, numbers.data)
        self._buffer.set_res(0, self._onward.data)

    def through(self, stretches: Array) -> Iterator[Array]:
        """The records of all attempts, a batch at a time, until the last stretch has ended."""
        count, width = stretches.shape
        # Attempts beyond the end repeat the last stretch: they have no length and change nothing.
        table = np.concatenate([stretches, stretches[-1:].repeat(_ATTEMPTS, axis=0)]).ravel()
        done = 0
        while done < count:
            calls = 0
            while done < count and calls < _CALLS:
                left = count - done
                self._buffer.set_arg(1, table[done * width :].data)
                self._buffer.set_res(1, self._records[calls].data)
                self._run()
                self.carry[:] = self._onward
                done, self.carry[STRETCH] = done + int(self._onward[STRETCH]), 0
                calls += 1
            records = self._records[:calls].reshape(calls * _ATTEMPTS, -1)
            yield records[: len(records) - np.count_nonzero(records[-_ATTEMPTS:, STRETCH] >= left)]


def chain_of(rate: ca.Function, *, compiled: bool) -> ca.Function:
    """`_ATTEMPTS` attempts in a row, each of which picks its stretch from a table."""
    key = rate.serialize(), compiled
    if key not in _CHAINS:
        if len(_CHAINS) >= _MOST_CHAINS:
            _CHAINS.clear()
        attempt = attempt_function(rate)
        _CHAINS[key] = _chained(_compiled(attempt) if compiled else attempt)
    return _CHAINS[key]


def _compiled(attempt: ca.Function) -> ca.Function:
    return compiler.load(compiler.key_of(attempt), [attempt.name()], lambda: [attempt])[0]


def _chained(attempt: ca.Function) -> ca.Function:
    start, numbers = ca.MX.sym("carry", attempt.nnz_in(0)), ca.MX.sym("numbers", attempt.nnz_in(2))
    table = ca.MX.sym("table", attempt.nnz_in(1), _ATTEMPTS)
    carry, records = start, []
    for _ in range(_ATTEMPTS):
        carry, record = attempt(carry, table[:, carry[STRETCH]], numbers)
        records.append(record)
    return ca.Function("chain", [start, table, numbers], [carry, ca.vertcat(*records)])
