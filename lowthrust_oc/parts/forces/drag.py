"""Drag, in air that turns with the Earth."""

from dataclasses import dataclass

import casadi as ca
import numpy as np

from lowthrust_oc.astro import air, thermosphere
from lowthrust_oc.astro.constants import DAY_S
from lowthrust_oc.model.elements import MASS
from lowthrust_oc.model.mean_flight import MeanFlight
from lowthrust_oc.model.point import Command, FlightPoint
from lowthrust_oc.model.terms import Perturbation, Term
from lowthrust_oc.nlp.symbols import Expr, number, numbers
from lowthrust_oc.parts.assembly import Assembly
from lowthrust_oc.parts.forces.air_table import AirTable

_MOST_DATES = 1000


@dataclass(eq=False)
class Drag(Perturbation):
    """In the static air, whose density is a sum of exponentials."""

    drag_area_m2: float  # times the drag coefficient, and the factor on the density
    body_radius_km: float

    def acceleration(self, at: FlightPoint, command: Command) -> Expr:
        units, pole = at.units, at.pole
        ground_km = number(self.body_radius_km) * (1 - air.FLATTENING * pole[0] ** 2)
        density = self.density_kg_m3(at, at.radius * number(units.length_km) - ground_km)
        spin = number(air.SPIN_RAD_S * units.time_s) * at.radius
        velocity = at.velocity - spin * ca.vertcat(0, pole[2], -pole[1])
        size = self.drag_area_m2 * 500 * units.length_km / units.mass_kg
        return velocity * (-number(size) * density * ca.norm_2(velocity) / at.state[MASS])

    def density_kg_m3(self, at: FlightPoint, height_km: Expr) -> Expr:
        height_km = ca.fmax(height_km, 60)  # an iterate may pass underground
        return sum(d * ca.exp((base - height_km) / scale) for d, base, scale in air.LAYERS)


@dataclass(eq=False)
class RealDrag(Drag):
    """In NRLMSISE-00's air. Programs see its mean at each height, and fine flights all of it."""

    table: AirTable

    def density_kg_m3(self, at: FlightPoint, height_km: Expr) -> Expr:
        height_km = ca.fmax(height_km, thermosphere.LOWEST_KM)
        profile = numbers(self.table.thermosphere.profile)
        mean = ca.polyval(profile, ca.sqrt(thermosphere.LOWEST_KM / height_km))
        return ca.exp(mean - height_km / thermosphere.THINNING_KM + at.tabulated.get(self.table, 0))

    def averaging_errors(self, flight: MeanFlight) -> dict[str, float]:
        """Averaging has the global mean at the start, so compare that with the air of each day."""
        air, units, flat = self.table.thermosphere, flight.dynamics.units, flight.samples.flat()
        start_s, end_s = flight.times[[0, -1]] * units.time_s
        self.table.require_weather(end_s)
        count = int(np.clip((end_s - start_s) / DAY_S, len(flight.times), _MOST_DATES))
        t_s = start_s + (end_s - start_s) * (np.arange(count) + 0.5) / count
        nodes = np.abs(np.subtract.outer(t_s / units.time_s, flight.times)).argmin(axis=1)
        position_km, velocity_km_s = (
            each.reshape(*flight.dwell.shape, 3)[nodes].reshape(-1, 3)
            for each in flight.dynamics.cartesian(flat.states, flat.longitude)
        )
        mean_kg_m3 = np.exp(air.log_mean_density(air.height_km(position_km)))
        ratios = air.log_ratios(np.repeat(t_s, flight.dwell.shape[1]), position_km)
        excess_pa = mean_kg_m3 * np.expm1(ratios) * np.sum((1e3 * velocity_km_s) ** 2, axis=1) / 2
        shares = (flight.dwell / flight.dwell.sum(axis=1, keepdims=True))[nodes].ravel() / count
        excess_n = self.drag_area_m2 * np.sum(
            shares * excess_pa / flight.samples.states[nodes, :, MASS].ravel()
        )
        delta_v = abs(excess_n) / units.force_n * np.ptp(flight.times)
        return {"environment.drag": flight.share_of_delta_v(delta_v)}


def terms(assembly: Assembly) -> list[Term]:
    problem = assembly.problem
    environment, spacecraft = problem.environment, problem.spacecraft
    if not (environment.drag and spacecraft.area_m2):
        return []
    area_m2 = environment.density_scale * (spacecraft.drag_coefficient * spacecraft.area_m2)
    if not environment.has_real_air:
        return [Drag(area_m2, problem.body.radius_km)]
    table = AirTable(problem, assembly.units)
    return [RealDrag(area_m2, problem.body.radius_km, table), table]
