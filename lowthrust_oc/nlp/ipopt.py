"""IPOPT on an Nlp: cold, then warm, within a deadline, and open to Ctrl-C."""

import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np

from lowthrust_oc.nlp.ipopt_library import Iterate, Iteration, Status, minimise
from lowthrust_oc.nlp.oracle import Oracle
from lowthrust_oc.nlp.program import Nlp, NotSolved, Stalled
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.runtime import budget

_OPTIONS = {
    "nlp_scaling_method": "none",
    "bound_relax_factor": 0.0,
    # The costates are large. From multipliers of zero, the first steps see no curvature.
    "constr_mult_init_max": 1e20,
    "bound_mult_init_method": "mu-based",
    "min_refinement_steps": 0,
    # MUMPS delays each pivot that is small beside the rest of its column. Along a chain of
    # intervals the delays pile up, until one factorisation takes minutes and is no more exact.
    # So each matrix is equilibrated, and the threshold stays low even where IPOPT would raise it.
    # Much lower, though, and the inertia comes out wrong.
    "mumps_scaling": 7,
    "mumps_pivtol": 3e-8,
    "mumps_pivtolmax": 1e-7,
    "mumps_permuting_scaling": 0,
    "mumps_pivot_order": 2,  # approximate minimum fill, under which fewest are delayed
    "mumps_mem_percent": 50,
}
_REGULARISATION = "jacobian_regularization_value"
_ITERATION_OVERHEAD = 1500  # what an iteration costs at any size, as a number of variables
_SET_UP_S_A_VARIABLE = 8e-6  # the least time before IPOPT first stops to ask whether to go on
_WARM = {
    "warm_start_init_point": "yes",
    "mu_strategy": "monotone",
    **dict.fromkeys(("warm_start_bound_push", "warm_start_bound_frac"), 1e-12),
    **dict.fromkeys(("warm_start_slack_bound_push", "warm_start_slack_bound_frac"), 1e-12),
    "warm_start_mult_bound_push": 1e-12,
}


# Two ways to begin, of which one often works where the other does not.
FROM_ESTIMATED_MULTIPLIERS = {"max_soc": 0, "alpha_for_y": "safer-min-dual-infeas"}
FROM_NO_MULTIPLIERS = {"constr_mult_init_max": 0.0, "bound_mult_init_method": "constant"}


def gentle_barrier(first: float, last: float) -> dict[str, Any]:
    """Options that lower the barrier slowly, and never step more than 80% of the way to a bound.

    A relaxed switch that collapses in one step leaves its thrust far outside the cone. IPOPT ties
    its caution at bounds to the barrier's size, so the cost is scaled to keep that size large.
    """
    scale = 0.2 / last
    return {
        "obj_scaling_factor": scale,
        "mu_init": first * scale,
        "mu_target": last * scale,
        "mu_linear_decrease_factor": 0.3,
        "mu_superlinear_decrease_power": 1.01,
        "tau_min": 0.8,
        "max_hessian_perturbation": 1e10,  # by then the multipliers have run away
        "tol": 1.0,
        "dual_inf_tol": 10.0,
        "compl_inf_tol": 5 * last,
        "constr_viol_tol": 1e-5,
        "max_iter": 200,
    }


_USERS: ContextVar[Mapping[str, Any]] = ContextVar("ipopt options", default=MappingProxyType({}))


@contextmanager
def users_options(options: Mapping[str, Any]) -> Iterator[None]:
    """Within the block, these override our own in every program."""
    token = _USERS.set(options)
    try:
        yield
    finally:
        _USERS.reset(token)


class Solver:
    """Solves in place: the answer is left in `nlp.z`, also when there is a failure."""

    def __init__(self, nlp: Nlp) -> None:
        self.nlp = nlp
        self.iterations = 0
        self.multipliers = np.zeros(len(nlp.shift))
        self.bound_multipliers = np.zeros(len(nlp.z))

    def solve(self, options: Mapping[str, Any], *, warm: bool = False) -> None:
        nlp, allowed = self.nlp, budget.current()
        allowed.require(_SET_UP_S_A_VARIABLE * len(nlp.z))
        slack = min(options.get(_REGULARISATION, math.inf), nlp.most_regularisation)
        options = {**options, _REGULARISATION: slack}
        deadline, iterated_at = allowed.deadline, [time.monotonic()]
        log: list[Iteration] = []

        def go_on(iteration: Iteration) -> bool:
            """Not if another iteration as long as the last would overrun."""
            log.append(iteration)
            iterated_at.append(now := time.monotonic())
            allowed.work += len(nlp.z) + _ITERATION_OVERHEAD
            allowed.activity = f"at iteration {iteration.number}"
            late = now + (now - iterated_at[-2]) * (len(log) > 1) > deadline
            return not (interrupts or late or allowed.work > allowed.most_work)

        with (
            _caught_interrupts() as interrupts,
            allowed.changed(deadline=math.inf, activity="setting up the program"),
        ):
            status = self._run({**(_WARM if warm else {}), **options}, go_on)
        self.iterations = log[-1].number if log else 0
        if status is Status.USER_REQUESTED_STOP:
            if allowed.work > allowed.most_work:
                raise NotSolved("this search has had its share of work")
            raise budget.OutOfTime
        if not (status.is_success or _nearly_there(log)):
            name, breach = nlp.worst_constraint()
            ending = status.name.replace("_", " ").lower()
            raise Stalled(
                f"IPOPT ended with '{ending}' after {self.iterations} iterations; "
                f"the largest breach, {breach:.1e}, is in {name}",
                breach,
            )

    def solve_nearly(self, options: dict[str, Any], breach: float, *, warm: bool = False) -> bool:
        """Whether it converged. An iterate that stalls within `breach` is kept, to build on."""
        try:
            self.solve(options, warm=warm)
        except Stalled as stall:
            if not stall.breach < breach:
                raise
            return False
        return True

    def limit_scale(self, constraints: Array, most: float) -> None:
        np.minimum.at(self.nlp.constraint_scale, constraints, most)
        vars(self).pop("_oracle", None)

    @cached_property
    def _oracle(self) -> Oracle:
        return Oracle(self.nlp)

    def _run(self, options: Mapping[str, Any], go_on: Callable[[Iteration], bool]) -> Status:
        nlp, users = self.nlp, _USERS.get()
        asked = os.environ.get("LOWTHRUST_IPOPT_PRINT") or "0"
        verbosity = min(int(asked), 12) if asked.isdecimal() else 5
        start = Iterate(
            nlp.z / nlp.scale,
            self.multipliers * nlp.constraint_scale,
            self.bound_multipliers * nlp.scale,
        )
        options = {**_OPTIONS, "print_level": verbosity, **options, **users}
        status, end = minimise(self._oracle, start, options, go_on)
        nlp.z = end.variables * nlp.scale
        self.multipliers = end.multipliers / nlp.constraint_scale
        self.bound_multipliers = end.bound_multipliers / nlp.scale
        return status


def _nearly_there(whole_log: list[Iteration]) -> bool:
    """Whether IPOPT broke down at a point that is feasible and has all but stopped improving.

    Arcs that close make the constraints degenerate just as it converges. Taking such a point
    risks nothing, since only the re-flight can call a transfer solved.
    """
    log = [each for each in whole_log if not each.is_restoring]
    if len(log) < 8 or log[-1].breach > 1e-6:
        return False
    last_costs = [each.cost for each in log[-4:]]
    return log[-1].barrier < 0.03 * log[0].barrier and bool(np.ptp(last_costs) < 1e-2)


@contextmanager
def _caught_interrupts() -> Iterator[list[int]]:
    """Hold Ctrl-C back until IPOPT has stopped: raised inside it, it would be swallowed."""
    caught: list[int] = []
    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(previous):
        yield caught
        return
    signal.signal(signal.SIGINT, lambda number, _: caught.append(number))
    try:
        yield caught
    finally:
        signal.signal(signal.SIGINT, previous)
        if caught:
            previous(signal.SIGINT, None)
