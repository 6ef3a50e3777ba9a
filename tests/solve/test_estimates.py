"""An estimate keeps each force and limit that moves its answer, or solves, or refuses."""

import math

import pytest

import lowthrust_oc as lt
from lowthrust_oc.problem import with_fields

GTO = lt.Problem(
    epoch="2030-03-01",
    spacecraft=lt.Spacecraft(mass_kg=450, area_m2=10),
    engine=lt.Engine(thrust_n=0.6, isp_s=2000),
    departure=lt.Orbit(a_km=24_400, e=0.72, i_deg=20, raan_deg=30, argp_deg=178),
    target=lt.GEO,
)
CLIMB = lt.Problem(
    epoch="2028-03-01",
    spacecraft=lt.Spacecraft(mass_kg=200, area_m2=2),
    engine=lt.Engine(power_kw=1, efficiency=0.5, isp_s=1500),
    departure=lt.Orbit(altitude_km=500, i_deg=53),
    target=lt.Orbit(altitude_km=650, i_deg=53),
    environment=lt.Environment(shadow="cylindrical"),
)
TILT = CLIMB.replace(
    target=lt.Orbit(altitude_km=500, i_deg=53.2),
    environment=lt.Environment(),
    objective=lt.MinimumPropellant(max_days=2.5),
)
ON_STATION = lt.Problem(
    epoch="2028-01-01",
    spacecraft=lt.Spacecraft(mass_kg=3900, area_m2=110),
    engine=lt.Engine(thrust_n=0.29, isp_s=1770),
    departure=lt.GeoSlot(13),
    target=lt.GeoSlot(13),
    environment=lt.Environment(preset="full"),
    objective=lt.MinimumPropellant(days=14),
)
SPIRAL = lt.Problem(
    body="sun",
    epoch="2030-01-01",
    spacecraft=lt.Spacecraft(mass_kg=1000),
    engine=lt.Engine(thrust_n=0.05, isp_s=3000),
    departure=lt.Planet("earth"),
    target=lt.Orbit(a_km=0.9e8, e=0, i_deg=0),
)
SHORT_OF_POWER = {
    "spacecraft.mass_kg": 6000,
    "engine": lt.NEXT,
    "power": lt.PowerSystem(array_kw=3, bus_kw=0.4),
    "departure": lt.Orbit(a_km=1.496e8, e=0, i_deg=0),
    "target": lt.Orbit(a_km=1.9e8, e=0, i_deg=6),
}
ABOVE_THE_RING = {
    "spacecraft.mass_kg": 2250,
    "departure": lt.Orbit(a_km=36_500, e=0.81, i_deg=6, raan_deg=30, argp_deg=178),
    "limits.geo_keep_out_km": 200,
}
IN_REAL_AIR = {
    "environment": lt.Environment(drag=True, atmosphere="nrlmsise00"),
    "departure": lt.Orbit(altitude_km=350, i_deg=53),
    "target": lt.Orbit(altitude_km=350.5, i_deg=53),
    "objective": lt.MinimumPropellant(days=2),
}
MOVING = {"target.longitude_deg": 22, "objective.days": 20}
FORCES = {
    "solar_pressure": lt.Environment(zonal_degree=0, solar_pressure=True),
    "tesseral": lt.Environment(gravity_degree=3),
    "moon": lt.Environment(zonal_degree=0, third_bodies=["moon"]),
}


class SolvedInFull(Exception):
    pass


@pytest.fixture
def without_solving(monkeypatch):
    def solve(*_, **__):
        raise SolvedInFull

    monkeypatch.setattr("lowthrust_oc.api.solve", solve)


def slow(*values, id):
    return pytest.param(*values, id=id, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("problem", "changes"),
    [
        pytest.param(GTO, {"attitude.max_turn_rate_deg_s": 0.004}, id="turn_rate"),
        pytest.param(CLIMB, {"limits.min_gap_s": 3000}, id="gap_longer_than_an_eclipse"),
        pytest.param(CLIMB, {"limits.max_burn_s": 1200, "limits.min_gap_s": 600}, id="rests"),
        pytest.param(SPIRAL, {"departure.coast_days": 200}, id="forced_coast"),
        pytest.param(ON_STATION, {"limits.longitude_deg": (12.95, 13.05)}, id="box"),
        slow(SPIRAL, SHORT_OF_POWER, id="throttle_table"),
        slow(GTO, ABOVE_THE_RING, id="ring"),
        slow(CLIMB, IN_REAL_AIR, id="real_air"),
        *(slow(ON_STATION, MOVING | {"environment": each}, id=n) for n, each in FORCES.items()),
    ],
)
def test_what_averaging_would_miss_calls_for_a_full_solve(without_solving, problem, changes):
    with pytest.raises(SolvedInFull):
        lt.estimate(with_fields(problem, changes))


@pytest.mark.parametrize(
    ("problem", "changes"),
    [
        (GTO, {"attitude.max_turn_rate_deg_s": 0.1, "limits.min_burn_s": 600}),
        (GTO, {"limits.max_burn_s": 14_400, "limits.geo_keep_out_km": 75}),
        (CLIMB, {"limits.min_gap_s": 600, "environment.solar_pressure": True}),
    ],
)
def test_a_limit_that_costs_little_leaves_the_estimate_averaged(without_solving, problem, changes):
    assert lt.estimate(with_fields(problem, changes)).averaged


@pytest.mark.slow
def test_long_burns_at_the_nodes_lose_what_their_arc_predicts():
    """A burn over an arc of 2x about a node turns the plane by sin(x)/x of what an impulse does."""
    speed_km_s, half_arc = math.sqrt(398_600.44 / 6878.137), math.pi * 2400 / 5677
    expected_km_s = speed_km_s * math.radians(0.2) * half_arc / math.sin(half_arc)
    found = lt.estimate(with_fields(TILT, {"limits.min_burn_s": 2400}))
    assert found.delta_v_km_s == pytest.approx(expected_km_s, rel=0.06)


@pytest.mark.slow
def test_a_bus_that_would_drain_the_battery_is_refused():
    """An eclipse of 36 minutes takes 0.09 kWh, of 0.06."""
    battery = lt.Battery(capacity_kwh=0.1, depth_of_discharge=0.6, charge_kw=0.5, bus_kw=0.15)
    with pytest.raises(lt.InputError, match=r"battery\.capacity_kwh"):
        lt.estimate(CLIMB.replace(battery=battery))


def test_fifteen_years_in_a_box_are_refused_rather_than_flown_outside_it():
    box = lt.Limits(longitude_deg=(12.95, 13.05), max_latitude_deg=0.05)
    with pytest.raises(lt.InputError, match=r"cannot model limits\.longitude_deg"):
        lt.estimate(ON_STATION.replace(limits=box, objective=lt.MinimumPropellant(days=5479)))
