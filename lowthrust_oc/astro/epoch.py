"""Epochs as people write them, read into one UTC spelling and into Terrestrial Time."""

import functools
import numbers
import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

from lowthrust_oc.validation.fields import refuse

FIRST_YEAR, LAST_YEAR = 1900, 2100
J2000_JD = 2_451_545.0
SCALES = ("tai", "tt", "tdb", "gps", "ut1")
_EXAMPLE = 'write it year first, as in "2008-01-31" or "2008-01-31T12:00:00".'
_MONTHS = "january february march april may june july august september october november december"
_DATE_AND_CLOCK = re.compile(r"(.*?)(?:(?:T|,?\s+)(\d{1,2}:\d\d.*))?", re.IGNORECASE | re.DOTALL)
_DATES = (
    r"(?P<year>\d{4})[-/. ](?P<month>\d{1,2}|[a-z]+)[-/. ](?P<day>\d{1,2})",
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
    r"(?P<day>\d{1,2})(?:st|nd|rd|th)?[-/. ]*(?P<month>[a-z]+)[-/., ]*(?P<year>\d{4})",
    r"(?P<month>[a-z]+)\.? (?P<day>\d{1,2})(?:st|nd|rd|th)?,? (?P<year>\d{4})",
)
_SCALE = re.compile(rf"(.*?)(?: | ?\()({'|'.join(SCALES)}|utc)\)?", re.IGNORECASE)
_JULIAN = re.compile(r"(?:(m?jd) ?)?(\d{5,7})(\.\d*)?", re.IGNORECASE)
_CCSDS_DATE = re.compile(r"(\d{4}-(?:\d\d-\d\d|\d{3}))T(\d\d):(\d\d):(\d\d(?:\.\d*)?)Z?", re.ASCII)
_DAY_OF_J2000 = {"jd": 2_451_545, "mjd": 51_544}  # it starts at noon, and at midnight


def utc_text(value: Any, name: str = "epoch", julian_scale: str = "utc") -> str:
    """The instant as YYYY-MM-DDThh:mm:ss[.ffffff] in UTC, which a zone or scale may override.

    A Julian date that names no scale is in `julian_scale`.
    """
    if not isinstance(value, str | date | numbers.Real) or len(str(value)) > 80:
        refuse(name, value, f"give a date; {_EXAMPLE}")
    text = " ".join(str(value).split()).removeprefix("A.D. ")
    if scaled := _SCALE.fullmatch(text):
        return _in_utc(utc_text(scaled[1], name), scaled[2].lower())
    if julian := _JULIAN.fullmatch(text.replace("_", "")):
        return _in_utc(_calendar_date(name, julian), julian_scale)
    leap_free, leap_seconds = re.subn(r"(?<=\d:\d\d):60", ":59", text)
    try:
        instant = _instant(leap_free)
    except (ValueError, OverflowError):
        refuse(name, text, f"this is not a date and time that exists; {_EXAMPLE}")
    if instant is None:
        ambiguous = re.match(r"\d{1,2}[-/.]\d{1,2}[-/.]\d{2,4}", text)
        cause = "the order of day and month is ambiguous" if ambiguous else "this is not a date"
        refuse(name, text, f"{cause}; {_EXAMPLE}")
    if not FIRST_YEAR <= instant.year <= LAST_YEAR:
        refuse(name, text, f"give a date from {FIRST_YEAR} to {LAST_YEAR}.")
    normal = instant.isoformat()
    if leap_seconds:
        normal = f"{normal[:17]}60{normal[19:]}"
        if utc_julian_date(normal)[2] > 1:
            refuse(name, text, "that minute has no leap second; give seconds below 60.")
    return normal


def calendar_day(value: Any, name: str) -> str:
    """YYYY-MM-DD as it is written, whatever time, zone or scale follows it."""
    text = " ".join(str(value).split())
    day = re.sub(r"(?i)(?<=\d)T\d.*|,? \d\d?:\d\d.*| ?\(?(TAI|TT|TDB|GPS)\)?$", "", text)
    return utc_text(day, name)[:10]


def tt_days(utc: str) -> float:
    """Days of Terrestrial Time from J2000, for an epoch as `utc_text` spells it."""
    # The bare ufuncs return a status in place of a warning for years outside the leap-second
    # table, where the nearest known offset is the best there is.
    from erfa import ufunc

    whole, part, _ = ufunc.utctai(*utc_julian_date(utc)[:2])
    whole, part, _ = ufunc.taitt(whole, part)
    return float((whole - J2000_JD) + part)


def tt_dates(texts: Sequence[str], scale: str, name: str) -> tuple[Any, Any]:
    """Many dates of one time scale, to every digit: two arrays that sum to `tt_days`."""
    import numpy as np
    from erfa import ufunc

    fields, calendar = [], functools.cache(lambda day: _numbers(utc_text(day, name))[:3])
    for text in texts:
        if found := _CCSDS_DATE.fullmatch(text):
            fields.append((*calendar(found[1]), int(found[2]), int(found[3]), float(found[4])))
        else:
            fields.append(_numbers(utc_text(text, name)))
    whole, part, status = _tai(scale, *map(np.array, zip(*fields, strict=True)))
    if (wrong := (status < 0) | (status > 1)).any():
        refuse(name, texts[wrong.argmax()], "that day has no such time.")
    whole, part, _ = ufunc.taitt(whole, part)
    return whole - J2000_JD, part


def utc_of(tt_days: float) -> str:
    """The inverse of `tt_days`, to the millisecond."""
    from erfa import ufunc

    whole, part, _ = ufunc.taiutc(*ufunc.tttai(J2000_JD, tt_days)[:2])
    return _spelt(whole, part, 3)


def utc_after(utc: str, seconds: float) -> str:
    """The instant so many seconds later, to the millisecond, spelt as by `utc_text`."""
    from erfa import ufunc

    whole, part, _ = ufunc.utctai(*utc_julian_date(utc)[:2])
    whole, part, _ = ufunc.taiutc(whole, part + seconds / 86_400)
    return _spelt(whole, part, 3)


def from_julian_date(whole: float, part: float) -> str:
    """For a Julian date in UTC whose days all have 86,400 seconds, as those of TLEs do."""
    return _spelt(whole, part, 6, "")


def _spelt(whole: float, part: float, digits: int, scale: str = "UTC") -> str:
    from erfa import ufunc

    year, month, day, (hour, minute, second, rest), _ = ufunc.d2dtf(scale, digits, whole, part)
    text = f"{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}"
    return f"{text}.{rest:0{digits}}" if rest else text


def _calendar_date(name: str, julian: re.Match[str]) -> str:
    kind = (julian[1] or "jd").lower()
    days = int(julian[2]) - _DAY_OF_J2000[kind]
    if abs(days) < 40_000:
        start = datetime(2000, 1, 1, 12 if kind == "jd" else 0)
        instant = start + timedelta(days) + timedelta(float(f"0{julian[3] or ''}"))
        if FIRST_YEAR <= instant.year <= LAST_YEAR:
            return instant.isoformat()
    # A short number alone could count from any origin: GMAT's modified dates start in 1941.
    advice = 'as in "2026-06-09", "JD 2461200.5" or "MJD 61200"'
    refuse(name, julian[0], f"give a date from {FIRST_YEAR} to {LAST_YEAR}, {advice}.")


def _in_utc(clock: str, scale: str) -> str:
    """From what the clock of another time scale reads. UT1 is taken as UTC."""
    if scale in ("utc", "ut1"):
        return clock
    from erfa import ufunc

    whole, part, _ = ufunc.taiutc(*_tai(scale, *_numbers(clock))[:2])
    return _spelt(whole, part, 6)


def _tai(scale: str, *calendar: Any) -> tuple[Any, Any, Any]:
    """The Julian date in two parts, and ERFA's status, from a year, month, ... and second."""
    from erfa import ufunc

    if scale in ("utc", "ut1"):
        whole, part, status = ufunc.dtf2d("UTC", *calendar)
        return *ufunc.utctai(whole, part)[:2], status
    whole, part, status = ufunc.dtf2d("TAI", *calendar)
    ahead_of_tai_s = {"tai": 0.0, "gps": -19.0}.get(scale, 32.184)
    if scale == "tdb":
        ahead_of_tai_s += ufunc.dtdb(whole, part, 0, 0, 0, 0)
    return whole, part - ahead_of_tai_s / 86_400, status


def utc_julian_date(utc: str) -> tuple[float, float, int]:
    from erfa import ufunc

    whole, part, status = ufunc.dtf2d("UTC", *_numbers(utc))
    return whole, part, status


def _numbers(text: str) -> tuple[float, ...]:
    *calendar, seconds = re.split("[-T:]", text)
    return *map(int, calendar), float(seconds)


def _instant(text: str) -> datetime | None:
    text = re.sub(r" ?(UTCG?|GMT|Z)$", "", text, flags=re.IGNORECASE)
    if decimal := re.fullmatch(r"(\d{4}[- ]\w+[- ]\d\d?)(\.\d+)", text):  # as in 2025-Nov-21.5
        midnight = _instant(decimal[1])
        return midnight and midnight + timedelta(float(decimal[2]))
    split = _DATE_AND_CLOCK.fullmatch(text)
    assert split is not None
    if (day := _date(split[1].lower())) is not None:
        instant = datetime.combine(day, _clock(split[2] or "00:00"))
    elif re.match(r"\d{4}-?\d\d-?\d\dT\d", text):
        instant = datetime.fromisoformat(text)
    else:
        return None
    return instant.astimezone(UTC).replace(tzinfo=None) if instant.tzinfo else instant


def _date(text: str) -> date | None:
    if ordinal := re.fullmatch(r"(\d{4})-(\d{3})", text):
        day = date.fromordinal(date(int(ordinal[1]), 1, 1).toordinal() + int(ordinal[2]) - 1)
        if day.year != int(ordinal[1]):
            raise ValueError("the year has no such day")
        return day
    for pattern in _DATES:
        if found := re.fullmatch(pattern, text):
            return date(int(found["year"]), _month(found["month"]), int(found["day"]))
    return None


def _month(word: str) -> int:
    if word.isdigit():
        return int(word)
    names = enumerate(_MONTHS.split(), 1)
    (month,) = (n for n, name in names if len(word) > 2 and name.startswith(word))
    return month


def _clock(text: str) -> time:
    text = re.sub(r"^(?=\d:)", "0", text.replace(" ", "").upper())
    if not text.endswith(("AM", "PM")):
        return time.fromisoformat(text)
    clock = time.fromisoformat(text[:-2])
    if not 1 <= clock.hour <= 12:
        raise ValueError("a twelve-hour clock has no such hour")
    return clock.replace(hour=clock.hour % 12 + 12 * text.endswith("PM"))
