"""The state variables of a mesh: each leg's nodes, in that leg's coordinates."""

from itertools import groupby

import numpy as np

from lowthrust_oc.collocation.mesh import Mesh
from lowthrust_oc.model.coordinates import Coordinates
from lowthrust_oc.model.dynamics import Dynamics, per_model
from lowthrust_oc.model.model import Leg, Model
from lowthrust_oc.model.trajectory import Trajectory, sided
from lowthrust_oc.nlp.kernel import Kernel
from lowthrust_oc.nlp.program import Nlp
from lowthrust_oc.nlp.symbols import Array, Expr
from lowthrust_oc.numerics.conversions import own_kernel, own_states

_HOLD_A_REVOLUTION = 1.5e-4


class Nodes:
    """`own` holds their variables, and `edges` those of the independent variable at each edge.

    `starts` are the nodes at which the intervals begin, and each ends at the next. `stretches` are
    the runs of intervals that share their dynamics and coordinates, each with its first leg.
    """

    def __init__(self, nlp: Nlp, model: Model, mesh: Mesh, guess: Trajectory) -> None:
        self._nlp, self._model, self.starts = nlp, model, mesh.first_nodes[:-1]
        count = mesh.first_nodes[-1] + 1
        self._arc, self._fraction = np.empty(count, int), np.empty(count)
        for side in (1, 0):
            self._arc[self.starts + side] = mesh.arc
            self._fraction[self.starts + side] = mesh.fractions[:, side]
        self._leg = np.searchsorted(mesh.junctions, self._arc, "right")
        longitudes = self._longitudes(mesh.edges)
        self._guess = model.with_mass_changes(guess.states_at(sided(longitudes)), self._leg)
        self.scales, own = model.state_scales(guess.states), self._guess.copy()
        self.stretches: list[tuple[Leg, slice]] = []
        pairs = zip(model.legs, mesh.legs, strict=True)
        for _, run in groupby(pairs, lambda pair: (pair[0].dynamics, pair[0].coordinates)):
            (leg, *_), spans = zip(*run, strict=True)
            self.stretches.append((leg, intervals := slice(spans[0].start, spans[-1].stop)))
            nodes = self._nodes_of(intervals)
            own[nodes] = own_states(leg, own[nodes], longitudes[nodes])
        self.own = nlp.variables(own, scale=self.scales)
        self.edges = nlp.variables(
            mesh.edges, mesh.edges - mesh.trust_radius, mesh.edges + mesh.trust_radius
        )
        # Moving an edge shifts the phase of every later revolution, which Newton's steps misjudge.
        inner = self.edges[1:-1][np.isfinite(mesh.trust_radius[1:-1])]
        nlp.proximal_weight[inner] = _HOLD_A_REVOLUTION * guess.revolutions
        self._elements = self.own.copy()

    def elements(self, nodes: Array) -> Array:
        """The variables of these nodes as a sample's states, which boundaries and limits need.

        In other coordinates they are added on demand, and tied to the node's own.
        """
        nlp = self._nlp
        for leg, intervals in filter(lambda each: each[0].slots, self.stretches):
            new, slots = np.intersect1d(nodes, self._nodes_of(intervals)), leg.slots
            if len(new := new[self._elements[new, 0] == self.own[new, 0]]):
                self._elements[np.ix_(new, slots)] = nlp.variables(self._guess[new][:, slots])
                ties = nlp.constraints("a change of coordinates", (len(new), len(slots)))
                arcs = self.edges[self._arc[new, None] + [0, 1]]
                kernel, shares = _tie_kernel(leg.dynamics, leg.coordinates), self._fraction[new]
                nlp.add(kernel, np.hstack([self._elements[new], arcs]), ties, shares[:, None])
                nlp.add_linear(ties, self.own[new][:, slots], -1)
        return np.asarray(self._elements[nodes])

    def spans(self, intervals: Array, *, own: bool = False) -> Array:
        """For each, the variables of its two states and of its arc's two edges."""
        nodes = self.starts[intervals, None] + [0, 1]
        states = (self.own[nodes] if own else self.elements(nodes)).reshape(len(nodes), -1)
        return np.hstack([states, self.edges[self._arc[nodes[:, :1]] + [0, 1]]])

    def states(self) -> Array:
        """The iterate's, as samples, at the start and the end of each interval."""
        states, longitudes = self._nlp.z[self.own], self._longitudes(self._nlp.z[self.edges])
        for leg, intervals in self.stretches:
            nodes = self._nodes_of(intervals)
            given = states[nodes], longitudes[nodes], self._guess[nodes]
            states[nodes] = leg.coordinates.sampled(leg.dynamics, *given)
        return np.asarray(states[self.starts[:, None] + [0, 1]])

    def by_elements(self, gradients: Array, share: float) -> Array:
        """From gradients by the own state at this share of each interval, those by a sample's."""
        gradients, blend = gradients.copy(), np.array([1 - share, share])
        for leg, intervals in self.stretches:
            if leg.slots:
                kernel = own_kernel(leg.dynamics, leg.coordinates)
                nodes = self.starts[intervals, None] + [0, 1]
                longitude = self._longitudes(self._nlp.z[self.edges])[nodes] @ blend
                at = np.column_stack([blend @ self.states()[intervals], longitude])
                outputs, inputs = kernel.jacobian_pattern
                terms = kernel.jacobian(at, None) * gradients[intervals][:, outputs]
                gradients[intervals] = terms @ (inputs[:, None] == np.arange(self._model.size))
        return gradients

    def _nodes_of(self, intervals: slice) -> Array:
        return np.arange(self.starts[intervals.start], self.starts[intervals.stop - 1] + 2)

    def _longitudes(self, edges: Array) -> Array:
        return np.asarray(edges[self._arc] + self._fraction * np.diff(edges)[self._arc])


@per_model
def _tie_kernel(model: Dynamics, coordinates: Coordinates) -> Kernel:
    def own(z: Expr, fraction: Expr) -> Expr:
        state, first, last = z[:-2], z[-2], z[-1]
        longitude = first + fraction * (last - first)
        return coordinates.own(model, state, longitude)[coordinates.slots(model)]

    return Kernel(own, model.size + 2, 1)
