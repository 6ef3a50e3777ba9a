"""What a stage of the method handed on to the next."""

from dataclasses import dataclass

from lowthrust_oc.results.history import Array

ARRAYS = ("t_s", "revolution", "a_km", "e", "i_deg", "mass_kg", "switch")


@dataclass(frozen=True, eq=False, repr=False)
class Stage:
    """A trajectory on the way to the answer. It is not verified, and not to be flown.

    `name` is "guess", "averaged", "screening" or "embedding". In the first two, the elements are
    mean ones and `switch` is the share of each revolution for which the engine runs. Otherwise it
    is the relaxed burn/coast switch, and in a pass of the embedding `penalty` is its weight alpha.
    """

    name: str
    penalty: float | None
    flight_days: float
    propellant_kg: float
    t_s: Array
    revolution: Array
    a_km: Array
    e: Array
    i_deg: Array
    mass_kg: Array
    switch: Array

    @property
    def label(self) -> str:
        return self.name if self.penalty is None else f"{self.name}, penalty {self.penalty:g}"

    def __repr__(self) -> str:
        return f"<Stage {self.label}: {self.flight_days:.6g} days, {self.propellant_kg:.6g} kg>"
