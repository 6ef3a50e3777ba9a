"""The shadow as the stages see it when a battery can run the engine there."""

from dataclasses import dataclass

import casadi as ca

from lowthrust_oc.model.point import FlightPoint
from lowthrust_oc.nlp.symbols import Expr, number
from lowthrust_oc.parts.battery.budget import EnergyBudget, lesser
from lowthrust_oc.parts.shadow import BodyShadow

_CORNER = 0.03  # how far a share is rounded off at 0 and at 1
_BRIDGING = 0.05  # the range of shares over which a stop in eclipse fades out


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

    def free_light(self, at: FlightPoint, width: Expr) -> Expr:
        """What the engine has without the battery: less the start-up delay, where it must stop."""
        light = self.unaided.soft_light(at, at.sun, width)
        if self.unaided.startup_s is None:
            return light
        stops = (1 - ca.tanh((self._bearable_share(at, at.sun) - 1) / _BRIDGING)) / 2
        return light - stops * (light - self.unaided.mean_light(at, width))

    def soft_light(self, at: FlightPoint, sun: Expr, width: Expr) -> Expr:
        """A coarse mesh has no edges to count energy between: it gets an even share of it."""
        light, share = self.unaided.soft_light(at, sun, width), self._bearable_share(at, sun)
        return light + (1 - light) * (lesser(share, 1, _CORNER) - lesser(share, 0, _CORNER))

    def _bearable_share(self, at: FlightPoint, sun: Expr) -> Expr:
        """Of the engine's power, through an eclipse here."""
        energy = self.energy
        load_kw = energy.bearable_load_kw(at, self.unaided.eclipse_time(at, sun))
        return (load_kw - number(energy.bus_kw)) / number(energy.engine_kw)
