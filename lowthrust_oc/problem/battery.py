"""The battery, from which the engine may run in eclipse."""

from lowthrust_oc.validation.fields import (
    convert,
    convert_given,
    not_negative,
    record,
    refuse,
    share,
)

CHARGE = "battery_charge"  # its name in a history


@record
class Battery:
    """In eclipse it feeds the bus, and the engine as far as its charge allows.

    It may be drained by `depth_of_discharge` of its capacity, and starts with `initial_charge` of
    it. In sunlight it gains `charge_kw` or, with a power system, what the arrays leave if that is
    less. `bus_kw` is the load in eclipse: by default the power system's, or none.
    """

    capacity_kwh: float
    depth_of_discharge: float
    charge_kw: float
    bus_kw: float | None = None
    initial_charge: float = 1.0

    def __post_init__(self) -> None:
        convert(self, not_negative, "capacity_kwh", "charge_kw", "initial_charge")
        convert(self, share, "depth_of_discharge")
        convert_given(self, not_negative, "bus_kw")
        if not (least := 1 - self.depth_of_discharge) - 1e-12 <= self.initial_charge <= 1:
            advice = f"give a fraction of capacity, from {least:g} (the deepest discharge) to 1."
            refuse("initial_charge", self.initial_charge, advice)

    @property
    def usable_kwh(self) -> float:
        return self.capacity_kwh * self.depth_of_discharge

    @property
    def initially_usable_kwh(self) -> float:
        return max(self.usable_kwh - self.capacity_kwh * (1 - self.initial_charge), 0.0)
