"""The shadow as the stages see it when a battery can run the engine there."""

from dataclasses import dataclass

import casadi as ca

from lowthrust_oc.model.point import FlightPoint
from lowthrust_oc.nlp.symbols import Expr, number
from lowthrust_oc.parts.battery.budget import EnergyBudget, lesser
from lowthrust_oc.parts.shadow import BodyShadow

_CORNER = 0.03  # how far a share is rounded off at 0 and at 1


@dataclass(frozen=True)
class BridgedShadow:
    """It bars the engine nowhere, since the battery's own terms decide where that runs."""

    unaided: BodyShadow
    energy: EnergyBudget

    @property
    def body_radius(self) -> float:
        return self.unaided.body_radius

    def light(self, at: FlightPoint, sun: Expr) -> Expr:
        return ca.SX(1)

    def mean_light(self, at: FlightPoint, width: Expr) -> Expr:
        return 1

    def soft_light(self, at: FlightPoint, sun: Expr, width: Expr) -> Expr:
        """A coarse mesh has no edges to count energy between: it gets an even share of it."""
        energy, light = self.energy, self.unaided.soft_light(at, sun, width)
        load_kw = energy.bearable_load_kw(at, self.unaided.eclipse_time(at, sun))
        share = (load_kw - number(energy.bus_kw)) / number(energy.engine_kw)
        return light + (1 - light) * (lesser(share, 1, _CORNER) - lesser(share, 0, _CORNER))
