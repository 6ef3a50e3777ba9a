"""How the user asks for a problem to be solved."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lowthrust_oc.astro.epoch import tt_days, utc_text
from lowthrust_oc.model.coordinates import COORDINATES
from lowthrust_oc.model.model import Model
from lowthrust_oc.nlp.ipopt_library import Option, as_option
from lowthrust_oc.problem import Problem
from lowthrust_oc.results import Solution
from lowthrust_oc.runtime.pools import MAX_WORKERS
from lowthrust_oc.validation.fields import check_kind, choice, number, refuse, whole

METHODS = ("auto", "averaged", "embedding")
MOST_REVOLUTIONS = 6000
BUDGET_S = 600.0


@dataclass(frozen=True)
class Options:
    """The arguments of `solve`, checked."""

    method: str = "auto"
    start_from: Solution | None = None
    revolutions: float | None = None
    nodes_per_revolution: int | None = None
    starts: int | None = None
    workers: int | None = None
    ipopt: Mapping[str, Any] | None = None
    coordinates: Sequence[str] = ("equinoctial",)  # of each leg, or of them all
    dates: Sequence[Any] | None = None  # of the launch, each body and the arrival
    resume: bool = False  # `start_from` is the rest of this very transfer, so its arcs come first
    order: int = 0  # which of the model's orders of events this start has

    def __post_init__(self) -> None:
        checked = vars(self)
        checked["method"] = choice("method", self.method, METHODS)
        kinds = [self.coordinates] if isinstance(self.coordinates, str) else self.coordinates
        check_kind("coordinates", kinds, (list, tuple))
        checked["coordinates"] = tuple(choice("coordinates", each, COORDINATES) for each in kinds)
        if self.start_from is not None:
            check_kind("start_from", self.start_from, (Solution,))
            if self.starts not in (None, 1):
                refuse("starts", self.starts, "start_from is one start; give one of the two.")
        if self.dates is not None:
            check_kind("dates", self.dates, (list, tuple))
            checked["dates"] = [None if d is None else utc_text(d, "dates") for d in self.dates]
        if self.revolutions is not None:
            checked["revolutions"] = count = number("revolutions", self.revolutions)
            if not 0.01 <= count <= MOST_REVOLUTIONS:
                refuse("revolutions", count, f"give a number from 0.01 to {MOST_REVOLUTIONS}.")
        ranges = {"nodes_per_revolution": (4, 200), "starts": (1, 100), "workers": (1, MAX_WORKERS)}
        for name, (least, most) in ranges.items():
            if checked[name] is not None:
                checked[name] = whole(name, checked[name], least, most)
        if self.ipopt is not None:
            check_kind("ipopt", self.ipopt, (Mapping,))
            checked["ipopt"] = {name: _ipopt_option(name, v) for name, v in self.ipopt.items()}

    def seeds(self, problem: Problem, model: Model) -> list[float]:
        """The dates, as times from the epoch. One that is left to the search is NaN."""
        if (dates := self.dates) is None:
            return []
        if not (model.needs_itinerary and problem.epoch):
            advice = "they seed the search of a mission that meets a body; leave them out."
            refuse("dates", dates, advice)
        if len(dates) != (n := len(model.encounters) + 2):
            refuse("dates", dates, f"give {n}: the launch's, each body's in via and the arrival's.")
        days = np.array([tt_days(d) - problem.epoch_tt_days if d else np.nan for d in dates])
        if (np.diff(days[np.isfinite(days)], prepend=0) < 0).any():
            refuse("dates", dates, f"give them in order, from epoch = {problem.epoch} on.")
        return list(days / model.units.time_days)


def _ipopt_option(name: str, value: Any) -> Option:
    if (taken := as_option(name, value)) is None:
        advice = "IPOPT has no such option here, or does not take this value; see its manual."
        refuse(f"ipopt.{name}", value, advice)
    return taken
