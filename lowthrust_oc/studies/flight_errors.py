"""How a real flight differs from its plan."""

from dataclasses import replace

import numpy as np

from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.validation.fields import convert, positive, record, within

MOST_THRUST_ERROR = 0.2
_SIGMA = "give a standard deviation from 0 to {:g}."
_YEAR_DAYS = 365.25


@record
class FlightErrors:
    """Each is a standard deviation, except `thrust_bias` and the outages.

    Thrust and flow are off by the share `thrust_bias`, plus one draw of `thrust` for the whole
    flight. On each leg the thrust is turned by a draw of `pointing_deg` about each axis, and the
    air's density is scaled by the exponential of a draw of `density`. Each new plan starts from a
    state that is off by `position_km` and `velocity_m_s` on each axis. Outages come at random, and
    each keeps the engine off for `outage_days`.
    """

    thrust_bias: float = 0.0
    thrust: float = 0.0
    pointing_deg: float = 0.0
    position_km: float = 0.0
    velocity_m_s: float = 0.0
    density: float = 0.0
    outages_per_year: float = 0.0
    outage_days: float = 1.0

    def __post_init__(self) -> None:
        share = "give a fraction from -0.1 to 0.1: -0.02 is 2% too little."
        convert(self, within(-0.1, 0.1, share), "thrust_bias")
        limits = {"thrust": 0.05, "pointing_deg": 10, "density": 1}
        for name, most in (limits | {"position_km": 1e5, "velocity_m_s": 100}).items():
            convert(self, within(0, most, _SIGMA.format(most)), name)
        convert(self, within(0, 365, "give a rate from 0 to 365."), "outages_per_year")
        convert(self, positive, "outage_days")
        convert(self, within(0, 365, "give days, up to 365."), "outage_days")

    @property
    def act_on_every_leg(self) -> bool:
        return replace(self, outages_per_year=0, outage_days=1) != FlightErrors()

    def thrust_error(self, dice: np.random.Generator) -> float:
        drawn = self.thrust_bias + self.thrust * dice.normal()
        return float(np.clip(drawn, -MOST_THRUST_ERROR, MOST_THRUST_ERROR))

    def outages(self, dice: np.random.Generator, days: float) -> Array:
        """The start and end of each, in days from departure."""
        starts = np.sort(
            dice.uniform(0, days, dice.poisson(self.outages_per_year * days / _YEAR_DAYS))
        )
        return np.add.outer(starts, [0, self.outage_days])

    def misalignment(self, dice: np.random.Generator) -> Array:
        """A rotation matrix."""
        from erfa import ufunc

        return np.asarray(ufunc.rv2m(np.radians(self.pointing_deg) * dice.normal(size=3)))

    def navigation_error(self, dice: np.random.Generator) -> Array:
        """In km and km/s."""
        return np.repeat([self.position_km, self.velocity_m_s / 1e3], 3) * dice.normal(size=6)
