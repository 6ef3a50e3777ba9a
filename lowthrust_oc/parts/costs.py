"""Figures of the whole flight: the one to minimise, and those with a limit."""

import casadi as ca
import numpy as np

from lowthrust_oc.model.layout import AddedState
from lowthrust_oc.model.model import Cost, Goal
from lowthrust_oc.model.point import Command, FlightPoint
from lowthrust_oc.nlp.symbols import Expr, number
from lowthrust_oc.parts.assembly import Assembly
from lowthrust_oc.problem import MinimumPropellant, MinimumTime, Objective


class ObjectiveCost:
    """Its running cost, if it has one, is summed by a state."""

    def __init__(
        self, assembly: Assembly, objective: Objective, low: float = -np.inf, high: float = np.inf
    ) -> None:
        self._assembly, self._objective = assembly, objective
        self.label, self.low, self.high = objective.label, low, high
        layout, (c, s) = assembly.layout, ca.vertsplit(ca.SX.sym("longitude", 2))
        anywhere = FlightPoint(ca.SX.sym("x", layout.size), c, s, assembly.units, assembly.sun)
        runs = not ca.SX(self._rate(anywhere, Command.symbolic(len(layout.controls)))).is_zero()
        self._integral = layout.add_state(AddedState(self._rate)) if runs else None

    def value(self, at: FlightPoint, free_mass: Expr = 0) -> Expr:
        final = self._objective.final_cost(self._assembly.idle_point(at, free_mass))
        return ca.SX(final if self._integral is None else final + at.state[self._integral])

    def _rate(self, at: FlightPoint, command: Command) -> Expr:
        per_day = self._objective.running_cost(self._assembly.users_point(at, command))
        return per_day * number(at.units.time_days)


class ElectricPropellant:
    """What the thrusters pass, where chemical burns take some of the total."""

    label, low = "electric_propellant_kg", -np.inf

    def __init__(self, assembly: Assembly, most_kg: float) -> None:
        self.high = most_kg
        self._passed = assembly.layout.add_state(AddedState(lambda _, command: command.flow))

    def value(self, at: FlightPoint, free_mass: Expr = 0) -> Expr:
        return at.state[self._passed] * number(at.units.mass_kg)


def costs_of(assembly: Assembly) -> list[Cost]:
    """The objective first, then each limited cost."""
    problem, objective = assembly.problem, assembly.problem.objective
    costs: list[Cost] = [ObjectiveCost(assembly, objective)]
    if objective.days is not None:
        costs.append(ObjectiveCost(assembly, MinimumTime(), objective.days, objective.days))
    elif objective.max_days is not None:
        costs.append(ObjectiveCost(assembly, MinimumTime(), high=objective.max_days))
    if problem.most_propellant_kg is not None:
        costs.append(ObjectiveCost(assembly, MinimumPropellant(), high=problem.most_propellant_kg))
    if (each_kg := problem.engine.max_throughput_kg) and problem.burns_chemically:
        costs.append(ElectricPropellant(assembly, each_kg * problem.engine.thrusters))
    limits = problem.cost_limits
    return costs + [ObjectiveCost(assembly, each.objective, high=each.at_most) for each in limits]


def goal_of(assembly: Assembly, costs: list[Cost]) -> Goal:
    objective, time_days = assembly.problem.objective, assembly.units.time_days
    most_days = [cost.high for cost in costs[1:] if cost.label == "flight_days"]
    return Goal(
        minimises_time=type(objective) is MinimumTime,
        saves_mass=objective.saves_mass,
        time_limit=min(most_days) / time_days if most_days else None,
        fixed_time=objective.days and objective.days / time_days,
        most_propellant_kg=assembly.problem.most_propellant_kg,
    )
