"""The time budget, progress and limits on size. A fake clock stands in for a slow machine."""

import itertools
import threading
import time

import pytest

import lowthrust_oc as lt


@pytest.fixture
def fake_clock(monkeypatch):
    """Stands still until a test moves it."""
    now = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    return now


@pytest.fixture(scope="module")
def thrifty_turn(climb_and_turn):
    return climb_and_turn.replace(objective=lt.MinimumPropellant(max_days=2.4))


def test_a_slow_machine_gives_the_same_answer(solve, thrifty_turn, fake_clock):
    def slowly(stage, _):
        fake_clock[0] = max(fake_clock[0], 390 * (stage == "collocation"))  # 65% of the budget

    late = lt.solve(thrifty_turn, progress=slowly)
    assert not late.cut_short
    assert late.propellant_kg == solve(thrifty_turn).propellant_kg


def test_a_search_that_the_budget_ends_is_verified_and_says_so(thrifty_turn, fake_clock, tmp_path):
    said = []

    def slowly(stage, text):
        said.append(text)
        fake_clock[0] = max(fake_clock[0], 500 * (stage == "collocation"))

    solution = lt.solve(thrifty_turn, progress=slowly)
    assert solution.status == "solved"
    assert solution.cut_short and solution.summary()["cut_short"]
    assert "cut short" in repr(solution)
    assert any("cuts the search short" in text for text in said)
    assert lt.load(solution.save(tmp_path)).cut_short


def test_the_budget_ends_a_solve_in_any_stage(climb, monkeypatch):
    for readings in (3, 30, 100):
        ticks = itertools.count()
        monkeypatch.setattr(time, "monotonic", lambda ticks=ticks: next(ticks))
        with pytest.raises(lt.SolveError, match="time budget"):
            lt.solve(climb, time_budget_s=readings)
        assert next(ticks) < readings + 50  # packing up the last iterate reads it too


def test_progress_speaks_while_a_stage_is_silent(climb, fake_clock):
    spoke, stalled = threading.Event(), []

    class Stall(lt.Force):
        def acceleration_km_s2(self, at):
            if stalled == [False]:
                stalled[0], fake_clock[0] = True, 4.0
                spoke.wait(30)
            return 0 * at.position_km

    def progress(_, text):
        stalled.extend([] if stalled else [False])
        if text.startswith("still"):
            spoke.set()

    lt.estimate(climb.replace(environment=lt.Environment(forces=[Stall()])), progress=progress)
    assert spoke.is_set()


def test_a_mesh_beyond_the_limit_is_refused(transfer):
    spiral = transfer((7000, 0, 12), (20_000, 0, 12), 0.03)
    with pytest.raises(lt.InputError, match=r"nodes_per_revolution = 200.*100,000"):
        lt.solve(spiral, nodes_per_revolution=200)


def test_an_estimate_of_under_a_revolution_is_solved(solve, transfer):
    hop = transfer((7000, 0, 12), (7010, 0, 12), 5)
    estimate = lt.estimate(hop)
    assert estimate.revolutions < 1 and not estimate.averaged
    assert estimate.flight_days == pytest.approx(solve(hop).flight_days, rel=1e-6)


@pytest.mark.long
@pytest.mark.slow
def test_a_guess_that_is_not_finite_is_no_crash(eros_flyby):
    flyby = eros_flyby.replace(epoch="2030-12-26", objective=lt.MinimumPropellant(max_days=800))
    try:
        assert lt.solve(flyby, revolutions=3.08, time_budget_s=60).status == "solved"
    except lt.SolveError as error:
        assert error.reason
