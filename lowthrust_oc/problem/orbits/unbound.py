"""Ends at which the spacecraft is not bound to the body."""

from dataclasses import field

from lowthrust_oc.problem.orbits.ends import End, Setting
from lowthrust_oc.problem.orbits.orbit import FREE
from lowthrust_oc.validation.fields import Bounds, convert, record, within

_c3 = within(0, 400, "give the square of the excess speed, from 0 to 400.")


class Unbound(End):
    """Only the energy is stated. The optimiser picks the place and the direction."""

    c3_km2_s2: float

    def __post_init__(self) -> None:
        convert(self, _c3, "c3_km2_s2")


@record
class Escape(Unbound, kind="escape", roles=("target",)):
    """The flight ends once the osculating orbit has this C3, the square of its excess speed."""

    c3_km2_s2: float = field(default=0.0, kw_only=False)

    def target_bounds(self, setting: Setting | None = None) -> tuple[Bounds, ...]:
        return (FREE,) * 6


@record
class Capture(Unbound, kind="capture", roles=("departure",)):
    """The flight begins on an approach with this C3, wherever on it the engine should start."""

    c3_km2_s2: float = field(default=0.0, kw_only=False)
