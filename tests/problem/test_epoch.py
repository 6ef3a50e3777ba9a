from datetime import date, datetime, timedelta, timezone

import pytest

import lowthrust_oc as lt
from lowthrust_oc.astro.epoch import tt_days

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        *(
            (given, "2008-02-01T00:00:00")
            for given in (
                *(date(2008, 2, 1), "2008-02-01", "2008-02-01 00:00", "2008-02-01T00:00:00Z"),
                *("2008-02-01T01:00:00+01:00", "2008-01-31 19:00 -05:00", "2008-032T00:00:00"),
                *("1 Feb 2008", "01-FEB-2008", "February 1st, 2008", "2008/2/1", "20080201"),
                *("1 Feb 2008 00:00:00.000 UTCG", "20080201T000000Z", "Feb 1, 2008 12:00 AM"),
            )
        ),
        (datetime(2008, 2, 1, 3, tzinfo=timezone(timedelta(hours=2))), "2008-02-01T01:00:00"),
        # J2000 is JD 2451545.0, and MJD 0 is JD 2400000.5.
        *((given, "2000-01-01T12:00:00") for given in (2451545, "JD 2451545.0", "mjd 51544.5")),
        ("MJD 61000", "2025-11-21T00:00:00"),
        ("2025-Nov-21.25 (UTC)", "2025-11-21T06:00:00"),
        ("1 Oct 2008 9:05 pm", "2008-10-01T21:05:00"),
        ("2008-366T23:59:59.25", "2008-12-31T23:59:59.250000"),
        ("2016-12-31T23:59:60", "2016-12-31T23:59:60"),
        ("2017-01-01T00:59:60.5+01:00", "2016-12-31T23:59:60.500000"),
    ],
)
def test_spellings_of_an_epoch_give_the_right_instant(gto, given, expected):
    assert gto.replace(epoch=given).epoch == expected
    assert gto.replace(epoch=expected).epoch == expected


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("01/02/2008", "ambiguous"),
        ("1.2.08 12:00", "ambiguous"),
        ("2008-02-30", "exists"),
        ("2007-366", "exists"),
        ("1 Foo 2008", "exists"),
        ("2008-01-01T25:00", "exists"),
        ("2008-01-01 12:00 TCB", "exists"),
        ("2015-12-31T23:59:60", "no leap second"),
        ("2016-12-31T12:00:60", "no leap second"),
        ("1899-12-31", "1900 to 2100"),
        ("2101-01-01", "1900 to 2100"),
        ("tomorrow", "not a date"),
        (61000, 'give a date .*"MJD 61200"'),
        ("JD 1000000.5", "1900 to 2100"),
        ("2025-Nov-31.5", "exists"),
        (True, "not a date"),
    ],
)
def test_an_unclear_or_impossible_epoch_is_refused(gto, given, message):
    with pytest.raises(lt.InputError, match=f"epoch = .*{message}"):
        gto.replace(epoch=given)


@pytest.mark.parametrize(
    ("given", "julian_date"),
    [
        ("2461200.5", 2461200.5),
        ('"MJD 61200"', 2461200.5),
        ('"A.D. 2026-Jun-09 00:00:00.0000 TDB"', 2461200.5),
        ("2025-Nov-21.0 (TDB)", 2461000.5),
        ('"JD 2461200.5 UTC"', 2461200.5 + 69.184 / 86400),
    ],
)
def test_a_small_bodys_elements_are_dated_as_jpl_dates_them(load, given, julian_date):
    target = load(
        'body = "sun"\nepoch = 2030-01-01\ndeparture = "earth"\nspacecraft.mass_kg = 1000\n'
        'engine = { thrust_n = 0.2, isp_s = 3000 }\n[target]\nkind = "small_body"\na_au = 1.31\n'
        "e = 0.19\ni_deg = 4\nraan_deg = 71\nargp_deg = 203\nmean_anomaly_deg = 48\n"
        f"elements_epoch = {given}"
    ).target
    tdb_less_tt_days = 0.002 / 86400  # at most
    expected = pytest.approx(julian_date - 2451545, abs=tdb_less_tt_days)
    assert tt_days(target.elements_epoch) == expected


def test_j2000_is_at_its_defined_utc_instant(gto):
    assert gto.replace(epoch="2000-01-01T11:58:55.816").epoch_tt_days == pytest.approx(0, abs=1e-11)


def test_a_leap_second_lasts_a_second(gto):
    epochs = ("2016-12-31T23:59:59", "2016-12-31T23:59:60", "2017-01-01")
    first, leap, last = (86400 * gto.replace(epoch=epoch).epoch_tt_days for epoch in epochs)
    assert (leap - first, last - leap) == pytest.approx((1, 1), abs=1e-5)


@pytest.mark.parametrize("day", [date(1900, 1, 1), date(1959, 6, 1), date(2100, 12, 31)])
def test_epochs_beyond_the_leap_second_table_work_without_warnings(gto, day):
    days = (day - date(2000, 1, 1)).days - 0.5
    assert 32 < 86400 * (gto.replace(epoch=day).epoch_tt_days - days) < 75
