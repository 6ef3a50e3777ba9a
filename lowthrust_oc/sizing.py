"""First sizing of a mission that burns a chemical stage and then an electric thruster.

The closed forms, and the equations' numbers, are those of D. Y. Oh and G. Santiago, "Analytic
Optimization of Mixed Chemical-Electric Orbit Raising Missions", IEPC-01-173, 2001.
"""

import math
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from lowthrust_oc.astro.constants import G0_M_S2
from lowthrust_oc.errors import InputError
from lowthrust_oc.problem import DAY_S
from lowthrust_oc.validation.fields import positive, refuse, share

if TYPE_CHECKING:
    from lowthrust_oc.results import Estimate, Solution

__all__ = ["Sizing", "planning_efficiency", "size"]

_KM_S_PER_S = G0_M_S2 / 1e3  # exhaust speed for each second of specific impulse
_SMALLEST, _LARGEST = 1e-6, 1e9
_MOST_EXHAUST_SPEEDS = 20  # beyond which all-chemical delivers 2e-9 of the mass


@dataclass(frozen=True, repr=False)
class Sizing:
    """A mission's figures at the electric thruster's `isp_s`.

    `electric_days` is less than the time allowed only where the thruster does the whole transfer.
    The gain is over `all_chemical_kg`, and its rate is for each of those days.
    """

    isp_s: float
    approximate_best_isp_s: float
    best_isp_s: float
    delivered_kg: float
    all_chemical_kg: float
    gained_kg: float
    gained_kg_per_day: float
    chemical_delta_v_km_s: float
    electric_delta_v_km_s: float
    electric_days: float

    def summary(self) -> dict[str, Any]:
        """The figures as JSON-safe data."""
        return asdict(self)

    def __repr__(self) -> str:
        from lowthrust_oc.results import units
        from lowthrust_oc.results.table import text_table

        best = f"{self.best_isp_s:.0f} s (approximately {self.approximate_best_isp_s:.0f} s)"
        daily, taken = units.mass(self.gained_kg_per_day, 2), units.duration(self.electric_days, 1)
        rows = [
            ("best Isp", best),
            ("delivered", units.mass(self.delivered_kg, 1)),
            ("all-chemical", units.mass(self.all_chemical_kg, 1)),
            ("gained", f"{units.mass(self.gained_kg, 1)}, {daily} a day"),
            ("chemical", units.speed(self.chemical_delta_v_km_s, 3)),
            ("electric", f"{units.speed(self.electric_delta_v_km_s, 3)} in {taken}"),
        ]
        return text_table(f"Chemical then electric at {self.isp_s:.0f} s: closed form", rows)


def size(
    *,
    mass_kg: float,
    power_kw: float,
    efficiency: float,
    days: float,
    delta_v_km_s: float,
    chemical_isp_s: float,
    planning_efficiency: float = 0.5,
    isp_s: float | None = None,
) -> Sizing:
    """The delivered mass and the best specific impulse, with the thruster always on.

    Args:
        mass_kg: The whole mass at departure.
        power_kw: The thruster's input power.
        efficiency: The thruster's, taken to be the same at every specific impulse.
        days: The time allowed for the electric phase.
        delta_v_km_s: What the transfer would take with the chemical stage alone.
        chemical_isp_s: The chemical stage's specific impulse.
        planning_efficiency: The chemical delta-v saved by each unit of electric delta-v.
            Oh and Santiago found 0.45 to 0.55 on the way to GEO.
        isp_s: The thruster's specific impulse; by default the best.
    """
    jet_kw = share("efficiency", efficiency) * _sensible("power_kw", power_kw)
    days = _sensible("days", days)
    mission = _Mission(
        mass_kg=_sensible("mass_kg", mass_kg),
        jet_energy=jet_kw * days * DAY_S / 1e3,
        delta_v=_sensible("delta_v_km_s", delta_v_km_s),
        chemical=_sensible("chemical_isp_s", chemical_isp_s) * _KM_S_PER_S,
        planning=share("planning_efficiency", planning_efficiency),
    )
    _sensible("efficiency", efficiency)
    _sensible("planning_efficiency", planning_efficiency)
    if mission.delta_v > _MOST_EXHAUST_SPEEDS * mission.chemical:
        advice = "the chemical stage would deliver nothing. Give km/s, not m/s."
        refuse("delta_v_km_s", delta_v_km_s, advice)
    exhaust = None if isp_s is None else _sensible("isp_s", isp_s) * _KM_S_PER_S
    return mission.sizing(exhaust, days)


def planning_efficiency(transfer: "Solution | Estimate", delta_v_km_s: float) -> float:
    """The chemical delta-v that a transfer saves for each unit of its electric delta-v (eq. 4).

    `delta_v_km_s` is what the same transfer would take with impulses alone.
    """
    if not hasattr(transfer, "electric_delta_v_km_s"):
        refuse("transfer", transfer, "give a Solution or an Estimate.")
    saved_km_s = positive("delta_v_km_s", delta_v_km_s) - transfer.chemical_delta_v_km_s
    if not transfer.electric_delta_v_km_s > 0:
        raise InputError("this transfer has no planning efficiency: its thruster never runs.")
    return saved_km_s / transfer.electric_delta_v_km_s


@dataclass(frozen=True)
class _Mission:
    """Speeds are in km/s and energy is in kg km^2/s^2. `exhaust` is the thruster's speed."""

    mass_kg: float
    jet_energy: float
    delta_v: float
    chemical: float
    planning: float

    def sizing(self, exhaust: float | None, days: float) -> Sizing:
        best = self.best_exhaust()
        exhaust = exhaust or best
        chemical, electric = self.split(exhaust)
        before_kg = self.mass_kg * math.exp(-chemical / self.chemical)
        delivered_kg = before_kg * math.exp(-electric / exhaust)
        days *= -before_kg * math.expm1(-electric / exhaust) / self.most_flow_kg(exhaust)
        all_chemical_kg = self.mass_kg * math.exp(-self.delta_v / self.chemical)
        return Sizing(
            isp_s=exhaust / _KM_S_PER_S,
            approximate_best_isp_s=2 * self.chemical / self.planning / _KM_S_PER_S,  # eq. 14
            best_isp_s=best / _KM_S_PER_S,
            delivered_kg=delivered_kg,
            all_chemical_kg=all_chemical_kg,
            gained_kg=delivered_kg - all_chemical_kg,
            gained_kg_per_day=(delivered_kg - all_chemical_kg) / days,
            chemical_delta_v_km_s=chemical,
            electric_delta_v_km_s=electric,
            electric_days=days,
        )

    def most_flow_kg(self, exhaust: float) -> float:
        """What the thruster uses in the whole time (eq. 9)."""
        return 2 * self.jet_energy / exhaust**2

    def split(self, exhaust: float) -> tuple[float, float]:
        """The chemical and the electric delta-v that together make the transfer (eq. 8)."""
        from scipy.optimize import brentq

        def chemical(electric: float) -> float:
            return max(self.delta_v - self.planning * electric, 0.0)

        def spare_kg(electric: float) -> float:
            before_kg = self.mass_kg * math.exp(-chemical(electric) / self.chemical)
            return self.most_flow_kg(exhaust) + before_kg * math.expm1(-electric / exhaust)

        electric = self.delta_v / self.planning
        if spare_kg(electric) >= 0:
            return 0.0, electric
        electric = brentq(spare_kg, 0, electric, xtol=1e-300, maxiter=2000)
        return chemical(electric), electric

    def best_exhaust(self) -> float:
        """The root of eq. 15 or, if more, the fastest exhaust that needs no chemical stage."""
        from scipy.optimize import brentq

        def gain_with_speed(exhaust: float) -> float:
            chemical, electric = self.split(exhaust)
            if chemical == 0:
                return 1.0
            # Eq. 15, in terms of x = ln(1 + (characteristic speed / exhaust)^2).
            x, worth = electric / exhaust, self.planning * exhaust / self.chemical
            return 2 * (1 - worth) + worth * x / -math.expm1(-x)

        low = high = self.chemical / self.planning  # the thruster is as good as the stage
        while gain_with_speed(high) > 0:
            low, high = high, 2 * high
        return float(brentq(gain_with_speed, low, high, maxiter=2000))


def _sensible(name: str, value: Any) -> float:
    result = positive(name, value)
    if not _SMALLEST <= result <= _LARGEST:
        refuse(name, value, f"give a number from {_SMALLEST:g} to {_LARGEST:g}.")
    return result
