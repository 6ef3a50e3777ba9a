"""Targets are where the user means: clients, slots and states, against outside propagation."""

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import GCRS, TEME, CartesianRepresentation
from astropy.time import Time
from astropy.utils import iers
from scipy.integrate import solve_ivp
from sgp4.api import Satrec

import lowthrust_oc as lt
from lowthrust_oc.problem import itinerary_of, problem_from_dict, problem_to_dict
from lowthrust_oc.verify import FlightPlan, states_at
from lowthrust_oc.verify.mean_orbit import on_mean_orbit

MU, RADIUS, J2 = 398600.4418, 6378.137, 1.08262668e-3
TLE = (
    "1 55555U 23001A   28061.00000000  .00000000  00000-0  50000-3 0    10\n"
    "2 55555  97.4000 137.0000 0010000  90.0000  30.0000 15.22000000    12"
)
CRAFT = {"epoch": "2028-03-01", "spacecraft": lt.Spacecraft(mass_kg=100)}
J2_ONLY = lt.Environment(zonal_degree=2, equator="j2000")


def sgp4_km(utc):
    """By the sgp4 package, turned into GCRF by astropy."""
    when = Time(utc, scale="utc")
    position = Satrec.twoline2rv(*TLE.split("\n")).sgp4(when.jd1, when.jd2)[1]
    with iers.conf.set_temp("auto_download", False), iers.conf.set_temp("auto_max_age", None):
        teme = TEME(CartesianRepresentation(position * u.km), obstime=when)
        with iers.conf.set_temp("iers_degraded_accuracy", "ignore"):
            return teme.transform_to(GCRS(obstime=when)).cartesian.xyz.to_value(u.km)


def coasted(state, times_s):
    """Under J2, by SciPy."""

    def rate(_, y):
        r = np.linalg.norm(y[:3])
        oblate = 1.5 * J2 * (RADIUS / r) ** 2 * (np.array([1, 1, 3]) - 5 * (y[2] / r) ** 2)
        return np.r_[y[3:], -MU * y[:3] / r**3 * (1 + oblate)]

    span = 0, times_s[-1]
    return solve_ivp(rate, span, state, "DOP853", times_s, rtol=1e-12, atol=1e-12).y.T


def arrival_state(solution):
    return np.array(solution.summary()["arrival_state"])


@pytest.fixture(scope="module")
def serviced():
    return lt.solve(
        lt.Problem(
            **CRAFT,
            engine=lt.Engine(thrust_n=0.1, isp_s=1500),
            departure=lt.Orbit(altitude_km=490, i_deg=97.4, raan_deg=137, true_anomaly_deg=110),
            target=lt.Client.from_text(TLE),
            environment=lt.Environment(zonal_degree=2),
            objective=lt.MinimumPropellant(days=2),
        )
    )


@pytest.mark.filterwarnings("ignore")
def test_a_client_is_met_where_sgp4_puts_it(serviced):
    assert np.linalg.norm(arrival_state(serviced)[:3] - sgp4_km(serviced.arrival_epoch)) < 0.01


@pytest.mark.filterwarnings("ignore")
def test_a_replan_meets_the_client_there_too_and_keeps_the_old_forces(serviced):
    (flown,) = states_at(serviced.problem, serviced.plan, [43_200], thrust_error=-0.01)
    state = lt.State(flown[:3], flown[3:6], epoch="2028-03-01T12:00", source="opm")
    rest = lt.replan(serviced, state, mass_kg=flown[6])
    assert rest.problem.environment == lt.Environment(zonal_degree=2)
    assert np.linalg.norm(arrival_state(rest)[:3] - sgp4_km(rest.arrival_epoch)) < 0.01


def test_a_decaying_clients_revolutions_are_all_counted():
    from lowthrust_oc.build import model_of

    low = lt.Orbit(altitude_km=490, i_deg=97.4, raan_deg=137)
    engine = lt.Engine(thrust_n=0.1, isp_s=1500)
    model = model_of(lt.Problem(**CRAFT, engine=engine, departure=low, target=lt.Client(TLE)))
    at, unit_days = model.arrival.ephemeris.at, model.units.time_days
    satellite, minutes = Satrec.twoline2rv(*TLE.split("\n")), np.arange(0, 200 * 1440, 20)
    z = satellite.sgp4_array(satellite.jdsatepoch + 0 * minutes, minutes / 1440)[1][:, 2]
    nodes = np.count_nonzero((z[:-1] < 0) & (z[1:] >= 0))
    swept = (at(200 / unit_days)[1] - at(0.0)[1]) / (2 * np.pi)
    assert swept == pytest.approx(nodes - 200 / 365, abs=1)  # less the node's own drift


def slot_problem(target, **changes):
    given = {
        "engine": lt.Engine(thrust_n=0.1, isp_s=1500),
        "departure": lt.Orbit(altitude_km=540, i_deg=53),
        "environment": J2_ONLY,
    }
    return lt.Problem(**CRAFT | given | changes, target=target)


@pytest.mark.parametrize("latitude_deg", [0, 90])
def test_a_slot_given_by_altitude_has_that_mean_altitude(latitude_deg):
    start = lt.Orbit(altitude_km=540, i_deg=53, true_anomaly_deg=latitude_deg)
    slot = lt.Rendezvous(altitude_km=550, i_deg=53, argument_of_latitude_deg=latitude_deg + 2)
    solution = lt.solve(slot_problem(slot, departure=start))
    period_s = 2 * np.pi * np.sqrt(6928.137**3 / MU)
    states = coasted(arrival_state(solution), np.linspace(0, 4 * period_s, 800, endpoint=False))
    radius, speed = (np.linalg.norm(each, axis=1) for each in np.split(states, 2, axis=1))
    assert np.mean(1 / (2 / radius - speed**2 / MU)) == pytest.approx(6928.137, abs=0.02)


@pytest.mark.parametrize(
    ("elements", "degree"),
    [
        ({"altitude_km": 550, "i_deg": 53}, 2),
        ({"altitude_km": 700, "i_deg": 98, "e": "frozen"}, 6),
        ({"altitude_km": 400, "i_deg": 10, "e": "frozen"}, 8),
        ({"a_km": 8000, "e": 0.1, "i_deg": 40, "argp_deg": 45, "elements": "mean"}, 2),
    ],
)
def test_a_spacecraft_that_coasts_under_the_zonal_terms_stays_in_its_slot(elements, degree):
    """It starts where the mean over one revolution is also the mean over many."""
    from lowthrust_oc.build import model_of
    from lowthrust_oc.verify.geometry import cartesian, turned

    slot = lt.Rendezvous(**elements, argument_of_latitude_deg=45)
    problem = slot_problem(slot, environment=lt.Environment(zonal_degree=degree))
    model, span_s = model_of(problem), 10 * 86_400
    orbit, longitude = model.arrival.ephemeris.at(0.0)
    start = lt.State(*np.ravel(model.cartesian(orbit[None], np.array([longitude]))).reshape(2, 3))
    coast = FlightPlan((0, 0, 0), span_s, 0, np.empty((0, 6)))
    (last,) = states_at(problem.replace(departure=start), coast, [span_s])
    then, axes = itinerary_of(problem).slot.at(span_s)
    apart_km = on_mean_orbit(problem, last)[:3] - turned(cartesian(then, MU), axes)[:3]
    assert np.linalg.norm(apart_km) < 2.5  # J2's short-period term along the track


def test_slots_keep_their_spacing_under_the_full_forces():
    from lowthrust_oc.build import model_of

    places = []
    for latitude_deg in (0, 120, 240):
        slot = lt.Rendezvous(
            altitude_km=550, i_deg=53, e="frozen", argument_of_latitude_deg=latitude_deg
        )
        craft, full = lt.Spacecraft(mass_kg=100, area_m2=2), lt.Environment(preset="full")
        model = model_of(slot_problem(slot, spacecraft=craft, environment=full))
        orbit, longitude = model.arrival.ephemeris.at(30 / model.units.time_days)
        position = model.cartesian(orbit[None], np.array([longitude]))[0][0]
        places.append(position / np.linalg.norm(position))
    apart_deg = np.degrees(np.arccos(np.sum(places * np.roll(places, 1, axis=0), axis=1)))
    assert apart_deg == pytest.approx(120, abs=0.2)


@pytest.mark.slow
def test_a_replan_aims_for_the_same_slot():
    slot = lt.Rendezvous(altitude_km=550, i_deg=53, e="frozen", argument_of_latitude_deg=10)
    first = lt.solve(slot_problem(slot, objective=lt.MinimumPropellant(days=1)))
    (flown,) = states_at(first.problem, first.plan, [21_600], thrust_error=-0.01)
    state = lt.State(flown[:3], flown[3:6], epoch="2028-03-01T06:00")
    rest = lt.replan(first, state, mass_kg=flown[6])
    assert arrival_state(rest) == pytest.approx(arrival_state(first), abs=0.01)


STATE = [-704.122031, 5896.828427, 3554.479444, -4.958318173, -3.390065622, 4.644423673]
CHASER = {
    "epoch": "2029-04-02T06:00:00",
    "spacecraft": {"mass_kg": 200},
    "engine": {"thrust_n": 0.3, "isp_s": 1500},
    "departure": {"altitude_km": 530, "i_deg": 53, "raan_deg": 70, "true_anomaly_deg": 38},
    "environment": {"equator": "j2000", "zonal_degree": 2},
}


def test_a_target_given_by_its_state_is_met_where_it_coasts_to():
    target = {"kind": "rendezvous", "position_km": STATE[:3], "velocity_km_s": STATE[3:]}
    problem = problem_from_dict(CHASER | {"target": target})
    assert problem.target == lt.Rendezvous(position_km=STATE[:3], velocity_km_s=STATE[3:])
    assert problem_from_dict(problem_to_dict(problem)) == problem
    solution = lt.solve(problem)
    (goal,) = coasted(STATE, [solution.plan.flight_s])
    assert arrival_state(solution) == pytest.approx(goal, abs=0.01)


@pytest.mark.parametrize("hours", [1, 24])
def test_a_client_follows_its_ephemeris_through_a_manoeuvre_and_coasts_beyond(hours, tmp_path):
    before = coasted(STATE, np.arange(0, 1801, 60))
    kicked = before[-1] * [1, 1, 1, 1.0002, 1.0002, 1.0002]
    after = coasted(kicked, np.arange(0, 3600 * hours - 1799, 60))
    lines = ["CCSDS_OEM_VERS = 2.0"]
    for start_s, states in ((0, before), (1800, after)):
        dates = np.datetime64(CHASER["epoch"]) + start_s + 60 * np.arange(len(states))
        lines += ["META_START", "OBJECT_NAME = SAT", "CENTER_NAME = EARTH", "REF_FRAME = GCRF"]
        lines += ["TIME_SYSTEM = UTC", "META_STOP"]
        lines += [f"{t} {' '.join(map(str, x))}" for t, x in zip(dates, states, strict=True)]
    (tmp_path / "client.oem").write_text("\n".join(lines))
    problem = problem_from_dict(CHASER | {"target": {"file": "client.oem"}}, tmp_path)
    solution = lt.load(lt.solve(problem).save(tmp_path / "out"))
    assert 1 < 24 * solution.flight_days < 24
    (goal,) = coasted(kicked, [solution.plan.flight_s - 1800])
    assert arrival_state(solution) == pytest.approx(goal, abs=0.01)
    assert lt.verify_folder(tmp_path / "out").passed


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"position_km": STATE[:3]}, "velocity_km_s is missing"),
        ({"position_km": STATE[:3], "velocity_km_s": STATE[3:], "i_deg": 5}, "either the elements"),
        ({"position_km": STATE[:3], "velocity_km_s": [7e3, 0, 0]}, "target.velocity_km_s .* km/s"),
        ({"a_km": 7000, "e": 0}, "target.i_deg is missing"),
    ],
)
def test_a_half_stated_rendezvous_is_refused(fields, message):
    with pytest.raises(lt.InputError, match=message):
        problem_from_dict(CHASER | {"target": {"kind": "rendezvous", **fields}})
