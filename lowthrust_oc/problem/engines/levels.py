"""The operating points of a thruster."""

from collections.abc import Mapping
from dataclasses import field
from typing import Any

from lowthrust_oc.errors import InputError
from lowthrust_oc.formats.throttle_csv import MAX_LEVELS
from lowthrust_oc.validation.fields import convert, positive, record, refuse, unwrapped

# Far below any thruster's, and above what a slip of a thousand in a unit leaves.
_LEAST_EFFICIENCY = 0.002


@record
class Level:
    """One row of a throttle table, for one thruster. The power is what its processor draws."""

    power_kw: float = field(kw_only=False)
    thrust_n: float = field(kw_only=False)
    flow_mg_s: float = field(kw_only=False)

    def __post_init__(self) -> None:
        convert(self, positive, "power_kw", "thrust_n", "flow_mg_s")
        if not is_real(self.power_kw, self.thrust_n, self.flow_mg_s):
            efficiency = _efficiency(self.power_kw, self.thrust_n, self.flow_mg_s)
            fault = "above 1" if efficiency > 1 else "too low to be real"
            advice = (
                f"with {self.power_kw:g} kW and {self.flow_mg_s:g} mg/s the efficiency is "
                f"{efficiency:.3g}, which is {fault}. Check the values and their units."
            )
            refuse("thrust_n", self.thrust_n, advice)


def is_real(*level: float) -> bool:
    """Whether a Level would take these values."""
    return all(each > 0 for each in level) and _LEAST_EFFICIENCY <= _efficiency(*level) <= 1


def _efficiency(power_kw: float, thrust_n: float, flow_mg_s: float) -> float:
    return 500 * thrust_n * thrust_n / flow_mg_s / power_kw


def levels_of(name: str, value: Any) -> tuple[Level, ...]:
    """From Levels, or from each one's three values in order or by name."""
    rows = unwrapped(value)
    if not isinstance(rows, list | tuple) or not 0 < len(rows) <= MAX_LEVELS:
        refuse(name, value, f"give 1 to {MAX_LEVELS} levels: power_kw, thrust_n and flow_mg_s.")
    return tuple(_level(f"{name} (level {n})", row) for n, row in enumerate(rows, 1))


def _level(name: str, row: Any) -> Level:
    if isinstance(row, Level):
        return row
    if not isinstance(row, Mapping | list | tuple) or len(row) != 3:
        refuse(name, row, "give power_kw, thrust_n and flow_mg_s.")
    try:
        if isinstance(row, Mapping):
            return Level(**{str(key).lower(): value for key, value in row.items()})
        return Level(*row)
    except InputError as error:
        raise InputError(f"{name}: {str(error).removeprefix('level.')}") from None
