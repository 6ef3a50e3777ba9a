"""The accelerations of the environment, in km/s². Nothing here is shared with the optimiser."""

from collections.abc import Iterator, Sequence

import casadi as ca

from lowthrust_oc.astro import air
from lowthrust_oc.astro.constants import MU_KM3_S2
from lowthrust_oc.problem import AU_KM, Point, Problem
from lowthrust_oc.problem.point import Expression


class Numbers:
    """Stands a symbol in for each number of a case, so that cases of one form share their code."""

    def __init__(self) -> None:
        self.symbols: list[ca.SX] = []
        self.values: list[float] = []

    def __call__(self, values: float | Sequence[float]) -> ca.SX:
        column = ca.DM(values).nonzeros()
        self.values += column
        self.symbols.append(ca.SX.sym("number", len(column)))
        return self.symbols[-1]


def accelerations(
    problem: Problem, given: Numbers, at: Point, places_km: dict[str, ca.SX], gravity_only: bool
) -> Iterator[ca.SX]:
    """The smallest first, so that their sum is rounded once against the central pull."""
    environment = problem.environment
    if not gravity_only:
        yield from (ca.SX(force.acceleration_km_s2(at)) for force in environment.forces)
        if environment.drag:
            yield drag(problem, given, at)
        if environment.solar_pressure:
            yield solar_pressure(problem, given, at, places_km["sun"])
    for name in environment.third_bodies:
        yield third_body(MU_KM3_S2[name], places_km[name], at.position_km)
    yield at.thrust_n * (1e-3 / at.mass_kg)
    yield gravity(problem, given, at.position_km)


def gravity(problem: Problem, given: Numbers, position_km: ca.SX) -> ca.SX:
    """The gradient of mu/r (1 - sum of Jn (R/r)^n Pn(z/r)), split along the radius and the pole.

    Term n is mu/r^2 Jn (R/r)^n (P'n+1 along the radius - P'n along the pole).
    """
    body, pole = problem.body, given(problem.pole)
    inverse = 1 / ca.norm_2(position_km)
    sine, ratio = ca.dot(position_km, pole) * inverse, given(body.radius_km) * inverse
    earlier, slope, power = 1.0, 3 * sine, ratio  # P'1 and P'2
    outward: Expression = -1.0
    northward: Expression = 0.0
    for n in range(2, problem.environment.zonal_degree + 1):
        later, power = (2 + 1 / n) * sine * slope - (1 + 1 / n) * earlier, power * ratio
        strength = given(body.zonals[n - 2]) * power
        outward += strength * later
        northward -= strength * slope
        earlier, slope = slope, later
    pull = given(body.mu_km3_s2) * inverse * inverse
    return position_km * (pull * outward * inverse) + pole * (pull * northward)


def third_body(mu_km3_s2: float, place_km: ca.SX, position_km: ca.SX) -> ca.SX:
    """Its pull on the spacecraft, less its pull on the central body."""
    return mu_km3_s2 * (_inverse_square(place_km - position_km) - _inverse_square(place_km))


def solar_pressure(problem: Problem, given: Numbers, at: Point, sun_km: ca.SX) -> ca.SX:
    """On a sphere. It fades smoothly across the edge of the shadow."""
    from lowthrust_oc.astro.sky import SOLAR_FADE_RAD, SOLAR_PRESSURE_PA

    craft = problem.spacecraft
    assert craft.area_m2 is not None
    push = given(1e-3 * SOLAR_PRESSURE_PA * craft.reflectivity * craft.area_m2 * AU_KM**2)
    if problem.body.name == "sun":
        return push / at.mass_kg * _inverse_square(at.position_km)
    from_sun_km = at.position_km - sun_km
    cos_apart = ca.dot(at.position_km, from_sun_km) / (at.radius_km * ca.norm_2(from_sun_km))
    sin_body = ca.fmin(given(problem.body.radius_km) / at.radius_km, 1)
    outside_rad = (ca.sqrt(1 - sin_body**2) - cos_apart) / sin_body
    light = (1 + ca.tanh(outside_rad / SOLAR_FADE_RAD)) / 2
    return light * push / at.mass_kg * _inverse_square(from_sun_km)


def drag(problem: Problem, given: Numbers, at: Point) -> ca.SX:
    """In air that turns with the Earth, and whose density follows the height over the spheroid."""
    craft, pole = problem.spacecraft, given(problem.pole)
    assert craft.area_m2 is not None
    sine = ca.dot(at.position_km, pole) / at.radius_km
    height_km = at.radius_km - given(problem.body.radius_km) * (1 - air.FLATTENING * sine**2)
    density_kg_m3 = given(problem.environment.density_scale) * sum(
        density * ca.exp((base_km - height_km) / scale_km)
        for density, base_km, scale_km in air.LAYERS
    )
    through_air_km_s = at.velocity_km_s - air.SPIN_RAD_S * ca.cross(pole, at.position_km)
    per_km = 1e3 * density_kg_m3 * given(craft.drag_coefficient * craft.area_m2) / at.mass_kg
    return -0.5 * per_km * ca.norm_2(through_air_km_s) * through_air_km_s


def _inverse_square(vector: ca.SX) -> ca.SX:
    square = ca.sumsqr(vector)
    return vector * (1 / (square * ca.sqrt(square)))
