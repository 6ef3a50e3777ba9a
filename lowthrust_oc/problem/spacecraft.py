"""The spacecraft, and how it may point."""

from dataclasses import replace
from typing import Self

from lowthrust_oc.astro.constants import USUAL_DRAG_COEFFICIENT, USUAL_REFLECTIVITY
from lowthrust_oc.problem.itinerary import Itinerary
from lowthrust_oc.problem.orbits.body import Body
from lowthrust_oc.problem.orbits.state import SURFACES, State
from lowthrust_oc.problem.past import Past
from lowthrust_oc.validation.fields import choice, convert, convert_given, positive, record, refuse

_MODES = ("free", "no_pitch", "yaw_only", "along_track")
_WIDEST_KEEP_OUT_DEG = 80.0


class Usual(float):
    """A coefficient that was not stated, so that an OPM's may take its place."""


_USUAL_DRAG, _USUAL_REFLECTIVITY = Usual(USUAL_DRAG_COEFFICIENT), Usual(USUAL_REFLECTIVITY)


@record
class Spacecraft:
    """`mass_kg` is the whole mass at departure, propellant and any chemical stage included.

    Drag and solar pressure act on `area_m2` from every side. `reflectivity` is the coefficient of
    solar pressure: 1 for a black body, 2 for a mirror.
    """

    mass_kg: float
    area_m2: float | None = None
    drag_coefficient: float = _USUAL_DRAG
    reflectivity: float = _USUAL_REFLECTIVITY

    def __post_init__(self) -> None:
        stated = (name for name in SURFACES if not isinstance(getattr(self, name), Usual))
        convert(self, positive, "mass_kg", *stated)
        convert_given(self, positive, "area_m2")
        if self.reflectivity > 2:
            advice = "give the coefficient of solar pressure: 1 for a black body, 2 for a mirror."
            refuse("reflectivity", self.reflectivity, advice)

    def with_surface_of(self, state: State) -> Self:
        """With no area of its own, it takes the state's, and the coefficients that it leaves open.

        The larger area serves for both forces, so the other's coefficient shrinks to make up.
        """
        areas_m2 = {name: getattr(state, area) or 0.0 for name, area in SURFACES.items()}
        if self.area_m2 is not None or not (largest_m2 := max(areas_m2.values())):
            return self
        coefficients = {}
        for name, area_m2 in areas_m2.items():
            own = getattr(self, name)
            value = (getattr(state, name) or own) if isinstance(own, Usual) else own
            coefficients[name] = value * (area_m2 / largest_m2 or 1.0)
        return replace(self, area_m2=largest_m2, **coefficients)

    def left_after(self, past: Past) -> Self:
        return replace(self, mass_kg=past.mass_kg)


@record
class Attitude:
    """Limits on where the thrust points, and on how fast it turns in inertial axes.

    "no_pitch" keeps the thrust level. "yaw_only" forbids roll too, so that the panels cannot face
    the Sun and power falls. "along_track" thrusts only along or against the forward horizontal.
    The cone of `sun_keep_out_deg` is about the thrust or the exhaust.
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

    def check_against(self, body: Body, *, lacks_supply: bool) -> None:
        """`lacks_supply` says that the engine picks a setting, and that there are no arrays."""
        if self.mode == "yaw_only" and lacks_supply and body.name != "sun":
            advice = (
                "the yaw lowers the arrays' output, from which this engine's setting is picked, "
                'and no arrays are stated. Give power.array_kw, or the mode "no_pitch".'
            )
            refuse("attitude.mode", "yaw_only", advice)

    def check_plane(self, itinerary: Itinerary) -> None:
        """Thrust along the track can neither tilt the plane nor undo the least tilt of it."""
        if self.mode != "along_track" or itinerary.via or itinerary.body.name == "sun":
            return
        (low, high), (i_deg, _) = itinerary.target_bounds[2], itinerary.departure_bounds[2]
        forces, is_dated = itinerary.environment, itinerary.equator == "of_date"
        tilts = is_dated or forces.third_bodies or forces.order or forces.drag
        if (low == high and tilts) or not (forces.third_bodies or low - 1 <= i_deg <= high + 1):
            advice = (
                "such thrust cannot change or hold the inclination, which is "
                f'{i_deg:.6g} degrees at departure. Give the target i_deg = "free" or a range '
                'round that, or give the mode "no_pitch".'
            )
            refuse("attitude.mode", self.mode, advice)
