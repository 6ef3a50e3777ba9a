"""IPOPT on an Nlp: cold, then warm, within a deadline, and open to Ctrl-C."""

import io
import math
import os
import signal
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from contextvars import ContextVar
from functools import cached_property
from types import MappingProxyType
from typing import Any

import casadi as ca
import numpy as np

from lowthrust_oc.nlp import kkt
from lowthrust_oc.nlp.oracle import NumpyFunction, Oracle
from lowthrust_oc.nlp.program import Nlp, NotSolved, Stalled
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.runtime import budget

_OPTIONS = {
    "sb": "yes",
    "option_file_name": "",  # a stray ipopt.opt must not change the answer
    "nlp_scaling_method": "none",
    "bound_relax_factor": 0,
    # The costates are large. From multipliers of zero, the first steps see no curvature.
    "constr_mult_init_max": 1e20,
    "bound_mult_init_method": "mu-based",
    "min_refinement_steps": 0,
    "mumps_scaling": 0,
    "mumps_permuting_scaling": 0,
    "mumps_pivot_order": 6,  # approximate minimum degree, which sets dense rows aside
    "mumps_mem_percent": 50,
    # At the usual 1e-6, large multipliers delay so many pivots that the factors become dense. At
    # 1e-9, the steps are too inexact to converge along a flat valley.
    "mumps_pivtol": 1e-7,
}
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
FROM_NO_MULTIPLIERS = {"constr_mult_init_max": 0, "bound_mult_init_method": "constant"}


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
        "tol": 1,
        "dual_inf_tol": 10,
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


def accepts(name: str, value: Any) -> bool:
    """Whether IPOPT has this option, takes this value for it, and can then run."""
    x = ca.SX.sym("x")
    options = {"ipopt": {**_OPTIONS, "print_level": 0, name: value}, "print_time": False}
    try:
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            solver = ca.nlpsol("trial", "ipopt", {"x": x, "f": x * x}, options)
            solver(x0=1)
    except (RuntimeError, NotImplementedError):
        return False
    return bool(solver.stats()["return_status"] != "Invalid_Option")


class Solver:
    """Solves in place: the answer is left in `nlp.z`, also when there is a failure."""

    def __init__(self, nlp: Nlp) -> None:
        self.nlp = nlp
        self.iterations = 0
        self.multipliers = np.zeros(len(nlp.shift))
        self.bound_multipliers = np.zeros(len(nlp.z))

    def solve(self, options: dict[str, Any], *, warm: bool = False) -> None:
        nlp, allowed = self.nlp, budget.current()
        allowed.require(_SET_UP_S_A_VARIABLE * len(nlp.z))
        deadline, iterated_at = allowed.deadline, [time.monotonic()]

        def stop(*_: Array) -> list[bool]:
            """Also if another iteration as long as the last would overrun."""
            iterated_at.append(now := time.monotonic())
            allowed.work += len(nlp.z) + _ITERATION_OVERHEAD
            allowed.activity = f"at iteration {len(iterated_at) - 2}"
            late = now + (now - iterated_at[-2]) * (len(iterated_at) > 2) > deadline
            return [bool(interrupts) or late or allowed.work > allowed.most_work]

        # An exception raised within one of IPOPT's calls would be swallowed.
        with (
            kkt.linear_solver() as linear_solver,
            _caught_interrupts() as interrupts,
            allowed.changed(deadline=math.inf, activity="setting up the program"),
        ):
            if not _USERS.get().keys() & {"linear_solver", "hsllib"}:
                options = options | linear_solver
            result, stats = self._run({**(_WARM if warm else {}), **options}, stop)
        nlp.z = result["x"] * nlp.scale
        self.multipliers = result["lam_g"] / nlp.constraint_scale
        self.bound_multipliers = result["lam_x"] / nlp.scale
        self.iterations = stats["iter_count"]
        if stats["return_status"] == "User_Requested_Stop":
            if allowed.work > allowed.most_work:
                raise NotSolved("this search has had its share of work")
            raise budget.OutOfTime
        if not (stats["success"] or _nearly_there(stats.get("iterations"))):
            name, breach = nlp.worst_constraint()
            status = stats["return_status"].replace("_", " ").lower()
            raise Stalled(
                f"IPOPT ended with '{status}' after {self.iterations} iterations; "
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

    @cached_property
    def _oracle(self) -> Oracle:
        return Oracle(self.nlp)

    def _run(self, options: dict[str, Any], stop: Any) -> tuple[dict[str, Array], dict[str, Any]]:
        nlp, functions = self.nlp, self._oracle.functions()
        n, m = len(nlp.z), len(nlp.shift)
        watch = NumpyFunction(stop, [n, 1, m, n, m, 0], [ca.Sparsity.dense(1, 1)])
        z = ca.MX.sym("z", n)
        asked = os.environ.get("LOWTHRUST_IPOPT_PRINT") or "0"
        verbosity = min(int(asked), 12) if asked.isdecimal() else 5
        solver = ca.nlpsol(
            "solver",
            "ipopt",
            {"x": z, "f": functions["f"](z), "g": functions["g"](z)},
            {
                **{name: functions[name] for name in ("grad_f", "jac_g", "hess_lag")},
                **dict.fromkeys(("calc_lam_p", "print_time", "show_eval_warnings"), False),
                "no_nlp_grad": True,
                "inputs_check": False,
                "iteration_callback": watch,
                "ipopt": {**_OPTIONS, "print_level": verbosity, **options, **_USERS.get()},
            },
        )
        inputs = {
            "x0": nlp.z / nlp.scale,
            "lbx": nlp.low / nlp.scale,
            "ubx": nlp.high / nlp.scale,
            "lbg": nlp.constraint_low / nlp.constraint_scale,
            "ubg": nlp.constraint_high / nlp.constraint_scale,
            "lam_x0": self.bound_multipliers * nlp.scale,
            "lam_g0": self.multipliers * nlp.constraint_scale,
        }
        results = {"x": np.empty(n), "lam_x": np.empty(n), "lam_g": np.empty(m)}
        buffer, run = solver.buffer()  # a plain call would convert every number on its own
        for name, values in inputs.items():
            buffer.set_arg(solver.index_in(name), values.data)
        for name, values in results.items():
            buffer.set_res(solver.index_out(name), values.data)
        with np.errstate(all="ignore"):
            run()
        return results, buffer.stats()


def _nearly_there(log: dict[str, list[float]] | None) -> bool:
    """Whether IPOPT broke down at a point that is feasible and has all but stopped improving.

    Arcs that close make the constraints degenerate just as it converges. Taking such a point
    risks nothing, since only the re-flight can call a transfer solved.
    """
    if not log or len(log["obj"]) < 8 or log["inf_pr"][-1] > 1e-6:
        return False
    return log["mu"][-1] < 0.03 * log["mu"][0] and bool(np.ptp(log["obj"][-4:]) < 1e-2)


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
