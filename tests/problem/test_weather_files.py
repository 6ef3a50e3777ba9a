"""Made-up space weather in CelesTrak's layouts, with days missing and dates rewritten."""

from datetime import date, timedelta

import pytest

import lowthrust_oc as lt
from lowthrust_oc.problem import case_text, with_fields

HEADER = "DATE,AP_AVG,F10.7_OBS,F10.7_DATA_TYPE,F10.7_OBS_CENTER81\n"


def daily(first, count, kind="OBS", spelling="{:%Y-%m-%d}"):
    days = [date.fromisoformat(first) + timedelta(n) for n in range(count)]
    return "".join(f"{spelling.format(d)},{d.day},{140 + d.day},{kind},141.5\n" for d in days)


def monthly(*months):
    return "".join(f"2029-{month:02}-01,,{120 + month},PRM,129\n" for month in months)


def untyped(text):
    return text.replace("F10.7_DATA_TYPE", "NOTE")


@pytest.fixture
def read(tmp_path):
    def weather(text):
        (tmp_path / "SW.csv").write_text(text)
        return lt.SpaceWeather.from_file(tmp_path / "SW.csv")

    return weather


@pytest.fixture
def fly(gto):
    def problem(weather, epoch, days):
        air = {"environment.drag": True, "environment.space_weather": weather, "epoch": epoch}
        return with_fields(gto, air | {"spacecraft.area_m2": 9, "objective.max_days": days})

    return problem


GAP = HEADER + daily("2029-03-01", 10) + daily("2029-03-31", 15)


@pytest.mark.parametrize("text", [GAP, untyped(GAP)], ids=["typed", "untyped"])
def test_only_a_flight_that_needs_missing_days_is_refused(read, fly, load, text):
    weather = load(case_text(fly(read(text), "2029-03-02", 9))).environment.space_weather
    assert (len(weather.f107), weather.f107[30], weather.ap[30]) == (45, 171, 31)
    assert fly(weather, "2029-04-01", 10).epoch == "2029-04-01T00:00:00"
    for epoch, days in (("2029-03-02", 9.1), ("2029-03-15", 1), ("2029-03-31T12:00", 1)):
        with pytest.raises(lt.InputError, match="lacks the days from 2029-03-11 to 2029-03-30"):
            fly(weather, epoch, days)


@pytest.mark.parametrize(
    ("text", "gaps"),
    [
        (HEADER + daily("2029-06-01", 30, "PRD") + monthly(8, 9, 10), []),
        (untyped(HEADER + daily("2029-06-01", 30) + monthly(8, 9).replace(",,", ",9,")), []),
        (HEADER + daily("2029-06-01", 30, "PRD") + monthly(7, 9), [("2029-08-01", "2029-08-31")]),
        (HEADER + daily("2029-06-01", 30, "PRD") + monthly(10), [("2029-07-01", "2029-09-30")]),
        (
            untyped(HEADER + daily("2029-02-27", 3) + daily("2029-04-01", 3)),
            [("2029-03-02", "2029-03-31")],
        ),
        (HEADER + daily("2029-03-01", 9).replace(",5,145", ",,145"), [("2029-03-05",) * 2]),
    ],
    ids=["32 days", "untyped", "a month", "a season", "a month of days", "an observed Ap"],
)
def test_the_steps_of_monthly_predictions_are_not_gaps_and_others_are(read, text, gaps):
    assert list(read(text).gaps) == gaps


@pytest.mark.parametrize(
    "spelling",
    [
        "{:%Y-%m-%d}T00:00:00+02:00",
        "{:%Y-%m-%d} 23:00-05:00",
        "{0.month}/{0.day}/{0.year}",
        "{0.month}/{0.day}/{0:%y} 0:00",
        "{:%d/%m/%Y}",
        "{:%d.%m.%y}",
        "{:%d-%b-%y}",
        "{:%y-%m-%d}",
    ],
)
@pytest.mark.parametrize("count", [8, 400])
def test_rewritten_dates_are_the_calendars_own(read, spelling, count):
    weather = read(HEADER + daily("2029-03-01", count, spelling=spelling))
    assert (weather.first_day, weather.ap[:3], weather.gaps) == ("2029-03-01", (1, 2, 3), ())


def test_a_first_day_with_a_zone_is_the_day_as_written():
    weather = lt.SpaceWeather(first_day="2029-03-01T00:00+02:00", f107=99, f107_mean=99, ap=4)
    assert weather.first_day == "2029-03-01"


def test_monthly_rows_are_not_taken_for_the_first_days_of_january(read):
    weather = read(HEADER + "".join(f"{month}/1/2029,,128,PRM,129\n" for month in (1, 2, 3)))
    assert weather.last_day == "2029-03-01"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEADER + "03/04/2029,8,140,OBS,141.5\n", "row 2: .*order of day and month is unclear"),
        (HEADER + "47178,8,140,OBS,141.5\n", "row 2: '47178' is not a date"),
        (GAP.replace("AP_AVG", "KP"), "there is no column AP_AVG"),
    ],
)
def test_a_file_that_is_unclear_is_refused_with_the_cause(read, text, cause):
    with pytest.raises(lt.InputError, match=cause):
        read(text)


@pytest.mark.parametrize("units", ["yyyy-mm-dd,nT,sfu,,sfu", ",[2 nT],[1e-22 W/m2/Hz],-,[sfu]"])
def test_a_row_of_units_changes_nothing(read, units):
    assert read(GAP.replace(HEADER, f"{HEADER}{units}\n")) == read(GAP)


def test_titles_may_be_written_as_words(read):
    assert read(GAP.replace(HEADER, HEADER.replace("_", " ").title())) == read(GAP)


def test_the_text_form_gives_the_observed_fluxes_and_the_mean_ap(read):
    indices = " 20" * 8 + " 160" + "   7" * 8
    text = f"""DATATYPE CssiSpaceWeather
VERSION 1.2
# FORMAT(I4,I3,I3,I5,I3,8I3,I4,8I4,I4,F4.1,I2,I4,F6.1,I2,5F6.1)
NUM_OBSERVED_POINTS 1
BEGIN OBSERVED
2029 03 29 2666  6{indices}  11 0.4 2 110 144.6 0 133.3 131.0 147.5 136.0 133.0
END OBSERVED

BEGIN DAILY_PREDICTED
2029 03 30 2666  7{indices}  12 0.4 2 110 146.0   133.4 131.1 149.0 136.1 133.1
END DAILY_PREDICTED
BEGIN MONTHLY_PREDICTED
2029 04 01 2666  9{" " * 70} 110 126.0   123.4 121.1 129.0 126.1 123.1
END MONTHLY_PREDICTED
"""
    fluxes = {"f107": [147.5, 149, 149, 129], "f107_mean": [136, 136.1, 136.1, 126.1]}
    assert read(text) == lt.SpaceWeather(first_day="2029-03-29", ap=[11, 12, 12, -1], **fluxes)
    with pytest.raises(lt.InputError, match="line 13 has 121 characters"):
        read(text.partition("6.1 123.1")[0])
