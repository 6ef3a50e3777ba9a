"""Rules on when the engine may run, read back from the arcs."""

from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest

import lowthrust_oc as lt
from lowthrust_oc.astro.epoch import utc_after
from lowthrust_oc.model.layout import Layout
from lowthrust_oc.parts.limits.longest_burn import LongestBurn
from lowthrust_oc.verify import states_at, verify

SHADOW = lt.Environment(zonal_degree=2, shadow="cylindrical")


def burns_s(solution):
    return np.array([(a.start_s, a.end_s) for a in solution.arcs if a.mode == lt.Mode.BURN])


def test_an_off_window_delays_a_spiral_by_its_length(solve, climb):
    paused = solve(climb.replace(limits=lt.Limits(off_windows=[(0.5, 0.9)])))
    before, after = burns_s(paused) / 86_400
    assert (before[1], after[0]) == pytest.approx((0.5, 0.9), abs=2e-3)
    assert paused.flight_days == pytest.approx(solve(climb).flight_days + 0.4, rel=0.005)


@pytest.mark.slow
def test_the_engine_waits_after_each_eclipse_for_a_time_that_grows_with_it(solve, gto_to_geo):
    limits = lt.Limits(startup_delay_s=(600, 0.1))
    solution = solve(gto_to_geo.replace(environment=SHADOW, limits=limits))
    spare_s = [
        wait.end_s - wait.start_s - (600 + 0.1 * (dark.end_s - dark.start_s))
        for dark, wait in pairwise(solution.arcs)
        if dark.mode == lt.Mode.SHADOW and wait is not solution.arcs[-1]
    ]
    assert len(spare_s) > 10
    assert spare_s == pytest.approx(np.zeros(len(spare_s)), abs=10)


def test_no_burn_or_gap_is_shorter_than_the_least(solve, climb_and_turn):
    problem = climb_and_turn.replace(objective=lt.MinimumPropellant(max_days=3))
    free = solve(problem)
    held = solve(problem.replace(limits=lt.Limits(min_burn_s=1800, min_gap_s=1000)))
    assert np.diff(burns_s(free)).min() < 1500
    assert np.diff(burns_s(held)).min() == pytest.approx(1800, abs=1)
    assert np.diff(burns_s(held).ravel()[1:-1].reshape(-1, 2)).min() > 1000
    assert free.propellant_kg < held.propellant_kg < 1.05 * free.propellant_kg


@pytest.mark.parametrize(("start", "end"), [(10, 20), (0, 20), (25, 55), (40, 50)])
def test_an_estimate_is_longer_by_each_window_that_the_flight_meets(transfer, start, end):
    problem = transfer((7000, 0, 12), (7100, 0, 12), 0.01)
    days = lt.estimate(problem).flight_days
    paused = lt.estimate(problem.replace(limits=lt.Limits(off_windows=[(start, end)])))
    assert paused.flight_days == pytest.approx(days + (end - start) * (start < days), rel=0.01)


@pytest.mark.parametrize("window", [(0, 0.5), (0.2, 1.2)])
def test_a_window_may_outlast_the_burning(solve, transfer, theory, window):
    problem = transfer((7000, 0, 12), (7100, 0, 12), 1, limits=lt.Limits(off_windows=[window]))
    burning = theory.propellant_kg(theory.edelbaum(7000, 7100)) / theory.flow_kg_day(1)
    assert solve(problem).flight_days == pytest.approx(burning + np.ptp(window), abs=0.02)


@pytest.mark.slow
def test_a_replan_just_after_an_eclipse_waits_out_the_delay(solve, gto_to_geo):
    limits = lt.Limits(startup_delay_s=(600, 0.1))
    whole = solve(gto_to_geo.replace(environment=SHADOW, limits=limits))
    dark = [arc for arc in whole.arcs if arc.mode == lt.Mode.SHADOW][-3]
    t_s = dark.end_s + 60
    state = states_at(whole.problem, whole.plan, [t_s])[0]
    rest = lt.replan(
        whole, lt.State(state[:3], state[3:6], epoch=utc_after("2008-01-01T00:00:00", t_s))
    )
    assert burns_s(rest)[0, 0] == pytest.approx(550 + 0.1 * (dark.end_s - dark.start_s), abs=10)


@pytest.mark.parametrize(("longest_s", "rest_s"), [(20_000, None), (7200, 1800)])
def test_the_engine_rests_after_its_longest_burn(solve, climb, longest_s, rest_s):
    problem = climb.replace(limits=lt.Limits(max_burn_s=longest_s, min_gap_s=rest_s))
    solution, rest_s = solve(problem), rest_s or 60
    burns_s = np.array([arc[1:3] for arc in solution.arcs if arc.mode == lt.Mode.BURN])
    assert np.diff(burns_s).max() <= longest_s
    assert (burns_s[1:, 0] - burns_s[:-1, 1]).min() >= rest_s
    burning_s = solve(climb).plan.flight_s
    least_s = burning_s + rest_s * (burning_s // longest_s)
    assert solution.plan.flight_s == pytest.approx(least_s, rel=0.015)
    broken = verify(problem, solve(climb).plan).broken
    assert [check.name for check in broken] == ["burn_too_long_s"]


@pytest.mark.parametrize("span_s", [300, 900, 5400, 5500, 7000, 10_900, 50_000])
def test_a_long_burn_is_cut_into_the_most_burning_that_its_rests_allow(span_s):
    """Against every count of burns. Under a long rest, one of 900 s used to vanish."""
    assembly = SimpleNamespace(units=SimpleNamespace(time_s=1.0), layout=Layout())
    burns_s = LongestBurn(600, 4800, assembly).cut(0, span_s)
    most_s = max(min(count * 600, span_s - (count - 1) * 4800) for count in range(1, 20))
    assert np.diff(burns_s).sum() == pytest.approx(most_s, abs=1)
    assert np.diff(burns_s).max() <= 600 and burns_s[-1, 1] <= span_s + 1e-6
    assert (burns_s[1:, 0] - burns_s[:-1, 1] >= 4800).all()
