"""The costates of a solved mesh, to the order of the collocation itself."""

from dataclasses import dataclass

import numpy as np

from lowthrust_oc.collocation.program import Collocation
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.numerics.flight import parabola


@dataclass(frozen=True)
class Costates:
    """The gradient of the objective, in the user's units, by the canonical state.

    `knots` has it at the start, middle and end of each interval. `free_mass_slope` takes out of the
    mass's what only makes it seem that less propellant was used.
    """

    knots: Array
    free_mass_slope: float

    @classmethod
    def of(cls, program: Collocation) -> "Costates":
        """The multiplier of a defect is the costate at its middle.

        Times the defect's Jacobian by either node, it is the costate there.
        """
        nlp, n, ends = program.nlp, program.model.size, program.ends
        multipliers = program.solver.multipliers / ends.objective_weight
        knots = np.empty((len(program.defects), 3, n))
        for _, intervals, block in program.defect_blocks:
            (outputs, inputs), own = block.kernel.jacobian_pattern, multipliers[block.constraints]
            terms = block.kernel.jacobian(nlp.z[block.variables], block.data) * own[:, outputs]
            by_nodes = terms @ (inputs[:, None] == np.arange(2 * n))
            knots[intervals] = np.stack([by_nodes[:, :n], -own, -by_nodes[:, n:]], axis=1)
        knots = np.stack([program.nodes.by_elements(knots[:, k], k / 2) for k in range(3)], axis=1)
        return cls(knots, ends.free_mass_slope(program.solver.multipliers))

    def at(self, intervals: Array, longitude: Array) -> Array:
        """Where the intervals start and end at these longitudes."""
        lasting = np.flatnonzero(intervals[:, 1] > intervals[:, 0] + 1e-9)
        index = lasting[np.searchsorted(intervals[lasting[1:], 0], longitude, "right")]
        starts, ends = intervals[index].T
        weights = np.array(parabola(((longitude - starts) / (ends - starts)).clip(0, 1)))
        return np.asarray(np.einsum("ks,skn->sn", weights, self.knots[index]))
