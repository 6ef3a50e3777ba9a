"""Eclipses, judged with the Sun's position from ERFA."""

import erfa
import numpy as np
import pytest

import lowthrust_oc as lt
from lowthrust_oc.problems import BUNDLED

ECLIPSES = lt.Environment(zonal_degree=2, shadow="cylindrical")


def depth_km(solution):
    """How far each sample is inside the shadow's wall; negative in sunlight."""
    r = solution.history.position_km
    days = solution.problem.epoch_tt_days + solution.history.t_s / 86_400
    sun = -erfa.epv00(2_451_545.0, days)[0]["p"]
    sun /= np.linalg.norm(sun, axis=1, keepdims=True)
    behind = np.minimum(np.sum(r * sun, axis=1), 0)
    return 6378.137 - np.sqrt(np.sum(r * r, axis=1) - behind**2)


def assert_no_thrust_in_shadow(solution):
    depth, burning = depth_km(solution), solution.history.thrust_n.any(axis=1)
    assert depth.max() > 100
    assert depth[burning].max() < 1


def test_gto_to_geo_is_as_quick_as_published(solve):
    problem = BUNDLED["gto_geo_min_time"].problem()
    solution = solve(problem)
    assert 66.5 < solution.flight_days <= 66.70
    assert_no_thrust_in_shadow(solution)
    assert lt.estimate(problem).flight_days == pytest.approx(66.7, rel=0.01)


def test_a_spiral_that_leaves_an_eclipse_season_never_thrusts_in_shadow(solve, transfer):
    solution = solve(transfer((6927, 0, 28.5), lt.GEO, 3, environment=ECLIPSES))
    assert_no_thrust_in_shadow(solution)
    assert depth_km(solution)[solution.history.revolution > solution.revolutions - 1].max() < 0


@pytest.mark.slow
def test_a_pass_that_just_misses_the_shadow_is_not_corrected_into_it(transfer):
    said = []
    problem = transfer((15_500, 0, 0), (17_500, 0, 0), 1, environment=ECLIPSES)
    solution = lt.solve(problem, progress=lambda _, text: said.append(text))
    assert_no_thrust_in_shadow(solution)
    assert not [text for text in said if "shadow_depth_rad" in text]


@pytest.mark.slow
def test_a_departure_in_shadow_coasts_first(solve, transfer):
    solution = solve(transfer((7000, 0, 12, 0, 0, 100), (7300, 0, 12), 0.25, environment=ECLIPSES))
    assert depth_km(solution)[0] > 1000
    assert solution.arcs[0].mode == lt.Mode.SHADOW
    assert solution.arcs[0].end_s > 600
    assert solution.plan.rows[0, 1] == pytest.approx(solution.arcs[0].end_s)
    assert_no_thrust_in_shadow(solution)


@pytest.mark.slow
def test_200_newtons_with_shadow_is_nearly_a_hohmann_transfer(solve, transfer, theory):
    objective = lt.MinimumPropellant(max_days=0.2)
    problem = transfer((7000, 0, 12), (8000, 0, 12), 200, environment=ECLIPSES)
    quick, thrifty = solve(problem), solve(problem.replace(objective=objective))
    assert thrifty.delta_v_km_s == pytest.approx(theory.hohmann(7000, 8000), rel=0.03)
    assert quick.flight_days < thrifty.flight_days
    assert_no_thrust_in_shadow(thrifty)


@pytest.mark.slow
def test_the_embedding_method_ends_with_binary_switches(solve, eclipsed_solution):
    embedded = solve(eclipsed_solution.problem, method="embedding")
    assert (embedded.method, eclipsed_solution.method) == ("embedding", "averaged")
    thrust_n = np.linalg.norm(embedded.history.thrust_n, axis=1)
    assert set(np.round(thrust_n, 4)) == {0, 1}
    assert {arc.mode for arc in embedded.arcs} == set(lt.Mode)
    assert embedded.propellant_kg == pytest.approx(eclipsed_solution.propellant_kg, rel=0.005)
    assert_no_thrust_in_shadow(embedded)


@pytest.mark.slow
@pytest.mark.parametrize("power_kw", [8, 5, 2.5])
def test_a_spiral_through_many_eclipse_seasons_costs_about_edelbaums_delta_v(theory, power_kw):
    problem = BUNDLED["leo_geo"].problem()
    problem = problem.replace(engine=problem.engine.replace(power_kw=power_kw))
    estimate = lt.estimate(problem)
    assert estimate.delta_v_km_s == pytest.approx(theory.edelbaum(6927, 42_164, 28.5), rel=0.03)
    burning_days = estimate.propellant_kg / problem.engine.full_flow_kg_s / 86_400
    longest_eclipse = np.arcsin(6378.137 / 6927) / np.pi
    assert 1 - longest_eclipse < burning_days / estimate.flight_days < 0.95
