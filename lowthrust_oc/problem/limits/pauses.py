"""The times for which the engine must be off: windows, delays after eclipses, and a day's burns."""

import re
from collections.abc import Sequence
from datetime import date
from typing import Any

from lowthrust_oc.astro import epoch
from lowthrust_oc.astro.constants import DAY_S
from lowthrust_oc.problem.itinerary import Itinerary
from lowthrust_oc.problem.orbits.ends import require_epoch
from lowthrust_oc.problem.past import Past
from lowthrust_oc.validation.fields import Bounds, not_negative, refuse, unwrapped, whole, within

Window = tuple[float, float] | tuple[str, str]
MAX_OFF_WINDOWS = 1000
_MOST_BURNS_A_DAY = 1000
_LATEST_DAY = 100_000
_WINDOWS = 'give [start, end] pairs, of days from departure or of dates such as "2030-01-31".'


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


def check_windows(windows: Sequence[Window], itinerary: Itinerary) -> None:
    if any(isinstance(start, str) for start, _ in windows):
        require_epoch(itinerary.epoch, "limits.off_windows has dates")
    if not windows_s(windows, itinerary.epoch_tt_days):
        advice = f"all end before the departure, at epoch = {itinerary.epoch}; check the dates."
        refuse("limits.off_windows", windows, advice)


def windows_left(windows: Sequence[Window], past: Past) -> list[Bounds]:
    """In days from the new departure."""
    ends_s = windows_s(windows, past.itinerary.epoch_tt_days + past.launch_delay_days)
    days = ((start_s / DAY_S - past.days, end_s / DAY_S - past.days) for start_s, end_s in ends_s)
    return [(max(start, 0.0), end) for start, end in days if end > 0]


def read_windows(name: str, value: Any) -> tuple[Window, ...]:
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


def read_delay(name: str, value: Any) -> float | tuple[float, ...] | None:
    value = unwrapped(value)
    if not isinstance(value, list | tuple):
        return not_negative(name, value) or None
    if not 1 <= len(value) <= 3:
        refuse(name, value, "give seconds, or up to three coefficients with the constant first.")
    coefficients = tuple(not_negative(name, each) for each in value)
    return coefficients if any(coefficients) else None


def read_burn_count(name: str, value: Any) -> int:
    return whole(name, value, 1, _MOST_BURNS_A_DAY)


def read_earlier_burns(name: str, value: Any) -> tuple[float, ...]:
    """With the earliest first."""
    hours = () if value is None else unwrapped(value)
    read = within(0, 24, "give the hours before departure at which each began, from 0 to 24.")
    listed = hours if isinstance(hours, list | tuple) else [hours]
    return tuple(sorted((read(name, each) for each in listed), reverse=True))


def check_earlier_burns(hours: Sequence[float], most: int | None) -> None:
    if len(hours) > (most or 0):
        refuse(
            "earlier_burns_h", hours, f"give max_burns_per_day of at least {len(hours)} with it."
        )


def burns_before(hours: Sequence[float], most: int | None, past: Past) -> list[float]:
    """The ignitions that still count, in hours before the new departure."""
    days = [*(-each / 24 for each in hours), *past.ignitions_days][-most:] if most else []
    return [24 * (past.days - day) for day in days if past.days - day < 1]
