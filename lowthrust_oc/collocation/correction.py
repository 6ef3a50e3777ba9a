"""Deferred correction: from a coarse mesh's optimum to a plan that flies to the target."""

import itertools

import numpy as np

from lowthrust_oc.collocation.program import Collocation
from lowthrust_oc.collocation.refinement import FINAL_BARRIER
from lowthrust_oc.model.elements import TIME, P
from lowthrust_oc.model.trajectory import Samples
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.numerics import evaluate
from lowthrust_oc.numerics.context import SolveContext
from lowthrust_oc.numerics.conversions import osculating_states

_STEPS = 12
_LONG_INTERVAL_RAD, _STEPS_IF_LONG = 0.9, 18
_PASSES = 14  # and more for as long as each halves the error
_DRIFT = 1e-8
_FLOOR = 1e-7  # the drift that will do once passes no longer help
_OPTIONS = {
    "tol": 1e-3,
    "compl_inf_tol": 1e-5,
    "mu_init": FINAL_BARRIER,
    "barrier_tol_factor": 100.0,  # or IPOPT raises the barrier, which moves every arc
}
_FIRST = {"constr_viol_tol": 1e-7, "max_iter": 50}  # the next pass shifts the defects by more
# Where rounding stops the steps, IPOPT's restoration phase would only wander off.
_LATER = {"constr_viol_tol": 1e-11, "max_iter": 25, "max_resto_iter": 0}
_NEARLY_FEASIBLE = 1e-5
_STIFFEST = 1e6
# IPOPT gives this much slack to constraints that seem dependent. Unless it falls as the controls
# are stiffened, a step would sooner break the equations of motion than move them.
_REGULARISATION = 1e-10
_SLOW_RATIO = 0.3  # of one pass's error to that of the pass before
_LEAST_SHARE = 0.25
_DIVERGED = 10  # times the least error so far


class Diverged(NotSolved):
    """Each pass of the correction leaves a larger error, so that more of them would not help."""

    stage = "correction"

    def __init__(self, least: float, latest: float) -> None:
        super().__init__(
            f"the correction diverges, from an error of {least:.0e} to {latest:.0e}. The flight "
            "amplifies the forces that only the correction has, such as real air: plan it in "
            "shorter parts, or under simpler forces."
        )


def correct(context: SolveContext, program: Collocation, flight: Samples) -> Samples:
    """Shift each defect by its measured error and solve again, until the flight is the nodes'.

    `flight` is that of each interval as it stands. Returns the last, unbroken from departure.
    """
    context.progress.enter("correction")
    nlp, model, ends = program.nlp, program.model, program.ends
    # If the engine never rests by choice, only the last burn can make up for what is found lacking.
    spares_last_burn = bool(program.mesh.powered[-1] and not model.may_coast)
    _close_vanished_arcs(program, flight, but_the_last=spares_last_burn)
    dates = [each.event.steering for each in ends.junctions]
    if model.delay is not None:  # the Earth's monthly swing would keep the date wandering
        launch = program.first[[model.delay]]
        dates.append(launch)
        if not model.placed.any():  # a leg that only coasts needs its dates free
            nlp.fix(launch)
    moving = np.concatenate([program.steering, ends.departure.steering, *dates])
    # Against months of flight, defects in time that IPOPT cannot see add up to a missed phase.
    program.solver.limit_scale(program.defects[:, TIME], _tolerated_scales(program)[TIME])
    drift, steps, shifts = np.inf, _steps(program, flight), _DampedShifts(program)
    least, setback = np.inf, context.progress.setback
    for count in itertools.count():
        shifts.follow(flight)
        breach = program.tighten(flight, overcorrection=max(count - 2, 0))
        ends_moved = ends.refresh()
        straying, whole = _drift(program, flight, steps)
        before, drift = drift, max(straying, ends_moved)
        least = min(least, drift) if count else least  # the first is the mesh's, before any pass
        diverged = Diverged(least, drift) if drift > _DIVERGED * least + _FLOOR else None
        context.progress.setback = diverged or setback  # for a time budget that ends here
        at_its_floor = count > 2 and before / 2 < drift < _FLOOR
        if count and whole and (drift < _DRIFT or at_its_floor) and breach < 1:
            context.progress.say(f"{count} passes leave an error of {drift:.0e}")
            return whole
        if count >= _PASSES and not drift < before / 2:
            break
        # Tie the controls ever tighter to where they are, or they wander along flat valleys.
        # They must stay free enough to mend a limit that is still far from kept.
        stiffness = min(100.0**count, max(_STIFFEST / max(breach, 1) ** 2, 1))
        nlp.centre[moving], nlp.proximal_weight[moving] = nlp.z[moving], 3 * stiffness
        # Over hundreds of revolutions, rounding in the linear solves may leave a little. The next
        # flight measures whether that matters.
        options = _OPTIONS | (_LATER if count else _FIRST)
        options["jacobian_regularization_value"] = _REGULARISATION / stiffness
        program.solver.solve_nearly(options, _NEARLY_FEASIBLE, warm=True)
        flight = program.fly(steps)
        if spares_last_burn and not count and program.vanished_arcs()[-1]:
            _close_vanished_arcs(program, flight)
    if diverged:
        raise diverged
    what = "a path limit is still broken" if breach >= 1 else f"an error of {drift:.1e} is left"
    raise NotSolved(f"after {count} passes {what}")


class _DampedShifts:
    """Aitken's relaxation, for when each pass overshoots and the next takes it back.

    A shift belongs to its interval, but the forces that it stands for stay put as the mesh moves.
    """

    def __init__(self, program: Collocation) -> None:
        self._program, self._share, self._error = program, 1.0, np.zeros(len(program.scales))

    def follow(self, flight: Samples) -> None:
        program, shift = self._program, self._program.nlp.shift
        held = shift[program.defects]
        program.shift_defects(flight)
        change = shift[program.defects] - held
        before, self._error = self._error, change.sum(axis=0) / program.scales
        ratio = self._error @ before / (before @ before) if before.any() else 0.0
        if abs(ratio) > _SLOW_RATIO and ratio < 1:
            self._share = float(np.clip(self._share / (1 - ratio), _LEAST_SHARE, 1))
        shift[program.defects] -= (1 - self._share) * change


def _steps(program: Collocation, flight: Samples) -> int:
    """On each interval. The phase sums their error under a gravity field over every revolution."""
    is_long = np.ptp(flight.longitude, axis=1).max() > _LONG_INTERVAL_RAD
    return _STEPS_IF_LONG if is_long and program.model.has_phase else _STEPS


def _tolerated_scales(program: Collocation) -> Array:
    """For each state, what its error at the end is measured against."""
    model, last_p = program.model, program.nodes.states()[-1, 1, P]
    scales = np.maximum(program.scales, 1e-3)  # on a tiny transfer, rounding would exceed less
    scales[P] = last_p
    if model.has_phase or model.junctions:
        scales[TIME] = min(scales[TIME], 10 * last_p**1.5)
    if any(rule.needs_exact_times for rule in program.rules):
        scales[TIME] = min(scales[TIME], 1e6 / model.units.time_s)
    if model.goal.fixed_time or model.junctions:
        scales[TIME] = min(scales[TIME], 30 / model.units.time_days)
    return scales


def _drift(program: Collocation, flight: Samples, steps: int) -> tuple[float, Samples | None]:
    """How far one unbroken flight strays from the nodes, and that flight.

    While the sum of the intervals' own errors shows that it must be too far, it is not flown.
    """
    nodes = osculating_states(program.model, program.nodes.states()[:, 1], flight.longitude[:, -1])
    scales = _tolerated_scales(program)

    def size(errors: Array) -> float:
        errors = np.abs(errors) / scales
        return float(np.nan_to_num(max(errors[-1].max(), errors.max() / 10), nan=np.inf))

    summed = size(np.cumsum(flight.states[:, -1] - nodes, axis=0))
    if summed > _FLOOR:
        return summed, None
    whole = program.fly_whole(steps)
    return size(whole.states[:, -1] - nodes), whole


def _close_vanished_arcs(
    program: Collocation, flight: Samples, *, but_the_last: bool = False
) -> None:
    nlp, powered = program.nlp, program.mesh.powered
    program.context.closed = closed = program.vanished_arcs()
    closed[-1] &= not but_the_last
    for end in (0, -1):  # an end that is in shadow needs its coast, however brief
        if closed[end] and not powered[end]:
            light = evaluate.light(program.model, flight.states[end], flight.longitude[end])
            closed[end] = light[end] >= 0
    nlp.constraint_high[program.lengths[closed]] = 0
    beside = program.shadow_constraints[np.append(closed, False) | np.insert(closed, 0, False)]
    nlp.constraint_low[beside[beside >= 0]] = -np.inf
    # A vanished eclipse stays at its close pass, where the constraint on its light keeps it shut.
    guarded, shut = program.shadow_constraints >= 0, np.pad(closed, 1)
    grazes = closed & ~powered & guarded[:-1] & guarded[1:] & ~shut[:-2] & ~shut[2:]
    nlp.fix(program.edges[:-1][grazes])
    program.ends.require_exact_arrival()
    # A coast that ends in a rendezvous never left that body, and has nothing to steer with.
    pairs = zip(program.model.junctions, program.ends.junctions, program.mesh.legs, strict=False)
    for junction, attached, leg in pairs:
        if junction.docks and not (powered & ~closed)[program.mesh.arc[leg]].any():
            misses = attached.event.misses
            nlp.constraint_low[misses], nlp.constraint_high[misses] = -np.inf, np.inf
