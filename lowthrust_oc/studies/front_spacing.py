"""Where a front ends, and where its points go, judged from cheap answers."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from lowthrust_oc.problem import Problem
from lowthrust_oc.studies.jobs import Record, has_answer
from lowthrust_oc.studies.trade import Trade

Ask = Callable[[Sequence[Problem]], list[Record]]
Place = tuple[float, float]

_STRETCH = 1.5  # from one time limit to the next
_MOST_STRETCHES = 7
_SHARE_OF_SAVING, _SHARE_OF_COST = 0.05, 0.001  # a stretch that gains less has stopped paying
_SCOUTED_SHARES = (0.02, 0.08, 0.25, 0.55)
_BY_BENDING = 0.6  # of the points; the others are spread evenly along the curve


@dataclass(frozen=True)
class Outline:
    """Places on the front, in order from its near end to its far end, and why it ends there."""

    places: list[Place]
    far_end: str


def outline(trade: Trade, first: Record, ask: Ask) -> Outline:
    """`first` is the answer at the near end."""
    if trade.max_days is None:
        return _stretched(trade, first, ask)
    (last,) = ask([trade.least_y()])
    far_end = f"The front ends at the least {trade.y.label} within {trade.max_days:g} days."
    if has_answer(last):
        return Outline([trade.costs(first), trade.costs(last)], far_end)
    if trade.is_in_time:  # the limit says where to go, and the full problem may yet be solved
        x, y = trade.costs(first)
        return Outline([(x, y), (trade.max_days, y)], far_end)
    return Outline([trade.costs(first)], f"The front's far end was not found: {last['reason']}")


def _stretched(trade: Trade, first: Record, ask: Ask) -> Outline:
    """Allow half as much time again, until that stops paying."""
    from lowthrust_oc.search.options import MOST_REVOLUTIONS

    places, revolutions = [trade.costs(first)], first["revolutions"]
    most, why = 0.9 * MOST_REVOLUTIONS, f"at {_STRETCH**_MOST_STRETCHES:.0f} times the least time."
    for _ in range(_MOST_STRETCHES):
        stretch = min(_STRETCH, most / revolutions)
        days = float(f"{places[-1][0] * stretch:.3g}")
        (record,) = ask([trade.within(days)]) if stretch > 1.02 else [None]
        if record and not has_answer(record):
            why = f"early, because nothing was found for {days:g} days: {record['reason']}"
            if len(places) == 1:  # shorter limits may yet be solved
                places.append((days, places[0][1]))
            break
        if not record or record["revolutions"] > 0.97 * MOST_REVOLUTIONS:
            why = f"near the limit of {MOST_REVOLUTIONS:,} revolutions."
            break
        places, revolutions = [*places, trade.costs(record)], record["revolutions"]
        if places[-1][0] < 0.99 * days or not _pays(places):
            why = "where more time stops paying."
            break
    return Outline(places, f"The front ends {why}")


def _pays(places: Sequence[Place]) -> bool:
    first, before, last = places[0][1], places[-2][1], places[-1][1]
    return before - last > max(_SHARE_OF_SAVING * (first - last), _SHARE_OF_COST * abs(last))


def filled_in(trade: Trade, places: Sequence[Place], ask: Ask) -> list[Place]:
    """With more places near the near end, where a front is steep, and in any wide gap."""
    near, span = places[0][0], places[-1][0] - places[0][0]
    known = np.sqrt([max(x - near, 0) / span for x, _ in places])
    shares = [share for share in _SCOUTED_SHARES if np.abs(known - math.sqrt(share)).min() > 0.1]
    records = ask([trade.within(_tidy(near + share * span, span)) for share in shares])
    return [*places[:-1], *(trade.costs(each) for each in records if has_answer(each)), places[-1]]


def limits(places: Sequence[Place], near: float, count: int) -> list[float]:
    """Limits on x for the `count` points that follow the one at `near`, up to the last place."""
    span = places[-1][0] - near
    x, y = _curve(places)
    step = np.hypot(np.diff(x), np.diff(y))
    turn = np.abs(np.gradient(np.arctan2(np.diff(y), np.diff(x))))
    # A chord strays from the curve by its length times the angle turned, so this evens that out.
    bending = np.sqrt(turn * step)
    weight = _BY_BENDING * bending / (bending.sum() or 1) + (1 - _BY_BENDING) * step / step.sum()
    passed = np.r_[0, np.cumsum(weight)] / weight.sum()
    shares = np.interp(np.arange(1, count + 1) / count, passed, x)
    gaps = np.diff(shares, prepend=0)
    return [_tidy(near + s * span, 10 * gap * span) for s, gap in zip(shares, gaps, strict=True)]


def _curve(places: Sequence[Place]) -> tuple[np.ndarray, np.ndarray]:
    """A smooth, falling curve through the places, scaled to the unit square."""
    from scipy.interpolate import PchipInterpolator

    x, y = np.transpose(places)
    # Beside the least x, y falls as the square root of the excess: against that root it is smooth.
    root, order = np.unique(np.sqrt(np.clip((x - x[0]) / (x[-1] - x[0]), 0, 1)), return_index=True)
    falling = np.minimum.accumulate(y[order])
    height = (falling - falling[-1]) / max(np.ptp(falling), _SHARE_OF_COST * abs(y[0]), 1e-300)
    fine = np.linspace(0, 1, 1001)
    return fine**2, PchipInterpolator(root, height)(fine)


def _tidy(value: float, scale: float) -> float:
    """Rounded by less than half a hundredth of `scale`."""
    return round(float(value), 2 - math.floor(math.log10(scale)))
