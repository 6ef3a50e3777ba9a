"""The planets' pull on a flight round the Sun.

No mesh could follow Mercury, and the pull is too slight to need slopes. So only the fine flights
have it, and the correction brings it into the answer.
"""

from collections.abc import Sequence

import casadi as ca
import numpy as np

from lowthrust_oc.astro.planets import SYSTEM_MU_KM3_S2, de440
from lowthrust_oc.model.dynamics import Dynamics
from lowthrust_oc.model.point import Command, FlightPoint
from lowthrust_oc.model.terms import PathTable, Perturbation
from lowthrust_oc.model.trajectory import Samples
from lowthrust_oc.nlp.symbols import Array, Expr
from lowthrust_oc.parts.assembly import Assembly
from lowthrust_oc.parts.forces.latest_flight import evenly_spaced, looked_up
from lowthrust_oc.parts.regime import via_of_junctions
from lowthrust_oc.problem import Problem, itinerary_of


class Planets(Perturbation, PathTable):
    """The table is their acceleration in inertial axes, less that of the Sun."""

    width = 3

    def __init__(self, problem: Problem, acceleration_km_s2: float) -> None:
        self._problem, self._unit_km_s2 = problem, acceleration_km_s2
        self._runs: list[tuple[Array, Array]] = []

    def acceleration(self, at: FlightPoint, command: Command) -> Expr:
        return at.to_inertial.T @ at.tabulated.get(self, ca.SX.zeros(3))

    def follow(self, model: Dynamics, flights: Sequence[Samples]) -> bool:
        self._runs, stage = [], self._problem.chemical
        impulses = (
            stage.impulses + 1 if stage and self._problem.via else 0
        )  # their coasts come first
        for index, run in enumerate(map(evenly_spaced, flights)):
            if len(run.longitude) > 1:
                days = model.since_epoch(run.states.T) * model.units.time_days
                position_km = model.cartesian(run.states, run.longitude)[0]
                leg = np.full(
                    len(days), len(set(via_of_junctions(self._problem)[: max(index - impulses, 0)]))
                )
                self._runs.append((run.longitude, np.column_stack([leg, days, position_km])))
        return True

    def along(self, longitude: Array) -> Array:
        pull_km_s2 = np.zeros((len(longitude), 3))
        if not self._runs:
            return pull_km_s2
        rows = looked_up(longitude, [known[0] for known, _ in self._runs], self._runs)
        leg, tt_days = rows[:, 0].round().astype(int), self._problem.epoch_tt_days + rows[:, 1]
        for name in self._problem.environment.third_bodies:
            pulls = np.array(
                [name in planets for planets in itinerary_of(self._problem).planets_on_legs]
            )[leg]
            planet_km = de440(name).values(tt_days[pulls])
            tide = _inverse_square(planet_km - rows[pulls, 2:]) - _inverse_square(planet_km)
            pull_km_s2[pulls] += SYSTEM_MU_KM3_S2[name] * tide
        return pull_km_s2 / self._unit_km_s2


def _inverse_square(vectors: Array) -> Array:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=1, keepdims=True) ** 3)


def terms(assembly: Assembly) -> list[Planets]:
    problem = assembly.problem
    return [Planets(problem, assembly.units.acceleration_km_s2)] * any(
        itinerary_of(problem).planets_on_legs
    )
