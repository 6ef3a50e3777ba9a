"""What every departure and target has in common, and the register of their kinds."""

from typing import Any, ClassVar, NamedTuple

from lowthrust_oc.errors import InputError
from lowthrust_oc.problem.orbits.body import Body
from lowthrust_oc.validation.fields import Bounds, Reader, choice, number, positive, refuse, within

KINDS: dict[str, dict[str, type["End"]]] = {"departure": {}, "target": {}}


class Setting(NamedTuple):
    """What an end's elements may depend on. `zonals` holds J2, J3 and any more that act."""

    body: Body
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

    def check_against(self, role: str, setting: Setting) -> None:
        """Refuse what it cannot be as the "departure" or "target", before it is worked out."""


def require_epoch(epoch: str | None, cause: str, date: str = "date of departure") -> str:
    if epoch is None:
        advice = f'give the {date}, such as epoch = "2030-01-31".'
        raise InputError(f"epoch is missing, and {cause}: {advice}")
    return epoch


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
