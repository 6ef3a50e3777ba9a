import math
import pickle

import numpy as np
import pytest

import lowthrust_oc as lt
from lowthrust_oc.problem import itinerary_of, with_fields

FREE = (-math.inf, math.inf)


class Raise(lt.Problem):
    _altitude_km = 600
    spacecraft = lt.Spacecraft(mass_kg=500)
    engine = lt.Engine(thrust_n=0.5, isp_s=2000)
    departure = lt.Orbit(a_km=6400 + _altitude_km, e=0, i_deg=12)
    target = lt.GEO


def floor_km(problem):
    return problem.limits.least_radius_km(itinerary_of(problem))


def test_keywords_override_class_attributes_and_leave_the_class_alone():
    heavier = Raise(spacecraft=lt.Spacecraft(mass_kg=np.int64(600)))
    assert (heavier.spacecraft.mass_kg, Raise().spacecraft.mass_kg) == (600, 500)
    assert heavier.name == "Raise"
    assert heavier != Raise() == heavier.replace(spacecraft=Raise.spacecraft, name="other")
    assert len({Raise(), Raise(), heavier}) == 2


def test_a_problem_and_its_records_cannot_be_changed():
    for holder, name in ((Raise(), "epoch"), (Raise.engine, "isp_s"), (Raise.objective, "days")):
        with pytest.raises(AttributeError):
            setattr(holder, name, 1)


@pytest.mark.parametrize("name", ["enviroment", "Environment", "ENVIRONMENT"])
def test_a_misspelt_class_attribute_is_refused(name):
    with pytest.raises(lt.InputError, match=f"Mine.{name} .* Did you mean environment"):
        type("Mine", (Raise,), {name: lt.Environment()})


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Raise(targt=lt.GEO), "Did you mean target"),
        (lambda: lt.Spacecraft(mass=1), "Did you mean mass_kg"),
        (lambda: lt.Orbit(7000, 0, 0), "by name: a_km, e, i_deg"),
        (lambda: lt.MinimumPropellant(max_day=3), "Did you mean max_days"),
        (lambda: lt.MinimumPropellant(max_days=-3), "max_days = -3"),
        (lambda: lt.Rendezvous(a_km=7000, e=(0, 0.1), i_deg=0), "give a number"),
        (lambda: lt.Engine(thrust_n=1, isp_s=1, throttle=(0, 1)), "throttle = 0"),
        (lambda: lt.Engine(thrust_n=1, isp_s=1, always_on=2), "always_on = 2"),
        (lambda: lt.Body(mu_km3_s2=3.986e14), "not metres"),
        (lambda: lt.Body(j2=1082.6), "plain coefficient"),
        (lambda: lt.CostLimit(lt.MinimumPropellant(max_days=3), 1), "own objective"),
        (lambda: Raise(objective=lt.MinimumTime), r"write MinimumTime\(\.\.\.\)"),
        (lambda: Raise(spacecraft=500), "instance of Spacecraft"),
        (lambda: Raise(departure=lt.Rendezvous(a_km=7000, e=0, i_deg=0)), "instance of .*Orbit"),
        (lambda: Raise(body="sun"), 'set body = "earth"'),
        (lambda: Raise(body="sun", departure=lt.Orbit(a_km=1, e=0, i_deg=0)), "in AU"),
    ],
)
def test_bad_python_input_is_an_input_error(make, message):
    with pytest.raises(lt.InputError, match=message):
        make()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"limits.min_radius_km": 300}, "altitude, write 6678.137"),
        ({"limits.min_radius_km": 7001}, "departure is at most 7000 km"),
        ({"limits.max_radius_km": 40000}, "target is at least 42164.17 km"),
        ({"limits.min_radius_km": 7000, "limits.max_radius_km": 6900}, "more than min_radius_km"),
        ({"limits.max_propellant_kg": 500}, "less than the whole mass"),
        ({"limits.max_burn_share": 0.5, "engine.always_on": True}, "always_on forbids"),
        ({"target.a_km": (7000, 8000), "target.e": (0.3, 0.4)}, "underground"),
        ({"engine.power": 3}, r"engine\.power is not a known key\. Did you mean power_kw"),
        ({"epoch.year": 3}, "set epoch as a whole"),
    ],
)
def test_fields_that_contradict_each_other_are_refused(changes, message):
    with pytest.raises(lt.InputError, match=message):
        with_fields(Raise(), changes)


def test_a_floor_above_periapsis_is_allowed_when_departure_is_above_it(gto):
    problem = with_fields(gto, {"limits.min_radius_km": 7000, "departure.true_anomaly_deg": 90})
    assert floor_km(problem) == 7000


def test_there_is_no_shadow_or_j2_round_the_sun():
    orbit = lt.Orbit(a_km=lt.AU_KM, e=0, i_deg=0)
    problem = Raise(body="Sun", epoch="2030-01-01", departure=orbit, target=orbit)
    assert floor_km(problem) == pytest.approx(7_479_893.535)
    for changes in ({"environment.shadow": "cylindrical"}, {"environment.zonal_degree": 2}):
        with pytest.raises(lt.InputError, match=next(iter(changes))):
            with_fields(problem, changes)


def test_thrust_and_flow_follow_from_jet_power(gto):
    thrust_n, flow_kg_s = gto.engine.full_thrust_n, gto.engine.full_flow_kg_s
    assert thrust_n**2 / (2 * flow_kg_s) == pytest.approx(0.65 * 5000)
    assert thrust_n / flow_kg_s == pytest.approx(3300 * 9.80665)


def test_the_default_floor_is_100_km_up_or_the_lower_periapsis():
    assert floor_km(Raise()) == 6478.137
    assert floor_km(with_fields(Raise(), {"target.a_km": 12800, "target.e": 0.5})) == 6400
    assert floor_km(with_fields(Raise(), {"target.e": "free"})) == 6478.137


@pytest.mark.parametrize(
    ("elements", "angles"),
    [
        ({"e": 0.1, "i_deg": 5}, (FREE, FREE, FREE)),
        ({"e": 0, "i_deg": 180}, ((0, 0), (0, 0), FREE)),
        ({"e": (0, 0.1), "i_deg": (0, 1)}, (FREE, FREE, FREE)),
        ({"e": 0.1, "i_deg": 0, "raan_deg": 30, "argp_deg": -90}, ((30, 30), (270, 270), FREE)),
        ({"e": 0.1, "i_deg": 5, "raan_deg": (350, 10)}, ((350, 370), FREE, FREE)),
        (
            {"e": 0.1, "i_deg": 5, "raan_deg": (-10, 10), "argp_deg": (0, 360)},
            ((350, 370), FREE, FREE),
        ),
    ],
)
def test_target_angles_become_rising_bounds(elements, angles):
    assert Raise(target=lt.Orbit(a_km=9000, **elements)).target_bounds[3:] == angles


def test_departure_angles_are_zero_unless_given():
    problem = with_fields(Raise(), {"departure.argp_deg": "Free"})
    assert problem.departure_bounds == ((7000, 7000), (0, 0), (12, 12), (0, 0), FREE, (0, 0))


def test_dotted_changes_to_one_table_are_made_together(gto):
    changes = {"engine.thrust_n": 1, "engine.power_kw": None, "engine.efficiency": None}
    changed = with_fields(gto, changes | {"epoch": "2008-03-01", "objective.days": 90})
    assert changed == gto.replace(
        engine=lt.Engine(thrust_n=1, isp_s=3300),
        epoch="1 March 2008",
        objective=lt.MinimumPropellant(days=90),
    )
    fastest = with_fields(gto, {"objective.minimize": "time", "body.j2": 0})
    assert (fastest.objective, fastest.body) == (lt.MinimumTime(max_days=150), lt.Body(j2=0))


def test_a_solve_error_survives_pickling(gto):
    error = pickle.loads(pickle.dumps(lt.SolveError("guess", "it diverged", gto)))
    assert (error.stage, error.reason, error.last) == ("guess", "it diverged", gto)
    assert str(error) == "guess: it diverged"
