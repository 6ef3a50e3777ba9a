"""From seconds of flight to dates, across leap seconds."""

import re
from dataclasses import dataclass

import numpy as np
from erfa import ufunc
from numpy.typing import ArrayLike

from lowthrust_oc.problem import DAY_S
from lowthrust_oc.results.history import Array

TICK_S = 1e-6  # the last digit of a date


@dataclass(frozen=True)
class Clock:
    """The flight starts `delay_s` after `epoch`, which is in UTC as a Problem spells it."""

    epoch: str
    delay_s: float = 0.0

    def dates(self, t_s: ArrayLike, scale: str = "UTC") -> list[str]:
        """YYYY-MM-DDThh:mm:ss.ffffff in "UTC" or "TAI"."""
        *calendar, seconds = re.split("[-T:]", self.epoch)
        utc = ufunc.dtf2d("UTC", *map(int, calendar), float(seconds))[:2]
        whole, part, _ = ufunc.utctai(*utc)
        # Whole days are kept apart, so that the microseconds survive a flight of years.
        days, rest_s = np.divmod(np.ravel(t_s) + round(self.delay_s, 6), DAY_S)
        instants = whole + days, part + rest_s / DAY_S
        if scale == "UTC":
            instants = ufunc.taiutc(*instants)[:2]
        *date, clock, _ = ufunc.d2dtf(scale, 6, *instants)
        fields = np.column_stack([*date, *(clock[name] for name in "hmsf")]).tolist()
        return ["{:04}-{:02}-{:02}T{:02}:{:02}:{:02}.{:06}".format(*row) for row in fields]


def in_leap_second(date: str) -> bool:
    return date[17:19] == "60"


def on_ticks(t_s: Array, flight_s: float) -> Array:
    """The nearest times within the flight that a date can state."""
    return np.round(t_s, 6).clip(0, round(flight_s - TICK_S / 2, 6) + 0.0)
