"""The spacecraft at one instant, as users' own parts see it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from lowthrust_oc.errors import InputError
from lowthrust_oc.validation.fields import listed
from lowthrust_oc.validation.suggestions import suggestion

Expression = Any  # a CasADi scalar or column vector, or a plain number


@dataclass(frozen=True, eq=False)
class Point:
    """The spacecraft at one instant, as CasADi scalars and column vectors in the inertial axes.

    `days` counts from departure, `thrust_n` is zero while the engine is off, and `sun_direction`
    is the unit vector from the central body to the Sun. `propellant_kg` is chemical and electric
    together, without the `dropped_kg` of a spent stage. `power_system_kg` is the engine's
    `kg_per_kw` times the power of all its thrusters.

    `burning` is 1 while the engine runs and 0 while it is off; where the optimiser relaxes the
    switch, it lies between. `at["name"]` is one of your own states or controls.
    """

    position_km: Expression
    velocity_km_s: Expression
    mass_kg: Expression
    propellant_kg: Expression
    days: Expression
    thrust_n: Expression
    sun_direction: Expression
    mu_km3_s2: Expression
    power_system_kg: Expression = 0.0
    dropped_kg: Expression = 0.0
    belts: Callable[[Expression], Expression] | None = None
    burning: Expression = 0.0
    named: Mapping[str, Expression] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Expression:
        if name not in self.named:
            known = f"It has {listed(self.named)}." if self.named else "It has none."
            hint = suggestion(str(name), self.named)
            raise InputError(f"the problem has no state or control named {name!r}. {hint}{known}")
        return self.named[name]

    @cached_property
    def dose_rate_mev_g_s(self) -> Expression:
        """Displacement damage from the Earth's trapped protons."""
        if self.belts is None:
            raise InputError("this point has no belts: pass belts=problem.dose_rate_mev_g_s.")
        return self.belts(self.position_km)

    @property
    def radius_km(self) -> Expression:
        import casadi as ca

        return ca.norm_2(self.position_km)

    @property
    def a_km(self) -> Expression:
        import casadi as ca

        return 1 / (2 / self.radius_km - ca.sumsqr(self.velocity_km_s) / self.mu_km3_s2)

    @property
    def eccentricity_vector(self) -> Expression:
        import casadi as ca

        momentum = ca.cross(self.position_km, self.velocity_km_s)
        outward = self.position_km / self.radius_km
        return ca.cross(self.velocity_km_s, momentum) / self.mu_km3_s2 - outward

    @property
    def orbit_normal(self) -> Expression:
        import casadi as ca

        momentum = ca.cross(self.position_km, self.velocity_km_s)
        return momentum / ca.norm_2(momentum)
