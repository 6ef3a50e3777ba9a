"""Users' own conditions at an end or at a waypoint."""

import casadi as ca

from lowthrust_oc.model.boundaries import Junction
from lowthrust_oc.model.point import FlightPoint
from lowthrust_oc.nlp.symbols import Expr
from lowthrust_oc.parts.assembly import Assembly
from lowthrust_oc.problem import Waypoint
from lowthrust_oc.problem.own_parts import PointConstraint
from lowthrust_oc.validation.fields import span


class OwnCondition:
    def __init__(self, assembly: Assembly, constraint: PointConstraint) -> None:
        self._assembly, self._constraint = assembly, constraint
        self.name = type(constraint).__name__

    def residuals(self, at: FlightPoint) -> Expr:
        return ca.vec(ca.SX(self._constraint.residual(self._assembly.idle_point(at))))

    def margins(self, at: FlightPoint) -> Expr:
        return ca.vec(ca.SX(self._constraint.margin(self._assembly.idle_point(at))))


def junction_of(assembly: Assembly, waypoint: Waypoint) -> Junction:
    low, high = (days / assembly.units.time_days for days in span(waypoint.days))
    kind = type(waypoint)
    only_cuts = kind.residual is Waypoint.residual and kind.margin is Waypoint.margin
    conditions = [] if only_cuts else [OwnCondition(assembly, waypoint)]
    return Junction(f"the time of {kind.__name__}", (low, high), conditions, is_waypoint=True)
