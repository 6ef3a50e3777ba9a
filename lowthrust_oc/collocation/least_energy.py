"""A quick and sure solve, for screening: any thrust is allowed, and its square is the cost.

Its delta-v ranks the real costs well. Its thrust is also a primer vector: to first order, a real
engine must give as much along that vector, which tells whether it has thrust enough.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lowthrust_oc.collocation.mesh import Cuts, Resolution, stretchable_mesh
from lowthrust_oc.collocation.program import Collocation
from lowthrust_oc.model.elements import MASS, TIME, P
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.trajectory import Trajectory, integral, unit
from lowthrust_oc.numerics import evaluate
from lowthrust_oc.numerics.flight import RanAway
from lowthrust_oc.numerics.optimal_command import steered_towards
from lowthrust_oc.numerics.parameterisations import Unbounded

_NODES = 10
_LEAST_DUTY = 0.3  # thrust to spare beyond this saves little time: a coast does not take none
_OPTIONS = {
    "tol": 1e-2,
    "mu_init": 1e-3,
    "max_iter": 30,
    "accept_after_max_steps": 2,  # from a nearly feasible coast, the filter allows only tiny steps
    "constr_viol_tol": 1e-4,
    "dual_inf_tol": 1.0,
}


class MinimumEnergySolution(NamedTuple):
    """`duty` is the share of all the thrust there is that it needs.

    `hardest` says in words which leg has that duty, and what binds.
    """

    trajectory: Trajectory
    duty: float
    estimated_cost: float
    hardest: str


def least_energy(model: Model, shape: Trajectory, trust_rad: float) -> MinimumEnergySolution:
    no_cuts = Cuts(np.empty(0), np.empty(0), allows_jumps=False)
    mesh = stretchable_mesh(model, shape, Resolution(_NODES, fewest=16), no_cuts, trust_rad)
    program = Collocation(model, mesh, shape, Unbounded())
    nlp, group = program.nlp, program.groups[0]
    program.ends.drop_objective()
    program.ends.require_exact_arrival()
    nlp.fix(program.first[MASS])  # with no objective, nothing else would hold it
    durations = program.knot_durations()
    nlp.proximal_weight[group.knots.variables] = (
        10 * program.ends.weight * (durations / durations.sum())[:, None]
    )
    # Nor would anything hold an event on the way, such as a burn of no size, or its direction.
    for n in np.flatnonzero(~model.placed).tolist():
        loose = np.r_[program.ends.junctions[n].event.steering, program.edges[mesh.junctions[n]]]
        nlp.proximal_weight[loose] = 10 * program.ends.weight
    program.solver.solve_nearly(_OPTIONS, _OPTIONS["constr_viol_tol"])  # a sketch need only fly
    longitude = mesh.longitudes(nlp.z[program.edges]).ravel()
    states = program.nodes.states().reshape(len(longitude), -1)
    at_ends = np.zeros((len(mesh.arc), 2, 3))
    at_ends[group.intervals] = nlp.z[group.knots.variables[group.triples[:, [0, 2]]]]
    thrust_vector = at_ends.reshape(-1, 3)
    if not (np.diff(states[::2, TIME]) > 0).all():
        raise RanAway
    size, propulsion = np.linalg.norm(thrust_vector, axis=1), model.propulsion
    flying = np.append(0, np.cumsum(np.diff(states[:, TIME]) * (np.arange(len(size) - 1) % 2 == 0)))
    kept = np.exp(-integral(flying, size) * propulsion.flow).clip(0.2)
    mass = (kept * np.cumsum(np.diff(states[:, MASS], prepend=0) / kept)).clip(0.05)
    states[:, MASS] = mass
    power = propulsion.typical_power_share(states[None, :, P], states[None, :, TIME])
    most = power * min(term.running_share for term in model.terms) / mass
    sums = integral(flying, np.column_stack([most * size, size**2, size, 0 * size + 1]))
    borders = 2 * mesh.first_intervals[np.append(0, mesh.junctions[model.placed])]
    effect, needed, delta_v, time = np.diff(sums[[*borders, -1]], axis=0).T
    duty = needed / effect.clip(1e-300)
    level = evaluate.strongest_level(model, states, longitude)
    controls = model.layout.resting_controls(len(size))
    switch = (size * mass / power).clip(0, 1) if model.may_coast else 0 * size + 1
    found = Trajectory(
        longitude, states, unit(thrust_vector), switch, level, controls, program.boundary_values()
    )
    found = replace(found, direction=steered_towards(model, found))
    if model.goal.minimises_time:
        staying = states[-1, TIME] - time.sum()
        estimated_cost = staying + time @ duty.clip(_LEAST_DUTY) ** np.where(duty < 1, 0.4, 1.5)
    else:
        not_launched = -np.log(mass[0]) * propulsion.exhaust_speed / propulsion.thrust
        estimated_cost = not_launched + delta_v @ (1 + 0.5 * duty**4)
    names = [
        *(each.name for each in model.junctions if each.is_placed),
        nlp.name_of(program.ends.arrival.constraints[0]),
    ]
    hardest = f"{names[duty.argmax()]} takes about {duty.max():.2g} times the thrust that there is"
    return MinimumEnergySolution(
        found,
        float(duty.max()),
        float(estimated_cost),
        "; ".join([hardest, *program.ends.what_binds]),
    )
