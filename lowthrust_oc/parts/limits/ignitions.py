"""How often the engine may be lit: so many times a day, or only after a long rest."""

import numpy as np

from lowthrust_oc.astro.constants import DAY_S
from lowthrust_oc.averaged.kernels import sample
from lowthrust_oc.averaged.program import AveragedProgram
from lowthrust_oc.collocation.rules import ArcRule, HeldRule, MeshContext
from lowthrust_oc.model.dynamics import per_model
from lowthrust_oc.model.elements import TURN, mean_motion
from lowthrust_oc.model.mean_flight import MeanFlight
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.terms import Term
from lowthrust_oc.model.trajectory import Trajectory
from lowthrust_oc.nlp.kernel import Kernel
from lowthrust_oc.nlp.symbols import Array, Expr
from lowthrust_oc.numerics.arcs import Spans
from lowthrust_oc.parts.assembly import Assembly
from lowthrust_oc.parts.limits.timetable import Timetable

_NAME = "max_burns_per_day"
_MARGIN_S = 0.05  # for what the correction leaves of the error in time
_DEEP = 0.05  # the share of light under which a blurred shadow counts as ending a burn
_LONG_REST = np.pi  # half the departure's period: a shorter rest fits between the usual burns


class Ignitions(ArcRule):
    """It arranges the guess for the rules on lengths and gaps too, which then hold themselves."""

    def __init__(self, timetable: Timetable) -> None:
        self._timetable = timetable

    def add_to_averaged(self, program: AveragedProgram) -> None:
        """Burns that leave this mean duty round a revolution are lit as often as it rises."""
        nlp, samples, guess = program.nlp, program.samples, program.guess
        rises = nlp.variables(np.full(guess.duty.shape, 0.01), 0)
        bounded = nlp.constraints("the ignitions", rises.shape, -np.inf, 0)
        nlp.add_linear(bounded, rises, -1)
        kernel = _switch_kernel(program.model, samples.variables.shape[1])
        for sign, rows in ((1, bounded), (-1, np.roll(bounded, -1, axis=1))):
            data = np.insert(np.asarray(samples.data), 4, sign, axis=1)
            nlp.add(kernel, samples.variables, rows, data)
        most = self._most_in(np.array([[TURN / mean_motion(each)] for each in guess.states]))
        nlp.add_linear(nlp.constraints("the ignitions", most.shape, -np.inf, most), rises, 1)

    def _most_in(self, period: Array) -> Array:
        """A burn waits for its place on the orbit, so a long wait is of whole revolutions."""
        rules = self._timetable
        rest, day = (each / period for each in (rules.shortest + rules.gap, rules.day))
        rest, day = (np.where(each > 1, np.ceil(each), each) for each in (rest, day))
        return np.asarray(1 / np.maximum(rest, day / (rules.count or np.inf)))

    def averaging_errors(self, flight: MeanFlight) -> dict[str, float]:
        """Averaging holds the mean rate of ignitions, but knows nothing of a day's own count."""
        flown = np.ptp(flight.times)
        return {f"limits.{_NAME}": self._timetable.spacing / flown} if self._timetable.count else {}

    def arranged(
        self, model: Model, guess: Trajectory, burns: Spans, barred: Spans
    ) -> tuple[Trajectory, Spans]:
        return self._timetable.fitted(model, guess, burns, barred)

    def add(self, context: MeshContext) -> HeldRule:
        nlp, starts, rules = context.nlp, context.times[context.burns[:, 0]], self._timetable
        if not (count := rules.count):
            return HeldRule()
        if len(starts) > count:
            held = nlp.constraints(_NAME, (len(starts) - count, 1), rules.day, np.inf)
            nlp.add_linear(held, np.column_stack([starts[:-count], starts[count:]]), [-1, 1])
        for start, earlier in zip(
            starts[count - len(rules.earlier) :], rules.earlier, strict=False
        ):
            nlp.add_linear(nlp.constraints(_NAME, 1, earlier + rules.day, np.inf), start, 1)
        return HeldRule()


@per_model
def _switch_kernel(model: Model, size: int) -> Kernel:
    """The switch, times a last datum. Only deep shadow turns it off, since the edge is blurred."""

    def signed(z: Expr, circle: Expr) -> Expr:
        duty, lit = (sample(model, z, circle, shaded=each)[1].duty for each in (False, True))
        return circle[4] * (1 + _DEEP) * lit / (lit / duty + _DEEP)

    return Kernel(signed, size, 5)


def terms(assembly: Assembly) -> list[Term]:
    limits, unit_s = assembly.problem.limits, assembly.units.time_s
    gap_s = limits.rest_s if limits.max_burn_s else limits.min_gap_s or 0.0
    if not (limits.max_burns_per_day or gap_s > _LONG_REST * unit_s):
        return []
    timetable = Timetable(
        shortest=(limits.min_burn_s or 0.0) / unit_s,
        longest=(limits.max_burn_s or np.inf) / unit_s,
        gap=gap_s / unit_s,
        count=limits.max_burns_per_day,
        day=(DAY_S + _MARGIN_S) / unit_s,
        earlier=tuple(-3600 * hours / unit_s for hours in limits.earlier_burns_h),
    )
    return [Ignitions(timetable)]
