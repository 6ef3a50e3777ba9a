"""Requests that cannot be met say why, and keep what was found."""

import json
import re
import time

import pytest

import lowthrust_oc as lt
from lowthrust_oc.cli import main
from lowthrust_oc.problem import case_text


def figure(pattern, text):
    return float(re.search(pattern, text)[1].replace(",", ""))


def test_too_short_a_time_limit_reports_the_fastest_transfer(solve, climb, theory):
    with pytest.raises(lt.SolveError, match="max_days = 1 is too short") as caught:
        solve(climb.replace(objective=lt.MinimumPropellant(max_days=1)))
    days = theory.propellant_kg(theory.edelbaum(7000, 7500)) / theory.flow_kg_day(0.85)
    last, advised = caught.value.last, figure(r"takes ([\d.]+) days", caught.value.reason)
    assert last.status == "failed"
    assert last.flight_days == pytest.approx(days, rel=0.005)
    assert last.flight_days <= advised < 1.002 * last.flight_days
    assert solve(climb.replace(objective=lt.MinimumPropellant(max_days=advised))).flight_days <= (
        advised + 1e-6
    )


def test_an_estimate_with_too_short_a_time_limit_says_so(climb):
    with pytest.raises(lt.SolveError, match=r"too short.* 1\.7\d* days"):
        lt.estimate(climb.replace(objective=lt.MinimumPropellant(max_days=1)))


def test_too_little_propellant_exits_3_with_the_least_found(climb, theory, tmp_path, capsys):
    case = tmp_path / "case.toml"
    case.write_text(case_text(climb.replace(limits=lt.Limits(max_propellant_kg=3))))
    assert main(["solve", str(case), "--out", str(tmp_path / "out")]) == 3
    least_kg = figure(r"least found is ([\d.]+) kg", capsys.readouterr().err)
    assert least_kg == pytest.approx(theory.propellant_kg(theory.hohmann(7000, 7500)), rel=0.005)
    assert json.loads((tmp_path / "out/summary.json").read_text())["status"] == "failed"
    assert not (tmp_path / "out/thrust.csv").exists()


def test_a_nanonewton_is_refused_with_the_revolutions_and_the_limit(solve, transfer, theory):
    with pytest.raises(lt.InputError, match=r"the limit is [\d,]+") as caught:
        solve(transfer((7000, 0, 12), (8000, 0, 12), 1e-9))
    days = theory.propellant_kg(theory.edelbaum(7000, 8000)) / theory.flow_kg_day(1e-9)
    revolutions = figure(r"about ([\d,.e+]+) revolutions", str(caught.value))
    assert revolutions == pytest.approx(days * 13.4, rel=0.1)  # 13.4 a day at 7,500 km


def test_a_spent_time_budget_names_the_stage_and_keeps_the_last_iterate(
    gto_to_geo, tmp_path, monkeypatch
):
    said = []
    monkeypatch.setattr(time, "monotonic", lambda: 100.0 * len(said))
    with pytest.raises(lt.SolveError, match="time budget") as caught:
        lt.solve(gto_to_geo, time_budget_s=10, progress=lambda *line: said.append(line))
    error = caught.value
    assert error.stage in ("guess", "averaged")
    assert error.stage in str(error)
    assert error.last.status == "failed"
    assert error.last.elements.a_km[-1] == pytest.approx(lt.GEO.a_km, rel=0.1)
    assert lt.load(error.last.save(tmp_path)).status == "failed"


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("method", "shooting"),
        ("method", None),
        ("start_from", 3),
        ("revolutions", 0),
        ("revolutions", "many"),
        ("revolutions", 1e9),
        ("nodes_per_revolution", 1),
        ("nodes_per_revolution", float("nan")),
        ("time_budget_s", -1),
        ("time_budget_s", True),
        ("progress", True),
    ],
)
def test_a_bad_argument_is_refused_by_name(climb, name, value):
    with pytest.raises(lt.InputError, match=name):
        lt.solve(climb, **{name: value})


@pytest.mark.parametrize("entry", [lt.solve, lt.estimate])
def test_only_a_problem_is_accepted(entry):
    with pytest.raises(lt.InputError, match="problem"):
        entry("case.toml")
