"""What every departure and target has in common, and the register of their kinds."""

from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from lowthrust_oc.validation.fields import Bounds, Reader, choice, number, positive, refuse, within

if TYPE_CHECKING:  # a body's own orbit may be an end
    from lowthrust_oc.problem.orbits.body import Body

KINDS: dict[str, dict[str, type["End"]]] = {"departure": {}, "target": {}}


class Setting(NamedTuple):
    """What an end's elements may depend on. `zonals` holds J2, J3 and any more that act."""

    body: "Body"
    zonals: tuple[float, ...]
    epoch: str | None
    of_date: bool


class End:
    """A subclass names its `kind`, as a case file does, and the `roles` that it can take."""

    kind: ClassVar[str]

    def __init_subclass__(cls, kind: str | None = None, roles: tuple[str, ...] = ()) -> None:
        if kind is not None:
            cls.kind = kind
            for role in roles:
                KINDS[role][kind] = cls

    def target_bounds(self, setting: Setting | None = None) -> tuple[Bounds, ...]:
        """(low, high) for each of an Orbit's six elements. A target that moves need not say."""
        raise NotImplementedError


def _eccentricity(name: str, value: Any) -> float:
    result = number(name, value)
    if not 0 <= result < 1:
        refuse(name, value, "the orbit must be closed; give at least 0 and less than 1.")
    return result


_inclination = within(0, 180, "give an inclination from 0 to 180 degrees.")
_READERS: dict[str, Reader] = {"a_km": positive, "e": _eccentricity, "i_deg": _inclination}


def fixed_element(name: str, value: Any) -> float:
    return _READERS.get(name, number)(name, value)


def equator_name(name: str, value: Any) -> str:
    return choice(name, value, ("of_date", "j2000"))
