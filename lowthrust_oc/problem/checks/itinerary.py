"""Checks that an itinerary's stops fit the body, each other, the dates and the mass."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import islice
from typing import Protocol

from lowthrust_oc.astro import air, epoch
from lowthrust_oc.astro.constants import AU_KM, DAY_S
from lowthrust_oc.errors import InputError
from lowthrust_oc.problem.encounters import MOST_ENCOUNTERS, Drop, Encounter
from lowthrust_oc.problem.itinerary import ENDS, Itinerary
from lowthrust_oc.problem.objectives import Objective
from lowthrust_oc.problem.orbits.celestial import CelestialBody, largest_a_km
from lowthrust_oc.problem.orbits.client import Client
from lowthrust_oc.problem.orbits.ends import End, require_epoch
from lowthrust_oc.problem.orbits.orbit import Orbit, Rendezvous
from lowthrust_oc.problem.orbits.unbound import Capture
from lowthrust_oc.problem.waypoint_order import waypoint_orders
from lowthrust_oc.validation.fields import Bounds, errors_renamed, refuse

MAX_WINDOW_YEARS = 20
_SHORTEST_LEG_DAYS = 1.0
_MOST_ORDERS = 12  # of waypoints among the entries of via
_BY_DATES = "a mission between bodies is searched by their dates, so give a body"


class Stops(Protocol):
    """An Itinerary, or its Problem."""

    @property
    def departure(self) -> End: ...
    @property
    def via(self) -> Sequence[Encounter]: ...
    @property
    def target(self) -> End: ...


def check_itinerary(itinerary: Itinerary, goal: Objective, mass_kg: float) -> None:
    for role in ENDS:
        end: End = getattr(itinerary, role)
        end.check_against(role, itinerary.setting(end))
    if isinstance(itinerary.target, Client):
        _check_client_is_known(itinerary, itinerary.target, goal.days or goal.max_days or 0)
    _check_window(itinerary)
    if itinerary.is_unbound:
        _check_unbound(itinerary)
    if itinerary.via:
        _check_via(itinerary, goal, mass_kg)
        _check_masses(itinerary, mass_kg)
    if itinerary.via or (itinerary.body.name == "sun" and itinerary.epoch is not None):
        _check_dates(itinerary, goal)
    _check_orders(itinerary, goal)
    for role, bounds in itinerary.bound_ends.items():
        if not isinstance(getattr(itinerary, role), CelestialBody):  # which has checked its own
            _check_size(role, bounds, itinerary)
        _check_air(role, itinerary)


def beyond_ephemeris(stops: Stops, arrival_tt_days: float) -> str | None:
    """The complaint, if the target's place is not known at this arrival."""
    target, day = stops.target, arrival_tt_days
    if isinstance(target, CelestialBody) and math.isfinite(day):
        fault = _unknown(stops, len(stops.via), target, day, day)
        return fault and f"{fault} Give one that runs longer, an earlier epoch or more thrust."
    return None


def leg_name(stops: Stops, index: int) -> str:
    """Of the leg that ends at this encounter or, after the last, at the target."""
    first, last = (
        getattr(each, "name", f"the {each.kind}") for each in (stops.departure, stops.target)
    )
    inner = (
        each.body.name if each.is_at_body else f"via[{n}]" for n, each in enumerate(stops.via, 1)
    )
    start, end = [first, *inner, last][index : index + 2]
    return f"leg {index + 1} ({start} to {end})"


def _check_client_is_known(itinerary: Itinerary, client: Client, days: float) -> None:
    """Its file must place it from the epoch to the end of the time allowed."""
    itinerary.target_state(first := itinerary.epoch_tt_days)
    try:
        itinerary.target_state(first + min(days, client.known_days(first)))
    except InputError as error:
        raise InputError(f"{error} Allow the objective fewer days.") from None


def _check_window(itinerary: Itinerary) -> None:
    days, latest = itinerary.launch_window_days, getattr(itinerary.departure, "latest", None)
    if not 0 <= days <= MAX_WINDOW_YEARS * 365.25:
        advice = f"give a date from epoch = {itinerary.epoch} to {MAX_WINDOW_YEARS} years after it."
        refuse("departure.latest", latest, advice)
    if days and isinstance(itinerary.target, Rendezvous | Client):
        advice = "a rendezvous is stated at one departure date; make the target a small body."
        refuse("departure.latest", latest, advice)


def _check_unbound(itinerary: Itinerary) -> None:
    target = itinerary.target
    if isinstance(itinerary.departure, Capture) and not (
        isinstance(target, Orbit) and math.isfinite(itinerary.target_bounds[0][1])
    ):
        refuse("target", target, "a capture ends on an orbit; give one, with a limit on its size.")
    if isinstance(itinerary.departure, CelestialBody):
        refuse(
            "departure", itinerary.departure.name, "an escape starts on an orbit or from a state."
        )


def _check_via(itinerary: Itinerary, goal: Objective, mass_kg: float) -> None:
    via = itinerary.via
    if len(via) > MOST_ENCOUNTERS:
        raise InputError(f"via has {len(via)} encounters: give at most {MOST_ENCOUNTERS}.")
    for number, each in enumerate(via, 1):
        name = f"via[{number}]"
        if each.is_at_body and itinerary.body.name != "sun":
            refuse("via", each.title, 'these go round the Sun, so set body = "sun".')
        if each.is_at_body:
            require_epoch(
                itinerary.epoch, "the bodies of via move with the date", "earliest launch"
            )
        elif each.earliest or each.latest:
            require_epoch(itinerary.epoch, f"{name} has a date")
        if each.burn and itinerary.is_unbound and itinerary.body.name != "sun":
            advice = "the search cannot place it on an escape or a capture; give chemical instead."
            refuse(name, each.title, advice)
        if each.is_in_orbit:
            with errors_renamed("target", f"{name}.stay"):
                _check_stay_in_orbit(itinerary, each, goal, mass_kg)
    if not any(each.is_at_body for each in via):
        return
    if isinstance(itinerary.departure, Capture):
        refuse("departure", itinerary.departure, f"{_BY_DATES}, a state or an orbit.")
    if not isinstance(itinerary.target, CelestialBody | Orbit | Rendezvous):
        refuse("target", itinerary.target, f"{_BY_DATES}, an orbit or a rendezvous.")


def _check_stay_in_orbit(
    itinerary: Itinerary, stay: Encounter, goal: Objective, mass_kg: float
) -> None:
    check_itinerary(to_stay := itinerary.to(stay), goal, mass_kg)
    if isinstance(stay.body, Rendezvous) and to_stay.is_mean("target") and not to_stay.slot:
        refuse("target.coasts", True, "give a spacecraft that coasts by its osculating elements.")


def _check_masses(itinerary: Itinerary, left_kg: float) -> None:
    for index, each in enumerate(itinerary.via):
        if left_kg + each.mass_change_kg <= 0:
            advice = (
                f"at most {left_kg:.6g} kg ends {leg_name(itinerary, index)}; leave less behind."
            )
            if isinstance(each, Drop):
                refuse(f"via[{index + 1}].drop_kg", each.mass_kg, advice)
            refuse(f"via[{index + 1}].mass_change_kg", each.mass_change_kg, advice)
        left_kg += each.mass_change_kg


def _check_dates(itinerary: Itinerary, goal: Objective) -> None:
    """Each leg in turn, at its earliest, must fit the ephemerides and the time allowed."""
    launch, window = itinerary.epoch_tt_days, itinerary.launch_window_days
    limit = "days" if goal.days else "max_days"
    most_days = getattr(goal, limit) or math.inf
    if isinstance(itinerary.departure, CelestialBody):
        _require_known(itinerary, 0, itinerary.departure, launch, launch + window)
    now, flown_days, coast_days = launch, 0.0, getattr(itinerary.departure, "coast_days", 0.0)
    for index, each in enumerate(itinerary.via):
        name, leg = f"via[{index + 1}]", leg_name(itinerary, index)
        shortest_days = _SHORTEST_LEG_DAYS if each.is_at_body else 1e-9
        least_days = max(coast_days, each.coast_before_days, shortest_days)
        if isinstance(each, Drop) and each.after_days:
            if each.after_days < flown_days + least_days:
                advice = f"{leg} cannot end before day {flown_days + least_days:.6g}."
                refuse(f"{name}.after_days", each.after_days, advice)
            least_days = each.after_days - flown_days
        now = max(now + least_days, epoch.tt_days(each.earliest) if each.earliest else -math.inf)
        if each.latest and now > epoch.tt_days(each.latest):
            key = "date" if isinstance(each, Drop) else "latest"
            refuse(f"{name}.{key}", each.latest, f"{leg} cannot end before {_date(now)}.")
        last = min(launch + window + most_days, epoch.tt_days(each.latest or "9999-01-01T0:0:0"))
        if each.is_at_body:
            now = max(now, min(each.body.span_tt_days[0], last))
            _require_known(itinerary, index, each.body, now, now + each.stay_days[0])
        now, coast_days = now + each.stay_days[0], each.coast_after_days
        flown_days = max(flown_days + least_days + each.stay_days[0], now - launch - window)
        if flown_days + shortest_days > most_days:
            raise InputError(
                f"{name}: the {each.title} does not fit. After {leg} it ends on day "
                f"{flown_days:.6g} at the earliest, and objective.{limit} = {most_days:g}. "
                "Shorten it, or allow more time."
            )
    if isinstance(target := itinerary.target, CelestialBody):
        end = now if math.isinf(most_days) else launch + window + most_days
        _require_known(
            itinerary, len(itinerary.via), target, launch if not itinerary.via else end, end
        )


def _check_orders(itinerary: Itinerary, goal: Objective) -> None:
    count = len(list(islice(waypoint_orders(itinerary, goal), _MOST_ORDERS + 1)))
    days = [each.days for each in itinerary.waypoints]
    if not count:
        advice = (
            "the dates and stays of via leave no leg in flight on these days. Move the waypoint, "
            "or give it a range of days."
        )
        refuse("the waypoints' days", days, advice)
    if count > _MOST_ORDERS:
        advice = (
            f"they can fall among the entries of via in over {_MOST_ORDERS} orders, which is the "
            "most that are searched. Give those entries earliest and latest dates."
        )
        refuse("the waypoints' days", days, advice)


def _check_size(end: str, bounds: tuple[Bounds, ...], itinerary: Itinerary) -> None:
    ((least_km, most_km), (least_e, _)), body = bounds[:2], itinerary.body
    name, of_body = f"{end}.a_km", body.title
    if least_km > largest_a_km(body):
        other = ' For an orbit round the Sun, set body = "sun".' if body.name == "earth" else ""
        hint = f"If it is in metres, write {least_km / 1e3:.12g}.{other}"
        refuse(name, least_km, f"this is too far out for an orbit round {of_body}. {hint}")
    if most_km < body.radius_km:
        hint = f"If it is an altitude, add the radius: write {most_km + body.radius_km:.12g}."
        if body.name == "sun":
            in_au = f"If it is in AU, write {most_km * AU_KM:.12g}."
            hint = in_au if most_km < 200 else 'For an orbit round the Earth, set body = "earth".'
        refuse(name, most_km, f"this is inside {of_body}. {hint}")
    if (periapsis_km := itinerary.highest_periapsis_km(end)) < body.radius_km:
        advice = (
            f"with e = {least_e:g} the periapsis is {body.radius_km - periapsis_km:.6g} km "
            f"underground. Raise a_km above {body.radius_km / (1 - least_e):.6g}, or lower e."
        )
        refuse(name, most_km, advice)


def _check_air(end: str, itinerary: Itinerary) -> None:
    altitude_km = itinerary.highest_periapsis_km(end) - itinerary.body.radius_km
    if itinerary.environment.drag and altitude_km < air.LOWEST_KM * (1 - 1e-9):
        advice = (
            f"the {end} dips to {altitude_km:.4g} km of altitude, and the atmosphere model starts "
            f"at {air.LOWEST_KM:g} km. Raise the periapsis, or set environment.drag = false. Drag "
            "is on by default if the spacecraft has an area and an end comes from an orbit file."
        )
        refuse("environment.drag", True, advice)


def _require_known(
    itinerary: Itinerary, index: int, body: CelestialBody, start: float, end: float
) -> None:
    if fault := _unknown(itinerary, index, body, start, end):
        raise InputError(f"{fault} Change the epoch, departure.latest or the objective's days.")


def _unknown(stops: Stops, index: int, body: CelestialBody, start: float, end: float) -> str | None:
    first, last = body.span_tt_days
    if first <= start and end <= last:
        return None
    needed = _date(start if start < first else end)
    return (
        f"{leg_name(stops, index)} needs {body.name} on {needed}, and its ephemeris runs from "
        f"{_tdb(first)} to {_tdb(last)} TDB."
    )


def _tdb(tt_days: float) -> str:
    """To the minute, in the time scale of the file itself."""
    return f"{datetime(2000, 1, 1, 12) + timedelta(minutes=round(1440 * tt_days)):%Y-%m-%d %H:%M}"


def _date(tt_days: float) -> str:
    return epoch.utc_after("2000-01-01T12:00:00", min(tt_days, 1e6) * DAY_S)[:10]
