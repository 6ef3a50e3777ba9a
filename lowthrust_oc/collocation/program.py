"""Multi-phase Hermite-Simpson collocation of every revolution."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lowthrust_oc.collocation.hermite_simpson import add_group
from lowthrust_oc.collocation.mesh import Mesh
from lowthrust_oc.collocation.nodes import Nodes
from lowthrust_oc.collocation.path_limits import PathLimitConstraints
from lowthrust_oc.collocation.rules import ArcRule, MeshContext
from lowthrust_oc.collocation.shadow_edges import add_shadow_edges
from lowthrust_oc.model.dynamics import Dynamics
from lowthrust_oc.model.elements import MASS, TIME, TURN, F, G, P
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.terms import PathTable
from lowthrust_oc.model.trajectory import BoundaryValues, Samples, Trajectory, interpolated
from lowthrust_oc.nlp.ipopt import Solver
from lowthrust_oc.nlp.program import Nlp
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.numerics.arcs import closed_length
from lowthrust_oc.numerics.conditions import add_conditions
from lowthrust_oc.numerics.conversions import osculating_states, own_states, slow_states
from lowthrust_oc.numerics.ends import Ends
from lowthrust_oc.numerics.flight import (
    IntervalCommands,
    fly_intervals,
    fly_through,
    with_half_steps,
)
from lowthrust_oc.numerics.junctions import add_junctions
from lowthrust_oc.numerics.parameterisations import (
    Coast,
    ControlParameterisation,
    SoftlyShaded,
    Unbounded,
)

STEPS = 8  # of the fine flight, on each interval
_SLIGHT_DELTA_V = 0.03
_SHORTEST_LEG_RAD = 0.01
_LEAST_BURN_RAD = 2e-5  # far more than the barrier leaves of one that has no use


class Collocation:
    """The program for one mesh, with `parameterisation` as the command wherever the engine may run.

    Each leg has its own nodes. `starts` and `finishes` are the variables of each interval's, in
    the leg's coordinates, and `first` those of the departure's elements.
    """

    def __init__(
        self,
        model: Model,
        mesh: Mesh,
        guess: Trajectory,
        parameterisation: ControlParameterisation,
        rules: Sequence[ArcRule] = (),
    ) -> None:
        self.model, self.mesh, self.rules = model, mesh, rules
        self.nlp = nlp = Nlp()
        self.nodes = nodes = Nodes(nlp, model, mesh, guess)
        self.scales, self.edges = nodes.scales, nodes.edges
        self.starts, self.finishes = nodes.own[nodes.starts], nodes.own[nodes.starts + 1]
        at_edges = nodes.elements(mesh.first_nodes[mesh.first_intervals])
        self.first = at_edges[0]
        _bound_ends(nlp, model, at_edges[[0, -1]])
        at_edges = np.column_stack([at_edges, self.edges])
        # Nothing else may hold an edge at which the thrust merely jumps.
        jumps = 1 + np.flatnonzero((np.diff(mesh.powered) == 0) & (np.diff(mesh.level) == 0))
        nlp.proximal_weight[self.edges[np.setdiff1d(jumps, mesh.junctions)]] = 0.05
        self.defects = nlp.constraints(
            "the equations of motion", self.starts.shape, scale=self.scales
        )
        powered = mesh.powered[mesh.arc]
        self.groups = [
            add_group(nlp, model, mesh, each, np.flatnonzero(where), guess, nodes, self.defects)
            for each, where in ((parameterisation, powered), (Coast(), ~powered))
            if where.any()
        ]
        self.defect_blocks = [each for group in self.groups for each in group.defects]
        self.lengths = nlp.constraints("the order of the arcs", len(mesh.powered), 0, np.inf)
        nlp.add_linear(self.lengths, [self.edges[1:], self.edges[:-1]], [[1], [-1]])
        self._bound_legs(model.placed, mesh.stretch)
        self._bound_legs(model.manoeuvres)
        if not isinstance(parameterisation, SoftlyShaded | Unbounded):
            self.shadow_constraints = add_shadow_edges(nlp, model, mesh, at_edges)
        kept_open = np.zeros(len(mesh.powered), bool)
        before = np.append(self.first[TIME], self.finishes[mesh.first_intervals[1:] - 1, TIME])
        self.context = MeshContext(
            model, nlp, mesh, guess, self.groups, at_edges, before, kept_open
        )
        self.held_rules = [rule.add(self.context) for rule in rules]
        if not isinstance(parameterisation, Unbounded):
            self.limits = PathLimitConstraints(nlp, model, mesh, self.groups, guess)
        self.ends = self._add_boundaries(at_edges, guess.ends)
        self.solver = Solver(nlp)

    @property
    def steering(self) -> Array:
        """The variables that the trust region holds: edges and commands."""
        return np.concatenate([self.edges, *(each.knots.variables.ravel() for each in self.groups)])

    def scale_to_delta_v(self) -> None:
        """A slight one has huge costates, under which IPOPT would sooner break the defects."""
        share, orbit = min(self.ends.delta_v / _SLIGHT_DELTA_V, 1), np.r_[:MASS, TIME]
        self.nlp.scale[self.nodes.own[:, orbit]] *= share
        ends = (each.constraints[:MASS] for each in (self.ends.departure, self.ends.arrival))
        self.nlp.constraint_scale[np.r_[self.defects[:, orbit].ravel(), *ends]] *= share

    def hold_revolutions(self, revolutions: float | None) -> None:
        """Keep the sweep within about half a revolution of any count that the user asked for."""
        if revolutions:
            nlp, (first, last) = self.nlp, self.edges[[0, -1]]
            low, high = nlp.z[first] + TURN * revolutions + 0.55 * TURN * np.array([-1, 1])
            nlp.low[last], nlp.high[last] = np.clip([nlp.low[last], nlp.high[last]], low, high)

    def vanished_arcs(self) -> Array:
        """For each arc, whether only the barrier keeps it open.

        A leg that all but coasts from body to body may need one brief burn to meet the second.
        """
        lengths, mesh = np.diff(self.nlp.z[self.edges]), self.mesh
        vanished = lengths < closed_length(lengths[mesh.powered])
        for arcs in np.split(np.arange(len(lengths)), mesh.junctions[self.model.placed]):
            longest = arcs[(lengths * mesh.powered)[arcs].argmax()]
            vanished[longest] &= not (mesh.powered[longest] and lengths[longest] > _LEAST_BURN_RAD)
        return vanished & ~self.context.kept_open

    def knot_durations(self) -> Array:
        """The time that each knot of the powered arcs stands for, by Simpson's rule."""
        group, z = self.groups[0], self.nlp.z
        durations = (z[self.finishes[:, TIME]] - z[self.starts[:, TIME]])[group.intervals]
        return np.bincount(group.triples.ravel(), np.outer(durations, [1, 4, 1]).ravel()) / 6

    def commands(self) -> IntervalCommands:
        count, z = len(self.mesh.arc), self.nlp.z
        direction, duty = np.empty((count, 3, 3)), np.empty((count, 3))
        controls = self.model.layout.resting_controls(count, 3)
        for group in self.groups:
            values = group.parameterisation.read(
                self.model, z[group.knots.variables], group.knots.data
            )
            direction[group.intervals], duty[group.intervals] = (v[group.triples] for v in values)
            if group.knots.controls.size:
                controls[group.intervals] = z[group.knots.controls[group.triples]]
        longitudes, level = self.mesh.longitudes(z[self.edges]), self.mesh.level[self.mesh.arc]
        return IntervalCommands(longitudes, direction, duty, level, controls)

    def fly(self, steps: int = STEPS) -> Samples:
        """Each interval from its own first node."""
        model, commands, stretches = self.model, self.commands(), self.nodes.stretches
        starts = osculating_states(model, self.nodes.states()[:, 0], commands.longitude[:, 0])

        def flown() -> Samples:
            return Samples.joined(
                [fly_intervals(leg, commands[at], starts[at], steps) for leg, at in stretches]
            )

        flight = flown()
        return flown() if self._tabulate(flight) else flight

    def fly_whole(self, steps: int) -> Samples:
        """The whole transfer in one run from the departure, so that its times are consistent."""
        model, values, commands = self.model, self.boundary_values(), self.commands()
        state, nodes = self.nlp.z[self.first], self.nodes.states()
        state[:5] = model.departure.start(values)[0][:5]
        if prologue := model.departure.prologue(values):
            state[model.changing_states] = prologue[-1].states[0, model.changing_states]
        flights: list[Samples] = []
        for at, leg, junction in zip(
            self.mesh.legs, model.legs, [None, *model.junctions], strict=True
        ):
            if junction:
                last, jumping = flights[-1][-1, -1], list(junction.jumping)
                planned = nodes[at.start - 1, 1], nodes[at.start, 0]
                state = last.states + model.jump_at(junction)
                carried = junction.carried(last.states, float(last.longitude), *planned)
                state[jumping] = carried[jumping]
            flights.append(fly_through(leg, commands[at], state, steps, nodes[at, 0]))
        return Samples.joined(flights)

    def with_half_steps(self, flight: Samples) -> Samples:
        commands, parts = self.commands(), self.nodes.stretches
        return Samples.joined([with_half_steps(leg, commands[at], flight[at]) for leg, at in parts])

    def boundary_values(self) -> BoundaryValues:
        return replace(self.ends.values(), junctions=self.nlp.z[self.edges[self.mesh.junctions]])

    def trajectory(self, flight: Samples) -> Trajectory:
        samples = flight.flat()
        samples = replace(samples, longitude=np.maximum.accumulate(samples.longitude))
        return Trajectory(*samples.columns(), self.boundary_values())

    def costates(self, longitude: Array) -> Array:
        """Minus the gradient of the scaled cost by the state: the multipliers of the defects.

        The longitudes are those of a flight of the mesh, with as many samples on each interval.
        """
        middles = np.maximum.accumulate(self.mesh.longitudes(self.nlp.z[self.edges]).mean(axis=1))
        multipliers = self.nodes.by_elements(self.solver.multipliers[self.defects], 0.5)
        multipliers /= self.ends.weight
        samples = longitude.reshape(len(middles), -1)
        return np.concatenate(
            [
                interpolated(samples[leg].ravel(), middles[leg], multipliers[leg])
                for leg in self.mesh.legs
            ]
        )

    def shift_defects(self, flight: Samples) -> None:
        """Deferred correction: let each defect keep the value that it has on the fine flight."""
        nlp, n, longitude = self.nlp, self.model.size, flight.longitude[:, -1]
        reached = slow_states(self.model, flight.states[:, -1], longitude)
        for leg, at, block in self.defect_blocks:
            variables = nlp.z[block.variables]
            variables[:, n : 2 * n] = own_states(leg, reached[at], longitude[at])
            nlp.shift[block.constraints] = block.kernel(variables, block.data)

    def defect_fraction(self) -> float:
        """Roughly the share of the transfer that comes from broken defects, and not from thrust.

        Each may be tiny, and yet thousands of them can rival a small delta-v.
        """
        nlp = self.nlp
        defects = (nlp.constraint_values(nlp.z) - nlp.shift)[self.defects]
        total = np.abs(defects.sum(axis=0)) / self.scales
        return float(max(total[:MASS].max() / self.ends.delta_v, total[MASS]))

    def refresh_ends(self) -> float:
        """Bring moving ends up to date. Returns what that adds to the cost, to first order."""
        nlp = self.nlp
        before = nlp.constraint_values(nlp.z) - nlp.shift
        self.ends.refresh()
        change = nlp.constraint_values(nlp.z) - nlp.shift - before
        return float(self.solver.multipliers @ change / self.ends.objective_weight)

    def tighten(self, flight: Samples, overcorrection: float = 0.0) -> float:
        """Make limits and rules hold between the nodes. Returns the worst breach, in tolerances."""
        breaches = [rule.tighten(overcorrection) for rule in self.held_rules]
        return max([self.limits.tighten(flight, overcorrection), *breaches])

    def _tabulate(self, flight: Samples) -> bool:
        """Let each table follow the legs that have it. Returns whether they need flying again."""
        model, followed = self.model, dict[PathTable, tuple[Dynamics, list[Samples]]]()
        for table in model.terms_of(PathTable):
            followed[table] = model, [*model.departure.prologue(self.boundary_values())]
        for leg, at in zip(model.legs, self.mesh.legs, strict=True):
            for table in leg.dynamics.terms_of(PathTable):
                followed.setdefault(table, (leg.dynamics, []))[1].append(flight[at].flat())
        return bool(sum(table.follow(*along) for table, along in followed.items()))

    def _bound_legs(self, junctions: Array, stretch: float = np.inf) -> None:
        """The flight from each of these to the next, which could otherwise shrink to nothing."""
        if not junctions.any():
            return
        nlp, borders = self.nlp, self.edges[np.r_[0, self.mesh.junctions[junctions], -1]]
        sweeps = np.diff(nlp.z[borders]).clip(_SHORTEST_LEG_RAD)
        least = (sweeps / stretch).clip(_SHORTEST_LEG_RAD)
        legs = nlp.constraints("the length of a leg", len(sweeps), least, sweeps * stretch)
        nlp.add_linear(legs, [borders[1:], borders[:-1]], [[1], [-1]])

    def _add_boundaries(self, at_edges: Array, guess: BoundaryValues) -> Ends:
        nlp, model, mesh = self.nlp, self.model, self.mesh
        weight = len(mesh.arc)  # with which each interval's share of the cost is of order one
        nodes = np.column_stack([at_edges, nlp.variables([0.0], 0, 0).repeat(len(at_edges))])
        first, last, afters = nodes[0], nodes[-1], nodes[mesh.junctions]
        ended = self.nodes.elements(mesh.first_nodes[mesh.first_intervals[mesh.junctions]] - 1)
        befores = np.hstack([ended, afters[:, -2:]])
        elastic = add_conditions(nlp, model, model.departure.conditions, first)
        junctions = add_junctions(nlp, model, [first, *befores], weight)
        for index, (junction, before, after) in enumerate(
            zip(model.junctions, befores, afters, strict=True)
        ):
            held = np.setdiff1d(np.arange(model.size), junction.jumping)
            jump, name = model.jump_at(junction)[held], "the link between two legs"
            link = nlp.constraints(name, len(held), jump, jump, self.scales[held])
            nlp.add_linear(link, [after[held], before[held]], [[1], [-1]])
            junctions[index] = junctions[index]._replace(event=junction.attach(nlp, before, after))
        elastic += add_conditions(nlp, model.legs[-1].dynamics, model.arrival.conditions, last)
        ends = Ends(nlp, model, (first, last), guess, weight, elastic, junctions)
        if not mesh.trust_radius[0]:
            ends.departure.release_phase()
        return ends


def _bound_ends(nlp: Nlp, model: Model, ends: Array) -> None:
    """The first state's own bounds, then ones that only keep the last where its elements exist."""
    first, last = ends
    nlp.low[first], nlp.high[first] = model.start_bounds
    nlp.low[last[[P, MASS, TIME]]] = 1e-3, 0.01, 0
    if not model.arrival.may_be_open:
        nlp.low[last[[F, G]]], nlp.high[last[[F, G]]] = -0.99, 0.99
    nlp.z[ends] = nlp.centre[ends] = nlp.z[ends].clip(nlp.low[ends], nlp.high[ends])
