"""The Problem: all that a user states about a transfer, and nothing on how to solve it."""

import dataclasses
import inspect
import math
from typing import Any, Self

from lowthrust_oc.errors import InputError
from lowthrust_oc.problem.checks.own_fields import check_own_fields
from lowthrust_oc.problem.checks.own_parts import parts_read_sun
from lowthrust_oc.problem.checks.records import check_records
from lowthrust_oc.problem.conjunctions import check_conjunctions
from lowthrust_oc.problem.encounters import Encounter
from lowthrust_oc.problem.engines.plain import Engine
from lowthrust_oc.problem.itinerary import Itinerary
from lowthrust_oc.problem.kinds import FIELDS, checked
from lowthrust_oc.problem.objectives import MinimumTime
from lowthrust_oc.problem.orbits import orbit as orbits
from lowthrust_oc.problem.orbits.client import Client
from lowthrust_oc.problem.orbits.ends import End
from lowthrust_oc.problem.orbits.geo_slot import GeoSlot
from lowthrust_oc.problem.orbits.orbit import Orbit
from lowthrust_oc.problem.orbits.state import State, placed, stated_mass_kg
from lowthrust_oc.problem.own_parts import Waypoint, identity
from lowthrust_oc.problem.spacecraft import Spacecraft
from lowthrust_oc.problem.statement import ITINERARY, Statement, itinerary_of
from lowthrust_oc.problem.surroundings import Surroundings
from lowthrust_oc.validation.fields import check_keys, refuse, span

_MISSION = ("epoch", "body", "spacecraft", "departure", "via", "target")


class Problem(Statement):
    """A transfer to optimise, stated by class attributes, keyword arguments or both.

    A problem is an immutable value, checked when it is made. Its name is only a caption: problems
    that differ in nothing else are equal.
    """

    _stated: dict[str, Any]  # the fields in which the problem fills in what is left open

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
        self._fill_in()
        if isinstance(self.departure, State):
            vars(self)["epoch"] = self.epoch or self.departure.epoch
        vars(self)["body"] = Surroundings(self.body, self.environment, self.epoch).dated_body()
        if isinstance(self.departure, State):
            vars(self)["departure"] = placed(self.departure, self.body, self.epoch)
        if isinstance(self.departure, Orbit):
            vars(self)["departure"] = orbits.as_departure(self.departure)
        check_own_fields(self.states, self.controls, waypoints := self.point_constraints(Waypoint))
        in_order = tuple(sorted(waypoints, key=lambda each: span(each.days)))
        vars(self)[ITINERARY] = Itinerary(
            self.body, self.environment, self.epoch, self.departure, self.via, in_order, self.target
        )
        check_records(self)
        check_conjunctions(self.conjunctions, itinerary_of(self), self.objective)
        vars(self)["_parts_read_sun"] = parts_read_sun(self)
        if self._parts_read_sun:
            itinerary_of(self).require_sun("a part reads sun_direction")

    def replace(self, **changes: Any) -> Self:
        """The problem as it was stated, but for these fields."""
        changed = object.__new__(type(self))
        Problem.__init__(changed, **as_stated(self) | self._with_departure_mass(_dated(changes)))
        return changed

    def _fill_in(self) -> None:
        """The surface and the forces that the ends imply."""
        craft, forces = self.spacecraft, self.environment
        vars(self)["_stated"] = {"spacecraft": craft, "environment": forces}
        if isinstance(self.departure, State):
            craft = craft.with_surface_of(self.departure)
        if has_real_object(self):
            forces = forces.for_real_objects(has_area=craft.area_m2 is not None)
        vars(self).update(spacecraft=craft, environment=forces.around(self.body))

    def _with_departure_mass(self, given: dict[str, Any]) -> dict[str, Any]:
        """A new state's mass replaces the old spacecraft's. Two stated together must agree."""
        mass_kg = stated_mass_kg(given.get("departure", getattr(self, "departure", None)))
        if mass_kg is None or ("spacecraft" in given and "departure" not in given):
            return given
        spacecraft = getattr(self, "spacecraft", None)
        spacecraft = (vars(self).get("_stated", {}) | given).get("spacecraft", spacecraft)
        spacecraft = checked("spacecraft", spacecraft or Spacecraft(mass_kg=mass_kg))
        together = ("spacecraft" in given) == ("departure" in given)
        if together and not math.isclose(spacecraft.mass_kg, mass_kg):
            advice = (
                f"the departure state has a mass of {mass_kg:.12g} kg. Give that mass here or, in "
                "a case file, leave this key out. To overrule the state, set departure.mass_kg."
            )
            refuse("spacecraft.mass_kg", spacecraft.mass_kg, advice)
        return given | {"spacecraft": dataclasses.replace(spacecraft, mass_kg=mass_kg)}

    def without_own_parts(self) -> "Problem":
        """The same ends under the built-in forces: all that a coast or a plan's thrust needs."""
        stand_in = Engine(thrust_n=self.engine.full_thrust_n, isp_s=1000)
        return Problem(
            **{name: getattr(self, name) for name in _MISSION},
            engine=stand_in,
            environment=dataclasses.replace(self.environment, forces=()),
            objective=MinimumTime(max_days=self.objective.max_days or self.objective.days),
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


def as_stated(problem: Problem) -> dict[str, Any]:
    """Its fields, without the surface and the forces that were filled in. Changes start here."""
    return {name: getattr(problem, name) for name in FIELDS} | problem._stated


def has_real_object(problem: Problem) -> bool:
    places = problem.departure, *(each.body for each in problem.via), problem.target
    return any(map(_is_real_object, places))


def problem_to(problem: Problem, stay: Encounter) -> Problem:
    """The same, with the place of this stay as its target: all that arriving there needs."""
    return problem.without_own_parts().replace(via=(), target=stay.body)


def _is_real_object(end: End | None) -> bool:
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
