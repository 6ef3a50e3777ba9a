"""Deferred correction: from a coarse mesh's optimum to a plan that flies to the target."""

import numpy as np

from lowthrust_oc.physics.elements import TIME, P
from lowthrust_oc.physics.symbols import Array
from lowthrust_oc.pipeline.polish import FINAL_BARRIER
from lowthrust_oc.pipeline.run import Run
from lowthrust_oc.transcription.boost import BoostedEnd
from lowthrust_oc.transcription.collocation import Collocation
from lowthrust_oc.transcription.ends import has_phase
from lowthrust_oc.transcription.flight import fly_through
from lowthrust_oc.transcription.nlp import NotSolved
from lowthrust_oc.transcription.path import Samples

_STEPS = 12
_PASSES = 14
_DRIFT = 1e-8
_FLOOR = 1e-7  # the drift that will do once passes no longer help
_OPTIONS = {
    "tol": 1e-3,
    "compl_inf_tol": 1e-5,
    "constr_viol_tol": 1e-11,
    "mu_init": FINAL_BARRIER,
    "max_iter": 60,
}
_FIRST_OPTIONS = _OPTIONS | {"constr_viol_tol": 1e-7}  # the next pass shifts the defects by more


def correct(run: Run, program: Collocation) -> None:
    """Shift each defect by its measured error and solve again, until the flight is the nodes'."""
    run.clock.enter("correction")
    _close_vanished_arcs(program)
    nlp = program.nlp
    moving = program.steering
    if isinstance(program.ends.departure, BoostedEnd):
        moving = np.append(moving, program.ends.departure.variables)
    if program.model.delay is not None:  # the Earth's monthly swing would keep the date wandering
        delay = program.states[0, program.model.delay]
        nlp.low[delay] = nlp.high[delay] = nlp.z[delay]
    drift = np.inf
    for count in range(_PASSES):
        flight = program.fly(_STEPS)
        program.shift_defects(flight)
        breach = program.tighten(flight, insistence=max(count - 2, 0))
        before, drift = drift, max(_drift(program, flight), program.ends.refresh())
        at_its_floor = count > 2 and before / 2 < drift < _FLOOR
        if count and (drift < _DRIFT or at_its_floor) and breach < 1:
            run.clock.say(f"{count} passes leave an error of {drift:.0e}")
            return
        # Tie the controls ever tighter to where they are, or they wander along flat valleys.
        nlp.centre[moving], nlp.stiffness[moving] = nlp.z[moving], 3 * 10.0 ** min(count, 5)
        program.solver.solve(_OPTIONS if count else _FIRST_OPTIONS, warm=True)
    what = "a path limit is still broken" if breach >= 1 else f"an error of {drift:.1e} is left"
    raise NotSolved(f"after {_PASSES} passes {what}")


def final_flight(program: Collocation, steps: int) -> Samples:
    """The whole transfer in one run from the departure orbit, so that its times are consistent."""
    start = program.nlp.z[program.states[0]].copy()
    model, departure = program.model, program.ends.departure
    start[:5] = model.frame.equinoctial(departure.elements())[:5]
    if isinstance(departure, BoostedEnd):
        start[model.running] = departure.last_point().states[0, model.running]
    return fly_through(model, program.controls(), start, steps)


def _drift(program: Collocation, flight: Samples) -> float:
    """How far one unbroken flight strays from the nodes.

    While the sum of the intervals' own errors shows that it must be too far, it is not flown.
    """
    nodes = program.nlp.z[program.states[1:]]
    scales = np.maximum(program.scales, 1e-3)  # on a tiny transfer, rounding would exceed less
    scales[P] = nodes[-1, P]
    if has_phase(program.model):
        scales[TIME] = min(scales[TIME], 10 * nodes[-1, P] ** 1.5)
    if program.rules:  # they leave only a moment's margin
        scales[TIME] = min(scales[TIME], 1e6 / program.model.frame.time_s)
    if program.model.problem.objective.days:
        scales[TIME] = min(scales[TIME], 30 / program.model.frame.time_days)

    def size(errors: Array) -> float:
        errors = np.abs(errors) / scales
        return float(np.nan_to_num(max(errors[-1].max(), errors.max() / 10), nan=np.inf))

    summed = size(np.cumsum(flight.states[:, -1] - nodes, axis=0))
    if summed > _FLOOR:
        return summed
    return size(final_flight(program, _STEPS).states[:, -1] - nodes)


def _close_vanished_arcs(program: Collocation) -> None:
    nlp, powered = program.nlp, program.mesh.powered
    program.site.closed = closed = program.vanished_arcs()
    nlp.row_high[program.lengths[closed]] = 0
    beside = program.shadow_rows[np.append(closed, False) | np.insert(closed, 0, False)]
    nlp.row_low[beside[beside >= 0]] = -np.inf
    # A vanished eclipse stays at its close pass, where the row on its light keeps it from opening.
    guarded, shut = program.shadow_rows >= 0, np.pad(closed, 1)
    grazes = closed & ~powered & guarded[:-1] & guarded[1:] & ~shut[:-2] & ~shut[2:]
    pinned = program.edges[:-1][grazes]
    nlp.low[pinned] = nlp.high[pinned] = nlp.z[pinned]
    program.ends.insist()
