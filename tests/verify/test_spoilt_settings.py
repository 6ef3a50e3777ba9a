"""The checks on levels, power and launch, each failed by a plan or problem spoilt to break it."""

from dataclasses import replace

import erfa
import numpy as np
import pytest
from scipy.integrate import solve_ivp

import lowthrust_oc as lt
from lowthrust_oc.problem import with_fields
from lowthrust_oc.verify import FlightPlan, verify

pytestmark = pytest.mark.filterwarnings("error")
DAY_S, MU = 86400, 132_712_440_018.0
ANYWHERE = lt.Orbit(a_km="free", e="free", i_deg="free")
TABLE = lt.ThrottleTable([(2, 0.08, 3), (5, 0.2, 5)], thrusters=2, derating=0.9)
CURVE = lt.PolynomialEngine(
    thrust_n_coefficients=(0.01, 0.03, 0.001),
    flow_mg_s_coefficients=(2, 0.5),
    min_power_kw=1,
    max_power_kw=5,
    thrusters=2,
)


def plan_of(*burns, days=30):
    """Each burn is its days, level, thrusters, kW, newtons and mg/s. It pushes along z."""
    parts = [np.column_stack(np.broadcast_arrays(n, *burn)) for n, burn in enumerate(burns)]
    segment, day, level, count, kw, thrust, flow = np.vstack(parts).T.astype(float)
    rows = np.c_[segment, day * DAY_S, 0 * day, 0 * day, thrust, flow / 1e6]
    used_kg = sum(np.trapezoid(part[:, 6], part[:, 1]) for part in parts) * DAY_S / 1e6
    return FlightPlan((0, 0, 0), days * DAY_S, used_kg, rows, settings=np.c_[level, count, kw])


def at_distance(au, engine=TABLE, **power):
    return lt.Problem(
        body="sun",
        spacecraft=lt.Spacecraft(mass_kg=1e5),
        engine=engine,
        power=lt.PowerSystem(**power) if power else None,
        departure=lt.Orbit(a_km=au * lt.AU_KM, e=0, i_deg=0),
        target=ANYWHERE,
    )


def broken(problem, plan):
    return {check.name: check.value for check in verify(problem, plan).broken}


def ramp(least_kw, most_kw):
    kw = np.linspace(least_kw, most_kw, 9)
    return plan_of((np.linspace(5, 25, 9), 0, 2, 2 * kw, 0.02 + 0.06 * kw + 0.002 * kw**2, 4 + kw))


GOOD = plan_of(([0, 10], 2, 1, 5, 0.18, 4.5), ([10, 20], 1, 2, 4, 0.144, 5.4))


def test_real_levels_and_points_of_a_curve_pass():
    assert broken(at_distance(1, array_kw=5.4, bus_kw=0.4), GOOD) == {}
    assert broken(at_distance(1, CURVE, array_kw=10), ramp(1, 5)) == {}
    assert broken(at_distance(1, array_kw=5), FlightPlan((0, 0, 0), 9, 0, np.empty((0, 6)))) == {}


@pytest.mark.parametrize(
    ("burn", "error"),
    [
        ((2, 1, 5, 0.2, 5), 1 / 9),  # not derated
        ((2, 1, 5, 0.18, 4.4955), 1e-3),
        ((2, 1, 4.995, 0.18, 4.5), 1e-3),
        ((2, 1, 3.5, 0.126, 3.6), 0.3),  # halfway between two levels
        ((2, 2, 5, 0.18, 4.5), 0.5),
    ],
)
def test_a_point_that_is_not_in_the_table_fails(burn, error):
    found = broken(at_distance(1), plan_of(([0, 10], *burn)))
    assert found == pytest.approx({"table_error": error}, rel=1e-3)


def test_a_curve_must_be_followed_and_within_its_range():
    problem, plan = at_distance(1, CURVE), ramp(1, 5)
    stronger = replace(plan, rows=plan.rows * [1, 1, 1, 1, 1.001, 1])
    assert broken(problem, stronger) == pytest.approx({"curve_error": 1e-3}, rel=1e-3)
    assert broken(problem, ramp(0.9, 5)) == pytest.approx({"curve_error": 0.1})
    assert broken(problem, ramp(1, 5.1)).keys() == {"curve_error"}


@pytest.mark.parametrize(
    ("settings", "fault"),
    [
        (None, "no settings"),
        (GOOD.settings[:3], "three numbers a row"),
        (GOOD.settings + np.array([1, 0, 0]), "level is not one"),
        (GOOD.settings * [1, 2, 1], "thrusters that do not exist"),
        (GOOD.settings * [1, 1, 0], "power is not above zero"),
        (GOOD.settings[[0, 2, 2, 3]], "changes within a segment"),
    ],
)
def test_malformed_settings_cannot_be_flown(settings, fault):
    (name,) = broken(at_distance(1), replace(GOOD, settings=settings))
    assert fault in name


@pytest.mark.parametrize(
    ("au", "power", "available_kw"),
    [
        (2, {"array_kw": 20, "bus_kw": 0.1}, 4.9),
        (1, {"array_kw": 9, "processor_kw": 4.5}, 4.5),
        (1, {"array_kw": 5, "ageing_per_year": 0.2}, 5 * 0.8 ** (10 / 365.25)),
        (2, {"array_kw": 16, "distance_law": "rational"}, 4 * 1.2373675 / 1.1657),
        (0.3, {"array_kw": 1.8, "distance_law": "rational"}, 1.8 * 2.4352),  # held at its peak
    ],
)
def test_drawing_more_power_than_there_is_fails(au, power, available_kw):
    found = broken(at_distance(au, **power), GOOD)
    assert found == pytest.approx({"power_excess": 1 - available_kw / 5}, rel=1e-3)


def test_in_earth_orbit_the_power_follows_the_season():
    problem = at_distance(1, array_kw=5).replace(body="earth", departure=lt.GEO, epoch="2030-01-03")
    plan = plan_of(([0, 0.5], 2, 1, 5, 0.18, 4.5), days=1)
    assert broken(problem, plan) == {}
    at_aphelion = broken(problem.replace(epoch="2030-07-04"), plan)
    assert at_aphelion == pytest.approx({"power_excess": 1 - 1.0167**-2}, rel=5e-3)


def test_too_much_throughput_fails():
    each_kg = GOOD.propellant_kg / 2
    assert broken(at_distance(1, TABLE.replace(max_throughput_kg=each_kg)), GOOD) == {}
    found = broken(at_distance(1, TABLE.replace(max_throughput_kg=4)), GOOD)
    assert found == pytest.approx({"excess_throughput_kg": each_kg - 4})


@pytest.fixture(scope="module")
def launched():
    """A coast by SciPy from the Earth, 10 days into the window, and a body just where it ends."""
    tt_days, excess = 10957.5 + 69.184 / DAY_S + 10, np.array([2.0, -1.0, 2.0])
    earth = erfa.epv00(2451545.0, tt_days)[0]
    tilt = erfa.rx(erfa.obl80(2451545.0, 0), np.eye(3))
    start = np.r_[tilt @ earth["p"] * lt.AU_KM, tilt @ earth["v"] * lt.AU_KM / DAY_S + excess]

    def rate(_, y):
        return np.r_[y[3:], -MU * y[:3] / np.linalg.norm(y[:3]) ** 3]

    end = solve_ivp(rate, (0, 50 * DAY_S), start, "DOP853", rtol=1e-12, atol=1e-9).y[:, -1]
    problem = at_distance(1).replace(
        epoch="2030-01-01",
        departure=lt.Planet("earth", excess_speed_km_s=3, latest="2030-01-21", ephemeris="erfa"),
        target=circling(end[:3], "2030-03-02"),
    )
    plan = FlightPlan((0, 0, 0), 50 * DAY_S, 0, np.empty((0, 6)))
    return problem, replace(plan, launch_delay_s=10 * DAY_S, excess_velocity_km_s=tuple(excess))


def circling(position_km, epoch):
    x, y, z = position_km
    return lt.SmallBody(
        a_au=np.linalg.norm(position_km) / lt.AU_KM,
        e=0,
        i_deg=90,
        raan_deg=np.degrees(np.arctan2(y, x)),
        argp_deg=0,
        mean_anomaly_deg=np.degrees(np.arctan2(z, np.hypot(x, y))),
        elements_epoch=epoch,
        flyby=True,
    )


def test_a_flyby_needs_the_place_and_a_rendezvous_the_velocity_too(launched):
    problem, plan = launched
    assert verify(problem, plan).miss < 1e-9
    assert broken(problem, plan) == {}
    assert broken(with_fields(problem, {"target.flyby": False}), plan)["miss"] > 1
    assert broken(problem, replace(plan, launch_delay_s=10 * DAY_S + 60)).keys() == {"miss"}


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"departure.excess_speed_km_s": (0, 3)}, {}),
        ({"departure.excess_speed_km_s": (0, 2.9)}, {"excess_speed_error_km_s": 0.1}),
        ({"departure.excess_speed_km_s": 3.2}, {"excess_speed_error_km_s": 0.2}),
        ({"departure.latest": "2030-01-09"}, {"outside_window_days": 2}),
        ({"departure.latest": None}, {"outside_window_days": 10}),
    ],
)
def test_the_launch_must_keep_to_its_speed_and_window(launched, changes, expected):
    assert broken(with_fields(launched[0], changes), launched[1]) == pytest.approx(expected)


def test_a_launch_before_the_window_or_from_a_plain_orbit_fails(launched):
    early = replace(launched[1], launch_delay_s=-DAY_S)
    assert broken(launched[0].replace(epoch="2030-01-12"), early) == {"outside_window_days": 1}
    kicked = replace(GOOD, excess_velocity_km_s=(0, 1, 0))
    assert broken(at_distance(1), kicked) == {"excess_speed_error_km_s": 1}
