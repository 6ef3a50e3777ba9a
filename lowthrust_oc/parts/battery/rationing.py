"""Rests that bring a guess within the battery's charge, or the reason why none can."""

from dataclasses import replace
from typing import NoReturn

import numpy as np

from lowthrust_oc.model.model import Model
from lowthrust_oc.model.trajectory import Trajectory
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.numerics import evaluate
from lowthrust_oc.numerics.arcs import Spans, eclipses
from lowthrust_oc.parts.battery.before_impulses import starting_kwh
from lowthrust_oc.parts.battery.budget import HOUR_S, EnergyBudget
from lowthrust_oc.validation.fields import refuse

_SURELY_SHORT = 1.02  # within this, another path may have shorter eclipses than the guess
_NEARLY_ALL = 0.9  # an eclipse that takes this share of its charge gets a rest that could grow
_SLIVER_RAD = 0.005


class Rationing:
    """Each eclipse in turn takes what it wants, less what the bus will need in later ones."""

    def __init__(self, model: Model, energy: EnergyBudget, guess: Trajectory, burns: Spans) -> None:
        self._energy, self._guess, self._burns, self._units = energy, guess, burns, model.units
        self._initial_kwh = starting_kwh(model, energy, guess.ends)
        self._dark = eclipses(model.unaided, guess).bounds.clip(guess.start, guess.end)
        self._lit = np.append(guess.start, self._dark.ravel())[:-1].reshape(-1, 2)
        self._bus_kwh = energy.bus_kw * energy.hours * np.diff(guess.times_at(self._dark))[:, 0]
        self._grid = np.unique(np.r_[guess.longitude, burns.bounds.ravel(), self._dark.ravel()])
        middles = guess.at((self._grid[1:] + self._grid[:-1]) / 2)
        burning = 1.0 * burns.contains(middles.longitude)
        planned, resting = (
            evaluate.rates(model, replace(middles, duty=duty)) for duty in (burning, 0 * burning)
        )
        self._taken = self._summed(planned[:, energy.taken])
        self._offered = energy.offered_kwh * self._summed(planned[:, energy.offered])
        self._most_offered = energy.offered_kwh * self._summed(resting[:, energy.offered])

    def rests(self, shortest_s: float, *, come_last: bool) -> Spans:
        """With `come_last`, each is at the end of its eclipse, and only where it is needed."""
        self._refuse_if_short()
        battery, found = self._energy.battery, list[Array]()
        gained, wanted = self._over(self._offered, self._lit), self._over(self._taken, self._dark)
        least_kwh = self._energy.engine_kw * shortest_s / HOUR_S
        kwh = self._initial_kwh
        for index, reserve in enumerate(self._reserves(gained)):
            kwh = min(kwh + gained[index], battery.usable_kwh) - self._bus_kwh[index]
            if kwh < 0:
                found.append(self._rest_to_charge(self._lit[index], -kwh))
            allowed = max(kwh - reserve, 0)
            if wanted[index] > allowed * (1 if least_kwh or come_last else _NEARLY_ALL):
                excess = max(wanted[index] - allowed, 0)
                found.append(self._rest_in(self._dark[index], excess, least_kwh, come_last))
            kwh = max(kwh - min(wanted[index], allowed), 0)
        return Spans(np.reshape(found, (-1, 2))).longer_than(0).joined(0)

    def counted(self) -> Trajectory:
        """The guess, with the energy of these burns in place of that of its own switch."""
        energy, guess, states = self._energy, self._guess, self._guess.states.copy()
        states[:, energy.taken] = np.interp(guess.longitude, self._grid, self._taken)
        if energy.shares_arrays:
            states[:, energy.offered] = np.interp(guess.longitude, self._grid, self._offered)
        return replace(guess, states=states)

    def _reserves(self, gained: Array) -> Array:
        """What each eclipse must leave for the bus."""
        reserves = np.zeros(len(gained))
        for index in range(len(gained) - 1, 0, -1):
            reserves[index - 1] = max(reserves[index] + self._bus_kwh[index] - gained[index], 0)
        return reserves

    def _rest_in(self, eclipse: Array, kwh: float, least_kwh: float, comes_last: bool) -> Array:
        """About the longest rest that there is already, or else about the middle or the end."""
        first, last = np.searchsorted(self._burns.bounds.ravel(), eclipse) // 2
        coasts = (Spans(eclipse[None]) - Spans(self._burns.bounds[first : last + 1])).bounds
        middle = (coasts[np.argmax(np.diff(coasts))] if len(coasts) else eclipse).mean()
        middle = eclipse[1] if comes_last else middle
        kwh = kwh if len(coasts) else max(kwh, least_kwh)
        inside = slice(*np.add(np.searchsorted(self._grid, eclipse), [0, 1]))
        grid, taken = self._grid[inside], self._taken[inside]
        if kwh >= np.ptp(taken):
            return eclipse
        start = np.clip(np.interp(middle, grid, taken) - kwh / 2, taken[0], taken[-1] - kwh)
        ends = np.interp([start, start + kwh], taken, grid)
        half = 0 if len(coasts) else _SLIVER_RAD / 2
        return np.array([min(ends[0], middle - half), max(ends[1], middle + half)])

    def _rest_to_charge(self, lit: Array, kwh: float) -> Array:
        """Just before an eclipse, where the engine leaves the charger too little."""
        forgone = self._most_offered - self._offered
        start = np.interp(np.interp(lit[1], self._grid, forgone) - kwh, forgone, self._grid)
        return np.array([np.clip(start, *lit) if forgone[-1] else lit[1], lit[1]])

    def _refuse_if_short(self) -> None:
        """With the engine never running."""
        battery, needs = self._energy.battery, self._bus_kwh
        if needs.max(initial=0) > _SURELY_SHORT * battery.usable_kwh:
            self._refuse("capacity_kwh", int(np.argmax(needs)), battery.usable_kwh)
        kwh = self._initial_kwh
        for index, gained in enumerate(self._over(self._most_offered, self._lit)):
            kwh = min(kwh + gained, battery.usable_kwh)
            if needs[index] > _SURELY_SHORT * kwh:
                self._refuse("charge_kw" if index else "initial_charge", index, kwh)
            kwh = max(kwh - needs[index], 0)

    def _refuse(self, name: str, index: int, kwh: float) -> NoReturn:
        start, end = self._guess.times_at(self._dark[index]) * self._units.time_days
        needed = self._bus_kwh[index]
        advice = (
            f"the eclipse on day {start:.1f} lasts {(end - start) * 1440:.0f} min, in which the "
            f"bus takes {needed:.3g} kWh. The battery can give {kwh:.3g} kWh then, which is "
            f"{needed - kwh:.3g} kWh short: give more, or lower the bus's load."
        )
        refuse(f"battery.{name}", getattr(self._energy.battery, name), advice)

    def _summed(self, rates: Array) -> Array:
        return np.append(0, np.cumsum(rates * np.diff(self._grid)))

    def _over(self, summed: Array, spans: Array) -> Array:
        return np.asarray(np.diff(np.interp(spans, self._grid, summed))[:, 0])
