"""Impulses, and an engine whose Isp or power is chosen, against Oh and the closed forms."""

import math

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import lowthrust_oc as lt
from lowthrust_oc.benchmarks import oh, pairs

G0_KM_S2 = 9.80665e-3


@pytest.mark.slow
def test_two_impulses_with_no_engine_to_speak_of_are_hohmanns(solve):
    solution = solve(oh.hohmann_problem())
    # Textbook: 4.231 km/s from 300 km at 28.5 degrees, with 2.2 degrees turned at the first.
    assert solution.chemical_delta_v_km_s == pytest.approx(4.231, rel=1e-3)
    first, second = solution.plan.impulses[:, 0]
    assert second - first == pytest.approx(18_990, rel=2e-3)
    assert solution.history.mass_kg[0] == 3500
    after = np.searchsorted(solution.history.t_s, first + 1)
    assert solution.elements.i_deg[after] == pytest.approx(26.3, abs=0.1)


@pytest.mark.parametrize(
    "name",
    ["fixed_975s", "fixed_975s_coasting", pytest.param("below_2000s", marks=pytest.mark.slow)],
)
def test_a_day_of_inclination_change_gains_what_oh_found(solve, theory, name):
    turn_km_s = 2 * theory.speed(42_164) * math.sin(math.radians(0.25))
    all_chemical_kg = 3500 * math.exp(-turn_km_s / (310 * G0_KM_S2))
    gain_kg = solve(oh.inclination_problem(name)).delivered_kg - all_chemical_kg
    assert gain_kg == pytest.approx(oh.GAINS[name][2], rel=0.02)


def test_a_given_impulse_and_a_dropped_stage_leave_the_rest_to_the_spiral(solve, transfer, theory):
    stage = lt.ChemicalStage(isp_s=300, impulses=2, delta_v_km_s=0.2, dropped_mass_kg=50)
    solution = solve(transfer((7000, 0, 12), (8000, 0, 12), 0.7, chemical=stage))
    boosted_kg = 500 * math.exp(-0.2 / (300 * G0_KM_S2)) - 50
    rest_km_s = theory.edelbaum(7000, 8000) - 0.2
    delivered_kg = boosted_kg * math.exp(-rest_km_s / (2000 * G0_KM_S2))
    assert solution.delivered_kg == pytest.approx(delivered_kg, abs=0.05)
    assert solution.propellant_kg == pytest.approx(450 - delivered_kg, abs=0.05)


@pytest.mark.slow
def test_a_coast_through_the_real_air_to_an_impulse_at_apogee_flies_as_planned(solve):
    solution = solve(pairs.problem_with("full_forces", "impulses"))
    assert solution.plan.impulses[-1, 0] == pytest.approx(38_165 / 2, rel=0.05)  # half a period
    assert solution.verification.miss < 1e-7


@pytest.mark.slow
def test_the_chosen_power_and_isp_are_the_rocket_equations_best(solve, transfer, theory):
    """On a spiral at full power, the payload has a closed form in the exhaust speed alone."""
    days, kg_per_kw, delta_v = 2.0, 0.5, theory.edelbaum(7000, 7500)

    def kw(isp_s):
        used_kg = 500 * -math.expm1(-delta_v / (isp_s * G0_KM_S2))
        return used_kg, used_kg * (1e3 * isp_s * G0_KM_S2) ** 2 / (2e3 * 0.6 * days * 86_400)

    best = minimize_scalar(lambda s: kw(s)[0] + kg_per_kw * kw(s)[1], bounds=(800, 5000))
    engine = lt.Engine(power_kw=(3, 30), kg_per_kw=kg_per_kw, efficiency=0.6, isp_s=(800, 5000))
    goal = lt.MaximumPayload(max_days=days)
    solution = solve(transfer((7000, 0, 12), (7500, 0, 12), engine=engine, objective=goal))
    assert solution.payload_kg == pytest.approx(500 - best.fun, abs=0.03)
    assert solution.isp_s == pytest.approx(best.x, rel=0.03)
    assert solution.power_kw == pytest.approx(kw(best.x)[1], rel=0.03)


def test_on_the_target_already_only_the_stage_is_dropped_and_the_power_is_least(solve, transfer):
    engine = lt.Engine(power_kw=(3, 300), kg_per_kw=5, efficiency=0.6, isp_s=2000)
    stage, goal = lt.ChemicalStage(isp_s=300, dropped_mass_kg=40), lt.MaximumPayload(max_days=2)
    problem = transfer((7000, 0, 12), (7000, 0, 12), engine=engine, chemical=stage, objective=goal)
    assert solve(problem).payload_kg == pytest.approx(500 - 40 - 15)
    assert lt.estimate(problem).payload_kg == pytest.approx(500 - 40 - 15)


def test_the_least_time_needs_a_bound_on_the_impulses(transfer):
    with pytest.raises(lt.InputError, match=r"chemical\.delta_v_km_s is missing"):
        transfer((7000, 0, 12), (8000, 0, 12), chemical=lt.ChemicalStage(isp_s=300))


@pytest.mark.slow
def test_an_estimate_with_variable_isp_has_the_delta_v_of_the_flight(solve, gto_to_geo):
    engine = lt.Engine(power_kw=20, efficiency=0.6, isp_s=(1000, 6000), variable_isp=True)
    problem = gto_to_geo.replace(engine=engine, objective=lt.MinimumPropellant(max_days=20))
    assert lt.estimate(problem).delta_v_km_s == pytest.approx(
        solve(problem).delta_v_km_s, rel=0.015
    )
