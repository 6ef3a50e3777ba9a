"""The families of a mission with assists: returns, hyperbolas, a target orbit and seeded dates."""

import numpy as np
import pytest

import lowthrust_oc as lt
from lowthrust_oc.guess.itineraries import itinerary_families
from lowthrust_oc.numerics.progress import Progress
from lowthrust_oc.search.context import Search
from lowthrust_oc.search.options import Options

VOYAGER_1 = lt.Problem(
    body="sun",
    epoch="1977-09-01",
    spacecraft=lt.Spacecraft(mass_kg=825),
    engine=lt.Engine(thrust_n=0.05, isp_s=3000),
    departure=lt.Planet("earth", latest="1977-09-10", excess_speed_km_s=(0, 10.4)),
    via=[lt.Assist("jupiter")],
    target=lt.Planet("saturn", flyby=True),
    objective=lt.MinimumPropellant(max_days=1165),
)
BY_VENUS = lt.Problem(
    body="sun",
    epoch="2031-01-01",
    spacecraft=lt.Spacecraft(mass_kg=1000),
    engine=lt.Engine(thrust_n=0.2, isp_s=3000),
    departure=lt.Planet("earth", latest="2032-06-01", excess_speed_km_s=(0, 3.5)),
    via=[lt.Assist("venus")],
    target=lt.Orbit(a_km=8e7, e=0.3, i_deg=5),
    objective=lt.MinimumPropellant(max_days=600),
)


def test_voyager_1_coasts_to_saturn_on_a_hyperbola():
    """It passed Jupiter on 5 March 1979."""
    solution = lt.solve(VOYAGER_1, starts=1)
    assert solution.propellant_kg < 0.01
    assert "1979-02-15" < solution.events[1].epoch < "1979-03-20"
    position_km, velocity_km_s = (
        solution.history.position_km[-1],
        solution.history.velocity_km_s[-1],
    )
    assert velocity_km_s @ velocity_km_s > 2 * 132_712_440_018 / np.linalg.norm(position_km)


@pytest.mark.slow
def test_an_orbit_costs_far_less_by_way_of_an_assist():
    direct = lt.solve(BY_VENUS.replace(via=[]), starts=1)
    assisted = lt.solve(BY_VENUS, starts=1)
    assert assisted.propellant_kg < 0.5 * direct.propellant_kg


@pytest.mark.long
@pytest.mark.slow
def test_more_starts_give_more_families():
    solution = lt.solve(BY_VENUS, starts=4, workers=1)
    assists = [each.launch_delay_days + each.encounter_days[0] for each in solution.alternatives]
    assert len(assists) == 3 and np.ptp(assists) > 100


@pytest.mark.slow
def test_a_nuclear_tug_brakes_from_a_hyperbola_to_meet_uranus():
    """It brakes for years in a few degrees of longitude, which an even mesh cannot follow."""
    problem = lt.Problem(
        body="sun",
        epoch="2035-01-01",
        spacecraft=lt.Spacecraft(mass_kg=20_000),
        engine=lt.Engine(power_kw=200, efficiency=0.7, isp_s=7000),
        departure=lt.Planet("earth", latest="2036-01-01", excess_speed_km_s=(0, 2)),
        target=lt.Planet("uranus"),
        objective=lt.MinimumPropellant(max_days=3650),
    )
    solution, circular_km_s = lt.solve(problem, workers=1), 29.78 - 6.8
    assert "recovery" not in solution.stage_seconds
    assert solution.delta_v_km_s == pytest.approx(circular_km_s, rel=0.1)  # a slow spiral's


@pytest.mark.slow
def test_a_fast_steep_comet_on_the_way_is_met_at_its_node():
    """It was put on a coasting path, on day 219.9, which is between two dates of the grid."""
    comet = lt.SmallBody(
        a_au=-0.777587494,
        e=2.434152375815,
        i_deg=44.0000088,
        raan_deg=335.5214982,
        argp_deg=325.0464319,
        mean_anomaly_deg=0,
        elements_epoch="JD 2463852.7242846 TDB",
    )
    problem = BY_VENUS.replace(
        epoch="2033-03-01",
        departure=lt.Planet("earth", excess_speed_km_s=(0, 3)),
        via=[lt.Flyby(comet)],
        target=lt.Planet("earth", flyby=True),
        objective=lt.MinimumPropellant(max_days=900),
    )
    met_s, _ = lt.solve(problem, starts=1).plan.encounters_s[0]
    assert met_s / 86_400 == pytest.approx(219.9, abs=2)


def test_seeded_dates_give_the_itineraries_near_them():
    dates = ["2032-04-20", None, "2033-09-01"]
    search = Search.of(BY_VENUS, Progress(60), Options(dates=dates))
    families = itinerary_families(search.model, 5, search.seeds)
    days = np.array([each[0].dates[[0, -1], [0, 1]] for each in families])
    days *= search.model.units.time_days
    assert len(days) > 1 and np.abs(days[:, 0] - 475).max() < 30 and days[:, 1].max() < 974 + 30


@pytest.mark.parametrize(
    ("problem", "dates", "complaint"),
    [
        (VOYAGER_1, ["1977-09-05", "1979-03-05"], "give 3: the launch's"),
        (VOYAGER_1, [None, "1980-11-12", "1979-03-05"], "give them in order"),
        (VOYAGER_1, ["1976-09-05", None, None], "from epoch = 1977-09-01"),
        (VOYAGER_1, [None, "March", None], "dates = 'March'"),
        (VOYAGER_1, "1979-03-05", "dates"),
        (BY_VENUS.replace(via=[]), [None, None], "a mission that meets a body"),
    ],
)
def test_dates_that_cannot_seed_the_search_are_refused(problem, dates, complaint):
    with pytest.raises(lt.InputError, match=complaint):
        lt.solve(problem, dates=dates)
