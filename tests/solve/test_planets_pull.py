"""The full forces round the Sun, against SciPy's integrator and JPL's DE421."""

from importlib.resources import files

import erfa
import numpy as np
import pytest
from jplephem.spk import SPK
from scipy.integrate import solve_ivp

import lowthrust_oc as lt
from lowthrust_oc.verify import FlightPlan, states_at, verify

# DE421's, by NAIF number, in km^3/s^2.
MU = {1: 22032.09, 2: 324858.592, 3: 403503.236, 4: 42828.375, 5: 126712764.8, 6: 37940585.2}
MU |= {7: 5794548.6, 8: 6836535.0}
TO_ECLIPTIC = erfa.rx(np.radians(84381.448 / 3600), np.eye(3))
FULL = {"preset": "full", "solar_pressure": False}
TO_MARS = lt.Problem(
    body="sun",
    epoch="2033-02-15",
    spacecraft=lt.Spacecraft(mass_kg=900, area_m2=1e-6),
    engine=lt.Engine(thrust_n=0.45, isp_s=2500),
    departure=lt.Planet("earth", excess_speed_km_s=(0, 3)),
    target=lt.Planet("mars"),
    objective=lt.MinimumPropellant(days=280),
)


def coasted(state, first_s, last_s, without):
    jd = 2451545 + TO_MARS.epoch_tt_days
    with SPK.open(str(files("skyfield_data") / "data/de421.bsp")) as kernel:

        def rate(t_s, y):
            pull = -132712440018 * y[:3] / np.linalg.norm(y[:3]) ** 3
            sun = kernel[0, 10].compute(jd, t_s / 86400)
            for number in MU.keys() - without:
                planet = TO_ECLIPTIC @ (kernel[0, number].compute(jd, t_s / 86400) - sun)
                for sign, apart in ((1, planet - y[:3]), (-1, planet)):
                    pull += sign * MU[number] * apart / np.linalg.norm(apart) ** 3
            return np.r_[y[3:], pull]

        return solve_ivp(rate, (first_s, last_s), state, "DOP853", rtol=1e-11, atol=1e-9).y[:, -1]


def test_every_planet_pulls_but_those_at_the_ends_of_each_leg():
    """Both legs only coast, so neither meets its planet: only what pulls is in question."""
    problem = TO_MARS.replace(via=[lt.Flyby("venus")], environment=lt.Environment(**FULL))
    turn_s, end_s = 120 * 86_400.0, 280 * 86_400.0
    plan = FlightPlan(
        (0, 0, 0), end_s, 0, np.empty((0, 6)), excess_velocity_km_s=(1, 2, 1),
        encounters_s=[(turn_s, turn_s)],
    )  # fmt: skip
    start, last = states_at(problem, plan, [0, end_s])[:, :6]
    expected = coasted(coasted(start, 0, turn_s, {3, 2}), turn_s, end_s, {2, 4})
    two_body = states_at(problem.replace(environment=lt.Environment()), plan, [end_s])[0, :3]
    assert np.linalg.norm(two_body - expected[:3]) > 10_000
    assert np.linalg.norm(last[:3] - expected[:3]) < 30


def test_a_plan_made_without_the_planets_is_not_verified_under_the_full_forces(tmp_path):
    from lowthrust_oc.cli import main

    lt.solve(TO_MARS).save(tmp_path)
    assert main(["verify", str(tmp_path)]) == 0
    assert main(["verify", str(tmp_path), "--forces", "full"]) == 3


def test_a_plan_is_made_under_the_planets():
    solution = lt.solve(TO_MARS.replace(environment=lt.Environment(**FULL)))
    unpulled = verify(TO_MARS, solution.plan)
    assert solution.verification.arrival["miss_position_km"] < 30
    assert unpulled.arrival["miss_position_km"] > 3000


@pytest.mark.slow
def test_a_mission_with_an_assist_is_made_under_the_planets():
    problem = TO_MARS.replace(
        epoch="2031-05-01",
        departure=lt.Planet("earth", latest="2031-07-01", excess_speed_km_s=(0, 3)),
        via=[lt.Assist("venus", min_radius_km=9000)],
        target=lt.Planet("mercury", flyby=True),
        objective=lt.MinimumPropellant(max_days=330),
    )
    plain = lt.solve(problem, starts=1)
    pulled = lt.solve(problem.replace(environment=lt.Environment(**FULL)), starts=1)
    assert pulled.propellant_kg == pytest.approx(plain.propellant_kg, rel=0.02)
    assert not verify(problem, pulled.plan).passed
