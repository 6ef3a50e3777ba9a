"""The equations of motion against Newton's, and against secular theory."""

import casadi as ca
import numpy as np
import pytest
from scipy.integrate import solve_ivp

import lowthrust_oc as lt
from lowthrust_oc import build
from lowthrust_oc.model.elements import MASS, TIME, H, K, secular_drift
from lowthrust_oc.nlp.kernel import Kernel
from lowthrust_oc.parts.assembly import Assembly

EARTH = lt.Body()
AIM = np.array([0.36, 0.48, -0.8])


def potential(body, degree, position):
    r = np.sqrt(position @ position)  # not a norm, so that a complex step passes through
    s = position[2] / r
    legendre = ((3 * s**2 - 1) / 2, (5 * s**3 - 3 * s) / 2, (35 * s**4 - 30 * s**2 + 3) / 8)
    terms = zip(range(2, degree + 1), (body.j2, body.j3, body.j4), legendre, strict=False)
    return body.mu_km3_s2 / r * (1 - sum(j * (body.radius_km / r) ** n * p for n, j, p in terms))


def newton(problem, start, seconds):
    """Position, velocity and mass after a burn along AIM in radial, transverse and normal axes."""
    body, degree, engine = problem.body, problem.environment.zonal_degree, problem.engine

    def rates(_, y):
        r, v, mass = y[:3], y[3:6], y[6]
        gravity = [potential(body, degree, r + 1e-20j * axis).imag / 1e-20 for axis in np.eye(3)]
        radial, normal = (u / np.linalg.norm(u) for u in (r, np.cross(r, v)))
        push = AIM @ [radial, np.cross(normal, radial), normal] * engine.thrust_n / mass / 1e3
        return np.r_[v, gravity + push, -engine.thrust_n / engine.isp_s / 9.80665]

    return solve_ivp(rates, (0, seconds), start, "DOP853", rtol=1e-12, atol=1e-12).y[:, -1]


def assert_arrives_as_newton_says(problem, state, longitude, start):
    model = build.model_of(problem)
    end = newton(problem, np.r_[*start, 500], state[TIME] * model.units.time_s)
    position, velocity = model.units.cartesian(state[None], np.array([longitude]))
    assert position[0] == pytest.approx(end[:3], abs=1e-5)  # J4 alone moves it by 10 m or more
    assert velocity[0] == pytest.approx(end[3:6], abs=1e-8)
    assert 500 * state[MASS] == pytest.approx(end[6], abs=1e-9)


@pytest.mark.parametrize("zonal_degree", [0, 2, 3, 4])
@pytest.mark.parametrize(
    ("i_deg", "target_i_deg", "pole_along_z"),
    [(40, 40, 1), (140, 140, -1), (180, 180, -1), (10, 175, 0)],
    ids=["upright", "flipped", "180 degrees", "tilted"],
)
def test_rates_match_cartesian_integration(
    problem_of, cartesian, zonal_degree, i_deg, target_i_deg, pole_along_z
):
    departure = (9000, 0.2, i_deg, 70, 200, 30)
    problem = problem_of(departure, zonal_degree=zonal_degree, target_i_deg=target_i_deg)
    model = build.model_of(problem)
    assert model.units.axes[2, 2] == pole_along_z

    def equation(z, _):
        at = model.at(z[:-1], z[-1])
        return model.rates(at, model.propulsion.burn(at, ca.DM(AIM), None, ca.SX(0, 1)))

    rates = Kernel(equation, 8, derivatives=False, hot=False)
    state, first = model.start_on(model.departure.bounds[0])
    flight = solve_ivp(
        lambda at, x: rates(np.r_[x, at][None])[0],
        (first, first + 8),
        state,
        "DOP853",
        rtol=1e-12,
        atol=1e-13,
    )
    start = [each[0] for each in cartesian(EARTH.mu_km3_s2, *departure)]
    assert_arrives_as_newton_says(problem, flight.y[:, -1], first + 8, start)


def test_the_fine_flight_matches_cartesian_integration(problem_of, flown, cartesian):
    departure = (24_400, 0.72, 27, 99, 10, 300)
    problem = problem_of(departure, zonal_degree=2)
    trajectory = flown(build.model_of(problem), 13, AIM)
    start = [each[0] for each in cartesian(EARTH.mu_km3_s2, *departure)]
    assert_arrives_as_newton_says(problem, trajectory.states[-1], trajectory.end, start)


@pytest.mark.parametrize("i_deg", [28, 70, 98, 150])
def test_j2_node_drift_matches_secular_theory(model_of, flown, i_deg):
    a_km, e = 8000, 0.1
    model = model_of((a_km, e, i_deg, 0, 40, 0), zonal_degree=2)
    body, units = EARTH, model.units
    motion = np.sqrt(body.mu_km3_s2 / a_km**3)
    size = body.j2 * motion * (body.radius_km / (a_km * (1 - e * e))) ** 2
    node_rate = -1.5 * size * np.cos(np.radians(i_deg))
    apse_rate = size * (3 - 3.75 * np.sin(np.radians(i_deg)) ** 2)

    trajectory = flown(model, 40 * 2 * np.pi, duty=0.0, per_radian=3)
    normal = np.cross(*units.cartesian(trajectory.states, trajectory.longitude))
    node = np.unwrap(np.arctan2(normal[:, 0], -normal[:, 1]))
    measured = np.polyfit(trajectory.states[:, TIME] * units.time_s, node, 1)[0]
    assert measured == pytest.approx(node_rate, rel=5e-3)  # the theory is of first order

    predicted = np.array(secular_drift(model.oblateness, trajectory.states[0])) / units.time_s
    assert predicted == pytest.approx([units.axes[2, 2] * node_rate, apse_rate], rel=1e-9)


@pytest.mark.parametrize(("i_deg", "target_i_deg"), [(40, 40), (140, 140), (10, 175)])
def test_users_parts_see_inertial_axes_whatever_the_working_ones(
    problem_of, cartesian, i_deg, target_i_deg
):
    departure = (9000, 0.2, i_deg, 70, 200, 30)
    problem = problem_of(departure, target_i_deg=target_i_deg)
    model = build.model_of(problem)

    def seen(z, _):
        point = model.at(z[:-1], z[-1])
        command = model.propulsion.burn(point, ca.DM([0, 0, 1]), None, ca.SX(0, 1))
        at = Assembly(problem, model.units).users_point(point, command)
        return ca.vertcat(at.position_km, at.velocity_km_s, at.thrust_n)

    state, longitude = model.start_on(model.departure.bounds[0])
    point = Kernel(seen, 8, derivatives=False, hot=False)(np.r_[state, longitude][None])[0]
    (position,), (velocity,) = cartesian(EARTH.mu_km3_s2, *departure)
    normal = np.cross(position, velocity)
    assert point == pytest.approx(np.r_[position, velocity, 5 * normal / np.linalg.norm(normal)])


def test_working_axes_keep_both_ends_clear_of_the_singularity(model_of):
    for i_deg, target_i_deg in np.ndindex(7, 7):
        model = model_of((9000, 0, 30 * i_deg, 70, 0, 0), target_i_deg=30 * target_i_deg)
        axes = model.units.axes
        assert axes @ axes.T == pytest.approx(np.eye(3)) and np.linalg.det(axes) > 0
        for end in (i_deg, target_i_deg):
            orbit = model.units.equinoctial(np.array([1, 0, *np.radians([30 * end, 70, 0, 0])]))
            assert np.hypot(orbit[H], orbit[K]) < np.tan(np.radians(150.001 / 2))
