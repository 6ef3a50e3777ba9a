"""No margin is lowered by the tank or by a failed flight, nor raised by a leisurely trim."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

import lowthrust_oc as lt
from lowthrust_oc.cli import main
from lowthrust_oc.problem import with_fields
from lowthrust_oc.verify import states_at

QUIET = {"progress": False, "flights": 2}
RAISING = lt.Problem(
    epoch="2030-03-01",
    spacecraft=lt.Spacecraft(mass_kg=500),
    engine=lt.Engine(thrust_n=0.5, isp_s=2000),
    departure=lt.Orbit(a_km=22_000, e=0.1, i_deg=3),
    target=lt.GEO,
)


@pytest.fixture(scope="module")
def raising():
    return lt.solve(RAISING, workers=1)


@pytest.fixture
def hundreds(raising, inline, tmp_path):
    """A stored study of 200 flights that need 30.0, 30.1, ... kg, with some marked as failed."""
    study = lt.margins(raising, lt.FlightErrors(), **QUIET)

    def with_failures(failed):
        lost = {"status": "failed", "reason": "lost", "propellant_kg": None, "flight_days": None}
        rows = [
            study.rows[0] | (lost if n in failed else {"propellant_kg": 30 + n / 10})
            for n in range(200)
        ]
        replace(study, rows=rows).save(tmp_path)
        return lt.load_study(tmp_path)

    return with_failures


@pytest.mark.long
@pytest.mark.slow
@pytest.mark.parametrize("tank", ["limits.max_propellant_kg", "engine.max_throughput_kg"])
def test_a_tank_with_a_little_to_spare_does_not_cap_the_margin(raising, inline, tank):
    """Thrust that is 8 degrees off about each axis loses 2%, on average, to the cosine."""
    tank_kg = 1.005 * raising.propellant_kg
    limited = lt.solve(with_fields(RAISING, {tank: tank_kg}), workers=1)
    errors, options = lt.FlightErrors(pointing_deg=8), QUIET | {"replan_days": 5}
    study, free = (lt.margins(each, errors, **options) for each in (limited, raising))
    assert set(study.table.status) == {"arrived"}
    assert study.percentile().value > 1.01 * tank_kg
    assert study.propellant_margin_kg == pytest.approx(free.propellant_margin_kg, rel=0.05)
    assert "would run dry" in repr(study)


def test_a_failed_flight_ranks_above_all_that_arrived(hundreds):
    whole = hundreds([]).percentile().value
    assert whole == pytest.approx(np.quantile(30 + np.arange(200) / 10, 0.99))
    assert hundreds([199]).percentile().value == pytest.approx(whole)
    assert hundreds([0]).percentile().value == pytest.approx(whole + 0.1)
    assert hundreds([0]).percentile().high == math.inf


def test_no_margin_is_claimed_if_over_one_flight_in_a_hundred_fails(hundreds, tmp_path):
    study = hundreds(range(190, 200))
    assert study.propellant_margin_kg == study.time_margin_days == math.inf
    assert "a margin of" not in repr(study) and "10 of 200 flights" in repr(study)
    (curve, _plan) = study.plot().lines
    assert curve.get_ydata().max() == pytest.approx(0.95)
    assert main(["report", str(tmp_path)]) == 0
    assert "No margin is known" in (tmp_path / "report.html").read_text()
    json.loads((tmp_path / "study.json").read_text(), parse_constant=pytest.fail)


@pytest.mark.slow
def test_a_trim_at_mars_takes_weeks_and_not_orbits_of_mars(inline):
    problem = lt.Problem(
        body="sun",
        epoch="2033-02-15",
        spacecraft=lt.Spacecraft(mass_kg=900),
        engine=lt.Engine(thrust_n=0.45, isp_s=2500),
        departure=lt.Planet("earth"),
        target=lt.Planet("mars"),
        objective=lt.MinimumPropellant(days=280),
    )
    errors = lt.FlightErrors(pointing_deg=0.5)
    study = lt.margins(lt.solve(problem, workers=1), errors, replan_days=2000, **QUIET)
    assert 0 < study.time_margin_days < 90
    assert 0 < study.propellant_margin_kg < 0.1 * study.planned["propellant_kg"]


@pytest.mark.parametrize("days", [1e9, 366, 0, math.nan])
def test_an_outage_lasts_at_most_a_year(days):
    with pytest.raises(lt.InputError, match="outage_days"):
        lt.FlightErrors(outage_days=days)


def test_more_new_plans_than_a_flight_may_make_are_refused_at_once(raising):
    with pytest.raises(lt.InputError, match=r"replan_days = 0\.001.*500 new plans"):
        lt.margins(raising, lt.FlightErrors(thrust=0.01), replan_days=1e-3, flights=1)


def test_replan_takes_workers_as_solve_does(raising):
    (flown,) = states_at(RAISING, raising.plan, [10 * 86_400])
    state = lt.State(flown[:3], flown[3:6], epoch="2030-03-11")
    with pytest.raises(lt.InputError, match="workers = 0"):
        lt.replan(raising, state, workers=0)
    again = lt.replan(raising, state, workers=1)
    assert 10 + again.flight_days == pytest.approx(raising.flight_days, rel=1e-3)


@pytest.mark.parametrize("lag_s", [0, 60])
def test_a_replan_at_departure_is_as_fast_as_its_plan(raising, lag_s):
    """By Bellman's principle. A state that lags its departure must not cost a revolution."""
    r_km, v_km_s = raising.history.position_km[0], raising.history.velocity_km_s[0]
    gravity_km_s2 = -RAISING.body.mu_km3_s2 * r_km / (r_km @ r_km) ** 1.5
    state = lt.State(r_km - lag_s * v_km_s, v_km_s - lag_s * gravity_km_s2, epoch=RAISING.epoch)
    again = lt.replan(raising, state, workers=1)
    assert again.flight_days == pytest.approx(raising.flight_days, rel=5e-4)
