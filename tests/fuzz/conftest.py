"""Seeded mutations of bytes and of nested data, and a runner that caps time and memory.

LOWTHRUST_FUZZ=100 tries a hundred times as many, and LOWTHRUST_FUZZ_SEED others.
"""

import copy
import os
import random
import re
import signal
import traceback
import warnings
from contextlib import contextmanager

import psutil
import pytest

import lowthrust_oc as lt

resource = pytest.importorskip("resource")

MOST_CPU_S, MOST_BYTES = 5, 2 * 1024**3
NUMBERS = [0, -1, 1, 2, 0.5, 1e-300, 5e-324, 1e9, 1e18, 1e155, 1e308, -1e308, 10**30, 10**400]
VALUES = [
    *(*NUMBERS, float("nan"), float("inf"), True, False, None),
    *("", " ", "x", "free", "\0", "\ud800", "²", "9" * 5000, "2100-12-31", "1900-01-01", "/"),
    *([], [[]], [None], [0, 0], [0, 0, 0], [1, "x"], [-1e308, 1e308], [[1, 2], [3]], [{}]),
    *({}, {"x": 1}, {"class": "X"}, {"kind": []}, {"file": 1}),
]
WORDS = [
    *(str(number).encode() for number in NUMBERS),
    *b"nan inf -0 1e999 1,5 . - \" ' # [ ] { } < > & = ; \\ \xff \xc2\xb2 \xd9\xa3 \0 60".split(),
    *(b"", b" ", b"\n", b"\r", b"\t", b"9" * 5000, b"[" * 5000, b" " * 50_000, b"1," * 20_000),
]


class Mutator(random.Random):
    counts = (1, 1, 1, 2, 4)  # of changes to one input

    def of_bytes(self, content):
        for _ in range(self.choice(self.counts)):
            unit = self.choice([rb"(?s).", rb"[\w.+-]+", rb"\d+", rb"[\d.]+", rb".+\n?"])
            spans = [found.span() for found in re.finditer(unit, content[:20_000])] or [(0, 0)]
            (start, end), other = self.choice(spans), content[slice(*self.choice(spans))]
            own, rest = content[start:end], content[end:]
            word, flipped = self.choice(WORDS), bytes(b ^ 1 << self.randrange(8) for b in own[:1])
            middle = self.choice([word, word, word, word + own, other, own * 2, flipped, b""])
            content = content[:start] + middle + (rest if self.random() < 0.95 else b"")
        return content

    def of_data(self, data, donors=()):
        """A value is replaced, scaled, cut short or removed, or one of a donor's is added."""
        data = copy.deepcopy(data)
        for _ in range(self.choice(self.counts[:4])):
            holder, key = self._place(data)
            old, how = holder[key], self.randrange(8)
            if how == 0 and len(holder) > 1:
                del holder[key]
            elif how == 1 and isinstance(old, list | str):
                holder[key] = old[: self.randrange(len(old) + 1)]
            elif how < 4 and isinstance(old, float):
                holder[key] = old * self.choice([-1, 1e-9, 1e-3, 1e3, 1e9])
            elif how == 4 and donors:
                name, table = copy.deepcopy(self.choice(list(self.choice(donors).items())))
                merges = isinstance(table, dict) and isinstance(data.get(name), dict)
                data[name] = data[name] | table if merges and self.random() < 0.5 else table
            else:
                holder[key] = self.value()
        return data

    def value(self):
        return copy.deepcopy(self.choice(VALUES))

    def _place(self, holder):
        key = self.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        deeper = isinstance(holder[key], dict | list) and holder[key] and self.random() < 0.85
        return self._place(holder[key]) if deeper else (holder, key)


class Overrun(BaseException):
    """Not an Exception, which a reader might catch."""


@contextmanager
def capped():
    def overrun(*_):
        raise Overrun

    limits, handler = resource.getrlimit(resource.RLIMIT_AS), signal.signal(signal.SIGPROF, overrun)
    resource.setrlimit(
        resource.RLIMIT_AS, (psutil.Process().memory_info().vms + MOST_BYTES, limits[1])
    )
    signal.setitimer(signal.ITIMER_PROF, MOST_CPU_S)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            warnings.simplefilter("error", RuntimeWarning)
            yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, handler)
        resource.setrlimit(resource.RLIMIT_AS, limits)


@pytest.fixture
def fuzz(request):
    """Calls `attempt(mutator)` many times. Each must return or raise InputError, and both occur."""

    def run(attempt, count):
        outcomes, faults = set(), {}
        for n in range(count * int(os.environ.get("LOWTHRUST_FUZZ", 1))):
            seed = f"{request.node.name} {os.environ.get('LOWTHRUST_FUZZ_SEED', 0)} {n}"
            mutator = Mutator(seed)
            if n == 0:
                mutator.counts = (0,)  # the input as it is
            try:
                with capped():
                    attempt(mutator)
                outcomes.add("read")
            except lt.InputError:
                outcomes.add("refused")
            except (Exception, Overrun) as error:
                frames = traceback.extract_tb(error.__traceback__)
                ours = [f for f in frames if f.filename.startswith(lt.__path__[0])] or frames
                where = " < ".join(f"{f.filename.split('/')[-1]}:{f.lineno}" for f in ours[:-4:-1])
                faults.setdefault(f"{type(error).__name__} at {where}", f"try {n}: {error!s:.100}")
        assert not faults, "\n".join(map(", ".join, faults.items()))
        assert outcomes == {"read", "refused"}

    return run
