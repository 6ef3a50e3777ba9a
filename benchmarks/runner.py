"""Runs commands in fresh processes, and measures their wall time and peak memory."""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import psutil

from lowthrust_oc.problem import Problem, case_text
from lowthrust_oc.runtime.files import write_atomically

_POLL_S = 0.005
_GRACE_S = 60.0  # beyond the solver's own budget, before the process is stopped


@dataclass(frozen=True)
class Outcome:
    """`summary` is the summary.json that the process wrote. Windows does not tell `peak_mb`."""

    name: str
    failure: str | None
    seconds: float
    peak_mb: float | None
    summary: dict[str, Any]
    log: str = field(default="", repr=False)

    def value(self, figure: str) -> float:
        """A number of the summary or of its costs, or `seconds` or `peak_mb`; NaN if it failed."""
        measured = {"seconds": self.seconds, "peak_mb": self.peak_mb}
        costs = self.summary.get("costs")
        found = (self.summary | (costs if isinstance(costs, dict) else {}) | measured).get(figure)
        return float(found) if isinstance(found, int | float) and not self.failure else math.nan

    def row(self) -> dict[str, Any]:
        figures = ("flight_days", "propellant_kg", "revolutions", "miss")
        found = {figure: self.value(figure) for figure in figures}
        spent = {"seconds": self.seconds, "peak_mb": self.peak_mb, "failure": self.failure}
        return {"name": self.name} | found | spent


@dataclass(frozen=True)
class Launch:
    """In `arguments`, {case} stands for the problem's case file and {out} for an output folder."""

    name: str
    arguments: Sequence[str]
    problem: Problem | None = None
    out: Path | None = None  # by default a scratch folder
    environment: Mapping[str, str] = field(default_factory=dict)
    is_solve: bool = False  # and so fails unless it leaves a verified solution


@dataclass(frozen=True)
class Runner:
    jobs: int = 1
    time_budget_s: float = 600.0
    command: Sequence[str] = (sys.executable, "-m", "lowthrust_oc")

    def solving(self, problem: Problem) -> Launch:
        options = ["--out", "{out}", "--time-budget", str(self.time_budget_s)]
        if self.jobs > 1:  # the cores are taken already
            options += ["--workers", "1"]
        arguments = [*self.command, "solve", "{case}", *options]
        return Launch(problem.name, arguments, problem, is_solve=True)

    def solve_each(self, problems: Iterable[Problem]) -> Iterator[Outcome]:
        return self.run_each(map(self.solving, problems))

    def alone(self) -> "Runner":
        """For times that are compared with each other."""
        return replace(self, jobs=1)

    def run_each(self, launches: Iterable[Launch]) -> Iterator[Outcome]:
        """Each outcome as soon as it is known."""
        waiting, running = iter(launches), list[_Process]()
        try:
            while True:
                while len(running) < self.jobs and (launch := next(waiting, None)):
                    running.append(_Process(launch, self.time_budget_s))
                if not running:
                    return
                time.sleep(_POLL_S)
                ended = {each: outcome for each in running if (outcome := each.outcome())}
                for process in ended:
                    running.remove(process)
                    process.close()
                yield from ended.values()
        finally:
            for process in running:
                process.close()


class _Process:
    """One process, with a scratch folder for its case file, log and output."""

    def __init__(self, launch: Launch, budget_s: float) -> None:
        self._launch = launch
        self._scratch = tempfile.TemporaryDirectory(prefix="lowthrust-benchmark-")
        folder = Path(self._scratch.name)
        self._log, self._out = folder / "log", launch.out or folder / "out"
        arguments = [each.replace("{out}", str(self._out)) for each in launch.arguments]
        if launch.problem:
            case = folder / f"{launch.problem.name}.toml"
            write_atomically(case, case_text(launch.problem))
            arguments = [each.replace("{case}", str(case)) for each in arguments]
        self._allowed_s, self._started_s = budget_s + _GRACE_S * launch.is_solve, time.monotonic()
        with self._log.open("wb") as log:
            environment = {**os.environ, **launch.environment}
            self._process = subprocess.Popen(
                arguments, stdout=subprocess.DEVNULL, stderr=log, env=environment
            )

    def outcome(self) -> Outcome | None:
        """None while the process is still running within its time."""
        peak_mb, seconds = self._reap(), time.monotonic() - self._started_s
        code = self._process.returncode
        if code is None and seconds < self._allowed_s:
            return None
        log, summary = self._log.read_text(encoding="utf-8", errors="replace"), self._summary()
        failure = _failure(code, summary, log, self._launch.is_solve)
        return Outcome(self._launch.name, failure, seconds, peak_mb, summary, log)

    def close(self) -> None:
        if self._process.returncode is None:
            for child in psutil.Process(self._process.pid).children(recursive=True):
                with suppress(psutil.Error):
                    child.kill()
            self._process.kill()
            self._process.wait()
        self._scratch.cleanup()

    def _summary(self) -> dict[str, Any]:
        try:
            summary = json.loads((self._out / "summary.json").read_bytes())
        except (OSError, ValueError):
            return {}
        return summary if isinstance(summary, dict) else {}

    def _reap(self) -> float | None:
        """Collect the process if it has ended, and give its peak memory in MB."""
        if sys.platform == "win32":
            self._process.poll()
            return None
        ended, status, usage = os.wait4(self._process.pid, os.WNOHANG)
        if not ended:
            return None
        self._process.returncode = os.waitstatus_to_exitcode(status)
        return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def _failure(code: int | None, summary: dict[str, Any], log: str, is_solve: bool) -> str | None:
    if code is None:
        return "overran its time budget, and was stopped"
    if code != 0:
        last_line = log.strip().rpartition("\n")[2]
        return f"exit {code}: {summary.get('reason') or last_line}"
    miss = summary.get("miss")
    if is_solve and not (summary.get("status") == "solved" and miss is not None and miss <= 1e-6):
        return "exit 0 without a verified solution"
    return None
