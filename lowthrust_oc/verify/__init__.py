"""The independent check: a plan flown again, in Cartesian coordinates against time."""

from numpy.typing import ArrayLike

from lowthrust_oc.problem import Problem
from lowthrust_oc.verify.plan import Array, FlightPlan
from lowthrust_oc.verify.verification import Check, Verification

__all__ = ["Check", "FlightPlan", "Verification", "states_at", "verify"]


def verify(problem: Problem, plan: FlightPlan, *, thrust_error: float = 0.0) -> Verification:
    """Fly `plan` open loop and measure it against every condition of `problem`.

    `thrust_error` is a share by which thrust and flow differ from the plan's: -0.02 is 2% too
    little. A plan that is malformed or cannot be flown gives a failed Verification, not an error.
    """
    from lowthrust_oc.verify import reflight  # late, as it loads CasADi

    problem.require_live_parts()
    return reflight.refly(problem, plan, thrust_error)


def states_at(
    problem: Problem, plan: FlightPlan, t_s: ArrayLike, *, thrust_error: float = 0.0
) -> Array:
    """Position in km, velocity in km/s and mass in kg of the re-flight: one row for each time.

    Times count from the launch, in any order. At an impulse, the state is that just after it.
    Raises InputError for a time outside the flight, or a plan that cannot be flown.
    """
    from lowthrust_oc.verify import dynamics, reflight

    problem.require_live_parts()
    return reflight.states(dynamics.Dynamics(problem, plan), t_s, thrust_error)
