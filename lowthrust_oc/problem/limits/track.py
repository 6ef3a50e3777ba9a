"""Bands on where a low orbit is: along the track, over the ground, and in its node's local time."""

import math
from typing import Any, NamedTuple

from lowthrust_oc.astro import named_orbits
from lowthrust_oc.astro.air import SPIN_RAD_S
from lowthrust_oc.astro.anomalies import mean_anomaly_deg
from lowthrust_oc.problem.itinerary import Itinerary
from lowthrust_oc.problem.orbits.ends import require_epoch
from lowthrust_oc.problem.orbits.named import local_time_h
from lowthrust_oc.validation.fields import Bounds, refuse, span, within

read_along_track = within(0.5, 3000, "give kilometres, from 0.5 to 3,000.")
read_ground_track = within(0.2, 500, "give kilometres, from 0.2 to 500.")
_NARROWEST_H, _WIDEST_H = 10 / 3600, 6.0
_HOURS_A_RADIAN = 24 / math.tau
_LEAST_TILT_DEG = 5.0
_SWING_RAD = 1e-3  # by which J2 may put a departure's own angles from their means


class Band(NamedTuple):
    """A limit on the mean over a revolution of `by_lead * lead + by_node * node`, in `unit`.

    Both are angles from a reference that moves steadily: its plane is tilted by `tilt` to that of
    the first two rows of `axes`, and its node starts on the first. The lead is measured within that
    plane, and the node eastwards. Rates are in radians a second.
    """

    key: str
    unit: str
    middle: float
    half_width: float
    by_lead: float
    by_node: float
    axes: Any
    tilt: float
    node_rate: float
    period_s: float
    phase: float = 0.0  # the reference's mean argument of latitude, at the epoch
    phase_rate: float = 0.0


def read_local_times(name: str, value: Any) -> Bounds:
    early, late = span(local_time_h(name, value))
    if not _NARROWEST_H <= (late - early) % 24 <= _WIDEST_H:
        refuse(name, value, "give [earliest, latest], from 10 s to 6 hours apart.")
    return early, late


def bands(
    itinerary: Itinerary, along_km: float | None, ground_km: float | None, ltan_h: Bounds | None
) -> list[Band]:
    found = [_along_track(itinerary, "along_track_km", along_km)] if along_km else []
    found += [_ground_track(itinerary, ground_km)] if ground_km else []
    return found + ([_local_time(itinerary, ltan_h)] if ltan_h else [])


def check_departure(band: Band, stated: Any, itinerary: Itinerary) -> None:
    """Refuse one that has no node to speak of, or that is surely outside."""
    from erfa import ufunc

    name = f"limits.{band.key}"
    _, (e, _), (i_deg, _), *angles = itinerary.departure_bounds
    if band.by_node and not _LEAST_TILT_DEG < i_deg < 180 - _LEAST_TILT_DEG:
        advice = f"the departure's plane must be over {_LEAST_TILT_DEG:g} degrees from the equator."
        refuse(name, stated, advice)
    if any(low < high for low, high in angles):
        return
    raan_deg, argp_deg, anomaly_deg = (low for low, _ in angles)
    plane = ufunc.rx(
        math.radians(i_deg), ufunc.rz(math.radians(raan_deg), itinerary.departure_axes)
    )
    outward, _, normal = ufunc.rz(math.radians(argp_deg + mean_anomaly_deg(anomaly_deg, e)), plane)
    x, y, _ = ufunc.rz(band.phase, ufunc.rx(band.tilt, band.axes)) @ outward
    node = math.atan2(band.axes[0] @ normal, -band.axes[1] @ normal)
    offset = band.by_lead * math.atan2(y, x) + band.by_node * node
    doubt = _SWING_RAD * (abs(band.by_lead) + abs(band.by_node))
    if abs(offset) > band.half_width + doubt * (itinerary.departure_elements != "mean"):
        advice = (
            f"this holds from the start, and the departure is {abs(offset):.4g} {band.unit} from "
            "the middle. Start inside, or widen it."
        )
        refuse(name, stated, advice)


def _along_track(itinerary: Itinerary, key: str, half_km: float) -> Band:
    if (slot := itinerary.slot) is None:
        advice = 'this is measured from a slot: give a target with kind = "rendezvous" and '
        refuse(f"limits.{key}", half_km, advice + 'altitude_km, or elements = "mean".')
    rates, (axes, tilt, phase) = slot.rates, slot.plane()
    return Band(
        *(key, "km", 0.0, half_km, itinerary.target_bounds[0][0], 0.0, axes, tilt, rates.node),
        period_s=math.tau / rates.mean_anomaly,
        phase=phase,
        phase_rate=rates.mean_anomaly + rates.periapsis,
    )


def _ground_track(itinerary: Itinerary, half_km: float) -> Band:
    """A spacecraft that is ahead crosses the equator sooner, before the ground has come round."""
    slot, radius_km = _along_track(itinerary, "ground_track_km", half_km), itinerary.body.radius_km
    by_lead = radius_km * (SPIN_RAD_S - slot.node_rate) / slot.phase_rate
    return slot._replace(by_lead=by_lead, by_node=radius_km - by_lead * math.cos(slot.tilt))


def _local_time(itinerary: Itinerary, ltan_h: Bounds) -> Band:
    from erfa import ufunc

    require_epoch(itinerary.epoch, "limits.ltan_h is measured from the Sun")
    half_h, of_date = (ltan_h[1] - ltan_h[0]) % 24 / 2, itinerary.equator == "of_date"
    midnight = named_orbits.midnight_meridian_rad(itinerary.epoch_tt_days, of_date=of_date)
    middle_h, a_km = ltan_h[0] + half_h, itinerary.departure_bounds[0][0]
    return Band(
        *("ltan_h", "h", middle_h, half_h, 0.0, _HOURS_A_RADIAN),
        axes=ufunc.rz(midnight + middle_h / _HOURS_A_RADIAN, itinerary.equator_axes()),
        tilt=0.0,
        node_rate=named_orbits.MEAN_SUN_IN_FIXED_AXES_RAD_S,
        period_s=math.tau * math.sqrt(a_km**3 / itinerary.body.mu_km3_s2),
    )
