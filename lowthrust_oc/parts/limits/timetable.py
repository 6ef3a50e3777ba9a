"""A guess's burns, put into a timetable that keeps every rule on their count and length at once."""

from bisect import bisect
from dataclasses import dataclass, replace

import numpy as np

from lowthrust_oc.collocation.rules import barred_spans, rules_of
from lowthrust_oc.model.elements import TIME, TURN, H, K, P, secular_drift, turned_states
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.trajectory import Trajectory, integral
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.numerics import evaluate
from lowthrust_oc.numerics.arcs import Spans, burns_of

_STARTS = 72  # that are tried for each burn
_SHARES = np.linspace(0.02, 1, 48) ** 2  # of a long burn: the lengths that are tried
_MOSTLY, _SLIGHTLY = 0.95, 1e-3  # shares of the guess's work
_TRIES, _LENGTHENINGS, _MOST_LACKING = 6, 3, 0.5
_LEAD_IN = 0.2  # of the flight, over which the aim moves beyond the guess
_NOTCH = 0.25  # canonical time: a coast this short is closed, sooner than lose half a burn
_GIVE = 0.1  # canonical time, by which a burn may break a rule and leave that to the optimiser


@dataclass(frozen=True)
class Timetable:
    """In canonical time. At most `count` burns start in any `day`, the `earlier` ones included."""

    shortest: float
    longest: float
    gap: float
    count: int | None
    day: float
    earlier: tuple[float, ...]

    @property
    def spacing(self) -> float:
        """The least mean time from one ignition to the next."""
        return max(self.shortest + self.gap, self.day / self.count if self.count else 0)

    def fitted(
        self, model: Model, guess: Trajectory, burns: Spans, barred: Spans
    ) -> tuple[Trajectory, Spans]:
        """Those of these burns that fit, if they do most of the guess's work, or else new ones.

        If those fall behind the guess, it is lengthened as far as it may be.
        """
        flown = burns_of(guess)
        apart = burns - Spans(np.add(flown.bounds, [-_NOTCH, _NOTCH])).joined(0)
        # A burn that is made longer may no longer fit, and is then better left as it was.
        (timed, share), (old, old_share) = (self._kept(guess, b) for b in (burns, flown | apart))
        if max(share, old_share) >= _MOSTLY:
            timed = old if old_share > share + _SLIGHTLY else timed
            return guess, Spans(guess.longitudes_at(timed)) - barred
        for left in range(_LENGTHENINGS, -1, -1):
            effects = _Effects(model, guess)
            timed = self._arriving(effects, Spans(guess.times_at(barred.bounds)))
            more = min(
                np.floor(effects.lacking(timed) * guess.revolutions), _spare(model, guess) - 1
            )
            if not left or more < 1:
                break
            guess = _lengthened(model, guess, more + 1)
            barred = barred_spans(model, guess, rules_of(model))
        return guess, Spans(guess.longitudes_at(timed)) - barred

    def _arriving(self, effects: "_Effects", barred: Spans) -> Array:
        """Burns that follow the guess trail it, so each try aims beyond it by the last's miss."""
        beyond, tries = np.zeros(5), list[Array]()
        for _ in range(_TRIES):
            tries.append(self._following(effects, barred, beyond))
            beyond += (miss := effects.miss(tries[-1]))
            if np.linalg.norm(miss) * len(tries[-1]) < np.linalg.norm(effects.whole) / 2:
                break
        return min(tries, key=lambda each: np.linalg.norm(effects.miss(each)))

    def _kept(self, guess: Trajectory, burns: Spans) -> tuple[Array, float]:
        """The times of the burns that fit, and the share of the guess's work that they do."""
        time = np.maximum.accumulate(guess.states[:, TIME])
        timed = Spans(guess.times_at(burns.bounds)).joined(min(self.gap / 2, _NOTCH)).bounds
        timed = timed + (np.diff(timed) - self.longest).clip(0) * [0.5, -0.5]
        burnt = integral(time, guess.duty)
        # A burn that was rounded from a relaxed switch does the work of all that lobe.
        own, near = (np.diff(np.interp(np.add(timed, [-r, r]), time, burnt))[:, 0] for r in (0, 1))
        kept = self._fitting(timed, np.argsort(-own, kind="stable"))
        work = np.minimum(near, np.diff(timed)[:, 0])[kept].sum()
        return timed[kept], float(work / max(burnt[-1], 1e-300))

    def _fitting(self, burns: Array, order: Array) -> Array:
        """The indices of the burns that fit, when they are taken in this order."""
        kept: list[int] = []
        for index in order:
            place, reach = bisect(kept, index), self.count or 1
            near = burns[[*kept[:place][-reach:], index, *kept[place:][:reach]]]
            starts = np.r_[self.earlier, near[:, 0]]
            is_rested = (near[1:, 0] - near[:-1, 1] > self.gap - _GIVE).all()
            days = (starts[reach:] - starts[:-reach])[-len(near) :]
            if is_rested and not (self.count and (days < self.day - _GIVE).any()):
                kept.insert(place, index)
        return np.array(kept, int)

    def _following(self, effects: "_Effects", barred: Spans, beyond: Array) -> Array:
        """One burn after another, each the one that leaves the orbit nearest to the guess's."""
        (now, end), burns = effects.time[[0, -1]], list[tuple[float, float]]()
        now = max(now, self._counted_from(burns))
        bars, done = np.append(barred.bounds[:, 0], end), np.zeros(5)
        while now < end:
            last = now + min(effects.period_at(now), 2 * self.spacing)
            lit = barred.bounds[(barred.bounds[:, 1] > now) & (barred.bounds[:, 1] < last), 1]
            starts = np.r_[np.linspace(now, min(last, end), _STARTS, endpoint=False), lit + 1e-9]
            room = np.minimum(bars[np.searchsorted(bars[:-1], starts)] - starts, self.longest)
            fits = ~barred.contains(starts) & (room > self.shortest)
            if not fits.any():
                now = last
                continue
            starts, room = starts[fits, None], room[fits, None]
            usual = min(room.max(), 2 * max(self.spacing, last - now))
            ends = starts + np.clip(np.append(_SHARES * usual, room.max()), self.shortest, room)
            rests = np.maximum(self.gap, self.spacing - (ends - starts))
            due = np.where(ends + rests < end, ends + rests / 2, end)
            owed = effects.wanted(due) + beyond * min(now / end / _LEAD_IN, 1) - done
            given = effects.possible(ends) - effects.possible(starts)
            left = np.linalg.norm(owed - given, axis=-1)
            best = np.unravel_index(left.argmin(), left.shape)
            if left[best] >= np.linalg.norm(owed[best]):
                now = last
                continue
            burns.append((starts[best[0], 0], ends[best]))
            done += given[best]
            evenly = burns[-1][0] + self.spacing - (last - now) / 2
            now = max(ends[best] + self.gap, self._counted_from(burns), evenly)
        return np.reshape(burns, (-1, 2))

    def _counted_from(self, burns: list[tuple[float, float]]) -> float:
        """The earliest start that the day's count allows, after these."""
        if not self.count or len(self.earlier) + len(burns) < self.count:
            return -np.inf
        return [*self.earlier, *(start for start, _ in burns)][-self.count] + self.day


class _Effects:
    """What thrust has done to p, f, g, h and k by each time, as shares of the orbit's speed."""

    def __init__(self, model: Model, guess: Trajectory) -> None:
        states = guess.states
        self.time = np.maximum.accumulate(states[:, TIME])
        on, off = (evaluate.rates(model, replace(guess, duty=0 * guess.duty + d)) for d in (1, 0))
        rates = (on - off)[:, :5] / 2
        rates[:, P] /= states[:, P]
        rates[:, [H, K]] *= 4 / (1 + states[:, [H]] ** 2 + states[:, [K]] ** 2)
        self._possible, self._wanted = (
            integral(guess.longitude, each).T.copy()
            for each in (rates, rates * guess.duty[:, None])
        )
        self._longitude, self.whole = guess.longitude.copy(), self._wanted[:, -1]

    def possible(self, time: Array) -> Array:
        """Had the engine never stopped."""
        return np.stack([np.interp(time, self.time, each) for each in self._possible], axis=-1)

    def wanted(self, time: Array) -> Array:
        """As the guess has it."""
        return np.stack([np.interp(time, self.time, each) for each in self._wanted], axis=-1)

    def period_at(self, time: float) -> float:
        longitude = np.interp(time, self.time, self._longitude)
        return float(np.interp(longitude + TURN, self._longitude, self.time, right=np.inf) - time)

    def miss(self, burns: Array) -> Array:
        done = self.possible(burns[:, 1]) - self.possible(burns[:, 0])
        return np.asarray(self.whole - done.sum(axis=0))

    def lacking(self, burns: Array) -> float:
        """The share of the guess's whole change that these leave undone."""
        share = self.miss(burns) @ self.whole / max(self.whole @ self.whole, 1e-300)
        return float(np.clip(share, 0, _MOST_LACKING))


def _lengthened(model: Model, guess: Trajectory, revolutions: float) -> Trajectory:
    """The same work at a slower pace, while J2 turns the plane at its own."""
    pace = guess.revolutions / (guess.revolutions + revolutions)
    longer = guess.ending_at(guess.end + TURN * revolutions)
    node_rate = secular_drift(model.oblateness, longer.states.T)[0]
    turn = (1 - pace) * integral(longer.states[:, TIME], node_rate)
    return replace(longer, duty=pace * longer.duty, states=turned_states(longer.states, turn))


def _spare(model: Model, guess: Trajectory) -> float:
    """The whole revolutions that may be added to it."""
    if model.goal.fixed_time or model.has_phase or model.junctions:
        return 0.0
    flown = guess.states[-1, TIME]
    return float(np.floor(((model.goal.time_limit or np.inf) / flown - 1) * guess.revolutions))
