import csv

import numpy as np
import pytest

import lowthrust_oc as lt
from lowthrust_oc.cli import main
from lowthrust_oc.problem import case_text


@pytest.fixture(scope="module")
def gto(small_problem):
    departure = lt.Orbit(a_km=24364.483, e=0.731, i_deg=27)
    engine = lt.Engine(thrust_n=0.8, isp_s=3300)
    return small_problem.replace(departure=departure, target=lt.GEO, engine=engine)


def days_of(problem):
    return problem.objective.max_days or 10


@pytest.mark.slow
def test_the_command_writes_a_verified_falling_front_above_the_impulsive_bound(gto, tmp_path):
    (tmp_path / "gto.toml").write_text(case_text(gto))
    arguments = ["pareto", str(tmp_path / "gto.toml"), "--points", "3", "--max-days", "26"]
    assert main([*arguments, "--out", str(tmp_path), "-q"]) == 0
    rows = list(csv.DictReader((tmp_path / "front.csv").read_text().splitlines()))
    assert [row["status"] for row in rows] == ["solved"] * 3
    front = lt.load_study(tmp_path)
    days, kg, slopes = front.table[["flight_days", "propellant_kg", "slope"]].to_numpy().T
    assert kg[0] == pytest.approx(gto.engine.full_flow_kg_s * 86400 * days[0], rel=1e-4)
    assert days[-1] == pytest.approx(26, rel=1e-4)
    chords = np.diff(kg) / np.diff(days)  # a convex front's slope lies between its chords
    assert np.all(chords < slopes[1:]) and np.all(slopes[1:] < [*chords[1:], 0])
    assert kg[-1] > front.impulsive_kg > 0.8 * kg[-1]
    assert lt.load(tmp_path / rows[2]["point"]).propellant_kg == float(rows[2]["propellant_kg"])


@pytest.mark.slow
def test_any_two_objectives_can_be_traded(small_problem, inline):
    class Depth(lt.Objective):
        def final_cost(self, at):
            return 8000 - at.a_km

    target = lt.Orbit(a_km=(7600, 7900), e=0, i_deg=12)
    engine = lt.Engine(thrust_n=0.8, isp_s=2000, always_on=True)
    problem = small_problem.replace(target=target, engine=engine)
    table = lt.pareto(problem, 3, objectives=(lt.MinimumPropellant(), Depth()), max_days=3.4).table
    assert list(table["status"]) == ["solved"] * 3, list(table["reason"])
    assert list(table["depth"][::2]) == pytest.approx([400, 100], abs=0.1)
    a_km, kg, exhaust_km_s = 8000 - table["depth"][1], table["limit"][1], 19.6133
    speed = np.sqrt(398600.4418 / a_km)
    spiral_km_s = np.sqrt(398600.4418 / 7000) - speed
    assert spiral_km_s == pytest.approx(exhaust_km_s * np.log(500 / (500 - kg)), rel=0.005)
    assert -table["slope"][1] == pytest.approx(2 * a_km / speed * exhaust_km_s / (500 - kg), 0.02)


def test_points_crowd_where_the_front_bends_and_end_where_time_stops_paying(
    small_problem, stand_in
):
    front = lt.pareto(small_problem, 12)
    days, kg = front.table["flight_days"], front.table["propellant_kg"]
    fine = np.linspace(days.min(), days.max(), 2000)
    even = np.linspace(days.min(), days.max(), 12)

    def worst_error(at):
        return np.max(np.interp(fine, at, 1000 / at**2) - 1000 / fine**2)

    assert worst_error(days.to_numpy()) < 0.25 * worst_error(even)
    assert 0.005 < (kg.min() - 20) / 10 < 0.05  # the share of the saving that is left
    assert "stops paying" in front.far_end
    assert np.allclose(front.table["slope"][1:], -2000 / days[1:] ** 3)


def test_the_command_trades_days_against_dose(small_problem, stand_in, tmp_path, capsys):
    stand_in.more_costs = lambda days: {"dose_mev_g": 1e10 + 1e11 / days}
    (tmp_path / "case.toml").write_text(case_text(small_problem))
    command = ["pareto", str(tmp_path / "case.toml"), "--points", "4", "--out", str(tmp_path), "-q"]
    assert main([*command, "--between", "Dose, time", "--max-days", "20"]) == 0
    front = lt.load_study(tmp_path)
    assert (front.x, front.y, front.impulsive_kg) == ("flight_days", "dose_mev_g", None)
    assert [front.rows[n]["dose_mev_g"] for n in (0, -1)] == [2e10, 1.5e10]
    assert sum(type(problem.objective) is lt.MinimumDose for problem, _ in stand_in.solved) == 3
    assert main([*command, "--between", "time,dosage"]) == 2
    assert "dose" in capsys.readouterr().err


def test_every_second_point_starts_from_its_neighbour(small_problem, stand_in):
    days = list(lt.pareto(small_problem, 6).table["flight_days"])
    starts = {
        days_of(p): o["start_from"].flight_days for p, o in stand_in.solved if o["start_from"]
    }
    assert starts == pytest.approx(dict(zip(days[1::2], days[::2], strict=True)))


def test_no_point_takes_longer_than_max_days(small_problem, stand_in):
    assert 29.9 < lt.pareto(small_problem, 3, max_days=29.99).table["flight_days"].max() <= 29.99


def test_the_front_stays_under_the_limit_on_revolutions(small_problem, stand_in):
    stand_in.revolutions_a_day = 300
    front = lt.pareto(small_problem, 4)
    assert 5000 < 300 * front.table["flight_days"].max() < 6000
    assert "6,000 revolutions" in front.far_end


@pytest.mark.parametrize("mends", [True, False])
def test_a_dominated_point_is_solved_again_from_the_better_one(small_problem, stand_in, mends):
    def spoil(problem, options):
        return 50 * (days_of(problem) == 30 and not (mends and "revolutions" in options))

    stand_in.spoil = spoil
    front = lt.pareto(small_problem, 4, max_days=30)
    assert len(stand_in.solved) == 5
    assert stand_in.solved[-1][1]["start_from"].flight_days == front.rows[2]["flight_days"]
    assert front.rows[3]["status"] == ("solved" if mends else "dominated")
    assert front.table["propellant_kg"].is_monotonic_decreasing == mends


def test_a_failed_point_is_tried_again_and_then_stays_with_its_reason(small_problem, stand_in):
    def spoil(problem, options):
        if days_of(problem) == 30:
            raise lt.SolveError("averaged", "no luck")
        return 0

    stand_in.spoil = spoil
    front = lt.pareto(small_problem, 3, max_days=30)
    assert [days_of(problem) for problem, _ in stand_in.solved].count(30) == 2
    assert (front.rows[2]["status"], front.rows[2]["reason"]) == ("failed", "averaged: no luck")
    assert "not solved" in [text.get_text() for text in front.plot().get_legend().texts]
    with pytest.raises(lt.InputError, match="row 2 has no transfer: averaged: no luck"):
        front.solution(2)


def test_an_interrupted_front_resumes_to_the_same_table(small_problem, stand_in, tmp_path):
    whole = lt.pareto(small_problem, 6)
    stand_in.solved.clear()

    def interrupt(problem, options):
        if len(stand_in.solved) == 4:
            raise KeyboardInterrupt
        return 0

    stand_in.spoil = interrupt
    with pytest.raises(KeyboardInterrupt):
        lt.pareto(small_problem, 6, out=tmp_path)
    with pytest.raises(lt.InputError, match="not finished"):
        lt.load_study(tmp_path)
    stand_in.estimated.clear()
    assert lt.pareto(small_problem, 6, out=tmp_path).rows == whole.rows
    assert (len(stand_in.solved), stand_in.estimated) == (6 + 1, [])


def test_a_transfer_to_the_same_orbit_has_no_trade(small_problem, inline):
    front = lt.pareto(small_problem.replace(target=small_problem.departure))
    assert [row["propellant_kg"] for row in front.rows] == [0]
    assert "no trade" in front.far_end


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"points": 1}, "points = 1: give a whole number from 2 to 200"),
        ({"points": 2.5}, "whole number"),
        ({"max_days": -1}, "max_days = -1"),
        ({"max_days": 5}, "the fastest transfer found takes 10 days"),
        ({"objectives": [lt.MinimumTime()] * 2}, "two objectives with different labels"),
        ({"objectives": (lt.MinimumTime, lt.MinimumPropellant)}, r"write MinimumTime\(...\)"),
        ({"objectives": (lt.MinimumTime(), lt.MinimumPropellant(days=9))}, "give max_days to"),
        ({"method": "guess"}, "method = 'guess'"),
    ],
)
def test_bad_arguments_are_refused(small_problem, stand_in, arguments, message):
    with pytest.raises(lt.InputError, match=message):
        lt.pareto(small_problem, **arguments)
