"""The Problem: all that a user states about a transfer, and nothing on how to solve it."""

import dataclasses
import inspect
import math
from collections.abc import Sequence
from typing import Any, Self, TypeVar

from lowthrust_oc.errors import InputError
from lowthrust_oc.problem.battery import Battery
from lowthrust_oc.problem.checks.itinerary import check_itinerary
from lowthrust_oc.problem.checks.own_fields import (
    check_own_engine,
    check_own_fields,
    check_waypoint_order,
)
from lowthrust_oc.problem.checks.own_parts import parts_read_sun
from lowthrust_oc.problem.chemical import ChemicalStage
from lowthrust_oc.problem.encounters import Encounter
from lowthrust_oc.problem.engines.plain import AnyEngine, Engine
from lowthrust_oc.problem.engines.power import PowerSystem, curve_of, nearest_coast_au, points_of
from lowthrust_oc.problem.engines.thrusters import Curve, OperatingPoint
from lowthrust_oc.problem.environment import Environment, check_dates, sun_needs
from lowthrust_oc.problem.itinerary import Itinerary
from lowthrust_oc.problem.kinds import FIELDS, checked
from lowthrust_oc.problem.launchers import Launcher, excess_speed_bounds, most_declination_deg
from lowthrust_oc.problem.limits import Limits
from lowthrust_oc.problem.limits.pauses import windows_s
from lowthrust_oc.problem.objectives import (
    CostLimit,
    MaximumDeliveredMass,
    MaximumPayload,
    MinimumDose,
    MinimumTime,
    Objective,
    check_costs,
)
from lowthrust_oc.problem.orbits import orbit as orbits
from lowthrust_oc.problem.orbits.body import Body
from lowthrust_oc.problem.orbits.celestial import (
    CelestialBody,
)
from lowthrust_oc.problem.orbits.client import Client
from lowthrust_oc.problem.orbits.ends import End
from lowthrust_oc.problem.orbits.geo_slot import GeoSlot
from lowthrust_oc.problem.orbits.orbit import Orbit
from lowthrust_oc.problem.orbits.state import State, placed, stated_mass_kg, stated_surface
from lowthrust_oc.problem.orbits.unbound import Capture
from lowthrust_oc.problem.own_parts import (
    DepartureConstraint,
    EngineModel,
    ExtraControl,
    ExtraState,
    Part,
    PathConstraint,
    PointConstraint,
    Waypoint,
    identity,
)
from lowthrust_oc.problem.point import Expression
from lowthrust_oc.problem.radiation.degradation import Degradation
from lowthrust_oc.problem.radiation.radiation import Radiation
from lowthrust_oc.problem.spacecraft import Attitude, Spacecraft
from lowthrust_oc.problem.stored import Stored
from lowthrust_oc.problem.surroundings import Surroundings
from lowthrust_oc.validation.fields import Bounds, check_keys, refuse, span

_Constraint = TypeVar("_Constraint", bound=PointConstraint)
_MISSION = ("epoch", "body", "spacecraft", "departure", "via", "target")
_ITINERARY = "the itinerary"  # where a problem keeps it: no name that a subclass could take


def _of_itinerary(name: str) -> Any:
    return property(lambda problem: getattr(itinerary_of(problem), name))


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
        vars(self)["body"] = Surroundings(self.body, self.environment, self.epoch).dated_body()
        if isinstance(self.departure, State):
            vars(self)["departure"] = placed(self.departure, self.body, self.epoch)
        if isinstance(self.departure, Orbit):
            vars(self)["departure"] = orbits.as_departure(self.departure)
        check_own_fields(self.states, self.controls, waypoints := self.point_constraints(Waypoint))
        in_order = tuple(sorted(waypoints, key=lambda each: span(each.days)))
        vars(self)[_ITINERARY] = Itinerary(
            self.body, self.environment, self.epoch, self.departure, self.via, in_order, self.target
        )
        _check_flight(self)
        _check_propulsion(self)
        vars(self)["_parts_read_sun"] = parts_read_sun(self)
        if self._parts_read_sun:
            itinerary_of(self).require_sun("a part reads sun_direction")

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
        return itinerary_of(self).epoch_tt_days

    @property
    def equator(self) -> str:
        """What the elements refer to: "of_date" or "j2000"."""
        return itinerary_of(self).equator

    @property
    def departure_bounds(self) -> tuple[Bounds, ...]:
        """(low, high) for each of an Orbit's six elements: equal if fixed, infinite if free."""
        return itinerary_of(self).departure_bounds

    @property
    def target_bounds(self) -> tuple[Bounds, ...]:
        """The same for the target."""
        return itinerary_of(self).target_bounds

    @property
    def excess_speed_bounds(self) -> Bounds:
        """At launch."""
        return excess_speed_bounds(self.departure, self.launcher)

    @property
    def needs_sun(self) -> bool:
        """Whether anything needs the Sun's place. Never when the Sun is the central body."""
        return self._parts_read_sun or _why_sun(self) is not None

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
    def has_settings(self) -> bool:
        """Whether a plan must say at which level or power the engine runs."""
        if isinstance(self.engine, EngineModel):
            return bool(self.power or self.battery)
        return self.power is not None or not isinstance(self.engine, Engine)

    @property
    def most_propellant_kg(self) -> float | None:
        """The lesser of the limit on propellant and the throughput of all the thrusters."""
        each_kg = self.engine.max_throughput_kg
        limits = (self.limits.max_propellant_kg, each_kg and each_kg * self.engine.thrusters)
        return min((kg for kg in limits if kg is not None), default=None)

    @property
    def picks_launch_mass(self) -> bool:
        """Whether the spacecraft may be lighter than its `mass_kg`, to be sent off faster."""
        counts = (isinstance(part, MaximumDeliveredMass | MaximumPayload) for part in self.parts)
        return self.launcher is not None and any(counts)

    @property
    def path_constraints(self) -> tuple[PathConstraint, ...]:
        return tuple(part for part in self.constraints if isinstance(part, PathConstraint))

    def point_constraints(self, kind: type[_Constraint]) -> tuple[_Constraint, ...]:
        return tuple(part for part in self.constraints if isinstance(part, kind))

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

    def require_live_parts(self) -> None:
        """Refuse a problem that was read from a file without the code of its users' parts."""
        for part in self.parts:
            if isinstance(part, Stored):
                raise InputError(
                    f"{part!r} was read from a file, which holds its values but not its code: "
                    "use the Python problem that defines it, or put it back with replace()."
                )

    # Shorthands for what the itinerary and the records work out.
    launch_window_days = _of_itinerary("launch_window_days")
    is_flyby = _of_itinerary("is_flyby")
    is_mean = _of_itinerary("is_mean")
    pole = _of_itinerary("pole")
    slot = _of_itinerary("slot")
    departure_elements = _of_itinerary("departure_elements")
    target_elements = _of_itinerary("target_elements")
    departure_axes = _of_itinerary("departure_axes")
    target_axes = _of_itinerary("target_axes")
    departure_state = _of_itinerary("departure_state")
    target_state = _of_itinerary("target_state")
    arrival_speed_bounds = _of_itinerary("arrival_speed_bounds")
    forced_coast_days = _of_itinerary("forced_coast_days")
    visited_bounds = _of_itinerary("visited_bounds")
    waypoints = _of_itinerary("waypoints")
    thermosphere = _of_itinerary("thermosphere")

    @property
    def engine_curve(self) -> Curve | None:
        return curve_of(self.engine, self.power)

    @property
    def engine_points(self) -> tuple[OperatingPoint, ...] | None:
        return points_of(self.engine, self.power)

    @property
    def eclipse_load_kw(self) -> float:
        return self.battery.eclipse_load_kw(self.power) if self.battery else 0.0

    @property
    def max_declination_deg(self) -> float | None:
        return most_declination_deg(self.departure, self.launcher)

    @property
    def least_radius_km(self) -> float:
        return self.limits.least_radius_km(itinerary_of(self))

    def without_own_parts(self) -> "Problem":
        return without_own_parts(self)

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


def itinerary_of(problem: Problem) -> Itinerary:
    """Its ends and encounters, worked out for its body and epoch."""
    itinerary: Itinerary = vars(problem)[_ITINERARY]
    return itinerary


def surroundings_of(problem: Problem) -> Surroundings:
    """Its body's equator, ground and gravity field at its epoch."""
    return itinerary_of(problem)


def without_own_parts(problem: Problem) -> Problem:
    """The same ends under the built-in forces: all that a coast or a plan's thrust needs."""
    stand_in = Engine(thrust_n=problem.engine.full_thrust_n, isp_s=1000)
    return Problem(
        **{name: getattr(problem, name) for name in _MISSION},
        engine=stand_in,
        environment=dataclasses.replace(problem.environment, forces=()),
        objective=MinimumTime(max_days=problem.objective.max_days or problem.objective.days),
    )


def _check_flight(problem: Problem) -> None:
    """Each record checks itself against those before it: the forces, the stops, the limits."""
    itinerary, body, craft, goal = (
        itinerary_of(problem),
        problem.body,
        problem.spacecraft,
        problem.objective,
    )
    problem.environment.check_against(body, has_area=craft.area_m2 is not None)
    problem.radiation.check_against(body)
    check_waypoint_order(itinerary.waypoints, goal)
    if isinstance(problem.engine, EngineModel):
        check_own_engine(problem.engine, is_supplied=problem.has_settings)
    check_itinerary(itinerary, goal, craft.mass_kg)
    if cause := _why_sun(problem):
        itinerary.require_sun(cause)
    check_dates(problem.environment, problem.epoch, goal.days or goal.max_days or 0)
    problem.limits.check_against(itinerary, craft, problem.engine, goal)
    check_costs(goal, problem.cost_limits, body)


def _check_propulsion(problem: Problem) -> None:
    """Then all that drives the spacecraft, from the launch on."""
    itinerary, engine, limits = itinerary_of(problem), problem.engine, problem.limits
    mass_kg, is_throttled = problem.spacecraft.mass_kg, not isinstance(engine, Engine | EngineModel)
    if problem.launcher:
        problem.launcher.check_against(
            problem.departure, 0 if problem.picks_launch_mass else mass_kg
        )
    if stage := problem.chemical:
        is_limited = problem.most_propellant_kg or problem.cost_limits
        is_free = type(problem.objective) is MinimumTime and not is_limited
        stage.check_against(itinerary, engine, limits, is_free=is_free)
        mass_kg = stage.most_left_kg(mass_kg, limits.max_propellant_kg)
    if isinstance(engine, Engine):
        engine.check_against(mass_kg)
    if problem.power:
        is_pushed = problem.environment.forces or stage or problem.via
        kick_km_s = None if is_pushed else problem.excess_speed_bounds[1]
        nearest_au = nearest_coast_au(itinerary, kick_km_s, limits.least_radius_km(itinerary))
        problem.power.check_against(itinerary, engine, nearest_au)
    problem.attitude.check_against(problem.body, picks_setting=is_throttled or bool(problem.power))
    if problem.degradation:
        lacks_supply = is_throttled and not problem.power
        problem.degradation.check_against(problem.body, lacks_supply=lacks_supply)
    if problem.battery:
        problem.battery.check_against(problem.environment, engine, limits)
    _check_pairs(problem)


def _check_pairs(problem: Problem) -> None:
    """The pairs of records of which neither knows the other."""
    if problem.engine.always_on and any(map(any, itinerary_of(problem).forced_coast_days)):
        refuse("engine.always_on", True, "a forced coast is stated too; drop one of them.")
    if problem.chemical and (found := problem.point_constraints(DepartureConstraint)):
        refuse("constraints", found[0], "a condition at departure cannot go with a chemical stage.")
    if (
        problem.chemical
        and problem.battery
        and (kw := problem.battery.eclipse_load_kw(problem.power))
    ):
        advice = "the charge is counted from the last impulse, so give 0, and the initial_charge."
        refuse("battery.bus_kw", kw, advice)


def _why_sun(problem: Problem) -> str | None:
    """The first reason why a record needs the Sun's place, if there is one."""
    causes = {
        "it powers the arrays": problem.power is not None or problem.attitude.mode == "yaw_only",
        **sun_needs(problem.environment),
        "the thrust must keep away from it": problem.attitude.sun_keep_out_deg is not None,
    }
    return None if problem.body.name == "sun" else next(filter(causes.get, causes), None)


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
