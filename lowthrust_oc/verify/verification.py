"""The outcome of a re-flight."""

import math
from dataclasses import dataclass, field
from typing import Any, Self

ARRIVAL_FIGURES = (
    *("miss_position_km", "miss_velocity_m_s", "flyby_speed_km_s"),
    *("miss_a_km", "miss_e", "miss_i_deg", "miss_longitude_deg", "miss_apsides_km"),
    "miss_c3_km2_s2",
)


@dataclass(frozen=True)
class Check:
    """By how much a condition is exceeded at worst, and by how much it may be."""

    name: str
    value: float
    limit: float

    def __post_init__(self) -> None:
        # What could not be measured counts as infinitely bad, and unlike NaN equals itself.
        value = math.inf if math.isnan(self.value) else float(self.value) + 0.0  # nor is 0 signed
        object.__setattr__(self, "value", value)

    @property
    def passed(self) -> bool:
        return self.value <= self.limit


@dataclass(frozen=True)
class Verification:
    """The checks made on a re-flight, and the costs that it measured, by label.

    `arrival` has the miss in engineering units: those of ARRIVAL_FIGURES that the target has.
    """

    checks: tuple[Check, ...]
    costs: dict[str, float]
    arrival: dict[str, float] = field(default_factory=dict)

    @property
    def miss(self) -> float:
        """The distance from the target; infinite if the plan could not be flown."""
        return next((check.value for check in self.checks if check.name == "miss"), math.inf)

    @property
    def broken(self) -> tuple[Check, ...]:
        return tuple(check for check in self.checks if not check.passed)

    @property
    def passed(self) -> bool:
        return math.isfinite(self.miss) and not self.broken

    def describe(self) -> str:
        """One line with the verdict and the numbers behind it."""
        if self.passed:
            return f"verified: miss {self.miss:.1e}, and all {len(self.checks)} checks hold"
        faults = (
            f"{check.name} is {check.value:.3g} (limit {check.limit:.3g})"
            if math.isfinite(check.value)
            else f"{check.name} failed"
            for check in self.broken
        )
        return f"not verified: {'; '.join(faults)}"

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON, with None for a value that could not be measured."""
        checks = [
            {"name": c.name, "value": c.value if math.isfinite(c.value) else None, "limit": c.limit}
            for c in self.checks
        ]
        return {"checks": checks, "costs": dict(self.costs), "arrival": dict(self.arrival)}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        checks = (
            Check(c["name"], math.inf if c["value"] is None else c["value"], float(c["limit"]))
            for c in data["checks"]
        )
        costs = {label: float(cost) for label, cost in data["costs"].items()}
        return cls(tuple(checks), costs, {k: float(x) for k, x in data.get("arrival", {}).items()})
