"""A limit on the engine's running time in each revolution, from departure or the last impulse.

Only the flight counts: not the time at a body, nor what the longitude gains at a junction.
"""

import numpy as np

from lowthrust_oc.collocation.rules import ArcRule, HeldRule, MeshContext, Switches
from lowthrust_oc.model.dynamics import per_model
from lowthrust_oc.model.elements import TIME, TURN
from lowthrust_oc.model.layout import AddedState, Layout
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.terms import MeanRateLimit, Term
from lowthrust_oc.model.trajectory import Trajectory
from lowthrust_oc.nlp.kernel import Kernel
from lowthrust_oc.nlp.symbols import Array, Expr
from lowthrust_oc.numerics.conversions import true_sweep
from lowthrust_oc.parts.assembly import Assembly

_NAME = "max_burn_share"


class BurnShare(ArcRule):
    holds_from = Switches.COARSE
    needs_exact_times = False

    def __init__(self, share: float, layout: Layout) -> None:
        self.running_share = share
        self._burn_time = layout.add_state(AddedState(lambda _, command: command.duty))

    def mean_rate_limits(self) -> list[MeanRateLimit]:
        return [MeanRateLimit(_NAME, {self._burn_time: 1, TIME: -self.running_share})]

    def marks(self, model: Model, guess: Trajectory) -> Array:
        swept = true_sweep(model, guess)
        return np.asarray(
            np.interp(np.arange(0, swept[-1] - 1e-3, TURN)[1:], swept, guess.longitude)
        )

    def add(self, context: MeshContext) -> HeldRule:
        nlp, marks, last = context.nlp, context.mesh.marks, context.edge_variables[-1]
        starts, share = context.edge_variables[np.append(0, marks)], self.running_share
        whole = nlp.constraints("the count of revolutions", len(marks), TURN, TURN)
        period = max(nlp.z[last[TIME]] / len(starts), 1e-3)
        held, ends = (
            nlp.constraints(_NAME, len(starts), -np.inf, 0, period),
            np.vstack([starts[1:], last]),
        )
        nlp.add_linear(held, [ends[:, self._burn_time], starts[:, self._burn_time]], [[1], [-1]])
        nlp.add_linear(held[:-1], [starts[1:, TIME], starts[:-1, TIME]], [[-share], [share]])
        # The last revolution is unfinished, so it is measured against the final orbit's period.
        nlp.add(_period_kernel(context.model), last, held[-1:], np.array([[-share]]))
        unfinished = nlp.constraints("the count of revolutions", 1, -np.inf, TURN)
        for angle in filter(None, (-1, context.model.turn)):  # they add up to the true longitude
            nlp.add_linear(
                np.r_[whole, unfinished], [ends[:, angle], starts[:, angle]], [[1], [-1]]
            )
        if (turn := context.model.turn) is not None and len(edges := context.mesh.junctions):
            within = np.searchsorted(marks, edges)
            times = np.array([context.times[edges], context.times_before[edges]])
            turns = times + (turn - TIME)  # a node's variables are in the order of its states
            nlp.add_linear(np.r_[whole, unfinished][within], turns, [[-1], [1]])
            is_whole = within < len(marks)
            nlp.add_linear(held[within[is_whole]], times[:, is_whole], [[share], [-share]])
        return HeldRule()


@per_model
def _period_kernel(model: Model) -> Kernel:
    def share_of_period(z: Expr, share: Expr) -> Expr:
        return share * TURN * model.osculating_point(z[:-1], z[-1]).semi_major_axis ** 1.5

    return Kernel(share_of_period, model.size + 1, 1, hot=False)


def terms(assembly: Assembly) -> list[Term]:
    share = assembly.problem.limits.max_burn_share
    return [BurnShare(share, assembly.layout)] if share else []
