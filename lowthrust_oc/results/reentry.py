"""When a spacecraft that is left where its plan ends falls out of orbit."""

import cmath
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lowthrust_oc.astro import air
from lowthrust_oc.astro.classical import classical_elements
from lowthrust_oc.astro.decay import Decay, Density, MeanOrbit
from lowthrust_oc.astro.epoch import utc_after
from lowthrust_oc.errors import InputError
from lowthrust_oc.problem import DAY_S, MinimumTime, Orbit, Problem, State
from lowthrust_oc.results import units
from lowthrust_oc.results.history import Array
from lowthrust_oc.results.table import Row, html_table, text_table
from lowthrust_oc.results.transfer import Transfer
from lowthrust_oc.validation.fields import check_kind, refuse

MOST_YEARS = 100
_YEAR_DAYS = 365.25
_HIGHEST_APOGEE_KM = 5000.0  # above this, the Sun and the Moon move the perigee too far


@dataclass(frozen=True, repr=False)
class Reentry:
    """`days` count from the arrival. They and `epoch` are None if it stays up for 100 years."""

    name: str
    epoch: str | None
    days: float | None
    ballistic_m2_kg: float
    atmosphere: str

    def __repr__(self) -> str:
        return text_table(f"{self.name}: re-entry", self._rows())

    def _repr_html_(self) -> str:
        return html_table(self._rows(), f"{self.name}: re-entry")

    def _rows(self) -> list[Row]:
        when = [("date", f"not within {MOST_YEARS} years")]
        if self.epoch and self.days is not None:
            years = f" ({self.days / _YEAR_DAYS:.1f} years)" * (self.days > _YEAR_DAYS)
            when = [
                ("date", self.epoch[:10]),
                ("after arrival", units.duration(self.days, 1) + years),
            ]
        return [*when, ("Cd A / m", f"{self.ballistic_m2_kg:.3g} m^2/kg"), ("air", self.atmosphere)]


def reentry(
    solution: Transfer,
    *,
    area_m2: float | None = None,
    f107: float | None = None,
    ap: float | None = None,
    space_weather: Any = None,
) -> Reentry:
    """The date on which drag brings the spacecraft down, if it only coasts after the arrival.

    The air and the zonal terms are the problem's, even if the plan itself left drag out.

    Args:
        solution: One that ends in low orbit round the Earth.
        area_m2: The area from then on, as when it tumbles. By default it is the spacecraft's.
        f107, ap, space_weather: In place of the environment's. Each brings NRLMSISE-00, and
            either number replaces the environment's file too.
    """
    check_kind("solution", solution, (Transfer,))
    weather = {"f107": f107, "ap": ap, "space_weather": space_weather}
    weather = {name: value for name, value in weather.items() if value is not None}
    weather = weather and {"space_weather": None, "atmosphere": "nrlmsise00"} | weather
    left = _left_behind(solution, area_m2, weather)
    craft, forces, body = left.spacecraft, left.environment, left.body
    assert craft.area_m2 is not None and left.epoch is not None
    ballistic_m2_kg = float(craft.drag_coefficient * craft.area_m2 / craft.mass_kg)
    decay = Decay(body.mu_km3_s2, body.radius_km, left.zonals, ballistic_m2_kg, _density(left))
    seconds = decay.lifetime_s(_mean_orbit(left), MOST_YEARS * _YEAR_DAYS * DAY_S)
    days = None if seconds is None else seconds / DAY_S
    if forces.atmosphere != "static" and forces.space_weather:
        forces.space_weather.require_cover(
            left.epoch, MOST_YEARS * _YEAR_DAYS if days is None else days
        )
    date = None if seconds is None else utc_after(left.epoch, round(seconds)).partition(".")[0]
    return Reentry(solution.problem.name, date, days, ballistic_m2_kg, _air_text(left))


def _left_behind(solution: Transfer, area_m2: float | None, weather: dict[str, Any]) -> Problem:
    """A problem that departs from the arrival. Its drag is off, as the perigee may be low."""
    problem, history = solution.problem, solution.history
    if solution.status != "solved":
        raise InputError(f"a failed transfer has no orbit to decay from: {solution.reason}")
    if problem.body.name != "earth":
        refuse("body", problem.body.name, "only the Earth's air is known.")
    if solution.arrival_epoch is None:
        raise InputError("epoch is missing: solve the problem again with one, to date this.")
    if area_m2 is None and problem.spacecraft.area_m2 is None:
        raise InputError("area_m2 is missing: give the area on which drag acts.")
    orbit = solution.elements
    apogee_km = orbit.a_km[-1] * (1 + orbit.e[-1]) - problem.body.radius_km
    if not 0 < apogee_km <= _HIGHEST_APOGEE_KM:
        end = f"has an apogee {apogee_km:,.0f} km high" if orbit.e[-1] < 1 else "is open"
        raise InputError(
            f"the last orbit {end}, and a re-entry is predicted only up to "
            f"{_HIGHEST_APOGEE_KM:,.0f} km. Above that, the Sun and the Moon decide it."
        )
    area_m2 = problem.spacecraft.area_m2 if area_m2 is None else area_m2
    try:
        craft = replace(problem.spacecraft, mass_kg=history.mass_kg[-1], area_m2=area_m2)
        forces = replace(problem.environment, drag=False, forces=(), **weather)
    except InputError as error:  # about an argument, not the problem's table
        raise InputError(str(error).partition(".")[2]) from None
    return problem.without_own_parts().replace(
        spacecraft=craft,
        departure=State(
            history.position_km[-1], history.velocity_km_s[-1], epoch=solution.arrival_epoch
        ),
        via=(),
        target=Orbit(a_km="free", e="free", i_deg="free"),
        environment=forces,
        objective=MinimumTime(),
    )


def _mean_orbit(problem: Problem) -> MeanOrbit:
    from lowthrust_oc.verify.mean_orbit import on_mean_orbit  # late, as it loads CasADi

    state = on_mean_orbit(problem, np.concatenate(problem.departure_state))
    position, velocity = state.reshape(2, 3) @ problem.equator_axes().T
    a_km, e, i_rad, node_rad, argp_rad, _ = classical_elements(
        position, velocity, problem.body.mu_km3_s2
    )
    return MeanOrbit(a_km, cmath.rect(e, argp_rad), i_rad, node_rad)


def _density(problem: Problem) -> Density:
    forces, axes, thermosphere = problem.environment, problem.equator_axes(), problem.thermosphere

    def density_kg_m3(t_s: Array, position_km: Array) -> Array:
        height_km = thermosphere.height_km(position_km @ axes)
        if forces.atmosphere == "static":
            found = sum(d * np.exp((base - height_km) / scale) for d, base, scale in air.LAYERS)
        else:
            ratios = thermosphere.log_ratios(t_s, position_km @ axes)
            found = np.exp(ratios + thermosphere.log_mean_density(height_km))
        return np.asarray(forces.density_scale * found)

    return density_kg_m3


def _air_text(problem: Problem) -> str:
    forces = problem.environment
    activity = (
        "daily space weather"
        if forces.space_weather
        else f"F10.7 {forces.f107:g}, Ap {forces.ap:g}"
    )
    model = "static" if forces.atmosphere == "static" else f"NRLMSISE-00 with {activity}"
    return model + f", times {forces.density_scale:g}" * (forces.density_scale != 1)
