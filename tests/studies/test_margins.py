"""Flights under errors, against solves that know the error, and the statistics of their spread."""

import numpy as np
import pytest
from scipy import stats

import lowthrust_oc as lt
from lowthrust_oc.cli import main
from lowthrust_oc.problem import with_fields
from lowthrust_oc.studies.percentiles import percentile

QUIET = {"progress": False, "flights": 2, "replan_days": 4}


@pytest.fixture(scope="module")
def raising():
    """About 13 days and 25 revolutions."""
    return lt.solve(
        lt.Problem(
            epoch="2030-03-01",
            spacecraft=lt.Spacecraft(mass_kg=500),
            engine=lt.Engine(thrust_n=0.5, isp_s=2000),
            departure=lt.Orbit(a_km=22_000, e=0.1, i_deg=3),
            target=lt.GEO,
        )
    )


def test_with_no_errors_the_margin_is_zero(raising):
    study = lt.margins(raising, lt.FlightErrors(), **QUIET)
    assert (study.propellant_margin_kg, study.time_margin_days) == pytest.approx((0, 0), abs=1e-6)
    assert study.table.replans.tolist() == [0, 0]


@pytest.mark.slow
@pytest.mark.parametrize("bias", [-0.02, 0.02])
def test_a_thrust_bias_alone_costs_what_a_solve_at_that_thrust_does(raising, bias):
    study = lt.margins(raising, lt.FlightErrors(thrust_bias=bias), **QUIET)
    known = lt.solve(with_fields(raising.problem, {"engine.thrust_n": 0.5 * (1 + bias)}))
    assert study.percentile().value == pytest.approx(known.propellant_kg, rel=5e-3)
    assert study.percentile("flight_days").value == pytest.approx(known.flight_days, rel=5e-3)


@pytest.mark.long
@pytest.mark.slow
def test_outages_delay_the_arrival_by_about_their_length(raising):
    errors = lt.FlightErrors(outages_per_year=40, outage_days=0.6)
    table = lt.margins(raising, errors, **QUIET | {"flights": 4}).table
    assert table.outages.sum() > 2 and set(table.status) == {"arrived"}
    delay_days = table.flight_days.sum() - 4 * raising.flight_days
    assert 0.7 < delay_days / (0.6 * table.outages.sum()) < 2.5


def test_the_command_resumes_with_the_same_draws_and_reports(raising, tmp_path, capsys):
    folder, study = raising.save(tmp_path / "plan"), tmp_path / "plan_margins"
    command = ["margins", str(folder), "--replan-days", "5", "--thrust", "0.01"]
    command += ["--pointing-deg", "0.2", "--position-km", "0.5", "--velocity-m-s", "0.02"]
    assert main([*command, "--flights", "2"]) == 0
    first = lt.load_study(study).rows
    assert main([*command, "--flights", "3"]) == 0
    shown, rows = capsys.readouterr(), lt.load_study(study).rows
    assert "99th percentile" in shown.out and rows[:2] == first
    assert len({row["thrust_error"] for row in rows}) == 3
    assert all(row["miss"] <= 1e-3 and row["replans"] >= 2 for row in rows)
    assert main(["report", str(study)]) == 0
    assert "95% confidence" in (study / "report.html").read_text()


@pytest.mark.parametrize(("count", "law"), [(100, stats.norm), (400, stats.expon)])
def test_the_interval_holds_the_true_percentile_as_often_as_it_says(count, law):
    samples = law.rvs(size=(300, count), random_state=3)
    held = [found.low <= law.ppf(0.99) <= found.high for found in map(percentile, samples)]
    assert 0.93 < np.mean(held) < 1


@pytest.mark.parametrize(
    ("errors", "options", "message"),
    [
        ({"thrust": 2}, {}, "thrust = 2"),
        ({"thrust_bias": -2}, {}, "2% too little"),
        ({}, {"flights": 1}, "flights = 1"),
        ({}, {"replan_days": 0}, "replan_days = 0"),
    ],
)
def test_bad_input_is_refused_by_name(raising, errors, options, message):
    with pytest.raises(lt.InputError, match=message):
        lt.margins(raising, lt.FlightErrors(**errors), **options)


def test_a_plan_with_no_epoch_is_refused(small_solution):
    with pytest.raises(lt.InputError, match="no epoch"):
        lt.margins(small_solution, lt.FlightErrors())
