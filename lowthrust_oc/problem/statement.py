"""A problem's fields, and what follows from several of them together."""

from collections.abc import Sequence
from typing import Any, TypeVar

from lowthrust_oc.errors import InputError
from lowthrust_oc.problem.battery import Battery
from lowthrust_oc.problem.chemical import ChemicalStage
from lowthrust_oc.problem.conjunctions import Conjunction
from lowthrust_oc.problem.encounters import Encounter
from lowthrust_oc.problem.engines.plain import AnyEngine, Engine
from lowthrust_oc.problem.engines.power import PowerSystem, curve_of, points_of
from lowthrust_oc.problem.engines.thrusters import Curve, OperatingPoint
from lowthrust_oc.problem.environment import Environment, sun_needs
from lowthrust_oc.problem.itinerary import Itinerary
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
)
from lowthrust_oc.problem.orbits.body import Body
from lowthrust_oc.problem.orbits.celestial import CelestialBody
from lowthrust_oc.problem.orbits.ends import End
from lowthrust_oc.problem.orbits.geo_slot import GeoSlot
from lowthrust_oc.problem.orbits.orbit import Orbit
from lowthrust_oc.problem.orbits.state import State
from lowthrust_oc.problem.orbits.unbound import Capture
from lowthrust_oc.problem.own_parts import (
    EngineModel,
    ExtraControl,
    ExtraState,
    Part,
    PathConstraint,
    PointConstraint,
)
from lowthrust_oc.problem.point import Expression
from lowthrust_oc.problem.radiation.degradation import Degradation
from lowthrust_oc.problem.radiation.radiation import Radiation
from lowthrust_oc.problem.spacecraft import Attitude, Spacecraft
from lowthrust_oc.problem.stored import Stored
from lowthrust_oc.validation.fields import Bounds

_Constraint = TypeVar("_Constraint", bound=PointConstraint)
ITINERARY = "the itinerary"  # where a problem keeps it: no name that a subclass could take


def _of_itinerary(name: str) -> Any:
    return property(lambda problem: getattr(itinerary_of(problem), name))


class Statement:
    """The base of a Problem, which fills it in and has it checked."""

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
    conjunctions: Sequence[Conjunction] = ()
    objective: Objective = MinimumTime()
    constraints: Sequence[PathConstraint | PointConstraint | CostLimit] = ()
    states: Sequence[ExtraState] = ()
    controls: Sequence[ExtraControl] = ()
    _parts_read_sun: bool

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
        return self._parts_read_sun or why_sun(self) is not None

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
    def burns_chemically(self) -> bool:
        """Whether some of the propellant does not pass through the thrusters."""
        return bool(self.chemical or itinerary_of(self).burns_on_the_way)

    @property
    def most_propellant_kg(self) -> float | None:
        """The lesser of the limit on propellant and the throughput of all the thrusters.

        With chemical burns, the throughput does not limit the total.
        """
        each_kg = None if self.burns_chemically else self.engine.max_throughput_kg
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

    @property
    def engine_curve(self) -> Curve | None:
        """One thruster's range, if its power varies continuously."""
        return curve_of(self.engine, self.power)

    @property
    def engine_points(self) -> tuple[OperatingPoint, ...] | None:
        """One thruster's levels in order, if it has no curve."""
        return points_of(self.engine, self.power)

    @property
    def eclipse_load_kw(self) -> float:
        """What the bus takes from the battery."""
        return self.battery.eclipse_load_kw(self.power) if self.battery else 0.0

    @property
    def max_declination_deg(self) -> float | None:
        """Of the excess velocity at launch: the lesser of the departure's and the launcher's."""
        return most_declination_deg(self.departure, self.launcher)

    @property
    def least_radius_km(self) -> float:
        """The stated limit; else the body's own floor, or the lowest periapsis if that is less."""
        return self.limits.least_radius_km(itinerary_of(self))

    @property
    def geo_approach_days(self) -> float:
        """For this long before it arrives, the flight may enter the geostationary ring."""
        return self.limits.ring_approach_days(itinerary_of(self))

    # What the itinerary works out.
    departure_elements = _of_itinerary("departure_elements")
    departure_axes = _of_itinerary("departure_axes")
    departure_state = _of_itinerary("departure_state")
    target_elements = _of_itinerary("target_elements")
    target_axes = _of_itinerary("target_axes")
    target_state = _of_itinerary("target_state")
    is_mean = _of_itinerary("is_mean")
    is_flyby = _of_itinerary("is_flyby")
    is_unbound = _of_itinerary("is_unbound")
    launch_window_days = _of_itinerary("launch_window_days")
    arrival_speed_bounds = _of_itinerary("arrival_speed_bounds")
    forced_coast_days = _of_itinerary("forced_coast_days")
    highest_periapsis_km = _of_itinerary("highest_periapsis_km")
    visited_bounds = _of_itinerary("visited_bounds")
    waypoints = _of_itinerary("waypoints")
    equator_axes = _of_itinerary("equator_axes")
    ground_axes = _of_itinerary("ground_axes")
    pole = _of_itinerary("pole")
    zonals = _of_itinerary("zonals")
    thermosphere = _of_itinerary("thermosphere")


def itinerary_of(problem: Statement) -> Itinerary:
    """Its ends and encounters, worked out for its body and epoch."""
    itinerary: Itinerary = vars(problem)[ITINERARY]
    return itinerary


def why_sun(problem: Statement) -> str | None:
    """The first reason why a record needs the Sun's place, if there is one."""
    causes = {
        "it powers the arrays": problem.power is not None or problem.attitude.mode == "yaw_only",
        **sun_needs(problem.environment),
        "the thrust must keep away from it": problem.attitude.sun_keep_out_deg is not None,
    }
    return None if problem.body.name == "sun" else next(filter(causes.get, causes), None)
