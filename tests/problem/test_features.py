import json
import math
import tomllib
from dataclasses import replace

import casadi as ca
import numpy as np
import pytest

import lowthrust_oc as lt
from lowthrust_oc.problem import (
    case_text,
    itinerary_of,
    problem_from_dict,
    problem_to_dict,
    with_fields,
)

AREA = {"spacecraft.area_m2": 10}
PLAIN = {"environment": lt.Environment()}
SUN = PLAIN | {"body": "sun", "departure": "earth", "target": "mars"}
LOW = {
    "departure": lt.Orbit(a_km=2000, e=0, i_deg=80),
    "target": lt.Orbit(a_km=5000, e=0, i_deg=80),
}
ELEMENTS = {"a_au": 2.4, "e": 0.09, "i_deg": 7, "raan_deg": 104, "argp_deg": 151}
ORBIT = lt.SmallBody(**ELEMENTS, mean_anomaly_deg=20, elements_epoch="2030-01-01")
ROCK = {"body": lt.Body("rock", mu_km3_s2=17.3, radius_km=263, j2=0.07), **LOW}
STAGE = {"chemical.isp_s": 310}
FEATURES = [
    AREA | {"environment": lt.Environment(preset="full", equator="of_date", density_scale=2)},
    {"target": lt.GeoSlot(-75), "environment.third_bodies": "Moon, Sun"},
    AREA | LOW | {"body": "moon", "environment.preset": "full"},
    ROCK | {"body.orbit": ORBIT, "body.pole_ra_deg": 309, "body.pole_dec_deg": 42},
    {"limits.off_windows": [[1, 2.5], ["2008-02-01", "2 Feb 2008"]], "limits.min_gap_s": 60},
    {"limits.startup_delay_s": [120, 0.3], "limits.max_dose_mev_g": 1e11, "limits.min_burn_s": 600},
    {"attitude.mode": "Yaw only", "attitude.sun_keep_out_deg": 30},
    {"engine.isp_s": [1000, 3000], "engine.efficiency": [[1e3, 0.4], [3e3, 0.6]]},
    {"engine.power_kw": [2, 8], "engine.kg_per_kw": 20, "objective.maximize": "payload"},
    STAGE | {"chemical.delta_v_km_s": [0, 1], "objective.maximize": "delivered_mass"},
    {"radiation.flux": "dutta", "degradation.law": "log", "objective.minimize": "dose"},
    {"departure": lt.State([7000, 0, 0], [0, 7.6, 1], "tod")},
]


@pytest.mark.parametrize("changes", FEATURES)
def test_each_feature_survives_json_and_a_case_file(changes, gto, load):
    problem = with_fields(gto, changes)
    assert problem != gto
    assert problem_from_dict(json.loads(json.dumps(problem_to_dict(problem)))) == problem
    assert load(case_text(problem)) == problem
    assert hash(problem.replace()) == hash(problem)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("engine.isp_s", [1000, 3000]),
        ("limits.startup_delay_s", [120, 0.3]),
        ("target.e", [0, 0.1]),
    ],
)
def test_a_numpy_array_serves_as_a_list(gto, name, values):
    assert with_fields(gto, {name: np.array(values)}) == with_fields(gto, {name: values})


def test_a_bodys_orbit_can_be_changed_to_a_table_of_elements(gto):
    table = ELEMENTS | {"mean_anomaly_deg": 20, "elements_epoch": "2030-01-01"}
    assert with_fields(gto, ROCK | {"body.orbit": table}).body.orbit == ORBIT


def test_a_small_body_inside_the_sun_is_refused():
    with pytest.raises(lt.InputError, match=r"a_au = 1e-300: the perihelion is inside the Sun"):
        replace(ORBIT, a_au=1e-300)


def test_a_subclass_of_rendezvous_is_stored_as_a_rendezvous(gto):
    class Depot(lt.Rendezvous):
        pass

    stored = problem_to_dict(gto.replace(target=Depot(a_km=30_000, e=0, i_deg=5)))
    assert problem_from_dict(stored).target == lt.Rendezvous(a_km=30_000, e=0, i_deg=5)


@pytest.mark.parametrize("changes", FEATURES)
def test_any_value_for_a_features_key_gives_a_problem_or_an_input_error(changes, gto):
    tables, plain = tomllib.loads(case_text(with_fields(gto, changes))), problem_to_dict(gto)
    odd = [0, -1, 1e308, 1e-308, math.nan, "", "x", True, [], [[]], [1, "a"], [[1e308, 1]] * 2, {}]
    odd += [[1e308] * 3, [1e-308, 1e308], np.array([1.0, 2.0])]
    for name, table in tables.items():
        for key in table if isinstance(table, dict) and table != plain.get(name) else ():
            for value in odd:
                try:
                    problem = problem_from_dict(tables | {name: table | {key: value}})
                except lt.InputError as error:
                    assert "\n" not in str(error)
                else:
                    assert not np.isnan(problem.departure_bounds).any()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"environment.preset": "full"}, r"spacecraft\.area_m2 is missing"),
        (AREA | {"environment.drag": True, "departure.e": 0.736}, "dips to 54.09 km"),
        ({"environment.zonal_degree": 31}, "2 to 30"),
        ({"environment.gravity_degree": 4, "environment.gravity_order": 5}, "from 0 to 4"),
        ({"environment.gravity_degree": 4, "environment.zonal_degree": 4}, "an order of 0"),
        ({"environment.f107": 15}, "60 for a quiet Sun"),
        ({"environment.third_bodies": ["earth"]}, 'round the Earth, give "sun" or "moon"'),
        (AREA | {"body": "mars", "environment.drag": True}, "Earth only, and the body is Mars"),
        ({"body": "mars", "departure.equator": "of_date"}, "Earth only"),
        ({"body": "mars", "target": lt.GeoSlot(0)}, "Earth only"),
        ({"body": "mars", "objective.minimize": "dose"}, "Earth only"),
        ({"body": "mars", "degradation.law": "log"}, "Earth only"),
        ({"body": "mars", "radiation.tilted": False}, "Earth only"),
        ({"body": "moon", "target.a_km": 80_000}, "too far out for an orbit round the Moon"),
        ({"body": "Mras"}, "Did you mean mars"),
        ({"body.pole_dec_deg": 80, "body.pole_ra_deg": 0}, "that of the Earth is fixed"),
        (ROCK, r"body\.orbit is missing.* shadow"),
        (ROCK | {"body.mu_km3_s2": 17.3e9}, r"density .* Use km\^3"),
        (PLAIN | {"epoch": None, "environment.third_bodies": "moon"}, "epoch is missing"),
        (PLAIN | {"epoch": None, "target": lt.GeoSlot(0)}, "epoch is missing"),
        (PLAIN | {"epoch": None, "attitude.mode": "yaw_only"}, "epoch is missing"),
        ({"target": lt.GeoSlot(0), "target.a_km": 35_786}, "within 2000 km"),
        ({"attitude.mode": "yaw_only", "engine.model": "next"}, "no arrays are stated"),
        ({"attitude.sun_keep_out_deg": 80}, "below 80"),
        ({"degradation.law": "log", "engine.model": "next"}, "power is missing"),
        ({"engine.power_kw": [1, 2], "engine.throttle": [0.5, 1]}, "already sizing"),
        ({"engine.variable_isp": True}, r"give \[low, high\]"),
        ({"engine.efficiency": [[1e3, 0.5], [2e3, 0.9]]}, "isp_s = 3300"),
        ({"engine.efficiency": [[0.5, 1e3], [0.6, 2e3]]}, "in that order"),
        ({"engine.kg_per_kw": 100}, "would be 500 kg of 450"),
        ({"engine.always_on": True, "limits.min_gap_s": 60}, "always_on forbids"),
        (PLAIN | {"limits.startup_delay_s": 60}, r"set environment\.shadow"),
        ({"limits.startup_delay_s": [60, -1]}, "zero or more"),
        ({"limits.off_windows": [[3, 2]]}, "end after it starts"),
        ({"limits.off_windows": [[3, "2008-02-01"]]}, "both ends as dates"),
        ({"limits.off_windows": [[86_400, 172_800]]}, "not seconds"),
        ({"limits.off_windows": [["2007-01-01", "2007-02-01"]]}, "before the departure"),
        (SUN | STAGE, "give excess_speed_km_s"),
        (STAGE | {"chemical.delta_v_km_s": 1500}, "write 1.5"),
        (STAGE | {"chemical.delta_v_km_s": 2, "chemical.dropped_mass_kg": 300}, "at most 233.0"),
        (STAGE | {"chemical.delta_v_km_s": 2, "limits.max_propellant_kg": 99}, "takes 216.9"),
        ({"objective": lt.MaximumPayload()}, "max_days is missing"),
        ({"objective.minimize": "payload"}, '"payload" to maximize'),
    ],
)
def test_what_cannot_be_flown_is_refused_with_the_reason(changes, message, gto):
    with pytest.raises(lt.InputError, match=message):
        with_fields(gto, changes)


def test_the_full_preset_suits_the_body_and_yields_to_given_fields(gto):
    full = with_fields(gto, AREA | {"environment.preset": "full"})
    everything = {"shadow": "penumbra", "solar_pressure": True}
    earthly = {"gravity_degree": 8, "third_bodies": ["sun", "moon"], "drag": True}
    assert full.environment == lt.Environment(**everything, **earthly)
    fields = [
        with_fields(full, {f"environment.{name}": 4}).environment
        for name in ("zonal_degree", "gravity_degree", "gravity_order")
    ]
    assert [(each.degree, each.order) for each in fields] == [(4, 0), (4, 4), (8, 4)]
    lunar = full.replace(body="moon", environment=lt.Environment(preset="full"), **LOW)
    assert lunar.environment == lt.Environment(
        **everything, zonal_degree=6, third_bodies=["earth", "sun"]
    )
    assert lunar.limits.least_radius_km(itinerary_of(lunar)) == 1753
    solar = full.replace(**SUN | {"environment": lt.Environment(preset="full")})
    planets = "mercury venus earth mars jupiter saturn uranus neptune"
    assert solar.environment == lt.Environment(solar_pressure=True, third_bodies=planets)
    assert not solar.needs_sun
    airless = full.replace(environment=lt.Environment(preset="full", drag=False, zonal_degree=0))
    assert (airless.environment.drag, airless.environment.zonal_degree) == (False, 0)


def test_off_windows_are_merged_and_count_leap_seconds(gto):
    windows = [["2016-12-01", "2016-12-31 06:00"], [3, 4], ["2017-01-01", "2017-01-02"], [3.5, 3.6]]
    problem = with_fields(gto, {"epoch": "2016-12-31", "limits.off_windows": windows})
    assert problem.off_windows_s == ((0, 21_600), (86_401, 172_801), (259_200, 345_600))


def test_a_start_up_delay_has_three_coefficients_or_none():
    delays = [lt.Limits(startup_delay_s=each).startup_coefficients for each in (720, [1, 2], 0)]
    assert delays == [(720, 0, 0), (1, 2, 0), None]


def test_a_sized_engine_follows_the_jet_power_equation():
    points = [(1000, 0.4), (2000, 0.55), (3000, 0.6)]
    engine = lt.Engine(isp_s=(1000, 3000), power_kw=(2, 9), efficiency=points, variable_isp=True)
    assert engine.efficiency_coefficients == pytest.approx((0.15, 0.3, -0.05))
    assert engine.full_thrust_n == pytest.approx(2 * 0.4 * 9000 / 9806.65)
    fixed = engine.at(2000, 5)
    assert fixed.full_thrust_n == pytest.approx(2 * 0.55 * 5000 / 19_613.3)
    assert (engine.is_sized, fixed.is_sized, fixed.variable_isp) == (True, False, False)
    assert engine.at(power_kw=5).variable_isp


def test_the_mass_objectives_count_what_is_not_delivered():
    at = lt.Point(0, 0, 700, 200, 0, 0, 0, 0, power_system_kg=50, dropped_kg=100)
    assert 1000 - lt.MaximumDeliveredMass().final_cost(at) == 700
    assert 1000 - lt.MaximumPayload().final_cost(at) == 650


def test_a_dose_limit_is_a_cost_limit_and_parts_can_read_the_dose_rate(gto):
    class GentleRate(lt.PathConstraint):
        def margin(self, at):
            return 1 - at.dose_rate_mev_g_s / 1e4

    problem = with_fields(gto, {"limits.max_dose_mev_g": 1e10, "constraints": [GentleRate()]})
    assert problem.cost_limits == (lt.CostLimit(lt.MinimumDose(), 1e10),)
    rate = float(ca.evalf(problem.dose_rate_mev_g_s(ca.SX([12_000, 0, 5000]))))
    assert rate == pytest.approx(problem.radiation.dose_map.rates(13_000.0, 5 / 13))
    with pytest.raises(lt.InputError, match=r"GentleRate\.margin: the belts are the Earth's"):
        gto.replace(body="mars", constraints=[GentleRate()])
