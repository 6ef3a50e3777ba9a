"""The limits that a flight must keep."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

from lowthrust_oc.astro.constants import DAY_S
from lowthrust_oc.problem.engines.plain import AnyEngine
from lowthrust_oc.problem.itinerary import Itinerary
from lowthrust_oc.problem.limits import band, box, pauses, radii, track
from lowthrust_oc.problem.limits.pauses import Window
from lowthrust_oc.problem.objectives import Objective
from lowthrust_oc.problem.orbits.body import require_earth
from lowthrust_oc.problem.own_parts import EngineModel
from lowthrust_oc.problem.past import Past
from lowthrust_oc.problem.spacecraft import Spacecraft
from lowthrust_oc.validation.fields import (
    Bounds,
    convert,
    convert_given,
    not_negative,
    positive,
    record,
    refuse,
    share,
    within,
)

_SHORTEST_MAX_BURN_S = 120.0
_USUAL_REST_S = 60.0
_LONGEST_BURN = f"give seconds, of at least {_SHORTEST_MAX_BURN_S:g}."
_EARTH_ONLY = ("longitude_deg", "max_latitude_deg", "max_dose_mev_g", "ground_track_km", "ltan_h")
_TRACK = ("along_track_km", "ground_track_km", "ltan_h")
_CLOSED_ONLY = ("max_burn_share", "mean_altitude_km", "longitude_deg", *_TRACK)
_NEED_COASTS = (
    *("startup_delay_s", "off_windows", "min_gap_s", "min_burn_s", "max_burn_s"),
    "max_burns_per_day",
)


@record
class Limits:
    """Radii are measured from the body's centre; the burn share is of each revolution's time.

    The engine is off in each of `off_windows`, a pair of UTC dates or of days from departure. After
    an eclipse it waits `startup_delay_s`: a number, or up to three coefficients in rising powers of
    the eclipse's length in seconds.

    Without `min_burn_s` and `min_gap_s`, each is 60 s unless the transfer needs less; 0 is none.
    After at most `max_burn_s`, the engine rests for `min_gap_s` or else 60 s. It is lit at most
    `max_burns_per_day` times in any 24 hours, counting those `earlier_burns_h` before departure.

    For station keeping, the flight stays within the east longitudes of `longitude_deg` and within
    `max_latitude_deg` of the equator, or within the band of `mean_altitude_km`. As a mean over each
    revolution, it leads or trails its target slot by at most `along_track_km`, keeps within
    `ground_track_km` of that slot's track at the equator, and has its node within `ltan_h`.

    It keeps `geo_keep_out_km` above, below, north or south of the geostationary ring, until
    `geo_approach_days` before it arrives: by default 2 if the target is at that height, or else 0.
    """

    min_radius_km: float | None = None
    max_radius_km: float | None = None
    max_propellant_kg: float | None = None
    max_burn_share: float | None = None
    max_dose_mev_g: float | None = None
    min_burn_s: float | None = None
    max_burn_s: float | None = None
    min_gap_s: float | None = None
    off_windows: Sequence[Window] = ()
    startup_delay_s: float | Sequence[float] | None = None
    longitude_deg: Bounds | None = None
    max_latitude_deg: float | None = None
    mean_altitude_km: Bounds | None = None
    geo_keep_out_km: float | None = None
    geo_approach_days: float | None = None
    max_burns_per_day: int | None = None
    earlier_burns_h: Sequence[float] = ()
    along_track_km: float | None = None
    ground_track_km: float | None = None
    ltan_h: Bounds | None = None

    def __post_init__(self) -> None:
        convert_given(self, positive, "min_radius_km", "max_radius_km", "max_propellant_kg")
        convert_given(self, share, "max_burn_share")
        convert_given(self, positive, "max_dose_mev_g")
        convert_given(self, not_negative, "min_burn_s", "min_gap_s")
        convert_given(self, within(_SHORTEST_MAX_BURN_S, 1e9, _LONGEST_BURN), "max_burn_s")
        if self.max_burn_s and self.max_burn_s <= (self.min_burn_s or 0):
            refuse(
                "max_burn_s", self.max_burn_s, f"give more than min_burn_s = {self.min_burn_s:g}."
            )
        if self.max_burn_s and self.min_gap_s == 0:
            refuse("min_gap_s", 0, "with max_burn_s, give the time that the engine must rest.")
        convert_given(self, pauses.read_burn_count, "max_burns_per_day")
        convert(self, pauses.read_earlier_burns, "earlier_burns_h")
        pauses.check_earlier_burns(self.earlier_burns_h, self.max_burns_per_day)
        convert(self, pauses.read_windows, "off_windows")
        convert_given(self, pauses.read_delay, "startup_delay_s")
        convert_given(self, box.read_longitudes, "longitude_deg")
        convert_given(self, within(1e-3, 10, "give degrees, from 0.001 to 10."), "max_latitude_deg")
        convert_given(self, band.read_band, "mean_altitude_km")
        convert_given(self, track.read_along_track, "along_track_km")
        convert_given(self, track.read_ground_track, "ground_track_km")
        convert_given(self, track.read_local_times, "ltan_h")
        convert_given(self, within(10, 500, "give kilometres, from 10 to 500."), "geo_keep_out_km")
        convert_given(self, not_negative, "geo_approach_days")
        if self.geo_approach_days is not None and not self.geo_keep_out_km:
            refuse("geo_approach_days", self.geo_approach_days, "give geo_keep_out_km with it.")
        if self.min_radius_km and self.max_radius_km and self.max_radius_km <= self.min_radius_km:
            advice = f"give more than min_radius_km = {self.min_radius_km:g}."
            refuse("max_radius_km", self.max_radius_km, advice)

    @property
    def startup_coefficients(self) -> tuple[float, float, float] | None:
        """The delay is c0 + c1 t + c2 t^2 after an eclipse of t seconds."""
        if (delay := self.startup_delay_s) is None:
            return None
        c0, c1, c2, *_ = (*(delay if isinstance(delay, Sequence) else [delay]), 0.0, 0.0)
        return c0, c1, c2

    @property
    def rest_s(self) -> float:
        """The pause that ends a burn, for `max_burn_s`."""
        return self.min_gap_s or _USUAL_REST_S

    @property
    def has_box(self) -> bool:
        return bool(self.longitude_deg or self.max_latitude_deg)

    @property
    def keeps_station(self) -> bool:
        return self.has_box or any(self._by_key("mean_altitude_km", *_TRACK).values())

    def track_bands(self, itinerary: Itinerary) -> list[track.Band]:
        return track.bands(itinerary, self.along_track_km, self.ground_track_km, self.ltan_h)

    def check_against(
        self,
        itinerary: Itinerary,
        craft: Spacecraft,
        engine: AnyEngine | EngineModel,
        goal: Objective,
    ) -> None:
        """Refuse a limit that does not apply to this flight, or that it surely cannot keep."""
        require_earth(itinerary.body, self._by_key(*_EARTH_ONLY))
        itinerary.require_closed(self._by_key(*_CLOSED_ONLY), "this is defined over closed orbits")
        radii.check_radii(self.min_radius_km, self.max_radius_km, itinerary)
        if self.max_propellant_kg is not None and self.max_propellant_kg >= craft.mass_kg:
            advice = f"give less than the whole mass, spacecraft.mass_kg = {craft.mass_kg:g}."
            refuse("limits.max_propellant_kg", self.max_propellant_kg, advice)
        self._check_pauses(itinerary, goal.days or goal.max_days, always_on=engine.always_on)
        if self.has_box:
            box.check_box(self.longitude_deg, self.max_latitude_deg, itinerary)
        if self.max_latitude_deg and goal.days:
            box.check_thrust(
                self.max_latitude_deg, itinerary, craft, engine.full_thrust_n, goal.days
            )
        if self.mean_altitude_km:
            band.check_band(self.mean_altitude_km, itinerary)
        if self.mean_altitude_km and goal.days:
            band.check_thrust(
                self.mean_altitude_km, itinerary, craft, engine.full_thrust_n, goal.days
            )
        for each in self.track_bands(itinerary):
            track.check_departure(each, getattr(self, each.key), itinerary)
        if self.geo_keep_out_km:
            box.check_keep_out(self.geo_keep_out_km, itinerary)

    def left_after(self, past: Past) -> Self:
        is_near = past.days_to_go <= self.ring_approach_days(past.itinerary)
        return replace(
            replace(self, geo_keep_out_km=None, geo_approach_days=None) if is_near else self,
            max_propellant_kg=past.left_of(
                "max_propellant_kg", self.max_propellant_kg, "propellant_kg"
            ),
            max_dose_mev_g=past.left_of("max_dose_mev_g", self.max_dose_mev_g, "dose_mev_g"),
            off_windows=pauses.windows_left(self.off_windows, past),
            earlier_burns_h=pauses.burns_before(self.earlier_burns_h, self.max_burns_per_day, past),
        )

    def least_radius_km(self, itinerary: Itinerary) -> float:
        """The stated limit; else the body's own floor, or the lower periapsis if that is less."""
        return self.min_radius_km or radii.usual_floor_km(itinerary)

    def ring_approach_days(self, itinerary: Itinerary) -> float:
        """For this long before it arrives, the flight may enter the geostationary ring."""
        if self.geo_approach_days is not None:
            return self.geo_approach_days
        return box.usual_approach_days(self.geo_keep_out_km or 0, itinerary)

    def _check_pauses(self, itinerary: Itinerary, days: float | None, *, always_on: bool) -> None:
        coasts = self._by_key(*["max_burn_share"] * (self.max_burn_share != 1), *_NEED_COASTS)
        for key in filter(coasts.get, coasts) if always_on else ():
            advice = "this needs coasting, which engine.always_on forbids; drop one of them."
            refuse(key, coasts[key], advice)
        if self.startup_delay_s and itinerary.environment.shadow == "none":
            advice = "the delay follows each eclipse, and there is none; set environment.shadow."
            refuse("limits.startup_delay_s", self.startup_delay_s, advice)
        if self.off_windows:
            pauses.check_windows(self.off_windows, itinerary)
        if days and (self.min_burn_s or 0) > days * DAY_S:
            refuse("limits.min_burn_s", self.min_burn_s, f"the whole flight is {days:g} days.")

    def _by_key(self, *names: str) -> dict[str, Any]:
        return {f"limits.{name}": getattr(self, name) for name in names}
