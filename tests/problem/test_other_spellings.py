"""Values as other tools give them: mean anomalies, altitudes, the ecliptic and quantities."""

import dataclasses

import pytest
from astropy import units as u

import lowthrust_oc as lt
from lowthrust_oc.problem import with_fields

# E - 0.72 sin E = 30 degrees at E = 68.336, and tan(v / 2) = sqrt(1.72 / 0.28) tan(E / 2).
TRUE_DEG = 118.549


@pytest.mark.parametrize("kind", [lt.Orbit, lt.Rendezvous])
def test_a_mean_anomaly_is_turned_into_the_true(kind):
    orbit = kind(a_km=24400, e=0.72, i_deg=6, mean_anomaly_deg=30)
    assert orbit.true_anomaly_deg == pytest.approx(TRUE_DEG, abs=1e-3)


def test_a_mean_anomaly_works_in_a_file_in_a_sweep_and_as_a_range(load, case):
    problem = load(case.replace("e = 0.731", "e = 0.72\nmean_anomaly_deg = 30"))
    assert problem.departure.true_anomaly_deg == pytest.approx(TRUE_DEG, abs=1e-3)
    swept = with_fields(problem, {"departure.mean_anomaly_deg": (330, 30)})
    assert swept.departure.true_anomaly_deg == pytest.approx((360 - TRUE_DEG, TRUE_DEG), abs=1e-3)


@pytest.mark.parametrize(
    ("fields", "message"),
    [({"e": (0, 0.1)}, "one value of e"), ({"e": 0, "true_anomaly_deg": 3}, "keep one")],
)
def test_a_mean_anomaly_that_fixes_no_true_one_is_refused(fields, message):
    with pytest.raises(lt.InputError, match=f"mean_anomaly_deg = 30: .*{message}"):
        lt.Orbit(a_km=9000, i_deg=0, mean_anomaly_deg=30, **fields)


def test_an_orbit_takes_an_altitude_above_the_earth(gto):
    orbit = lt.Orbit(altitude_km=550, i_deg=53)
    assert (orbit.a_km, orbit.e, orbit.i_deg) == (6378.137 + 550, 0, 53)
    with pytest.raises(lt.InputError, match="give the problem's body"):
        gto.replace(body="mars", departure=orbit)


@pytest.mark.parametrize("frame", ["ecliptic", "MJ2000Ec", "ECLIPJ2000"])
def test_a_state_in_the_ecliptic_has_no_inclination_round_the_sun(frame):
    state = lt.State([4e7, 1.44e8, 0], [-28.7, 8, 0], frame)
    problem = lt.Problem(
        body="sun",
        spacecraft=lt.Spacecraft(mass_kg=1000),
        engine=lt.Engine(thrust_n=0.2, isp_s=3000),
        departure=state,
        target=lt.Orbit(a_km=2.3e8, e=0.05, i_deg=2),
    )
    assert problem.departure_bounds[2] == pytest.approx((0, 0), abs=1e-9)
    assert state.gcrf[0][2] == pytest.approx(1.44e8 * 0.397777156)  # the sine of 23.43929 degrees


def test_quantities_are_converted_to_the_unit_in_the_name():
    engine = lt.Engine(
        power_kw=[4000, 5000] * u.W,
        efficiency=65 * u.percent,
        isp_s=(50 * u.min, 1 * u.h),
        kg_per_kw=2 * u.g / u.W,
    )
    assert (*engine.power_kw, *engine.isp_s) == pytest.approx((4, 5, 3000, 3600))
    assert (engine.efficiency, engine.kg_per_kw) == pytest.approx((0.65, 2))
    orbit = lt.Orbit(altitude_km=550e3 * u.m, i_deg=1 * u.rad, mean_anomaly_deg=0.25 * u.cycle)
    assert (orbit.a_km, orbit.i_deg, orbit.true_anomaly_deg) == pytest.approx(
        (6928.137, 57.29578, 90)
    )
    state = lt.State([7e6, 0, 0] * u.m, [0, 7500, 0] * u.m / u.s)
    assert (state.position_km[0], state.velocity_km_s[1]) == pytest.approx((7000, 7.5))
    assert lt.MinimumPropellant(max_days=48 * u.h).max_days == 2
    assert lt.MinimumPropellant(days=1 * u.week).days == 7


@pytest.mark.parametrize("wrong", [3 * u.K, [1, 2] * u.K], ids=["scalar", "array"])
def test_a_quantity_of_the_wrong_kind_is_refused_by_name_in_every_field(gto, wrong):
    records = [
        *(gto.body, gto.spacecraft, gto.engine, gto.departure, gto.environment, gto.radiation),
        *(gto.attitude, gto.limits, lt.NEXT, lt.NEXT_HIGH_ISP, lt.NEXT.levels[0]),
        *(lt.PowerSystem(array_kw=5), lt.ChemicalStage(isp_s=300), lt.GeoSlot(10)),
        *(lt.Planet("mars"), lt.State([7000, 0, 0], [0, 7.5, 0])),
        *(lt.LogDegradation(), lt.SackettDegradation(), lt.CostLimit(lt.MinimumTime(), 3)),
    ]
    for record in records:
        for field in dataclasses.fields(record):
            with pytest.raises(lt.InputError, match=field.name):
                dataclasses.replace(record, **{field.name: wrong})
    for name in ("epoch", "spacecraft", "target", "constraints"):
        with pytest.raises(lt.InputError, match=name):
            gto.replace(**{name: wrong})
