"""Users' own path constraints, and the limits on their own states."""

from dataclasses import dataclass

from lowthrust_oc.model.point import Command, FlightPoint
from lowthrust_oc.model.terms import PathLimit
from lowthrust_oc.nlp.symbols import Expr, number
from lowthrust_oc.parts.assembly import Assembly
from lowthrust_oc.problem import PathConstraint


class OwnLimit(PathLimit):
    forces_coasts = True

    def __init__(self, assembly: Assembly, constraint: PathConstraint) -> None:
        self._assembly, self._constraint = assembly, constraint
        self.name = type(constraint).__name__

    def margin(self, at: FlightPoint, command: Command) -> Expr:
        return self._constraint.margin(self._assembly.users_point(at, command))


@dataclass(eq=False)
class StateLimit(PathLimit):
    """`scale` is negative for a ceiling."""

    name: str
    index: int
    limit: float
    scale: float

    def margin(self, at: FlightPoint, command: Command) -> Expr:
        return (at.state[self.index] - number(self.limit)) / number(self.scale)


def terms(assembly: Assembly) -> list[PathLimit]:
    problem, indices = assembly.problem, assembly.layout.named_states
    on_states = [
        StateLimit(f"the limit on {state.name}", indices[state.name], limit, side * state.scale)
        for state in problem.states
        for limit, side in ((state.low, 1), (state.high, -1))
        if limit is not None
    ]
    return [*(OwnLimit(assembly, each) for each in problem.path_constraints), *on_states]
