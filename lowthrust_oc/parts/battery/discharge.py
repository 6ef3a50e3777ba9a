"""The charge from one eclipse to the next, held on edges at the ends of each."""

from dataclasses import dataclass, replace

import numpy as np

from lowthrust_oc.collocation.rules import ArcRule, HeldRule, MeshContext, Switches
from lowthrust_oc.collocation.shadow_edges import hold_in_sunlight
from lowthrust_oc.model.elements import TIME
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.trajectory import Samples, Trajectory
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.numerics import evaluate
from lowthrust_oc.numerics.arcs import GRAZING_RAD, Spans, eclipses
from lowthrust_oc.parts.battery.before_impulses import dark_shares, starting_kwh
from lowthrust_oc.parts.battery.budget import HOUR_S, EnergyBudget
from lowthrust_oc.parts.battery.rationing import Rationing
from lowthrust_oc.parts.limits.startup import StartupDelay
from lowthrust_oc.problem.battery import CHARGE

_IN_SHADOW_RAD = 5e-6
_JUST_BEFORE_RAD = 2e-3
_IMPULSE_SHIFT_S = 10.0  # of the bus's load: what an impulse may cost by moving in one solve


@dataclass(eq=False)
class Discharge(ArcRule):
    energy: EnergyBudget
    shortest_s: tuple[float | None, ...]  # the burn and the gap, where they are stated
    startup: StartupDelay | None
    holds_from = Switches.RELAXED

    def with_shortest_arc(self, model: Model, default_s: float) -> ArcRule:
        shortest_s = (default_s if stated is None else stated for stated in self.shortest_s)
        return replace(self, shortest_s=tuple(shortest_s))

    def arranged(
        self, model: Model, guess: Trajectory, burns: Spans, barred: Spans
    ) -> tuple[Trajectory, Spans]:
        burn_s, gap_s = (each or 0.0 for each in self.shortest_s)
        if self.startup:  # a stop then lasts to the eclipse's end, and costs a wait besides
            burns = self.startup.started_warm(model, guess, _unbroken(model, guess, burns) - barred)
        rationing = Rationing(model, self.energy, guess, burns)
        burns -= rationing.rests(gap_s, come_last=bool(self.startup))
        if self.startup:
            burns = self.startup.started_warm(model, guess, burns)
        lengths_s = np.diff(guess.times_at(burns.bounds))[:, 0] * model.units.time_s
        burns = Spans(burns.bounds[lengths_s > 0.8 * burn_s])  # rationing may have left a stub
        return Rationing(model, self.energy, guess, burns).counted(), burns

    def edges(self, model: Model, guess: Trajectory, burns: Spans) -> Array:
        return _eclipses(model, guess).ravel()

    def add(self, context: MeshContext) -> HeldRule:
        model, edges = context.model.unaided, context.mesh.edges
        dark = _eclipses(model, context.guess)
        ends = np.searchsorted((edges[1:] + edges[:-1]) / 2, dark)
        initial_kwh = starting_kwh(context.model, self.energy, context.guess.ends)
        if initial_kwh < self.energy.battery.initially_usable_kwh:
            initial_kwh = max(initial_kwh - self.energy.bus_kw * _IMPULSE_SHIFT_S / HOUR_S, 0)
        if len(ends):
            sides = np.broadcast_to([1, -1], ends.shape)
            inner = (ends > 0) & (ends < len(edges) - 1)  # a flight may begin or end in shadow
            hold_in_sunlight(context.nlp, model, context.edge_variables[ends[inner]], sides[inner])
            self._hold_charge(context, initial_kwh, *context.edge_variables[ends.T])
            middles, is_brief = (edges[1:] + edges[:-1]) / 2, np.diff(dark)[:, 0] < GRAZING_RAD
            context.kept_open |= Spans(edges[ends]).contains(middles) & ~context.mesh.powered
            context.kept_open |= Spans(edges[ends[is_brief]]).contains(middles)
        return _HeldEclipses(context, ends, self.energy, initial_kwh)

    def reported(self, flown: Samples, light: Array) -> dict[str, Array]:
        energy, battery, change = self.energy, self.energy.battery, np.diff(flown.states, axis=0)
        dark = dark_shares(light)
        lost_kwh = change[:, energy.taken] + energy.bus_kw * energy.hours * change[:, TIME]
        gained_kwh = energy.offered_kwh * change[:, energy.offered]
        steps = ((1 - dark) * gained_kwh - dark * lost_kwh) / (battery.capacity_kwh or 1)
        charge = battery.initial_charge + np.append(0, np.cumsum(steps))
        return {CHARGE: charge - np.maximum.accumulate((charge - 1).clip(0))}

    def _hold_charge(
        self, context: MeshContext, initial_kwh: float, entries: Array, exits: Array
    ) -> None:
        """A variable for each eclipse is the usable charge that it leaves."""
        nlp, energy, battery, count = context.nlp, self.energy, self.energy.battery, len(entries)
        bus_kwh, scale = energy.bus_kw * energy.hours, energy.engine_kw * energy.hours
        drawing = [energy.taken, TIME], np.array([1, bus_kwh])
        # More than the whole flight could take changes nothing, and would spoil the scaling.
        needed_kwh = 2 * (scale + bus_kwh) * nlp.z[exits[-1, TIME]]
        usable_kwh = min(battery.usable_kwh, needed_kwh)
        initial_kwh = min(initial_kwh, needed_kwh)
        drawn_kwh = (nlp.z[exits[:, drawing[0]]] - nlp.z[entries[:, drawing[0]]]) @ drawing[1]
        lit_from = np.append(context.edge_variables[0, energy.offered], exits[:-1, energy.offered])
        lit = np.column_stack([lit_from, entries[:, energy.offered]])
        guess = [initial_kwh]
        for gained, drawn in zip(
            energy.offered_kwh * np.diff(nlp.z[lit])[:, 0], drawn_kwh, strict=True
        ):
            guess.append(max(min(guess[-1] + gained, usable_kwh) - drawn, 0))
        left = nlp.variables(guess[1:], 0, np.inf, scale)
        full = nlp.constraints("the battery's capacity", (count, 1), -np.inf, usable_kwh, scale)
        since = nlp.constraints("the battery's charge rate", (count, 1), -np.inf, 0, scale)
        nlp.constraint_high[since[0]] = initial_kwh
        for held in (full, since):
            nlp.add_linear(held, left[:, None], 1)
            nlp.add_linear(held, exits[:, drawing[0]], drawing[1])
            nlp.add_linear(held, entries[:, drawing[0]], -drawing[1])
        nlp.add_linear(since[1:], left[:-1, None], -1)
        nlp.add_linear(since, lit, [energy.offered_kwh, -energy.offered_kwh])


def _eclipses(model: Model, guess: Trajectory) -> Array:
    """One that ends just before the arrival lasts until then, so that the arrival can move back."""
    dark = eclipses(model.unaided, guess).bounds
    return np.where((dark > guess.end - 2 * _JUST_BEFORE_RAD) & [False, True], guess.end, dark)


def _unbroken(model: Model, guess: Trajectory, burns: Spans) -> Spans:
    """With no pause in an eclipse that the engine enters running."""
    dark = eclipses(model.unaided, guess).bounds
    starts = np.searchsorted(burns.bounds[:, 0], dark)
    return burns | Spans(dark[burns.contains(dark[:, 0]) & (starts[:, 1] > starts[:, 0])])


@dataclass
class _HeldEclipses(HeldRule):
    context: MeshContext
    ends: Array
    energy: EnergyBudget
    initial_kwh: float

    def overlooked(self, flown: Trajectory) -> bool:
        """Whether an eclipse has opened where there are no edges, or one holds the arrival back.

        Or the impulses have moved, and leave less charge than was counted on.
        """
        context = self.context
        if starting_kwh(context.model, self.energy, flown.ends) < self.initial_kwh:
            return True
        dark = (
            evaluate.light(context.model.unaided, flown.states, flown.longitude) < -_IN_SHADOW_RAD
        )
        held = context.nlp.z[context.edge_variables[self.ends, -1]] + [-1e-6, 1e-6]
        if len(held) and 0 < flown.end - held[-1, 1] < _JUST_BEFORE_RAD:
            return True
        return not Spans(held).joined(0).contains(flown.longitude[dark]).all()
