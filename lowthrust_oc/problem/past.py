"""What a flight has done by the date of a replan. Each record says what that leaves of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol, Self, runtime_checkable

from lowthrust_oc.problem.itinerary import Itinerary
from lowthrust_oc.validation.fields import refuse


@dataclass(frozen=True, kw_only=True)
class Past:
    """All but `days` and `mass_kg`, which are the new state's, is as the old plan had it."""

    itinerary: Itinerary
    launch_delay_days: float
    days: float
    days_to_go: float
    mass_kg: float
    used: Mapping[str, float]  # of each cost, by its label
    named: Mapping[str, float]  # the history's named columns, such as the battery's charge
    exposure: float  # of the cells, as their law of degradation counts it
    ignitions_days: Sequence[float]  # of the electric engine, from the old departure
    chemical_burns_km_s: Sequence[float]
    isp_s: float | None  # these three were picked from the engine's ranges
    power_kw: float | None
    throttle: float

    def left_of(self, name: str, limit: float | None, label: str, among: int = 1) -> float | None:
        """Of the limit in field `name`, on a cost that is shared `among` so many such limits."""
        if limit is None:
            return None
        if (used := self.used.get(label, 0) / among) >= limit:
            advice = "give max_days" if name.endswith("days") else "solve anew with a higher limit"
            refuse(name, limit, f"{used:.6g} of this is used by the new state's date; {advice}.")
        return limit - used


@runtime_checkable
class Consumable(Protocol):
    """A record that the flight changes."""

    def left_after(self, past: Past) -> Self | None:
        """The record for the rest of the flight; None if it is spent."""
