"""The Sun's activity, day by day."""

import math
from collections.abc import Sequence
from datetime import date, timedelta
from pathlib import Path
from typing import Any, Self

from lowthrust_oc.astro import epoch
from lowthrust_oc.errors import InputError
from lowthrust_oc.formats.text import read_text
from lowthrust_oc.validation.fields import convert, record, refuse

MOST_FILE_BYTES = 20_000_000
_FLUX_RANGE, _AP_RANGE = (30, 1000), (-1, 400)
_FLARE = 400  # a daily flux above this is a burst, which the air does not follow


@record
class SpaceWeather:
    """One value for each day from `first_day`: the observed F10.7, its centred 81-day mean, and Ap.

    Where Ap is -1, as in predictions far ahead, the environment's own `ap` serves. `gaps` are
    the first and last of each run of days that are not known, and on which no flight may depend.
    """

    first_day: str
    f107: Sequence[float]
    f107_mean: Sequence[float]
    ap: Sequence[float]
    gaps: Sequence[tuple[str, str]] = ()

    def __post_init__(self) -> None:
        convert(self, lambda name, value: epoch.calendar_day(value, name), "first_day")
        convert(self, _gaps, "gaps")
        convert(self, lambda name, value: _daily(name, value, _FLUX_RANGE), "f107", "f107_mean")
        convert(self, lambda name, value: _daily(name, value, _AP_RANGE), "ap")
        if not len(self.f107) == len(self.f107_mean) == len(self.ap):
            refuse("ap", self.ap, "give f107, f107_mean and ap for the same days.")

    @classmethod
    def from_file(cls, path: str | Path) -> Self:
        """From one of CelesTrak's files, as CSV or text."""
        from lowthrust_oc.formats.celestrak import space_weather_fields

        try:
            text = read_text(Path(path), "space-weather", MOST_FILE_BYTES)
            return cls(**space_weather_fields(text))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    @property
    def last_day(self) -> str:
        return str(date.fromisoformat(self.first_day) + timedelta(len(self.ap) - 1))

    def on(self, days: Any, usual_ap: float) -> Any:
        """The F10.7 of the day before, its mean and Ap, as rows. Beyond the ends, they hold."""
        import numpy as np

        index = (days - np.datetime64(self.first_day)).astype(int)
        f107, mean, ap = (
            np.take(values, index - lag, mode="clip")
            for values, lag in ((self.f107, 1), (self.f107_mean, 0), (self.ap, 0))
        )
        return np.array([np.where(f107 > _FLARE, mean, f107), mean, np.where(ap < 0, usual_ap, ap)])

    def require_cover(self, utc: str, flight_days: float) -> None:
        start_days = epoch.tt_days(utc) - epoch.tt_days(f"{self.first_day}T00:00:00")
        short_days = {"before": 1 - start_days, "after": start_days + flight_days - len(self.ap)}
        for side, days in short_days.items():
            if days > 1e-3:
                raise InputError(
                    f"environment.space_weather runs from {self.first_day} to {self.last_day}, and "
                    f"the flight needs {math.ceil(days):,} days more {side} that. Give a file that "
                    "covers it from the day before, or numbers for f107 and ap."
                )
        for first, last in self.gaps:
            since, until = (
                epoch.tt_days(f"{d}T00:00:00") - epoch.tt_days(utc) for d in (first, last)
            )
            if since < flight_days - 1e-3 and until + 2 > 1e-3:  # the next day uses its flux
                raise InputError(
                    f"environment.space_weather lacks the days from {first} to {last}, which the "
                    "flight needs. Give a file that has them, or numbers for f107 and ap."
                )

    def __repr__(self) -> str:
        return f"<SpaceWeather from {self.first_day} to {self.last_day}>"


def _gaps(name: str, value: Any) -> tuple[tuple[str, ...], ...]:
    advice = 'give the first and last day of each, as in [["2029-03-11", "2029-03-30"]].'
    if not isinstance(value, list | tuple) or not all(isinstance(g, list | tuple) for g in value):
        refuse(name, value, advice)
    gaps = tuple(tuple(epoch.calendar_day(day, name) for day in gap) for gap in value)
    if any(len(gap) != 2 or gap[0] > gap[1] for gap in gaps):
        refuse(name, value, advice)
    return gaps


def _daily(name: str, value: Any, allowed: tuple[float, float]) -> tuple[float, ...]:
    import numpy as np

    advice = f"give a number from {allowed[0]} to {allowed[1]} for each day."
    try:
        values = np.array(value, float, ndmin=1)
    except (TypeError, ValueError, OverflowError):
        refuse(name, value, advice)
    outside = values[~((values >= allowed[0]) & (values <= allowed[1]))]
    if values.ndim > 1 or not values.size or outside.size:
        refuse(name, float(outside[0]) if outside.size else value, advice)
    return tuple(values.tolist())
