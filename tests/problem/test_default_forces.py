"""Real objects get real forces, unless the environment names its gravity field."""

from dataclasses import replace

import pytest

import lowthrust_oc as lt
from lowthrust_oc.problem import problem_from_dict, problem_to_dict, with_fields

TLE = (
    "1 55555U 23001A   28061.00000000  .00000000  00000-0  50000-3 0    10\n"
    "2 55555  97.4000 137.0000 0010000  90.0000  30.0000 15.22000000    12"
)
PLAIN = lt.Problem(
    epoch="2028-03-01",
    spacecraft=lt.Spacecraft(mass_kg=100, area_m2=2),
    engine=lt.Engine(thrust_n=0.1, isp_s=1500),
    departure=lt.Orbit(altitude_km=500, i_deg=97),
    target=lt.Orbit(altitude_km=600, i_deg=97),
)
GRAVITY = {"gravity_degree": 8, "shadow": "penumbra", "third_bodies": ("sun", "moon")}
FULL = lt.Environment(**GRAVITY, solar_pressure=True, drag=True)
real_ends = pytest.mark.parametrize(
    "end",
    [
        {"target": lt.Client(TLE)},
        {"target": lt.GeoSlot(19.2)},
        {"departure": lt.GeoSlot(19.2)},
        {"departure": lt.State.from_tle(TLE)},
    ],
)


@real_ends
def test_a_real_object_gets_the_full_forces(end):
    assert PLAIN.replace(**end).environment == FULL


@real_ends
def test_with_no_area_there_is_no_drag_and_no_solar_pressure(end):
    bare = PLAIN.replace(**end, spacecraft=lt.Spacecraft(mass_kg=100))
    assert bare.environment == lt.Environment(**GRAVITY)
    assert with_fields(bare, {"spacecraft.area_m2": 2}).environment == FULL


@real_ends
@pytest.mark.parametrize("named", [{"zonal_degree": 0}, {"zonal_degree": 2}, {"gravity_degree": 4}])
def test_a_named_degree_is_all_that_acts_also_once_saved(end, named):
    problem = PLAIN.replace(**end, environment=lt.Environment(**named))
    assert problem.environment == lt.Environment(**named)
    assert problem_from_dict(problem_to_dict(problem)).environment == lt.Environment(**named)


def test_other_keys_override_the_full_forces_one_by_one():
    stated = lt.Environment(shadow="none", drag=False, f107=200)
    used = PLAIN.replace(target=lt.Client(TLE), environment=stated).environment
    assert (used.degree, used.shadow, used.drag, used.f107) == (8, "none", False, 200)
    assert used.solar_pressure and used.third_bodies == ("sun", "moon")


def test_a_saved_problem_holds_the_forces_that_were_used():
    tables = problem_to_dict(PLAIN.replace(target=lt.Client(TLE)))
    assert lt.Environment(**tables["environment"]) == FULL


def test_a_sweep_of_another_key_does_not_turn_the_full_forces_off():
    changed = with_fields(PLAIN, {"environment.f107": 200, "target": lt.Client(TLE)})
    assert changed.environment.degree == 8


def test_stated_orbits_and_typed_states_stay_in_two_body_motion():
    typed = lt.State([7000, 0, 0], [0, 7.4, 1.5])
    assert PLAIN.environment == PLAIN.replace(departure=typed).environment == lt.Environment()


def test_the_full_forces_round_a_moon_are_refused_without_its_planet():
    europa = lt.Body("europa", mu_km3_s2=3202.7, radius_km=1560.8, orbit="jupiter")
    ends = {
        "departure": lt.Orbit(a_km=2000, e=0, i_deg=80),
        "target": lt.Orbit(a_km=1800, e=0, i_deg=80),
    }
    with pytest.raises(lt.InputError, match="would lack Jupiter"):
        PLAIN.replace(body=europa, **ends, environment=lt.Environment(preset="full"))
    owned = lt.Environment(preset="full", third_bodies=["sun"])
    assert PLAIN.replace(body=europa, **ends, environment=owned).environment.solar_pressure


def test_a_copy_without_the_real_object_loses_its_forces_unless_they_are_passed():
    slot = PLAIN.replace(target=lt.GeoSlot(19.2))
    assert slot.replace(target=lt.GEO, epoch=None) == PLAIN.replace(target=lt.GEO, epoch=None)
    assert slot.replace(target=lt.GEO, environment=slot.environment).environment == FULL


def test_an_environment_means_the_same_however_it_was_built():
    real = PLAIN.replace(target=lt.GeoSlot(19.2))
    copied = real.replace(environment=replace(lt.Environment(), shadow="umbra"))
    assert copied.environment == replace(FULL, shadow="umbra")
    two_body = real.replace(environment=replace(lt.Environment(), zonal_degree=0))
    assert two_body.environment == lt.Environment()


def test_an_area_varied_with_the_environment_brings_drag_and_solar_pressure():
    bare = PLAIN.replace(target=lt.Client(TLE), spacecraft=lt.Spacecraft(mass_kg=100))
    changed = with_fields(bare, {"spacecraft.area_m2": 2, "environment.f107": 200})
    assert changed.environment == replace(FULL, f107=200)


def test_a_disposal_below_the_air_is_told_how_to_turn_the_default_drag_off():
    low = lt.Orbit(periapsis_altitude_km=[0, 80], apoapsis_km="free", i_deg="free")
    ends = {"departure": lt.State.from_tle(TLE), "target": low}
    with pytest.raises(lt.InputError, match=r"drag = false\. Drag is on by default"):
        PLAIN.replace(**ends)
    assert PLAIN.replace(**ends, environment=lt.Environment(drag=False)).environment.degree == 8


def test_a_client_that_re_enters_within_the_time_allowed_is_refused_at_once():
    with pytest.raises(lt.InputError, match=r"target: SGP4 .* on 20\d\d.*fewer days"):
        PLAIN.replace(target=lt.Client(TLE), objective=lt.MinimumPropellant(max_days=4000))


def test_a_slots_altitude_can_be_swept():
    problem = PLAIN.replace(target=lt.Rendezvous(altitude_km=600, i_deg=97, e="frozen"))
    swept = with_fields(problem, {"target.altitude_km": 650}).target
    assert swept == lt.Rendezvous(altitude_km=650, i_deg=97, e="frozen")


OPM = """CCSDS_OPM_VERS = 2.0
CENTER_NAME = EARTH
REF_FRAME = GCRF
TIME_SYSTEM = UTC
EPOCH = 2028-03-01T00:00:00
X = 6878
Y = 0
Z = 0
X_DOT = 0
Y_DOT = 4
Z_DOT = 6.48
SOLAR_RAD_AREA = 20 [m**2]
SOLAR_RAD_COEFF = 1.5
DRAG_AREA = 5 [m**2]
DRAG_COEFF = 2.4
"""


def test_an_opms_areas_bring_drag_and_solar_pressure_unless_the_spacecraft_has_its_own():
    state = lt.State.from_opm(OPM)
    problem = PLAIN.replace(departure=state, spacecraft=lt.Spacecraft(mass_kg=100))
    craft = problem.spacecraft
    assert problem.environment == FULL
    assert craft.area_m2 * craft.drag_coefficient == pytest.approx(5 * 2.4)
    assert craft.area_m2 * craft.reflectivity == pytest.approx(20 * 1.5)
    assert problem_from_dict(problem_to_dict(problem)) == problem
    assert PLAIN.replace(departure=state).spacecraft == PLAIN.spacecraft


FROM_OPM = PLAIN.replace(departure=lt.State.from_opm(OPM), spacecraft=lt.Spacecraft(mass_kg=100))


def products_m2(problem):
    craft = problem.spacecraft
    return pytest.approx(
        [craft.area_m2 * craft.drag_coefficient, craft.area_m2 * craft.reflectivity]
    )


def saved(problem):
    return problem_from_dict(problem_to_dict(problem))


@pytest.mark.parametrize("problem", [FROM_OPM, saved(FROM_OPM)], ids=["stated", "saved"])
def test_a_change_starts_from_the_stated_spacecraft_not_from_the_opms(problem):
    own_area = with_fields(problem, {"spacecraft.area_m2": 2})
    assert own_area.spacecraft == lt.Spacecraft(mass_kg=100, area_m2=2)
    newer = lt.State.from_opm(OPM.replace("AREA = 5", "AREA = 30") + "MASS = 90\n")
    assert products_m2(problem.replace(departure=newer)) == [30 * 2.4, 20 * 1.5]
    heavier = problem.replace(spacecraft=lt.Spacecraft(mass_kg=210))
    assert products_m2(heavier) == [5 * 2.4, 20 * 1.5] and heavier.environment == FULL


@pytest.mark.parametrize("stated", [3.0, 2.2])
def test_a_stated_coefficient_acts_on_the_opms_area_also_once_saved(stated):
    problem = with_fields(FROM_OPM, {"spacecraft.drag_coefficient": stated})
    assert products_m2(problem) == [5 * stated, 20 * 1.5]
    assert saved(problem) == problem
