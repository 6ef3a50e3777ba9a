"""A place over one longitude of the Earth."""

import math
from dataclasses import field
from typing import ClassVar

from lowthrust_oc.astro.air import SPIN_RAD_S
from lowthrust_oc.astro.constants import MU_KM3_S2
from lowthrust_oc.astro.planets import Motion
from lowthrust_oc.problem.orbits.body import Body, require_earth
from lowthrust_oc.problem.orbits.celestial import Moving
from lowthrust_oc.problem.orbits.ends import Setting, require_epoch
from lowthrust_oc.problem.orbits.orbit import GEO_RADIUS_KM
from lowthrust_oc.validation.fields import convert, convert_given, record, within

_EARTH = Body()
_LEGENDRE_ON_EQUATOR = {2: -1 / 2, 4: 3 / 8, 6: -5 / 16}  # those of odd degree are zero
_BELT_KM = 2000.0  # drift and graveyard orbits are well within this of the geostationary radius
_longitude = within(-180, 360, "give degrees east, from -180 to 360; west is negative.")
_radius = within(
    GEO_RADIUS_KM - _BELT_KM,
    GEO_RADIUS_KM + _BELT_KM,
    f"give a radius within {_BELT_KM:g} km of {GEO_RADIUS_KM}, or leave it out.",
)


@record
class GeoSlot(Moving, kind="geo_slot", roles=("departure", "target")):
    """The point at rest over this east longitude, on the true equator of date.

    Its radius is that at which the problem's gravity holds it there. Given `a_km`, it is instead
    the point over that longitude on the osculating circle of that radius, which drifts.
    """

    longitude_deg: float = field(kw_only=False)
    a_km: float | None = None
    flyby: ClassVar[bool] = False

    def __post_init__(self) -> None:
        convert(self, _longitude, "longitude_deg")
        convert_given(self, _radius, "a_km")

    def check_against(self, role: str, setting: Setting) -> None:
        require_earth(setting.body, {role: self})
        require_epoch(setting.epoch, f"the {role} turns with the Earth")

    def state(self, tt_days: float, body: Body = _EARTH, zonal_degree: int = 0) -> Motion:
        from lowthrust_oc.astro import sky

        x, y, _ = sky.true_axes(tt_days)
        angle = sky.sidereal_angle_rad(tt_days) + math.radians(self.longitude_deg)
        cos, sin = math.cos(angle), math.sin(angle)
        if self.a_km is None:
            radius_km = _synchronous_radius_km(body, zonal_degree)
            speed_km_s = SPIN_RAD_S * radius_km
        else:
            radius_km, speed_km_s = self.a_km, math.sqrt(MU_KM3_S2["earth"] / self.a_km)
        return radius_km * (cos * x + sin * y), speed_km_s * (cos * y - sin * x)


def _synchronous_radius_km(body: Body, zonal_degree: int) -> float:
    """Where gravity on the equator balances the Earth's turn."""
    radius_km = GEO_RADIUS_KM
    for _ in range(4):  # each pass gains four digits
        pull = 1 - sum(
            (n + 1) * legendre * body.zonals[n - 2] * (body.radius_km / radius_km) ** n
            for n, legendre in _LEGENDRE_ON_EQUATOR.items()
            if n <= zonal_degree
        )
        radius_km = (body.mu_km3_s2 * pull / SPIN_RAD_S**2) ** (1 / 3)
    return radius_km
