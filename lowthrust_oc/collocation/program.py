"""Multi-phase Hermite-Simpson collocation of every revolution."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lowthrust_oc.collocation.hermite_simpson import add_group
from lowthrust_oc.collocation.mesh import Mesh
from lowthrust_oc.collocation.path_limits import PathLimitConstraints
from lowthrust_oc.collocation.rules import ArcRule, MeshContext
from lowthrust_oc.collocation.shadow_edges import add_shadow_edges
from lowthrust_oc.model.boundaries import Encounter, Junction
from lowthrust_oc.model.dynamics import per_model
from lowthrust_oc.model.elements import MASS, TIME, TURN, F, G, P
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.terms import PathTable
from lowthrust_oc.model.trajectory import BoundaryValues, Samples, Trajectory, interpolated, sided
from lowthrust_oc.nlp.ipopt import Solver
from lowthrust_oc.nlp.kernel import Kernel
from lowthrust_oc.nlp.program import Nlp
from lowthrust_oc.nlp.symbols import Array, Expr
from lowthrust_oc.stages.arcs import closed_length
from lowthrust_oc.stages.conditions import add_conditions, add_junction
from lowthrust_oc.stages.conversions import osculating_states, slow_states
from lowthrust_oc.stages.ends import Ends
from lowthrust_oc.stages.flight import IntervalCommands, fly_intervals, fly_through
from lowthrust_oc.stages.forms import Coast, Form, SoftlyShaded, Unbounded

STEPS = 8  # of the fine flight, on each interval
_SHORTEST_LEG_RAD = 0.01


class Collocation:
    """The program for one mesh, with `form` as the command wherever the engine may run.

    Each leg has its own nodes. `starts` and `finishes` are those of each interval.
    """

    def __init__(
        self, model: Model, mesh: Mesh, guess: Trajectory, form: Form, rules: Sequence[ArcRule] = ()
    ) -> None:
        self.model, self.mesh, self.rules = model, mesh, rules
        self.nlp = nlp = Nlp()
        self.scales, first_nodes = guess.scales(), mesh.first_nodes
        longitudes = np.append(mesh.longitudes(mesh.edges)[:, 0], mesh.edges[-1])
        nodes = np.repeat(longitudes, np.diff(first_nodes, prepend=-1))
        nodes = guess.states_at(sided(nodes) if model.encounters else nodes)
        self.states = nlp.variables(nodes, *_state_bounds(model, len(nodes)), self.scales)
        self.starts = self.states[first_nodes[:-1]]
        self.finishes = self.states[first_nodes[:-1] + 1]
        self.edges = nlp.variables(
            mesh.edges, mesh.edges - mesh.trust_radius, mesh.edges + mesh.trust_radius
        )
        # Nothing else may hold an edge at which the thrust merely jumps.
        jumps = 1 + np.flatnonzero((np.diff(mesh.powered) == 0) & (np.diff(mesh.level) == 0))
        nlp.proximal_weight[self.edges[np.setdiff1d(jumps, mesh.junctions)]] = 0.05
        self.defects = nlp.constraints(
            "the equations of motion", self.starts.shape, scale=self.scales
        )
        arc_edges = self.edges[mesh.arc], self.edges[mesh.arc + 1]
        spans = np.column_stack([self.starts, self.finishes, *arc_edges])
        powered = mesh.powered[mesh.arc]
        self.groups = [
            add_group(nlp, model, mesh, each, np.flatnonzero(where), guess, spans, self.defects)
            for each, where in ((form, powered), (Coast(), ~powered))
            if where.any()
        ]
        self.lengths = nlp.constraints("the order of the arcs", len(mesh.powered), 0, np.inf)
        nlp.add_linear(self.lengths, [self.edges[1:], self.edges[:-1]], [[1], [-1]])
        if model.encounters:
            self._bound_legs()
        at_edges = np.column_stack([self.states[first_nodes[mesh.first_intervals]], self.edges])
        if not isinstance(form, SoftlyShaded | Unbounded):
            self.shadow_constraints = add_shadow_edges(nlp, model, mesh, at_edges)
        kept_open = np.zeros(len(mesh.powered), bool)
        before = np.append(self.states[0, TIME], self.finishes[mesh.first_intervals[1:] - 1, TIME])
        self.context = MeshContext(
            model, nlp, mesh, guess, self.groups, at_edges, before, kept_open
        )
        self.held_rules = [rule.add(self.context) for rule in rules]
        if not isinstance(form, Unbounded):
            self.limits = PathLimitConstraints(nlp, model, mesh, self.groups, guess)
        self.ends = self._add_boundaries(at_edges, guess.ends)
        self.solver = Solver(nlp)

    @property
    def steering(self) -> Array:
        """The variables that the trust region holds: edges and commands."""
        return np.concatenate([self.edges, *(each.knots.variables.ravel() for each in self.groups)])

    def hold_revolutions(self, revolutions: float | None) -> None:
        """Keep the sweep within about half a revolution of any count that the user asked for."""
        if revolutions:
            nlp, (first, last) = self.nlp, self.edges[[0, -1]]
            low, high = nlp.z[first] + TURN * revolutions + 0.55 * TURN * np.array([-1, 1])
            nlp.low[last], nlp.high[last] = np.clip([nlp.low[last], nlp.high[last]], low, high)

    def vanished_arcs(self) -> Array:
        """For each arc, whether only the barrier keeps it open."""
        lengths = np.diff(self.nlp.z[self.edges])
        return (lengths < closed_length(lengths[self.mesh.powered])) & ~self.context.kept_open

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
            values = group.form.read(self.model, z[group.knots.variables], group.knots.data)
            direction[group.intervals], duty[group.intervals] = (v[group.triples] for v in values)
            if group.knots.controls.size:
                controls[group.intervals] = z[group.knots.controls[group.triples]]
        longitudes, level = self.mesh.longitudes(z[self.edges]), self.mesh.level[self.mesh.arc]
        return IntervalCommands(longitudes, direction, duty, level, controls)

    def fly(self, steps: int = STEPS) -> Samples:
        """Each interval from its own first node."""
        commands = self.commands()
        starts = osculating_states(self.model, self.nlp.z[self.starts], commands.longitude[:, 0])
        flight = fly_intervals(self.model, commands, starts, steps)
        if tables := self.model.terms_of(PathTable):
            legs = (flight[leg].flat() for leg in self.mesh.legs)
            flights = [*self.model.departure.prologue(self.boundary_values()), *legs]
            if sum(table.follow(self.model, flights) for table in tables):
                return fly_intervals(self.model, commands, starts, steps)
        return flight

    def fly_whole(self, steps: int) -> Samples:
        """The whole transfer in one run from the departure, so that its times are consistent."""
        model, values, commands = self.model, self.boundary_values(), self.commands()
        state = self.nlp.z[self.states[0]]
        state[:5] = model.departure.start(values)[0][:5]
        if prologue := model.departure.prologue(values):
            state[model.changing_states] = prologue[-1].states[0, model.changing_states]
        legs: list[Samples] = []
        for leg, junction in zip(self.mesh.legs, [None, *model.junctions], strict=True):
            if junction:
                before = np.append(legs[-1].states[-1, -1], legs[-1].longitude[-1, -1])
                state = _link_kernel(model, junction)(before[None])[0]
            if isinstance(junction, Encounter):
                ended, begun = (
                    self.nlp.z[each]
                    for each in (self.finishes[leg.start - 1], self.starts[leg.start])
                )
                error = before[:-1] - ended
                error[:5] *= not junction.docks
                jumping = list(junction.jumping)
                state[jumping] = (begun + error)[jumping]
            legs.append(fly_through(model, commands[leg], state, steps))
        return legs[0] if len(legs) == 1 else Samples.joined(legs)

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
        multipliers = self.solver.multipliers[self.defects] / self.ends.weight
        samples = longitude.reshape(len(middles), -1)
        return np.concatenate(
            [
                interpolated(samples[leg].ravel(), middles[leg], multipliers[leg])
                for leg in self.mesh.legs
            ]
        )

    def shift_defects(self, flight: Samples) -> None:
        """Deferred correction: let each defect keep the value that it has on the fine flight."""
        nlp, n = self.nlp, self.model.size
        reached = slow_states(self.model, flight.states[:, -1], flight.longitude[:, -1])
        for group in self.groups:
            block = group.defects
            variables = nlp.z[block.variables]
            variables[:, n : 2 * n] = reached[group.intervals]
            nlp.shift[block.constraints] = block.kernel(variables, block.data)

    def unpaid_share(self) -> float:
        """Roughly the share of the transfer that comes from broken defects, and not from thrust.

        Each may be tiny, and yet thousands of them can rival a small delta-v.
        """
        nlp = self.nlp
        defects = (nlp.constraint_values(nlp.z) - nlp.shift)[self.defects]
        total = np.abs(defects.sum(axis=0)) / self.scales
        return float(max(total[:MASS].max() / self.ends.delta_v, total[MASS]))

    def tighten(self, flight: Samples, overcorrection: float = 0.0) -> float:
        """Make limits and rules hold between the nodes. Returns the worst breach, in tolerances."""
        breaches = [rule.tighten(overcorrection) for rule in self.held_rules]
        return max([self.limits.tighten(flight, overcorrection), *breaches])

    def _bound_legs(self) -> None:
        nlp, stretch = self.nlp, self.mesh.stretch
        borders = self.edges[np.r_[0, self.mesh.junctions, -1]]
        sweeps = np.diff(nlp.z[borders]).clip(_SHORTEST_LEG_RAD)
        least = (sweeps / stretch).clip(_SHORTEST_LEG_RAD)
        legs = nlp.constraints("the length of a leg", len(sweeps), least, sweeps * stretch)
        nlp.add_linear(legs, [borders[1:], borders[:-1]], [[1], [-1]])

    def _add_boundaries(self, at_edges: Array, guess: BoundaryValues) -> Ends:
        nlp, model, mesh = self.nlp, self.model, self.mesh
        no_turn = nlp.variables([0.0], 0, 0)
        first, last = (np.append(at_edges[end], no_turn) for end in (0, -1))
        elastic, encounters = add_conditions(nlp, model, model.departure.conditions, first), []
        for junction, edge, leg in zip(model.junctions, mesh.junctions, mesh.legs, strict=False):
            before, after = np.append(self.finishes[leg][-1], self.edges[edge]), at_edges[edge, :-1]
            link = nlp.constraints("the link between two legs", model.size, scale=self.scales)
            nlp.add(_link_kernel(model, junction), before, link)
            nlp.add_linear(link, after, -1)
            node = np.append(before, no_turn)
            if not isinstance(junction, Encounter):
                elastic += add_junction(nlp, model, junction, node, first)
                continue
            released = link[list(junction.jumping)]
            nlp.constraint_low[released], nlp.constraint_high[released] = -np.inf, np.inf
            encounters.append(junction.attach(nlp, node, np.append(at_edges[edge], no_turn)))
        elastic += add_conditions(nlp, model, model.arrival.conditions, last)
        # With this weight, each interval's share of the cost is of order one.
        ends = Ends(nlp, model, (first, last), guess, len(mesh.arc), elastic, encounters)
        if not mesh.trust_radius[0]:
            ends.departure.release_phase()
        return ends


@per_model
def _link_kernel(model: Model, junction: Junction) -> Kernel:
    def state_after(z: Expr, _: Expr) -> Expr:
        return junction.state_after(model.at(z[:-1], z[-1]))

    return Kernel(state_after, model.size + 1, hot=False)


def _state_bounds(model: Model, nodes: int) -> tuple[Array, Array]:
    """The first state's own bounds, then ones that only keep iterates where the elements exist."""
    low, high = np.full((nodes, model.size), -np.inf), np.full((nodes, model.size), np.inf)
    low[0], high[0] = model.start_bounds
    low[-1, [P, F, G, MASS, TIME]] = 1e-3, -0.99, -0.99, 0.01, 0
    high[-1, [F, G]] = 0.99
    if model.arrival.c3 is not None:
        low[-1, [F, G]], high[-1, [F, G]] = -np.inf, np.inf
    return low, high
