"""A spacecraft to meet, as a catalogue gives it."""

import functools
from dataclasses import field
from pathlib import Path
from typing import Any, Self

from lowthrust_oc.errors import InputError
from lowthrust_oc.formats.text import plain_text, read_text
from lowthrust_oc.problem.orbits.celestial import bounds_of
from lowthrust_oc.problem.orbits.ends import End, Setting
from lowthrust_oc.problem.orbits.state import MOST_FILE_BYTES, Source, State
from lowthrust_oc.validation.fields import Bounds, check_kind, record


@record
class Client(End, kind="client", roles=("target",)):
    """A rendezvous with the satellite whose TLE or OMM is the text `element_set`.

    SGP4 carries it to the problem's epoch. From there it coasts as a Rendezvous does.
    """

    element_set: str = field(kw_only=False)

    def __post_init__(self) -> None:
        check_kind("element_set", self.element_set, (str,))
        try:
            object.__setattr__(self, "element_set", _chosen(self.element_set, None))
            _state(self.element_set, None)
        except InputError as error:
            raise InputError(f"element_set: {error}") from None

    @classmethod
    def from_text(cls, text: str, *, satellite: Any = None) -> Self:
        """`satellite` picks one of several by name or number. Its latest element set is used."""
        _state(element_set := _chosen(text, satellite), None)
        return cls(element_set)

    @classmethod
    def from_file(cls, path: Source, *, satellite: Any = None) -> Self:
        """The same, from a file."""
        try:
            return cls.from_text(
                read_text(Path(path), "orbit", MOST_FILE_BYTES), satellite=satellite
            )
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    def target_bounds(self, setting: Setting | None = None) -> tuple[Bounds, ...]:
        assert setting is not None
        state = _state(self.element_set, setting.epoch)
        return bounds_of(*state.gcrf, setting.mu_km3_s2)


def _chosen(text: str, satellite: Any) -> str:
    from lowthrust_oc.formats.orbit_files import one_orbit

    return one_orbit(plain_text(text), satellite)


@functools.lru_cache(maxsize=16)
def _state(element_set: str, utc: str | None) -> State:
    from lowthrust_oc.formats.orbit_files import state_fields

    return State(**state_fields(element_set, None, None, utc))
