"""CelesTrak's space-weather file, and the days that it must cover."""

import numpy as np
import pymsis
import pytest

import lowthrust_oc as lt
from lowthrust_oc.problem import case_text, itinerary_of, with_fields

HEADER = "DATE,BSRN,AP1,AP_AVG,F10.7_OBS,F10.7_ADJ,F10.7_DATA_TYPE,F10.7_OBS_CENTER81\n"
ROWS = (
    "2007-12-30,2380,3,4,75.1,72.6,OBS,74.5\n"
    "2007-12-31,2380,5,7,76.7,74.2,OBS,74.6\n"
    "2008-01-01,2380,2,30,79.4,76.8,OBS,74.7\n"
    "2008-01-02,2380,2,3,700.2,77.0,PRD,74.8\n"
    "2008-02-01,2381,,,71.1,69.0,PRM,72.0\n"
)


@pytest.fixture
def weathered(gto, tmp_path):
    def make(text=HEADER + ROWS, **changes):
        (tmp_path / "SW.csv").write_bytes(text.encode() if isinstance(text, str) else text)
        air = {"environment.drag": True, "environment.space_weather": tmp_path / "SW.csv"}
        fields = {"spacecraft.area_m2": 9, "objective.max_days": 30}
        return with_fields(gto, air | fields | changes)

    return make


def test_the_air_has_the_flux_of_the_day_before_and_the_ap_of_the_day(weathered):
    air = itinerary_of(weathered(**{"environment.equator": "j2000"})).thermosphere
    position_km = np.array([[0, 0, 6356.752314 + 400]])
    log_ratio = air.log_ratios(np.array([3600.0]), position_km)
    density = np.exp(log_ratio + air.log_mean_density(air.height_km(position_km)))
    hour = np.datetime64("2008-01-01T01:00")
    expected = pymsis.calculate(hour, 0, 90, 400, 76.7, 74.7, [[30] * 7], version=0)[0, 0]
    assert density == pytest.approx(expected, rel=1e-4)


def test_a_monthly_row_holds_on_and_a_flare_or_a_missing_ap_is_replaced(weathered):
    days = np.array(["2008-01-03", "2008-01-20", "2008-02-01"], "datetime64[D]")
    f107, mean, ap = weathered(**{"environment.ap": 12}).environment.activity(days)
    assert (list(f107), list(mean), list(ap)) == ([74.8, 74.8, 72], [74.8, 74.8, 72], [3, 3, 12])


@pytest.mark.parametrize(
    "saved",
    [
        (HEADER.lower() + "\n" + ROWS).replace("\n", "\r\n").encode("utf-8-sig"),
        (HEADER + ROWS).replace(",", "\t").encode("utf-16"),
        HEADER.replace(",", ";") + ROWS.replace(",", ";").replace(".", ","),
        HEADER + "".join(reversed(ROWS.splitlines(keepends=True))),
    ],
)
def test_a_file_that_a_spreadsheet_saved_reads_the_same(weathered, saved):
    assert weathered(saved) == weathered()


def test_a_case_file_holds_the_numbers_or_names_the_file(weathered, load, case):
    problem = weathered()
    assert load(case_text(problem)) == problem
    named = load(case.replace("zonal_degree = 2", 'space_weather = "SW.csv"'))
    assert named.environment.space_weather == problem.environment.space_weather


@pytest.mark.parametrize(
    ("text", "changes", "message"),
    [
        (HEADER + ROWS, {"objective.max_days": 40}, "needs 8 days more after"),
        (HEADER + ROWS, {"epoch": "2007-12-28"}, "needs 3 days more before"),
        (HEADER + ROWS + ROWS[:39], {}, "2007-12-30 is given twice"),
        (HEADER + ROWS.replace("2008-01-01", "01/02/2008"), {}, "row 4"),
        (HEADER + ROWS.replace("79.4", "7.94"), {}, "f107 = 7.94"),
        (HEADER.replace("AP_AVG", "KP") + ROWS, {}, "AP_AVG"),
    ],
)
def test_weather_that_is_short_or_unclear_is_refused(weathered, text, changes, message):
    with pytest.raises(lt.InputError, match=message):
        weathered(text, **changes)


def test_weather_that_ends_during_the_fastest_flight_is_refused(weathered):
    problem = weathered().replace(objective=lt.MinimumTime())
    with pytest.raises(lt.InputError, match=r"needs 3\d days more after"):
        lt.solve(problem)
