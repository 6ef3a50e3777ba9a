import json
import math
from dataclasses import replace

import pytest

import lowthrust_oc as lt


def test_only_a_finished_and_verified_transfer_is_solved(sketch):
    good = sketch()
    spoilt = [
        sketch(miss=2e-6),
        sketch(miss=math.nan),
        replace(good, verification=None),
        replace(good, failure="ran out of time"),
    ]
    assert good.status == "solved"
    for solution in spoilt:
        assert solution.status == "failed"
        assert "FAILED" in str(solution)
        assert solution.summary()["reason"] in str(solution)


def test_a_solution_always_shows_its_miss(sketch):
    solution = sketch(miss=3.2e-8)
    assert "3.2e-08" in repr(solution)
    assert "3.2e-08" in solution._repr_html_()
    assert str(replace(solution, verification=None)).endswith("not measured")


def test_a_name_stays_text_in_a_notebook_and_a_terminal(sketch, small_problem):
    problem = small_problem.replace(name="<b>x</b>\n\x1b[2J")
    for result in (sketch(problem=problem), lt.Estimate(problem, 1.0, 2.0, 3.0, 4.0)):
        assert "<b>" not in result._repr_html_()
        assert "&lt;b&gt;x" in result._repr_html_()
        assert str(result).startswith("<b>x</b> [2J: ")


def test_an_estimate_says_that_it_is_not_verified(small_problem):
    estimate = lt.Estimate(small_problem, 1.0, 2.0, 3.0, 4.0)
    assert "estimate, not verified" in str(estimate)
    assert json.loads(json.dumps(estimate.summary()))["status"] == "estimate"


def test_delta_v_of_a_slow_spiral_is_the_difference_of_circular_speeds(small_solution):
    expected = math.sqrt(398600.4418 / 7000) - math.sqrt(398600.4418 / 7500)
    assert small_solution.delta_v_km_s == pytest.approx(expected, rel=0.01)


def test_the_elements_of_a_solved_transfer_run_from_departure_to_target(eclipsed_solution):
    a_km, e, i_deg, *_ = eclipsed_solution.elements_on_equator
    assert (a_km[0], e[0], i_deg[0]) == pytest.approx((24364.483, 0.731, 27))
    assert (a_km[-1], e[-1], i_deg[-1]) == pytest.approx((lt.GEO.a_km, 0, 0), rel=1e-5, abs=1e-3)
    assert {arc.mode for arc in eclipsed_solution.arcs} == set(lt.Mode)
