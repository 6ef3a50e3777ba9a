"""The Sun and Moon against ERFA, and the shadow against a cylinder."""

import erfa
import numpy as np
import pytest

import lowthrust_oc as lt
from lowthrust_oc import build
from lowthrust_oc.model.elements import TIME
from lowthrust_oc.nlp.kernel import Kernel
from lowthrust_oc.numerics import evaluate
from lowthrust_oc.numerics.arcs import eclipses
from lowthrust_oc.parts.sky import BodyEphemeris

EARTH = lt.Body()
YEAR = 365.25


def true_sun(tt_days):
    earth = erfa.epv00(2451545.0, tt_days)[0]["p"]
    distance = np.linalg.norm(earth, axis=-1)
    return -earth / distance[..., None], distance


def tracked(problem, name, days):
    """The optimiser's place for a body, in km, each looked up from a little earlier."""
    units = build.units_of(problem)
    track, time = BodyEphemeris(problem, units, name), days / units.time_days
    kernel = Kernel(lambda z, _: track.position(z[-1]), TIME + 2, derivatives=False, hot=False)
    earlier = time - track.reach * np.linspace(0, 1, len(time))
    return kernel(np.c_[np.zeros((len(time), TIME)), earlier, time]) * units.length_km


@pytest.mark.parametrize("year", [1960, 1985, 2010, 2035, 2060])
def test_the_sun_and_moon_follow_erfa(problem_of, year):
    problem = problem_of((12_000, 0, 27, 0, 0, 0), epoch=f"{year}-02-03")
    days = np.linspace(0, 30 * YEAR, 61)
    tt_days = problem.epoch_tt_days + days
    sun, moon = -erfa.epv00(2451545.0, tt_days)[0]["p"], erfa.moon98(2451545.0, tt_days)["p"]
    for name, truth in (("sun", sun * lt.AU_KM), ("moon", moon * lt.AU_KM)):
        error = np.linalg.norm(tracked(problem, name, days) - truth, axis=1)
        assert (error / np.linalg.norm(truth, axis=1)).max() < 5e-8


@pytest.mark.parametrize("i_deg", [27, 160])
def test_the_shadow_is_the_cylinder_and_a_little_more(problem_of, i_deg):
    problem = problem_of((12_000, 0, i_deg, 0, 0, 0), zonal_degree=2, shadow="cylindrical")
    model = build.model_of(problem)
    units, radius_km, count = model.units, EARTH.radius_km, 2000
    rng = np.random.default_rng(4)
    days, r_km = rng.uniform(0, 400, count), rng.uniform(6500, 45_000, count)
    sun = true_sun(problem.epoch_tt_days + days)[0]
    edge = np.arcsin(radius_km / r_km)
    # Half lie close to the cylinder's wall, and half anywhere.
    near = np.arange(count) % 2 == 0
    angle = np.where(near, edge + rng.uniform(-2e-3, 2e-3, count), rng.uniform(0, np.pi, count))
    aside = np.cross(sun, rng.normal(size=(count, 3)))
    aside /= np.linalg.norm(aside, axis=1, keepdims=True)
    position = r_km[:, None] * (aside * np.sin(angle)[:, None] - sun * np.cos(angle)[:, None])
    orbit, longitude = units.states(position, np.cross(units.axes[2], position) * 2e-4)
    states = np.c_[orbit, np.ones(count), days / units.time_days]

    light = evaluate.light(model, states, longitude)
    behind = (position * sun).sum(axis=1) < 0
    dark = behind & (np.linalg.norm(np.cross(position, sun), axis=1) < radius_km)
    assert 0.2 < dark.mean() < 0.5
    assert (light[dark] < 0).all()
    assert (light[angle > edge + 2.5e-4] > 0).all()
    assert light[near] == pytest.approx((angle - edge)[near], abs=2.5e-4)


def test_an_eclipse_in_the_ecliptic_is_as_long_as_the_earth_is_wide(model_of, flown):
    a_km = 20_000
    model = model_of((a_km, 0, 23.439, 0, 0, 280), zonal_degree=2, shadow="cylindrical")
    trajectory = flown(model, 3 * 2 * np.pi, duty=0.0, per_radian=20)
    lengths = np.diff(eclipses(model, trajectory).bounds)[:, 0]
    period_days = trajectory.states[-1, TIME] * model.units.time_days / 3
    width = 2 * np.arcsin(EARTH.radius_km / a_km) * (1 + period_days / YEAR)
    assert lengths == pytest.approx([width] * 3, abs=1e-3)
