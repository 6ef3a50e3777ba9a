import math

import pytest
from lowthrust_oc.benchmarks.report import ACCEPTED

from lowthrust_oc.benchmarks import published
from lowthrust_oc.problem import AU_KM, case_text, load_case
from lowthrust_oc.problems import BUNDLED


@pytest.mark.parametrize("name", BUNDLED)
def test_each_bundled_problem_can_be_a_case_file(name, tmp_path):
    problem = BUNDLED[name].problem()
    (tmp_path / f"{name}.toml").write_text(case_text(problem), encoding="utf-8")
    loaded = load_case(tmp_path / f"{name}.toml")
    assert (loaded, loaded.name) == (problem, problem.name)


def test_no_ceiling_is_much_worse_than_the_published_figure():
    judged = [
        entry for entry in BUNDLED.values() if entry.published and entry.figure != "dose_mev_g"
    ]
    ratios = {entry.problem.name: entry.ceiling / entry.published for entry in judged}
    assert ratios.pop("sert_c_yaw_only") == pytest.approx(1.02)
    assert 0.95 < min(ratios.values()) <= max(ratios.values()) < 1.003


def test_an_entry_judges_its_own_figure_in_the_right_direction():
    def accepts(entry, figure, value):
        _, expected = published.case_of(entry)
        return expected[figure].verdict(value) in ACCEPTED

    timed, floored = BUNDLED["meo_geo"], BUNDLED["chemical_electric"]
    assert [accepts(timed, "flight_days", days) for days in (79, 80)] == [True, False]
    assert [accepts(floored, "delivered_kg", kg) for kg in (3900, 4000)] == [False, True]


@pytest.mark.parametrize("name", ["meo_geo", "meo_geo_25deg", "sert_c"])
def test_published_times_between_circles_agree_with_edelbaum(name):
    problem = BUNDLED[name].problem()
    start, end = problem.departure, problem.target
    v0, v1 = (1e3 * math.sqrt(problem.body.mu_km3_s2 / orbit.a_km) for orbit in (start, end))
    turn = math.pi / 2 * math.radians(start.i_deg)
    delta_v = math.sqrt(v0**2 + v1**2 - 2 * v0 * v1 * math.cos(turn))
    used_kg = problem.spacecraft.mass_kg * -math.expm1(-delta_v / (9.80665 * problem.engine.isp_s))
    days = used_kg / problem.engine.full_flow_kg_s / 86400
    assert days == pytest.approx(BUNDLED[name].published, rel=0.03)


def test_circumsolar_has_the_papers_departure_orbit_and_burn_rate():
    problem = BUNDLED["circumsolar"].problem()
    start = problem.departure
    node, perihelion = map(math.radians, (start.raan_deg, start.raan_deg + start.argp_deg))
    tilt = math.tan(math.radians(start.i_deg) / 2)
    p_au = start.a_km * (1 - start.e**2) / AU_KM
    f, g = start.e * math.cos(perihelion), start.e * math.sin(perihelion)
    equation_a10 = (0.99878, -3.5778e-3, 1.5344e-2, -1.5181e-5, 2.1250e-5)
    ours = (p_au, f, g, tilt * math.cos(node), tilt * math.sin(node))
    assert ours == pytest.approx(equation_a10, rel=1e-5)
    assert problem.engine.full_flow_kg_s * 952.9 * 86400 == pytest.approx(436.3, abs=0.05)


def test_bettss_thrust_is_the_sources_in_pounds():
    problem = BUNDLED["betts"].problem()
    thrust_to_weight = problem.engine.full_thrust_n / (9.80665 * problem.spacecraft.mass_kg)
    assert thrust_to_weight == pytest.approx(4.446618e-3, rel=2e-6)
    assert BUNDLED["betts"].figure == "propellant_kg"
