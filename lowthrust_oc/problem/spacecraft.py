"""The spacecraft, how it may point, and its chemical stage."""

import math
from typing import Any

from lowthrust_oc.astro.constants import USUAL_DRAG_COEFFICIENT, USUAL_REFLECTIVITY
from lowthrust_oc.validation.fields import (
    Bounds,
    choice,
    convert,
    convert_given,
    not_negative,
    number_or_range,
    positive,
    record,
    refuse,
    span,
    whole,
)

_MODES = ("free", "no_pitch", "yaw_only")
_WIDEST_KEEP_OUT_DEG = 80.0
_MOST_DELTA_V_KM_S = 20.0


@record
class Spacecraft:
    """`mass_kg` is the whole mass at departure, propellant and any chemical stage included.

    Drag and solar pressure act on `area_m2` from every side. `reflectivity` is the coefficient of
    solar pressure: 1 for a black body, 2 for a mirror.
    """

    mass_kg: float
    area_m2: float | None = None
    drag_coefficient: float = USUAL_DRAG_COEFFICIENT
    reflectivity: float = USUAL_REFLECTIVITY

    def __post_init__(self) -> None:
        convert(self, positive, "mass_kg", "drag_coefficient", "reflectivity")
        convert_given(self, positive, "area_m2")
        if self.reflectivity > 2:
            advice = "give the coefficient of solar pressure: 1 for a black body, 2 for a mirror."
            refuse("reflectivity", self.reflectivity, advice)


@record
class Attitude:
    """Limits on where the thrust points, and on how fast it turns in inertial axes.

    "no_pitch" keeps the thrust level. "yaw_only" forbids roll too, so that the panels cannot face
    the Sun and power falls. The cone of `sun_keep_out_deg` is about the thrust or the exhaust.
    """

    mode: str = "free"
    sun_keep_out_deg: float | None = None
    keep_out_axis: str = "thrust"
    max_turn_rate_deg_s: float | None = None

    def __post_init__(self) -> None:
        convert(self, lambda name, value: choice(name, value, _MODES), "mode")
        convert(self, lambda name, v: choice(name, v, ("thrust", "exhaust")), "keep_out_axis")
        convert_given(self, positive, "sun_keep_out_deg", "max_turn_rate_deg_s")
        if (self.sun_keep_out_deg or 0) >= _WIDEST_KEEP_OUT_DEG:
            advice = f"give the cone's half-angle, below {_WIDEST_KEEP_OUT_DEG:g} degrees."
            refuse("sun_keep_out_deg", self.sun_keep_out_deg, advice)


@record
class ChemicalStage:
    """One or two impulses before the electric phase, placed, pointed and sized with it.

    `delta_v_km_s` is their total: a number, a range, or free if left out. `dropped_mass_kg` is left
    behind after the last.
    """

    isp_s: float
    impulses: int = 1
    delta_v_km_s: float | Bounds | None = None
    dropped_mass_kg: float = 0.0

    def __post_init__(self) -> None:
        convert(self, positive, "isp_s")
        convert(self, lambda name, value: whole(name, value, 1, 2), "impulses")
        convert_given(self, lambda name, v: number_or_range(name, v, _delta_v), "delta_v_km_s")
        convert(self, not_negative, "dropped_mass_kg")
        if self.delta_v_bounds[1] == 0:
            refuse(
                "delta_v_km_s", self.delta_v_km_s, "give more than zero, or leave the stage out."
            )

    @property
    def delta_v_bounds(self) -> Bounds:
        return (0.0, math.inf) if self.delta_v_km_s is None else span(self.delta_v_km_s)


def _delta_v(name: str, value: Any) -> float:
    if (result := not_negative(name, value)) > _MOST_DELTA_V_KM_S:
        refuse(name, value, f"no stage gives this much. If it is in m/s, write {result / 1e3:g}.")
    return result
