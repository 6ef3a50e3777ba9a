"""A problem's forces and costs, as a person would write them."""

from collections.abc import Callable, Mapping

from lowthrust_oc.astro.planets import PLANETS
from lowthrust_oc.problem import Problem
from lowthrust_oc.results import units
from lowthrust_oc.results.table import Row

_MASSES = ("propellant_kg", "spent_kg", "overhead_kg")
_WHAT_IS_LEFT = {"spent_kg": "delivered", "overhead_kg": "payload"}
_SHOWN: dict[str, Callable[[float], str]] = {
    "flight_days": lambda days: units.duration(days, 2),
    "dose_mev_g": "{:.4g} MeV/g".format,
    **dict.fromkeys(_MASSES, lambda kg: units.mass(kg, 2)),
}
_ONE_MORE = {
    "flight_days": "a day more",
    "dose_mev_g": "1 MeV/g more",
    **dict.fromkeys(_MASSES, "1 kg more"),
}
_SHADOWS = {"cylindrical": "a cylindrical shadow", "umbra": "the umbra", "penumbra": "the penumbra"}


def forces_text(problem: Problem) -> str:
    """All that acts besides the engine."""
    environment, degree = problem.environment, problem.environment.degree
    field = f"{degree} x {environment.order} field" if environment.order else f"J2 to J{degree}"
    bodies = [name.title() for name in environment.third_bodies]
    air = "NRLMSISE-00" if environment.has_real_air else "static"
    forces = [
        *["J2" if degree == 2 and not environment.order else field] * bool(degree),
        *(["the planets"] if environment.third_bodies == PLANETS else bodies),
        *["solar pressure"] * environment.solar_pressure,
        *[f"{air} drag"] * environment.drag,
        *(getattr(force, "class_name", type(force).__name__) for force in environment.forces),
    ]
    shadow = _SHADOWS.get(environment.shadow)
    return ", ".join(forces or ["two-body motion"]) + (f"; eclipses by {shadow}" if shadow else "")


def cost_row(problem: Problem, label: str, cost: float) -> Row:
    """What is maximised shows as the mass that is left. Its cost also counts mass not launched."""
    if label in _WHAT_IS_LEFT:
        return _WHAT_IS_LEFT[label], units.mass(problem.spacecraft.mass_kg - cost, 2)
    if label == "power_remaining":
        return "power left", f"{cost:.2%}"
    names = {"flight_days": "flight time", "propellant_kg": "propellant", "dose_mev_g": "dose"}
    return names.get(label, label), _SHOWN.get(label, "{:.6g}".format)(cost)


def cost_rows(
    problem: Problem, costs: Mapping[str, float], slopes: Mapping[str, float]
) -> list[Row]:
    """Rows for dose, power left and users' own costs, and for what each limit costs."""
    others = (label for label in costs if label not in ("flight_days", *_MASSES))
    rows = [cost_row(problem, label, costs[label]) for label in others]
    return rows + [("slope", _slope_text(problem, *each)) for each in slopes.items()]


def _slope_text(problem: Problem, limited: str, slope: float) -> str:
    label = problem.objective.label
    size = _SHOWN[label](abs(slope)) if label in _SHOWN else f"{abs(slope):.3g} of {label}"
    more = _ONE_MORE.get(limited, f"one more of {limited}")
    return f"{more} {'costs' if slope > 0 else 'saves'} {size}"
