"""Times each peer's script beside our command, and flies every plan with the same re-flight."""

import math
import tempfile
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from lowthrust_oc.problem import Problem, case_text
from lowthrust_oc.problems import BUNDLED

from ..report import Expected, Report, Row
from ..runner import Launch, Outcome, Runner
from ..timing import in_turns, median_s
from .plans import code_lines, flown

SCRIPTS = Path(__file__).with_name("scripts")
_CAP_S = 180.0
_GOOD_DAYS = 66.70


class Peer(NamedTuple):
    """`mesh` is the intervals a revolution and the width of the smoothed shadow edge, in rad."""

    name: str
    script: str
    mesh: tuple[int, float] | None
    lead: float | None  # the least that its time should be, as a multiple of ours

    def launch(self, python: str, guess: Path) -> Launch:
        options = [str(guess), *map(str, self.mesh)] if self.mesh else []
        return Launch(self.name, [python, "-B", str(SCRIPTS / self.script), "{out}", *options])


PEERS = (
    Peer("pyqlaw", "with_pyqlaw.py", None, 1),
    Peer("ASSET, coarse", "with_asset.py", (8, 0.1), 1.5),
    Peer("ASSET, fine", "with_asset.py", (64, 0.02), 15),
    Peer("Opti, coarse", "with_opti.py", (16, 0.1), 1.5),
    Peer("Opti, fine", "with_opti.py", (64, 0.05), None),
)


def measure(runner: Runner, python: str, repeats: int, peers: Sequence[Peer] = PEERS) -> Report:
    from .guess import write_guess  # late, as it loads the optimiser

    report, problem = Report(), BUNDLED["gto_geo_min_time"].problem()
    runner = replace(runner.alone(), time_budget_s=min(runner.time_budget_s, _CAP_S))
    ours = replace(runner.solving(problem), name="ours")
    (first,) = in_turns(runner, [ours], 1)["ours"]  # fills the kernel cache, and gives the count
    if first.failure:
        report.add("ours", f"seconds ({first.failure})", math.nan)
        return report
    with tempfile.TemporaryDirectory(prefix="lowthrust-peers-") as scratch:
        guess, start_s = Path(scratch, "guess.npy"), time.monotonic()
        write_guess(problem, first.value("revolutions"), guess)
        report.add("our guess", "seconds, not charged to the peers", time.monotonic() - start_s)
        launches = [ours, *(peer.launch(python, guess) for peer in peers)]
        folders = {launch.name: Path(scratch, str(n)) for n, launch in enumerate(launches)}
        found = in_turns(runner, [replace(x, out=folders[x.name]) for x in launches], repeats)
        lines = {peer.name: _script_lines(peer) for peer in peers}
        lines["ours"] = sum(map(bool, case_text(problem).splitlines()))
        rows = [_row(problem, found[name], folders[name], lines[name]) for name in found]
    report.tables["peers"] = rows
    for peer, row in zip(peers, rows[1:], strict=True):
        _judge(report, peer, row, rows[0]["seconds"])
    return report


def _script_lines(peer: Peer) -> int:
    files = (SCRIPTS / name for name in (peer.script, "gto.py"))
    return sum(code_lines(file.read_text(encoding="utf-8")) for file in files)


def _row(problem: Problem, outcomes: Sequence[Outcome], folder: Path, lines: int) -> Row:
    last = outcomes[-1]
    days, used_kg = last.value("flight_days"), last.value("propellant_kg")
    miss, dark_h = (math.nan,) * 2 if last.failure else flown(problem, folder, days, used_kg)
    return {
        "name": last.name,
        "seconds": median_s(outcomes),
        "flight_days": days,
        "propellant_kg": used_kg,
        "claimed_miss": last.value("miss"),
        "miss": miss,
        "thrust_in_shadow_h": dark_h,
        "lines": lines,
        "failure": last.failure,
    }


def _judge(report: Report, peer: Peer, row: Row, our_s: float) -> None:
    """An optimiser's lead is judged only if it reaches the published flight time."""
    counts = peer.mesh is None or row["flight_days"] <= _GOOD_DAYS
    expected = Expected(at_least=peer.lead if counts else None)
    report.add(peer.name, "its time over ours", row["seconds"] / our_s, expected)
