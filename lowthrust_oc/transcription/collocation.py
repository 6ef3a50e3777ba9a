"""Multi-phase Hermite-Simpson collocation of every revolution."""

from collections.abc import Sequence

import numpy as np

from lowthrust_oc.physics.elements import MASS, TIME, F, G, P
from lowthrust_oc.physics.model import Model
from lowthrust_oc.physics.symbols import Array
from lowthrust_oc.transcription.arcs import closed_length
from lowthrust_oc.transcription.edge_rules import add_burn_share, add_shadow_edges
from lowthrust_oc.transcription.ends import Ends
from lowthrust_oc.transcription.flight import Controls, fly_intervals
from lowthrust_oc.transcription.forms import Coast, Form, SoftlyShaded
from lowthrust_oc.transcription.hermite_simpson import add_group
from lowthrust_oc.transcription.ipopt import Solver
from lowthrust_oc.transcription.limit_rows import LimitRows
from lowthrust_oc.transcription.mesh import Mesh
from lowthrust_oc.transcription.nlp import Nlp
from lowthrust_oc.transcription.path import Path, Samples, interpolated
from lowthrust_oc.transcription.rules import Rule, Site

STEPS = 8  # of the fine flight, on each interval


class Collocation:
    """The program for one mesh, with `form` as the command wherever the engine may run."""

    def __init__(
        self, model: Model, mesh: Mesh, guess: Path, form: Form, rules: Sequence[Rule] = ()
    ) -> None:
        self.model, self.mesh, self.rules = model, mesh, rules
        self.nlp = nlp = Nlp()
        self.scales = guess.scales()
        longitudes = mesh.longitudes(mesh.edges)
        nodes = guess.states_at(np.append(longitudes[:, 0], mesh.edges[-1]))
        self.states = nlp.variables(nodes, *_state_bounds(model, len(nodes)), self.scales)
        self.edges = nlp.variables(mesh.edges, mesh.edges - mesh.room, mesh.edges + mesh.room)
        # Nothing else may hold an edge at which the thrust merely jumps.
        jumps = (np.diff(mesh.powered) == 0) & (np.diff(mesh.level) == 0)
        nlp.stiffness[self.edges[1:-1][jumps]] = 0.05
        self.defects = nlp.rows("the equations of motion", nodes[1:].shape, scale=self.scales)
        spans = np.column_stack(
            [self.states[:-1], self.states[1:], self.edges[mesh.arc], self.edges[mesh.arc + 1]]
        )
        powered = mesh.powered[mesh.arc]
        self.groups = [
            add_group(nlp, model, mesh, each, np.flatnonzero(where), guess, spans, self.defects)
            for each, where in ((form, powered), (Coast(), ~powered))
            if where.any()
        ]
        self.lengths = nlp.rows("the order of the arcs", len(mesh.powered), 0, np.inf)
        nlp.add_linear(self.lengths, [self.edges[1:], self.edges[:-1]], [[1], [-1]])
        corners = np.column_stack([self.states[mesh.edge_nodes], self.edges])
        if not isinstance(form, SoftlyShaded):
            self.shadow_rows = add_shadow_edges(nlp, model, mesh, corners)
        add_burn_share(nlp, model, mesh, corners)
        self.site = Site(nlp, mesh, guess, self.groups, corners, np.zeros(len(mesh.powered), bool))
        for rule in rules:
            rule.add(self.site)
        self.limits = LimitRows(nlp, model, mesh, self.groups, guess)
        self.ends = self._add_ends(corners, guess)
        self.solver = Solver(nlp)

    @property
    def steering(self) -> Array:
        """The variables that the trust region holds: edges and controls."""
        return np.concatenate([self.edges, *(each.knots.controls.ravel() for each in self.groups)])

    def vanished_arcs(self) -> Array:
        """For each arc, whether only the barrier keeps it open."""
        lengths = np.diff(self.nlp.z[self.edges])
        return (lengths < closed_length(lengths[self.mesh.powered])) & ~self.site.kept_open

    def controls(self) -> Controls:
        count = len(self.mesh.arc)
        direction, duty, setting = np.empty((count, 3, 3)), *np.ones((2, count, 3))
        for group in self.groups:
            knots, z = group.knots, self.nlp.z
            values = group.form.read(self.model, z[knots.controls], knots.data)
            direction[group.intervals], duty[group.intervals] = (v[group.triples] for v in values)
            if knots.settings is not None and knots.settings.size:
                setting[group.intervals] = z[knots.settings[group.triples, 0]]
        longitudes = self.mesh.longitudes(self.nlp.z[self.edges])
        return Controls(longitudes, direction, duty, self.mesh.level[self.mesh.arc], setting)

    def fly(self, steps: int = STEPS) -> Samples:
        """Each interval from its own first node."""
        return fly_intervals(self.model, self.controls(), self.nlp.z[self.states[:-1]], steps)

    def path(self, flight: Samples) -> Path:
        longitude, *rest = flight.flat().columns()
        ends = self.ends.departure.elements(), self.ends.arrival.elements()
        return Path(np.maximum.accumulate(longitude), *rest, *ends)  # type: ignore[call-arg]

    def costates(self, longitude: Array) -> Array:
        """Minus the gradient of the scaled cost by the state: the multipliers of the defects."""
        middles = self.mesh.longitudes(self.nlp.z[self.edges]).mean(axis=1)
        multipliers = self.solver.multipliers[self.defects] / self.ends.weight
        return interpolated(longitude, np.maximum.accumulate(middles), multipliers)

    def shift_defects(self, flight: Samples) -> None:
        """Deferred correction: let each defect keep the value that it has on the fine flight."""
        nlp, n = self.nlp, self.model.size
        for group in self.groups:
            block = group.defects
            variables = nlp.z[block.variables]
            variables[:, n : 2 * n] = flight.states[group.intervals, -1]
            nlp.shift[block.rows] = block.kernel(variables, block.data)

    def tighten(self, flight: Samples, insistence: float = 0.0) -> float:
        """Make limits and rules hold between the nodes. Returns the worst breach, in tolerances."""
        breaches = [rule.tighten(insistence) for rule in self.rules]
        return max([self.limits.tighten(flight, insistence), *breaches])

    def _add_ends(self, corners: Array, guess: Path) -> Ends:
        no_turn = self.nlp.variables([0.0], 0, 0)
        first, last = (np.append(corners[end], no_turn) for end in (0, -1))
        guesses = guess.departure, guess.arrival
        # With this weight, each interval's share of the cost is of order one.
        ends = Ends(self.nlp, self.model, (first, last), guesses, weight=len(self.mesh.arc))
        if not self.mesh.room[0]:
            ends.departure.release_phase()
        return ends


def _state_bounds(model: Model, nodes: int) -> tuple[Array, Array]:
    """The first state's own bounds, then ones that only keep iterates where the elements exist."""
    low, high = np.full((nodes, model.size), -np.inf), np.full((nodes, model.size), np.inf)
    low[0], high[0] = model.start_bounds
    low[-1, [P, F, G, MASS, TIME]] = 1e-3, -0.99, -0.99, 0.01, 0
    high[-1, [F, G]] = 0.99
    return low, high
