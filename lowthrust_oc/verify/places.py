"""The places of the Sun and of third bodies, as polynomials in time."""

import numpy as np

from lowthrust_oc.problem import AU_KM, DAY_S, Problem
from lowthrust_oc.verify.piecewise import Piecewise
from lowthrust_oc.verify.plan import FlightPlan

# Over four days, these degrees follow ERFA to better than 1e-9 of the distance.
_PIECE_DAYS, _DEGREE, _LUNAR_DEGREE = 4.0, 6, 10


def places_of(problem: Problem, plan: FlightPlan) -> dict[str, Piecewise]:
    """In km from the central body. Where nothing needs the Sun, it stands still on the x axis."""
    names = {*problem.environment.third_bodies, *["sun"] * problem.needs_sun}
    unneeded = Piecewise(np.zeros(1), np.array([[[AU_KM, 0, 0], [0, 0, 0]]]))
    return {"sun": unneeded} | {name: _followed(problem, plan, name) for name in sorted(names)}


def _followed(problem: Problem, plan: FlightPlan, name: str) -> Piecewise:
    """Through Chebyshev's points, ends included, so that the pieces join. No velocity is used."""
    from lowthrust_oc.astro.sky import place_km

    degree = _LUNAR_DEGREE if "moon" in (name, problem.body.name) else _DEGREE
    nodes = (1 - np.cos(np.linspace(0, np.pi, degree + 1))) / 2
    starts_days = _PIECE_DAYS * np.arange(plan.flight_s // (_PIECE_DAYS * DAY_S) + 1)
    launch_days = problem.epoch_tt_days + plan.launch_delay_s / DAY_S
    known = place_km(problem.body, name, launch_days + starts_days[:, None] + _PIECE_DAYS * nodes)
    powers = np.linalg.solve(np.vander(nodes, increasing=True), known)
    scales = (_PIECE_DAYS * DAY_S) ** np.arange(degree + 1)
    return Piecewise(starts_days * DAY_S, powers / scales[:, None])
