"""The places of the Sun and of third bodies, as polynomials in time."""

from collections.abc import Callable
from functools import partial

import numpy as np

from lowthrust_oc.astro.planets import de440
from lowthrust_oc.problem import AU_KM, DAY_S, Problem, itinerary_of
from lowthrust_oc.verify.piecewise import Piecewise
from lowthrust_oc.verify.plan import Array, FlightPlan

# Over four days, these degrees follow ERFA to better than 1e-9 of the distance.
_PIECE_DAYS, _DEGREE, _LUNAR_DEGREE = 4.0, 6, 10
_OUT_OF_REACH_KM = 1e30


def places_of(problem: Problem, plan: FlightPlan) -> dict[str, Piecewise]:
    """In km from the central body. Where nothing needs the Sun, it stands still on the x axis."""
    names = {*problem.environment.third_bodies, *["sun"] * problem.needs_sun}
    unneeded = Piecewise(np.zeros(1), np.array([[[AU_KM, 0, 0], [0, 0, 0]]]))
    follow = _planet if problem.body.name == "sun" else _neighbour
    return {"sun": unneeded} | {name: follow(problem, plan, name) for name in sorted(names)}


def _neighbour(problem: Problem, plan: FlightPlan, name: str) -> Piecewise:
    from lowthrust_oc.astro.sky import place_km

    degree = _LUNAR_DEGREE if "moon" in (name, problem.body.name) else _DEGREE
    return _fitted(problem, plan, partial(place_km, problem.body, name), degree, _starts_s(plan))


def _planet(problem: Problem, plan: FlightPlan, name: str) -> Piecewise:
    """On a leg where it does not pull, it is out of reach."""
    legs_s = [start_s for start_s, _ in plan.encounters_s[: len(problem.via)]]
    starts_s = np.union1d(_starts_s(plan), legs_s)
    curve = _fitted(problem, plan, de440(name).values, _DEGREE, starts_s)
    pulls = np.array([name in planets for planets in itinerary_of(problem).planets_on_legs])
    idle = ~pulls[np.searchsorted(legs_s, starts_s, "right")]
    curve.powers[idle], curve.powers[idle, 0] = 0, _OUT_OF_REACH_KM
    return curve


def _starts_s(plan: FlightPlan) -> Array:
    return _PIECE_DAYS * DAY_S * np.arange(plan.flight_s // (_PIECE_DAYS * DAY_S) + 1)


def _fitted(
    problem: Problem,
    plan: FlightPlan,
    place_km: Callable[[Array], Array],
    degree: int,
    starts_s: Array,
) -> Piecewise:
    """Through Chebyshev's points, ends included, so that the pieces join. No velocity is used."""
    nodes = (1 - np.cos(np.linspace(0, np.pi, degree + 1))) / 2
    launch_days = problem.epoch_tt_days + plan.launch_delay_s / DAY_S
    known = place_km(launch_days + starts_s[:, None] / DAY_S + _PIECE_DAYS * nodes)
    powers = np.linalg.solve(np.vander(nodes, increasing=True), known)
    scales = (_PIECE_DAYS * DAY_S) ** np.arange(degree + 1)
    return Piecewise(starts_s, powers / scales[:, None])
