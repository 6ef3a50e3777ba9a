"""From a Problem to the Model that the stages solve."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, cycle, pairwise

import numpy as np

from lowthrust_oc.model.centres import HOME, Centre
from lowthrust_oc.model.coordinates import COORDINATES, EQUINOCTIAL
from lowthrust_oc.model.dynamics import Dynamics
from lowthrust_oc.model.layout import AddedState
from lowthrust_oc.model.model import Leg, Model
from lowthrust_oc.model.units import Units
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.parts.assembly import Assembly
from lowthrust_oc.parts.battery import shadow_and_battery
from lowthrust_oc.parts.boundaries import boundaries_of
from lowthrust_oc.parts.centres import CentreChange, OtherBody
from lowthrust_oc.parts.costs import costs_of, goal_of
from lowthrust_oc.parts.forces import forces_of, planets
from lowthrust_oc.parts.limits import limits_of
from lowthrust_oc.parts.own_variables import add_own_variables
from lowthrust_oc.parts.propulsion import propulsion_of
from lowthrust_oc.parts.regime import orders_of, spirals_out, via_of_junctions
from lowthrust_oc.problem import Body, Problem
from lowthrust_oc.problem.limits.pauses import windows_s
from lowthrust_oc.validation.fields import refuse

_HIGHEST_INCLINATION_DEG = 150  # beyond it, tan(i/2) is too large to scale well
_FLIPPED = np.diag([1.0, -1.0, -1.0])


def model_of(
    problem: Problem,
    start_share: float = 0.5,
    coordinates: Sequence[str] = ("equinoctial",),
    order: int = 0,
) -> Model:
    """The guess leaves at this share of the launch window, or of the departure anomaly's range.

    `coordinates` names those of each leg, or one kind for them all. `order` picks one of
    those in which the waypoints may fall among the entries of via.
    """
    in_elements = all(COORDINATES[name] is EQUINOCTIAL for name in coordinates)
    assembly = Assembly(problem, units_of(problem), in_elements=in_elements)
    model = _model(assembly, problem.body, start_share, order)
    return _in_coordinates(model, coordinates)


def model_across(
    home: Body,
    visits: Sequence[Problem],
    handovers_km: Sequence[float],
    coordinates: Sequence[str] = ("equinoctial",),
) -> Model:
    """One flight round the body of each of these problems in turn, with its plan centred on `home`.

    Each gives its legs their parts. The first gives the departure and the rules on burns, and the
    last the arrival and the costs. They share an epoch, a spacecraft and an engine. The body
    changes at each of `handovers_km` from the lighter of the two.
    """
    time_s = units_of(visits[0]).time_s
    bodies = {each.body.name for each in visits}
    assemblies = [
        Assembly(each, units_of(each, time_s), in_elements=False, visited=bodies) for each in visits
    ]
    numbers = {each.layout.add_state(AddedState()) for each in assemblies}
    first, *_ = models = [_model(each, home) for each in assemblies]
    if len({(each.size, each.control_count, each.turn) for each in models}) > 1:
        raise ValueError("the legs of one flight must have the same states and controls")
    junctions = list(first.junctions)
    for (earlier, later), distance_km in zip(pairwise(models), handovers_km, strict=True):
        sides = earlier.legs[-1].dynamics, later.legs[0].dynamics
        junctions += [CentreChange.between(*sides, distance_km), *later.junctions]
    model = replace(
        first,
        legs=[leg for each in models for leg in each.legs],
        junctions=junctions,
        arrival=models[-1].arrival,
        costs=models[-1].costs,
        leg_number=numbers.pop(),
    )
    return _in_coordinates(model, coordinates)


def _in_coordinates(model: Model, names: Sequence[str]) -> Model:
    if len(names) not in (1, len(model.legs)):
        advice = (
            f"give one kind for the whole flight, or one for each of its {len(model.legs)} legs."
        )
        refuse("coordinates", list(names), advice)
    kinds = zip(model.legs, cycle(names))
    return replace(model, legs=[replace(leg, coordinates=COORDINATES[name]) for leg, name in kinds])


def _model(assembly: Assembly, home: Body, start_share: float = 0.5, order: int = 0) -> Model:
    problem, units, layout = assembly.problem, assembly.units, assembly.layout
    add_own_variables(assembly)
    if problem.picks_launch_mass or any(each.mass_change_kg for each in problem.via):
        assembly.shed = layout.add_state(AddedState())
    propulsion = propulsion_of(assembly)
    shadow, battery = shadow_and_battery(assembly, propulsion)
    assembly.forces = forces_of(assembly)
    centre: Centre = HOME
    if problem.body.name != home.name:
        assembly.forces.append(centre := OtherBody(assembly, home))
    terms = [*assembly.forces, *limits_of(assembly), *battery, *propulsion.limits()]
    window = problem.launch_window_days / units.time_days
    delay = AddedState(start=(0, window), guess=start_share * window)
    turns = any(each.is_at_body or each.burn for each in problem.via)
    dynamics = Dynamics(
        units=units,
        layout=layout,
        propulsion=propulsion,
        terms=terms,
        centre=centre,
        sun=assembly.sun,
        shadow=shadow,
        delay=layout.add_state(delay) if window else None,
        turn=layout.add_state(AddedState()) if turns or not assembly.in_elements else None,
        shed=assembly.shed,
        has_slow_states=assembly.has_slow_states,
    )
    costs, shared = costs_of(assembly), dict(vars(dynamics))
    goal = goal_of(assembly, costs)
    departure, inner, arrival = boundaries_of(assembly, dynamics, goal, start_share, order)
    stays = [*(stay for stay, _ in inner), None]
    following = planets.after_each_encounter(assembly, dynamics)[1:]
    of_via = [dynamics, *(following[entry] for entry in via_of_junctions(problem))]
    passed = accumulate((not junction.is_waypoint for _, junction in inner), initial=0)
    dynamics_of_legs = [of_via[count] for count in passed]
    launch_tt_days = problem.epoch_tt_days + delay.guess * units.time_days
    off_windows_s = windows_s(problem.limits.off_windows, launch_tt_days)
    return Model(
        **shared,
        departure=departure,
        legs=[Leg(own, stay=stay) for own, stay in zip(dynamics_of_legs, stays, strict=True)],
        junctions=[junction for _, junction in inner],
        arrival=arrival,
        costs=costs,
        goal=goal,
        off_windows=np.reshape(off_windows_s, (-1, 2)) / units.time_s,
        start_share=start_share,
        spirals_out=spirals_out(problem),
        orders=len(orders_of(problem)),
    )


def units_of(problem: Problem, time_s: float | None = None) -> Units:
    """The departure's size is the unit of length, unless the unit of time is given."""
    mu_km3_s2 = problem.body.mu_km3_s2
    length_km = (mu_km3_s2 * time_s**2) ** (1 / 3) if time_s else problem.departure_bounds[0][0]
    time_s = time_s or float(np.sqrt(length_km**3 / mu_km3_s2))
    upright, equator = _working_axes(problem), problem.equator_axes()
    axes, reference = upright @ equator, problem.departure_axes
    element_axes = upright if np.array_equal(reference, equator) else axes @ reference.T
    sense, mass_kg = float(upright[2, 2]), problem.spacecraft.mass_kg
    return Units(length_km, time_s, mass_kg, axes, element_axes, sense, problem.pole)


def _working_axes(problem: Problem) -> Array:
    """Axes in which the transfer stays clear of 180 degrees, where the elements are singular."""
    start = problem.departure_bounds[2][0]
    end = float(np.clip(start, *problem.target_bounds[2]))
    lowest, highest = sorted((start, end))
    if min(highest, 180 - lowest) <= _HIGHEST_INCLINATION_DEG:
        return np.eye(3) if lowest + highest <= 180 else _FLIPPED
    # From near one pole to near the other: put z on the equator, which the orbit normal crosses.
    node = np.radians(np.clip(0, *problem.departure_bounds[3]))
    c, s = np.cos(node), np.sin(node)
    return np.array([[c, s, 0], [0, 0, 1], [s, -c, 0]])
