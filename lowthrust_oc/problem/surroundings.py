"""A problem's body at its epoch: its equator, its ground and its gravity field."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from lowthrust_oc.astro import epoch, gravity_field
from lowthrust_oc.astro.poles import MOVING_POLES
from lowthrust_oc.errors import InputError
from lowthrust_oc.problem.environment import Environment
from lowthrust_oc.problem.orbits.body import Body
from lowthrust_oc.problem.orbits.ends import End, Setting, require_epoch


@dataclass(frozen=True)
class Surroundings:
    body: Body
    environment: Environment
    epoch: str | None

    @property
    def epoch_tt_days(self) -> float:
        """The earliest departure in days of Terrestrial Time from J2000; 0 with no epoch."""
        return 0.0 if self.epoch is None else epoch.tt_days(self.epoch)

    @property
    def equator(self) -> str:
        """The environment's, or else "of_date" where there is an epoch and the pole moves."""
        dated = self.epoch is not None and self.body.name in ("earth", *MOVING_POLES)
        return self.environment.equator or ("of_date" if dated else "j2000")

    def equator_axes(self, days: float = 0.0, equator: str | None = None) -> Any:
        """The equator's axes this long after the epoch, as rows in the problem's axes.

        Only the Earth's differ: round another body, the problem's axes are its equator's.
        """
        import numpy as np

        if self.body.name != "earth" or (equator or self.equator) == "j2000":
            return np.eye(3)
        from lowthrust_oc.astro import sky

        return sky.true_axes(self.epoch_tt_days + days)

    @cached_property
    def pole(self) -> tuple[float, ...]:
        """The unit vector about which the zonal terms and the air are symmetric."""
        return tuple(self.equator_axes()[2].tolist())

    @cached_property
    def zonals(self) -> tuple[float, ...]:
        """From J2 up to the environment's degree."""
        own, degree = self.body.zonals, self.environment.degree
        higher = map(gravity_field.zonal, range(len(own) + 2, degree + 1))
        return (*own[: max(degree - 1, 0)], *higher)

    @cached_property
    def ground_axes(self) -> Any:
        """The Earth-fixed axes at the epoch, as rows. They turn about the third."""
        from lowthrust_oc.astro import sky

        return sky.ground_axes(self.epoch_tt_days, of_date=self.equator == "of_date")

    def setting(self, end: End) -> Setting:
        """A frozen orbit has J3's eccentricity even where the forces stop short of J3."""
        body = self.body
        zonals = self.zonals if len(self.zonals) > 1 else body.zonals[:2]
        of_date = (getattr(end, "equator", None) or self.equator) == "of_date"
        return Setting(body, zonals, self.epoch, of_date)

    def dated_body(self) -> Body:
        """With the pole that goes with the equator."""
        of_date = self.equator == "of_date" and self.body.name in MOVING_POLES
        return self.body.at_date(self.epoch_tt_days if of_date else None)

    def require_sun(self, cause: str) -> None:
        """Refuse a problem in which the Sun cannot be placed."""
        cause = f"the Sun's position matters because {cause}"
        if self.body.orbit is None:
            raise InputError(
                f"body.orbit is missing, and {cause}: give the planet that {self.body.title} goes "
                "round, or its elements as a small body."
            )
        require_epoch(self.epoch, cause)
