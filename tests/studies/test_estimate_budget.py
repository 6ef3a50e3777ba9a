"""An estimate that needs a full solve keeps to the user's limits on time and cores."""

from dataclasses import replace

import pytest

import lowthrust_oc as lt
from lowthrust_oc.cli import main
from lowthrust_oc.pickling import packed
from lowthrust_oc.problem import case_text
from lowthrust_oc.studies.jobs import ESTIMATE, evaluate


@pytest.fixture
def limits(monkeypatch, small_solution):
    """Those of each full solve, in a run where averaging never holds and time always runs short."""
    seen = []

    def solve(problem, **options):
        seen.append((options["time_budget_s"], options["workers"]))
        return replace(small_solution, cut_short=True)

    monkeypatch.setattr("lowthrust_oc.api.averaged_estimate", lambda *_, **__: None)
    monkeypatch.setattr("lowthrust_oc.api.solve", solve)
    return seen


def test_the_command_passes_its_limits_to_the_full_solve(limits, small_problem, tmp_path, capsys):
    (case := tmp_path / "case.toml").write_text(case_text(small_problem))
    assert main(["estimate", str(case), "--time-budget", "70", "--workers", "2", "-q"]) == 0
    assert limits == [(70, 2)]
    assert "time budget" in capsys.readouterr().out


def test_a_sweeps_point_uses_one_core_and_says_if_it_was_cut_short(limits, small_problem):
    outcome = evaluate(packed(small_problem, ESTIMATE | {"time_budget_s": 70}, None))
    assert limits == [(70, 1)]
    assert outcome.record["cut_short"]


def test_a_sweep_of_estimates_stops_at_its_time_budget(small_problem):
    grid = {"spacecraft.mass_kg": [400]}
    (row,) = lt.sweep(small_problem, grid, time_budget_s=1e-6, workers=1, progress=False).rows
    assert row["status"] == "failed" and "time budget" in row["reason"]
