"""The accelerations of the environment, in km/s². Nothing here is shared with the optimiser."""

from collections.abc import Iterator, Sequence

import casadi as ca

from lowthrust_oc.astro import air, gravity_field, thermosphere
from lowthrust_oc.astro.constants import MU_KM3_S2
from lowthrust_oc.astro.planets import SYSTEM_MU_KM3_S2
from lowthrust_oc.problem import AU_KM, DAY_S, Point, Problem
from lowthrust_oc.problem.point import Expression
from lowthrust_oc.verify.piecewise import polynomial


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
    problem: Problem, given: Numbers, at: Point, known: dict[str, ca.SX], gravity_only: bool
) -> Iterator[ca.SX]:
    """The smallest first, so that their sum is rounded once against the central pull.

    `known` has the timeline's curves by name, at this instant.
    """
    environment = problem.environment
    if not gravity_only:
        yield from (ca.SX(force.acceleration_km_s2(at)) for force in environment.forces)
        if environment.drag:
            yield drag(problem, given, at, known.get("air", 0))
        if environment.solar_pressure:
            yield solar_pressure(problem, given, at, known["sun"])
    if problem.body.name != "sun":
        for name in environment.third_bodies:
            yield third_body(MU_KM3_S2[name], known[name], at.position_km)
    elif not gravity_only:  # round the Sun a target keeps its ellipse, as a small body does
        for name in environment.third_bodies:
            yield third_body(SYSTEM_MU_KM3_S2[name], known[name], at.position_km)
    if environment.order:
        yield tesseral_gravity(problem, given, at)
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
    for n, j in enumerate(problem.zonals, 2):
        later, power = (2 + 1 / n) * sine * slope - (1 + 1 / n) * earlier, power * ratio
        strength = given(j) * power
        outward += strength * later
        northward -= strength * slope
        earlier, slope = slope, later
    pull = given(body.mu_km3_s2) * inverse * inverse
    return position_km * (pull * outward * inverse) + pole * (pull * northward)


def tesseral_gravity(problem: Problem, given: Numbers, at: Point) -> ca.SX:
    """By Cunningham's recurrences (Montenbruck and Gill, Satellite Orbits, section 3.2)."""
    degree, order = problem.environment.degree, problem.environment.order
    angle = air.SPIN_RAD_S * DAY_S * at.days
    cos, sin = ca.cos(angle), ca.sin(angle)
    turn = ca.blockcat([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
    to_ground = turn @ ca.reshape(given(problem.ground_axes.ravel(order="F").tolist()), 3, 3)
    place = to_ground @ at.position_km / gravity_field.RADIUS_KM
    harmonic, pull = _solid_harmonics(place, degree + 1, order + 1), ca.SX.zeros(3)
    for (n, m), (c, s) in gravity_field.coefficients().items():
        if n <= degree and 0 < m <= order:
            (v_low, w_low), (v, w), (v_high, w_high) = (harmonic[n + 1, m + k] for k in (-1, 0, 1))
            low, same = (n - m + 2) * (n - m + 1) / 2, n - m + 1
            pull[0] += low * c * v_low + low * s * w_low - c / 2 * v_high - s / 2 * w_high
            pull[1] += low * s * v_low - low * c * w_low - c / 2 * w_high + s / 2 * v_high
            pull[2] -= same * c * v + same * s * w
    return to_ground.T @ pull * given(problem.body.mu_km3_s2 / gravity_field.RADIUS_KM**2)


def _solid_harmonics(place: ca.SX, degree: int, order: int) -> dict[tuple[int, int], ca.SX]:
    """V and W by degree and order, at a place in the Earth's radii."""
    inverse_square = 1 / ca.sumsqr(place)
    x, y, z = ca.vertsplit(place * inverse_square)
    found, v, w = {}, ca.sqrt(inverse_square), 0
    for m in range(order + 1):
        earlier, now = ca.SX.zeros(2), ca.vertcat(v, w)
        for n in range(m, degree + 1):
            found[n, m] = ca.vertsplit(now)
            above, below = (2 * n + 1) / (n + 1 - m) * z, (n + m) / (n + 1 - m) * inverse_square
            earlier, now = now, above * now - below * earlier
        v, w = (2 * m + 1) * (x * v - y * w), (2 * m + 1) * (x * w + y * v)
    return found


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


def drag(problem: Problem, given: Numbers, at: Point, log_ratio: Expression) -> ca.SX:
    """In air that turns with the Earth. Real air has this ratio to its mean at that height."""
    craft, pole = problem.spacecraft, given(problem.pole)
    assert craft.area_m2 is not None
    sine = ca.dot(at.position_km, pole) / at.radius_km
    height_km = at.radius_km - given(problem.body.radius_km) * (1 - air.FLATTENING * sine**2)
    if problem.environment.has_real_air:
        held_km = ca.fmax(height_km, thermosphere.LOWEST_KM)
        powers = ca.vertsplit(given(problem.thermosphere.profile[::-1].tolist()))
        log_mean = polynomial(powers, ca.sqrt(thermosphere.LOWEST_KM / held_km))
        density_kg_m3 = ca.exp(log_mean - held_km / thermosphere.THINNING_KM + log_ratio)
    else:
        layers = (rho * ca.exp((base - height_km) / scale) for rho, base, scale in air.LAYERS)
        density_kg_m3 = sum(layers)
    density_kg_m3 *= given(problem.environment.density_scale)
    through_air_km_s = at.velocity_km_s - air.SPIN_RAD_S * ca.cross(pole, at.position_km)
    per_km = 1e3 * density_kg_m3 * given(craft.drag_coefficient * craft.area_m2) / at.mass_kg
    return -0.5 * per_km * ca.norm_2(through_air_km_s) * through_air_km_s


def _inverse_square(vector: ca.SX) -> ca.SX:
    square = ca.sumsqr(vector)
    return vector * (1 / (square * ca.sqrt(square)))
