"""The limits that a flight must keep."""

import re
from collections.abc import Sequence
from datetime import date
from typing import Any

from lowthrust_oc.astro import epoch
from lowthrust_oc.astro.constants import DAY_S
from lowthrust_oc.validation.fields import (
    Bounds,
    convert,
    convert_given,
    not_negative,
    number_or_range,
    positive,
    record,
    refuse,
    share,
    span,
    unwrapped,
    within,
)

Window = tuple[float, float] | tuple[str, str]
MAX_OFF_WINDOWS = 1000
_SHORTEST_MAX_BURN_S = 120.0
_USUAL_REST_S = 60.0
_LONGEST_BURN = f"give seconds, of at least {_SHORTEST_MAX_BURN_S:g}."
_WIDEST_BOX_DEG = 20
_LATEST_DAY = 100_000
_WINDOWS = 'give [start, end] pairs, of days from departure or of dates such as "2030-01-31".'


@record
class Limits:
    """Radii are measured from the body's centre; the burn share is of each revolution's time.

    The engine is off in each of `off_windows`, a pair of UTC dates or of days from departure. After
    an eclipse it waits `startup_delay_s`: a number, or up to three coefficients in rising powers of
    the eclipse's length in seconds.

    Without `min_burn_s` and `min_gap_s`, each is 60 s unless the transfer needs less; 0 is none.
    After at most `max_burn_s`, the engine rests for `min_gap_s` or else 60 s.

    For station keeping, the flight stays within the east longitudes of `longitude_deg` and within
    `max_latitude_deg` of the equator, or within the band of `mean_altitude_km`.

    It keeps `geo_keep_out_km` above, below, north or south of the geostationary ring, until
    `geo_approach_days` before it arrives: by default 2 if the target is at that height, or else 0.
    """

    min_radius_km: float | None = None
    max_radius_km: float | None = None
    max_propellant_kg: float | None = None
    max_burn_share: float | None = None
    max_dose_mev_g: float | None = None
    min_burn_s: float | None = None
    max_burn_s: float | None = None
    min_gap_s: float | None = None
    off_windows: Sequence[Window] = ()
    startup_delay_s: float | Sequence[float] | None = None
    longitude_deg: Bounds | None = None
    max_latitude_deg: float | None = None
    mean_altitude_km: Bounds | None = None
    geo_keep_out_km: float | None = None
    geo_approach_days: float | None = None

    def __post_init__(self) -> None:
        convert_given(self, positive, "min_radius_km", "max_radius_km", "max_propellant_kg")
        convert_given(self, share, "max_burn_share")
        convert_given(self, positive, "max_dose_mev_g")
        convert_given(self, not_negative, "min_burn_s", "min_gap_s")
        convert_given(self, within(_SHORTEST_MAX_BURN_S, 1e9, _LONGEST_BURN), "max_burn_s")
        if self.max_burn_s and self.max_burn_s <= (self.min_burn_s or 0):
            refuse(
                "max_burn_s", self.max_burn_s, f"give more than min_burn_s = {self.min_burn_s:g}."
            )
        if self.max_burn_s and self.min_gap_s == 0:
            refuse("min_gap_s", 0, "with max_burn_s, give the time that the engine must rest.")
        convert(self, _windows, "off_windows")
        convert_given(self, _delay, "startup_delay_s")
        convert_given(self, _longitudes, "longitude_deg")
        convert_given(self, within(1e-3, 10, "give degrees, from 0.001 to 10."), "max_latitude_deg")
        convert_given(self, _band, "mean_altitude_km")
        convert_given(self, within(10, 500, "give kilometres, from 10 to 500."), "geo_keep_out_km")
        convert_given(self, not_negative, "geo_approach_days")
        if self.geo_approach_days is not None and not self.geo_keep_out_km:
            refuse("geo_approach_days", self.geo_approach_days, "give geo_keep_out_km with it.")
        if self.min_radius_km and self.max_radius_km and self.max_radius_km <= self.min_radius_km:
            advice = f"give more than min_radius_km = {self.min_radius_km:g}."
            refuse("max_radius_km", self.max_radius_km, advice)

    @property
    def startup_coefficients(self) -> tuple[float, float, float] | None:
        """The delay is c0 + c1 t + c2 t^2 after an eclipse of t seconds."""
        if (delay := self.startup_delay_s) is None:
            return None
        c0, c1, c2, *_ = (*(delay if isinstance(delay, Sequence) else [delay]), 0.0, 0.0)
        return c0, c1, c2

    @property
    def rest_s(self) -> float:
        """The pause that ends a burn, for `max_burn_s`."""
        return self.min_gap_s or _USUAL_REST_S

    @property
    def has_box(self) -> bool:
        return bool(self.longitude_deg or self.max_latitude_deg)

    @property
    def has_dates(self) -> bool:
        return any(isinstance(start, str) for start, _ in self.off_windows)


def windows_s(windows: Sequence[Window], epoch_tt_days: float) -> tuple[Bounds, ...]:
    """In seconds from the epoch: sorted, merged, and without what lies before it."""

    def seconds(end: float | str) -> float:
        if isinstance(end, str):  # rounded to what the difference of two dates can resolve
            return round((epoch.tt_days(end) - epoch_tt_days) * DAY_S, 5)
        return end * DAY_S

    merged: list[Bounds] = []
    for start_s, end_s in sorted((max(seconds(a), 0.0), seconds(b)) for a, b in windows):
        if merged and start_s <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end_s, merged[-1][1])
        elif end_s > 0:
            merged.append((start_s, end_s))
    return tuple(merged)


def _longitudes(name: str, value: Any) -> Bounds:
    """From west to east, so that the second is the greater."""
    read = within(-180, 360, "give degrees east, from -180 to 360; west is negative.")
    west, east = span(number_or_range(name, value, read, wraps=True))
    if not 0.002 <= (width := (east - west) % 360) <= _WIDEST_BOX_DEG:
        refuse(name, value, f"give [west, east], from 0.002 to {_WIDEST_BOX_DEG} degrees apart.")
    return west, east if east > west else west + width


def _band(name: str, value: Any) -> Bounds:
    low, high = span(number_or_range(name, value, positive))
    if low == high:
        refuse(name, value, "give the band as [low, high].")
    return low, high


def _windows(name: str, value: Any) -> tuple[Window, ...]:
    pairs = () if value is None else unwrapped(value)
    if not isinstance(pairs, list | tuple):
        refuse(name, value, _WINDOWS)
    if pairs and not any(isinstance(pair, list | tuple) for pair in pairs):
        pairs = [pairs]
    if len(pairs) > MAX_OFF_WINDOWS:
        refuse(name, value, f"give at most {MAX_OFF_WINDOWS:,} windows.")
    return tuple(_window(name, pair) for pair in pairs)


def _window(name: str, pair: Any) -> Window:
    if not isinstance(pair, list | tuple) or len(pair) != 2:
        refuse(name, pair, _WINDOWS)
    start, end = (_day_or_date(name, each) for each in pair)
    if type(start) is not type(end):
        refuse(name, pair, "give both ends as dates, or both as days from departure.")
    if end <= start:
        refuse(name, (start, end), "a window must end after it starts.")
    return start, end


def _day_or_date(name: str, value: Any) -> Any:
    worded = isinstance(value, str) and not re.fullmatch(r"\s*[-+]?\d{0,7}(\.\d*)?\s*", value)
    if worded or isinstance(value, date):
        return epoch.utc_text(value, name)
    if (day := not_negative(name, value)) > _LATEST_DAY:
        refuse(name, value, "give days from departure, not seconds; put a date in quotes.")
    return day


def _delay(name: str, value: Any) -> float | tuple[float, ...] | None:
    value = unwrapped(value)
    if not isinstance(value, list | tuple):
        return not_negative(name, value) or None
    if not 1 <= len(value) <= 3:
        refuse(name, value, "give seconds, or up to three coefficients with the constant first.")
    coefficients = tuple(not_negative(name, each) for each in value)
    return coefficients if any(coefficients) else None
