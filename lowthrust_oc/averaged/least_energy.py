"""A better guess for the averaged program: any thrust is allowed, and its square is the cost.

With no switches to jam, Newton's method crosses the curved valleys that J2's drift makes in a few
steps. So it is also a cheap way to screen the counts of revolutions before a rendezvous.
"""

import math
from dataclasses import replace

import numpy as np

from lowthrust_oc.averaged import kernels
from lowthrust_oc.averaged.program import WEIGHT, AveragedProgram
from lowthrust_oc.model.boundaries import AttachedMeeting
from lowthrust_oc.model.elements import MASS, TIME, TURN
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.trajectory import integral, unit
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.numerics.averaged_trajectory import AveragedTrajectory
from lowthrust_oc.numerics.failures import successes
from lowthrust_oc.numerics.parameterisations import Unbounded

_POINTS = 12
_FARTHEST_LEAD = 0.85  # revolutions from the free optimum's
_NEAR_TIE = 0.15  # of the propellant: so close, a real engine may rank two counts the other way
_OPTIONS = {
    "tol": 1e-2,
    "mu_init": 1e-2,
    "max_iter": 40,
    "constr_viol_tol": 1e-4,
    "dual_inf_tol": 1.0,
}


def least_energy_guesses(model: Model, guess: AveragedTrajectory) -> list[AveragedTrajectory]:
    """The best, and after it any for another count of revolutions that nearly ties with it."""
    program = _LeastEnergy(model, guess, _POINTS, _OPTIONS)
    program.ends.drop_objective()
    program.ends.require_exact_arrival()
    arrival = program.ends.arrival
    found = (
        program.in_phase(arrival) if isinstance(arrival, AttachedMeeting) else [program.solved()]
    )
    found.sort(key=_propellant)
    most = (1 + _NEAR_TIE) * _propellant(found[0])
    return [each.with_added_states(model) for each in found if _propellant(each) <= most]


def _propellant(trajectory: AveragedTrajectory) -> float:
    return float(np.ptp(trajectory.states[:, MASS]))


class _LeastEnergy(AveragedProgram):
    def solved(self) -> AveragedTrajectory:
        self.solver.solve(self.options)
        found, thrust_vector = self._trajectory(), self.nlp.z[self.commands]
        size, states = np.linalg.norm(thrust_vector, axis=-1), found.states.copy()
        delta_v = integral(states[:, TIME], size.mean(axis=1))
        states[:, MASS] = states[0, MASS] * np.exp(-delta_v * self.model.propulsion.flow).clip(0.1)
        states[:, MASS] += found.states[:, MASS] - self.model.mass_with_payloads(found.states)
        duty = size.clip(max=1)
        return replace(
            found, states=states, thrust_vector=unit(thrust_vector) * duty[..., None], duty=duty
        )

    def in_phase(self, arrival: AttachedMeeting) -> list[AveragedTrajectory]:
        """With a free phase first, and then at the counts on either side."""
        if (departure := self.ends.departure).anomaly is not None:
            self.nlp.fix(departure.variables)
        self.solved()
        arrival.refresh()
        free, lead = self.nlp.z, arrival.lead() / TURN

        def solved_after(count: int) -> AveragedTrajectory:
            self.nlp.z = free
            arrival.hold_phase(count)
            return self.solved()

        counts = range(math.ceil(lead - _FARTHEST_LEAD), math.floor(lead + _FARTHEST_LEAD) + 1)
        if not (found := successes(solved_after, counts)):
            raise NotSolved("no count of revolutions meets the target")
        return found

    def _add_quadrature(self, weights: Array) -> None:
        parameterisation, guess = Unbounded(), self.guess
        knots = parameterisation.add(self.nlp, self.model, guess.samples(self.model).flat())
        self._add_samples(knots, kernels.sample_kernel(self.model, parameterisation))
        shares = np.gradient(guess.progress)[:, None, None] / guess.points
        self.nlp.z[self.commands] = guess.thrust_vector
        self.nlp.proximal_weight[self.commands] = WEIGHT * shares / np.mean(guess.duty**2)
