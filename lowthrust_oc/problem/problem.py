"""The Problem: all that a user states about a transfer, and nothing on how to solve it."""

import dataclasses
import inspect
import math
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Self, TypeVar

from lowthrust_oc.astro import epoch, gravity_field
from lowthrust_oc.astro.constants import AU_KM
from lowthrust_oc.astro.named_orbits import turned_with_mean_sun
from lowthrust_oc.astro.planets import Motion
from lowthrust_oc.astro.poles import MOVING_POLES
from lowthrust_oc.errors import InputError
from lowthrust_oc.problem.battery import Battery
from lowthrust_oc.problem.checks.consistency import check_consistency
from lowthrust_oc.problem.checks.own_fields import check_own_fields
from lowthrust_oc.problem.checks.own_parts import parts_read_sun
from lowthrust_oc.problem.checks.sky import check_sky, why_sun
from lowthrust_oc.problem.encounters import Encounter
from lowthrust_oc.problem.engines.plain import AnyEngine, Engine, proportional_curve
from lowthrust_oc.problem.engines.power import PowerSystem
from lowthrust_oc.problem.engines.throttled import PolynomialEngine
from lowthrust_oc.problem.engines.thrusters import Curve, OperatingPoint
from lowthrust_oc.problem.environment import Environment
from lowthrust_oc.problem.kinds import FIELDS, checked
from lowthrust_oc.problem.launchers import Launcher
from lowthrust_oc.problem.limits import Limits, windows_s
from lowthrust_oc.problem.objectives import (
    CostLimit,
    MaximumDeliveredMass,
    MaximumPayload,
    MinimumDose,
    MinimumTime,
    Objective,
)
from lowthrust_oc.problem.orbits import orbit as orbits
from lowthrust_oc.problem.orbits.body import Body
from lowthrust_oc.problem.orbits.celestial import (
    CelestialBody,
    Moving,
    bounds_of,
)
from lowthrust_oc.problem.orbits.client import Client
from lowthrust_oc.problem.orbits.ends import End, Setting
from lowthrust_oc.problem.orbits.geo_slot import GeoSlot
from lowthrust_oc.problem.orbits.orbit import Orbit, Rendezvous
from lowthrust_oc.problem.orbits.state import State, placed, stated_mass_kg, stated_surface
from lowthrust_oc.problem.orbits.unbound import Capture, Unbound
from lowthrust_oc.problem.own_parts import (
    EngineModel,
    ExtraControl,
    ExtraState,
    Part,
    PathConstraint,
    PointConstraint,
    Waypoint,
    identity,
)
from lowthrust_oc.problem.planets_on_legs import planets_on_legs
from lowthrust_oc.problem.point import Expression
from lowthrust_oc.problem.radiation.degradation import Degradation
from lowthrust_oc.problem.radiation.radiation import Radiation
from lowthrust_oc.problem.spacecraft import Attitude, ChemicalStage, Spacecraft
from lowthrust_oc.problem.stored import Stored
from lowthrust_oc.validation.fields import Bounds, check_keys, errors_of, refuse, span

if TYPE_CHECKING:
    from lowthrust_oc.astro.thermosphere import Thermosphere
    from lowthrust_oc.problem.slot import Slot

_Constraint = TypeVar("_Constraint", bound=PointConstraint)
_ENDS: tuple[Literal["departure", "target"], ...] = ("departure", "target")
_MISSION = ("epoch", "body", "spacecraft", "departure", "via", "target")
_LEAST_ALTITUDE_KM = {"earth": 100.0, "mars": 100.0, "moon": 15.0}  # above the air or the peaks
_NEARLY_CIRCULAR = 0.05
_GEO_APPROACH_DAYS = 2.0
_TIGHT, _RIVALS = 0.005, 0.4  # thrust over gravity
_LEAST_ALTITUDE_RADII = 0.02
_LEAST_SOLAR_DISTANCE_KM = 0.05 * AU_KM


class Problem:
    """A transfer to optimise, stated by class attributes, keyword arguments or both.

    A problem is an immutable value, checked when it is made. Its name is only a caption: problems
    that differ in nothing else are equal.
    """

    name: str = "transfer"
    epoch: str | None = None
    body: Body = Body()
    spacecraft: Spacecraft
    engine: AnyEngine | EngineModel
    power: PowerSystem | None = None
    battery: Battery | None = None
    chemical: ChemicalStage | None = None
    launcher: Launcher | None = None
    departure: Orbit | State | GeoSlot | CelestialBody | Capture
    via: Sequence[Encounter] = ()
    target: End
    environment: Environment = Environment()
    radiation: Radiation = Radiation()
    degradation: Degradation | None = None
    attitude: Attitude = Attitude()
    limits: Limits = Limits()
    objective: Objective = MinimumTime()
    constraints: Sequence[PathConstraint | PointConstraint | CostLimit] = ()
    states: Sequence[ExtraState] = ()
    controls: Sequence[ExtraControl] = ()
    _parts_read_sun: bool
    _stated_environment: Environment
    _has_real_object = False  # or was made by `replace` from one that has, whose forces stay

    def __init_subclass__(cls) -> None:
        settings = [name for name, value in vars(cls).items() if _is_setting(name, value)]
        try:
            check_keys(settings, FIELDS, f"{cls.__name__}.")
        except InputError as error:
            raise InputError(f"{error} Start a name of your own with an underscore.") from None
        if "name" not in vars(cls):
            cls.name = cls.__name__

    def __init__(self, **given: Any) -> None:
        check_keys(given, FIELDS)
        given = self._with_departure_mass(_dated(given))
        for name in FIELDS:
            if name not in given and not hasattr(self, name):
                raise InputError(f"{name} is missing: every problem states its {name}.")
            vars(self)[name] = checked(name, given[name] if name in given else getattr(self, name))
        if self.spacecraft.area_m2 is None and (surface := stated_surface(self.departure)):
            vars(self)["spacecraft"] = dataclasses.replace(self.spacecraft, **surface)
        self._choose_forces()
        if isinstance(self.departure, State):
            vars(self)["epoch"] = self.epoch or self.departure.epoch
        of_date = self.equator == "of_date" and self.body.name in MOVING_POLES
        vars(self)["body"] = self.body.at_date(self.epoch_tt_days if of_date else None)
        if isinstance(self.departure, State):
            vars(self)["departure"] = placed(self.departure, self.body, self.epoch)
        if isinstance(self.departure, Orbit):
            vars(self)["departure"] = orbits.as_departure(self.departure)
        check_own_fields(self)
        check_consistency(self)
        vars(self)["_parts_read_sun"] = parts_read_sun(self)
        check_sky(self, self._parts_read_sun)

    def replace(self, **changes: Any) -> Self:
        """A copy with these fields changed."""
        changed = object.__new__(type(self))
        vars(changed)["_has_real_object"] = self._has_real_object and "environment" not in changes
        changes = self._with_departure_mass(_dated(changes))
        kept = {name: getattr(self, name) for name in FIELDS}
        Problem.__init__(changed, **kept | {"environment": self._stated_environment} | changes)
        return changed

    def _choose_forces(self) -> None:
        stated, has_area = self.environment, self.spacecraft.area_m2 is not None
        is_real = self._has_real_object or any(map(_is_real_object, (self.departure, self.target)))
        used = (stated.for_real_objects(has_area=has_area) if is_real else stated).around(self.body)
        vars(self).update(environment=used, _stated_environment=stated, _has_real_object=is_real)

    def _with_departure_mass(self, given: dict[str, Any]) -> dict[str, Any]:
        """A new state's mass replaces the old spacecraft's. Two stated together must agree."""
        mass_kg = stated_mass_kg(given.get("departure", getattr(self, "departure", None)))
        if mass_kg is None or ("spacecraft" in given and "departure" not in given):
            return given
        spacecraft = given.get("spacecraft", getattr(self, "spacecraft", None))
        spacecraft = checked("spacecraft", spacecraft or Spacecraft(mass_kg=mass_kg))
        together = ("spacecraft" in given) == ("departure" in given)
        if together and not math.isclose(spacecraft.mass_kg, mass_kg):
            advice = (
                f"the departure state has a mass of {mass_kg:.12g} kg. Give that mass here or, in "
                "a case file, leave this key out. To overrule the state, set departure.mass_kg."
            )
            refuse("spacecraft.mass_kg", spacecraft.mass_kg, advice)
        return given | {"spacecraft": dataclasses.replace(spacecraft, mass_kg=mass_kg)}

    @property
    def epoch_tt_days(self) -> float:
        """The earliest departure in days of Terrestrial Time from J2000; 0 with no epoch."""
        return 0.0 if self.epoch is None else epoch.tt_days(self.epoch)

    @property
    def needs_sun(self) -> bool:
        """Whether anything needs the Sun's place. Never when the Sun is the central body."""
        return why_sun(self, self._parts_read_sun) is not None

    @property
    def equator(self) -> str:
        """The environment's, or else "of_date" where there is an epoch and the pole moves."""
        dated = self.epoch is not None and self.body.name in ("earth", *MOVING_POLES)
        return self.environment.equator or ("of_date" if dated else "j2000")

    def equator_axes(self, days: float = 0.0, equator: str | None = None) -> Any:
        """The equator's axes this long after the epoch, as rows in the problem's axes.

        Only the Earth's differ: round another body, the problem's axes are its equator's.
        """
        import numpy as np

        if self.body.name != "earth" or (equator or self.equator) == "j2000":
            return np.eye(3)
        from lowthrust_oc.astro import sky

        return sky.true_axes(self.epoch_tt_days + days)

    @property
    def departure_axes(self) -> Any:
        """The axes to which `departure_bounds` refer, as rows in the problem's axes."""
        equator = self.departure.equator if isinstance(self.departure, Orbit) else "j2000"
        return self.equator_axes(equator=equator)

    def target_axes(self, arrival_days: float) -> Any:
        """The same for `target_bounds`, on an arrival this long after the epoch."""
        if isinstance(self.target, Moving | Client) or getattr(self.target, "position_km", None):
            return self.equator_axes(equator="j2000")
        days = 0.0 if isinstance(self.target, Rendezvous) else arrival_days
        axes = self.equator_axes(days, getattr(self.target, "equator", None))
        if getattr(self.target, "ltan_h", None) is None:
            return axes
        of_date = self._setting(self.target).of_date
        return turned_with_mean_sun(axes, self.epoch_tt_days, days, of_date=of_date)

    @property
    def departure_elements(self) -> str:
        """Whether the departure's are "mean" or "osculating"."""
        orbit = self.departure
        if not isinstance(orbit, Orbit):
            return "osculating"
        return orbit.elements or ("mean" if orbit.has_names else "osculating")

    @property
    def target_elements(self) -> str:
        """The same for the target."""
        orbit = self.target
        if not isinstance(orbit, Orbit | Rendezvous):
            return "osculating"
        fixes_anomaly = isinstance(orbit.true_anomaly_deg, float)
        return orbit.elements or ("mean" if orbit.has_names or not fixes_anomaly else "osculating")

    def is_mean(self, end: Literal["departure", "target"]) -> bool:
        """Whether this end has mean elements that differ from osculating ones."""
        return bool(getattr(self, f"{end}_elements") == "mean" and self.environment.degree)

    def _setting(self, end: End) -> Setting:
        """A frozen orbit has J3's eccentricity even where the forces stop short of J3."""
        body = self.body
        zonals = self.zonals if len(self.zonals) > 1 else body.zonals[:2]
        of_date = (getattr(end, "equator", None) or self.equator) == "of_date"
        return Setting(body, zonals, self.epoch, of_date)

    @cached_property
    def slot(self) -> "Slot | None":
        """The target, if it is a rendezvous that keeps its mean elements."""
        target = self.target
        if not isinstance(target, Rendezvous) or self.target_elements != "mean" or target.coasts:
            return None
        from lowthrust_oc.problem.slot import Slot

        elements, gravity = [low for low, _ in self.target_bounds], (self.zonals, self.pole)
        return Slot(elements, self.target_axes(0), self.body, *gravity, frozen=target.e == "frozen")

    @cached_property
    def pole(self) -> tuple[float, ...]:
        """The unit vector about which the zonal terms and the air are symmetric."""
        return tuple(self.equator_axes()[2].tolist())

    @cached_property
    def zonals(self) -> tuple[float, ...]:
        """From J2 up to the environment's degree."""
        own, degree = self.body.zonals, self.environment.degree
        higher = map(gravity_field.zonal, range(len(own) + 2, degree + 1))
        return (*own[: max(degree - 1, 0)], *higher)

    @cached_property
    def ground_axes(self) -> Any:
        """The Earth-fixed axes at the epoch, as rows. They turn about the third."""
        from lowthrust_oc.astro import sky

        return sky.ground_axes(self.epoch_tt_days, of_date=self.equator == "of_date")

    @cached_property
    def thermosphere(self) -> "Thermosphere":
        from lowthrust_oc.astro.thermosphere import Thermosphere

        assert self.epoch is not None, "a problem with real air has an epoch"
        plunges = max(self.departure_bounds[1][0], self.target_bounds[1][0]) > _NEARLY_CIRCULAR
        earth = self.ground_axes, self.body.radius_km
        return Thermosphere(self.epoch, *earth, self.environment.activity, plunges=plunges)

    @property
    def off_windows_s(self) -> tuple[Bounds, ...]:
        """When the engine must be off, in seconds from the epoch: sorted, with overlaps merged."""
        return windows_s(self.limits.off_windows, self.epoch_tt_days)

    def dose_rate_mev_g_s(self, position_km: Expression) -> Expression:
        """At a CasADi position, as a mean over the Earth's daily turn."""
        import casadi as ca

        if self.body.name != "earth":
            raise InputError(f"the belts are the Earth's, and the body is {self.body.title}.")
        radius_km = ca.norm_2(position_km)
        return self.radiation.dose_map.rate(radius_km, position_km[2] / radius_km)

    @property
    def engine_curve(self) -> Curve | None:
        """One thruster's range, if its power varies continuously."""
        if isinstance(self.engine, Engine) and self.power is not None:
            return proportional_curve(self.engine)
        return self.engine.curve if isinstance(self.engine, PolynomialEngine) else None

    @property
    def engine_points(self) -> tuple[OperatingPoint, ...] | None:
        """One thruster's levels in order, if it has no curve."""
        if isinstance(self.engine, PolynomialEngine | EngineModel) or self.engine_curve is not None:
            return None
        return self.engine.points

    @property
    def has_settings(self) -> bool:
        """Whether a plan must say at which level or power the engine runs."""
        if isinstance(self.engine, EngineModel):
            return bool(self.power or self.battery)
        return self.power is not None or not isinstance(self.engine, Engine)

    @property
    def eclipse_load_kw(self) -> float:
        """What the bus takes from the battery."""
        stated = self.battery.bus_kw if self.battery else 0.0
        return (self.power.bus_kw if self.power else 0.0) if stated is None else stated

    @property
    def most_propellant_kg(self) -> float | None:
        """The lesser of the limit on propellant and the throughput of all the thrusters."""
        each_kg = self.engine.max_throughput_kg
        limits = (self.limits.max_propellant_kg, each_kg and each_kg * self.engine.thrusters)
        return min((kg for kg in limits if kg is not None), default=None)

    @property
    def launch_window_days(self) -> float:
        latest = getattr(self.departure, "latest", None)
        return 0.0 if latest is None else epoch.tt_days(latest) - self.epoch_tt_days

    @property
    def excess_speed_bounds(self) -> Bounds:
        """At launch. A launcher offers its whole range, unless the departure states its own."""
        low, high = span(getattr(self.departure, "excess_speed_km_s", 0.0))
        most = math.sqrt(self.launcher.max_c3_km2_s2) if self.launcher else high
        return low, min(high or most, most)

    @property
    def max_declination_deg(self) -> float | None:
        """Of the excess velocity at launch: the lesser of the departure's and the launcher's."""
        stated = (
            getattr(each, "max_declination_deg", None) for each in (self.departure, self.launcher)
        )
        return min(filter(None, stated), default=None)

    @property
    def picks_launch_mass(self) -> bool:
        """Whether the spacecraft may be lighter than its `mass_kg`, to be sent off faster."""
        counts = (isinstance(part, MaximumDeliveredMass | MaximumPayload) for part in self.parts)
        return self.launcher is not None and any(counts)

    @property
    def arrival_speed_bounds(self) -> Bounds:
        """Relative to a planet or small body."""
        stated = span(getattr(self.target, "excess_speed_km_s", 0.0))
        return (0.0, math.inf) if self.is_flyby and not stated[1] else stated

    @property
    def forced_coast_days(self) -> list[Bounds]:
        """Before and after the launch, each encounter and the arrival. Waypoints have none."""
        first, last = (getattr(getattr(self, end), "coast_days", 0.0) for end in _ENDS)
        inner = [(each.coast_before_days, each.coast_after_days) for each in self.via]
        return [(0.0, first), *inner, *[(0.0, 0.0)] * len(self.waypoints), (last, 0.0)]

    @property
    def is_unbound(self) -> bool:
        """Whether it is an escape or a capture."""
        return isinstance(self.departure, Unbound) or isinstance(self.target, Unbound)

    @property
    def spirals_out(self) -> bool:
        """Whether it is that, or links a tight orbit and one where the thrust rivals gravity."""
        if self.is_unbound or self.chemical or not isinstance(self.target, Orbit):
            return self.is_unbound
        reach = 1e-3 * self.engine.full_thrust_n / self.spacecraft.mass_kg / self.body.mu_km3_s2
        (start_km, _), (low_km, high_km) = self.departure_bounds[0], self.target_bounds[0]
        near_km, far_km = sorted((start_km, min(max(start_km, low_km), high_km)))
        return reach * near_km**2 < _TIGHT and reach * far_km**2 > _RIVALS

    @property
    def visited_bounds(self) -> list[tuple[Bounds, ...]]:
        """As `departure_bounds`, for both ends and each body on the way."""
        states = (each.body.state(self.epoch_tt_days) for each in self.via)
        inner = (bounds_of(r, v, self.body.mu_km3_s2) for r, v in states)
        return [self.departure_bounds, *inner, self.target_bounds]

    @cached_property
    def planets_on_legs(self) -> list[tuple[str, ...]]:
        """For each leg between the encounters, those of the third bodies that pull on it."""
        planets = self.environment.third_bodies if self.body.name == "sun" else ()
        ends = [self.departure, *(each.body for each in self.via), self.target]
        return planets_on_legs(planets, ends, self.epoch_tt_days)

    @property
    def is_flyby(self) -> bool:
        return isinstance(self.target, CelestialBody) and self.target.flyby

    @cached_property
    def departure_bounds(self) -> tuple[Bounds, ...]:
        """(low, high) for each of an Orbit's six elements: equal if fixed, infinite if free.

        A state, planet or small body gives its osculating elements at the epoch. A capture has
        no elements of its own, and gives those of the lowest and roundest orbit that it may end on.
        """
        if isinstance(self.departure, Capture):
            nearest = (min(max(0.0, low), high) for low, high in self.target_bounds)
            a_km, *others = nearest
            return tuple((each, each) for each in (max(a_km, self.body.radius_km), *others))
        if not isinstance(self.departure, Orbit):
            return bounds_of(*self.departure_state, self.body.mu_km3_s2)
        with errors_of("departure"):
            return orbits.departure_bounds(self.departure, self._setting(self.departure))

    @property
    def departure_state(self) -> Motion:
        """At the epoch, of any departure but an Orbit: position in km and velocity in km/s."""
        if isinstance(self.departure, State):
            return self.departure.gcrf
        return self._state_of(self.departure, self.epoch_tt_days)

    @cached_property
    def target_bounds(self) -> tuple[Bounds, ...]:
        """As `departure_bounds`, with a free angle that the orbit leaves undefined held at 0."""
        if isinstance(self.target, Moving | Client):
            return bounds_of(*self.target_state(self.epoch_tt_days), self.body.mu_km3_s2)
        with errors_of("target"):
            return self.target.target_bounds(self._setting(self.target))

    def target_state(self, tt_days: float) -> Motion:
        """Of a GeoSlot, client, planet or small body: position in km and velocity in km/s."""
        return self._state_of(self.target, tt_days)

    def _state_of(self, end: End, tt_days: float) -> Motion:
        if isinstance(end, GeoSlot):
            return end.state(tt_days, self.body, self.environment.degree)
        if isinstance(end, Client):
            try:
                return end.state(tt_days, self.body)
            except InputError as error:
                raise InputError(f"target: {error}") from None
        assert isinstance(end, Moving)
        return end.state(tt_days)

    def highest_periapsis_km(self, end: str) -> float:
        """Of all the orbits that the departure or the target allows."""
        stated = getattr(getattr(self, end), "periapsis_bounds_km", None) or orbits.FREE
        return min(orbits.highest_periapsis_km(getattr(self, f"{end}_bounds")), stated[1])

    @property
    def least_radius_km(self) -> float:
        """The stated limit; else the body's own floor, or the lower periapsis if that is less."""
        if self.limits.min_radius_km is not None:
            return self.limits.min_radius_km
        name, radius_km = self.body.name, self.body.radius_km
        altitude_km = _LEAST_ALTITUDE_KM.get(name, _LEAST_ALTITUDE_RADII * radius_km)
        floor = _LEAST_SOLAR_DISTANCE_KM if name == "sun" else radius_km + altitude_km
        for end in (end for end in _ENDS if not isinstance(getattr(self, end), Unbound)):
            periapsis_km = self.highest_periapsis_km(end)
            # The real periapsis lies up to this far below the mean one.
            swing_km = 2 * abs(self.body.j2) * radius_km**2 / periapsis_km * self.is_mean(end)
            floor = min(floor, periapsis_km - swing_km)
        return floor

    @property
    def geo_approach_days(self) -> float:
        """For this long before it arrives, the flight may enter the geostationary ring."""
        if (days := self.limits.geo_approach_days) is not None:
            return days
        (low_km, high_km), reach_km = self.target_bounds[0], self.limits.geo_keep_out_km or 0
        ends_in_it = low_km - reach_km < orbits.GEO_RADIUS_KM < high_km + reach_km
        return _GEO_APPROACH_DAYS if ends_in_it else 0.0

    @property
    def path_constraints(self) -> tuple[PathConstraint, ...]:
        return tuple(part for part in self.constraints if isinstance(part, PathConstraint))

    def point_constraints(self, kind: type[_Constraint]) -> tuple[_Constraint, ...]:
        return tuple(part for part in self.constraints if isinstance(part, kind))

    @property
    def waypoints(self) -> tuple[Waypoint, ...]:
        """In the order in which they are passed."""
        return tuple(sorted(self.point_constraints(Waypoint), key=lambda each: span(each.days)))

    @property
    def cost_limits(self) -> tuple[CostLimit, ...]:
        stated = tuple(part for part in self.constraints if isinstance(part, CostLimit))
        dose = self.limits.max_dose_mev_g
        return stated if dose is None else (*stated, CostLimit(MinimumDose(), dose))

    @property
    def parts(self) -> tuple[Part, ...]:
        """All that may be a user's own code, with the objectives of cost limits."""
        limited = (limit.objective for limit in self.cost_limits)
        stated = (*self.environment.forces, *self.constraints, self.objective, *limited)
        everything = (*stated, *self.states, *self.controls, self.engine)
        return tuple(part for part in everything if isinstance(part, Part))

    def without_own_parts(self) -> "Problem":
        """The same ends under the built-in forces: all that a coast or a plan's thrust needs."""
        stand_in = Engine(thrust_n=self.engine.full_thrust_n, isp_s=1000)
        return Problem(
            **{name: getattr(self, name) for name in _MISSION},
            engine=stand_in,
            environment=dataclasses.replace(self.environment, forces=()),
            objective=MinimumTime(max_days=self.objective.max_days or self.objective.days),
        )

    def require_live_parts(self) -> None:
        """Refuse a problem that was read from a file without the code of its users' parts."""
        for part in self.parts:
            if isinstance(part, Stored):
                raise InputError(
                    f"{part!r} was read from a file, which holds its values but not its code: "
                    "use the Python problem that defines it, or put it back with replace()."
                )

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"a Problem cannot be changed: use problem.replace({name}=...)")

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"a Problem cannot be changed: use problem.replace({name}=...)")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash((self.epoch, self.spacecraft, self.departure, self.target))

    def __repr__(self) -> str:
        return f"Problem({', '.join(f'{name}={getattr(self, name)!r}' for name in FIELDS)})"

    def _identity(self) -> Any:
        return identity([getattr(self, name) for name in FIELDS if name != "name"])


def _is_real_object(end: End) -> bool:
    """Whether it is in orbit today, so that a plan under simpler forces would not meet it."""
    return isinstance(end, Client | GeoSlot) or (isinstance(end, State) and end.source is not None)


def _dated(changes: dict[str, Any]) -> dict[str, Any]:
    """A new departure state brings its epoch, in place of the class's or the old problem's."""
    utc = getattr(changes.get("departure"), "epoch", None)
    return changes if utc is None else {"epoch": utc} | changes


def _is_setting(name: str, value: Any) -> bool:
    """Whether a subclass's attribute must be a field, rather than a helper of its author's."""
    helper = inspect.isroutine(value) or isinstance(value, type | property)
    return not name.startswith("_") and not helper
