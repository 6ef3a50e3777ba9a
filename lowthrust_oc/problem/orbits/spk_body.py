"""A body placed by a user's own SPK file."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from lowthrust_oc.astro.constants import DAY_S
from lowthrust_oc.astro.planets import SPAN_TT_DAYS, Motion
from lowthrust_oc.errors import InputError
from lowthrust_oc.problem.orbits.celestial import CelestialBody
from lowthrust_oc.validation.fields import Bounds, check_kind, convert, number, record, refuse

if TYPE_CHECKING:
    from lowthrust_oc.astro.chebyshev import Series

_ERROR_KM = 0.5
_MOST_PIECES = 5000


@record
class SpkBody(CelestialBody, kind="spk_body", roles=("departure", "target")):
    """Made by `from_file`. It holds a fit of the file, so a stored solution does not need that.

    The fit is Chebyshev's series in km from the Sun, in the J2000 ecliptic, from `start_tt_days` to
    `end_tt_days` after J2000.
    """

    name: str
    start_tt_days: float
    end_tt_days: float
    coefficients: Sequence[float]
    excess_speed_km_s: float | Bounds = 0.0
    coast_days: float = 0.0
    latest: str | None = None
    max_declination_deg: float | None = None
    flyby: bool = False

    def __post_init__(self) -> None:
        check_kind("name", self.name, (str,))
        convert(self, number, "start_tt_days", "end_tt_days")
        if self.end_tt_days <= self.start_tt_days:
            refuse("end_tt_days", self.end_tt_days, "give a day after start_tt_days.")
        convert(self, _whole_pieces, "coefficients")
        self._check_shared_fields()

    @classmethod
    def from_file(cls, path: str | Path, naif_id: str | int | None = None, **fields: Any) -> Self:
        """`naif_id` is the body's number or name in a file that has several."""
        from lowthrust_oc.astro.chebyshev import Series
        from lowthrust_oc.formats.spk import opened

        try:
            with opened(Path(path)) as file:
                body = file.number_of(naif_id)
                start, end = file.span_days(body)
                span = max(start, SPAN_TT_DAYS[0]), min(end, SPAN_TT_DAYS[1])
                if span[0] >= span[1]:
                    raise InputError("it has none of the years that an epoch may have.")
                series = Series.within(_ERROR_KM, file.path_of(body), *span, _MOST_PIECES)
            if series is None:
                raise InputError(
                    f"the path of {body} has jumps or swings too fast to follow within "
                    f"{_ERROR_KM} km. Give its system's barycentre, or a file of fewer years."
                )
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        fit = series.coefficients.round(3).ravel().tolist()
        fields = {"name": str(naif_id or body)} | fields
        return cls(start_tt_days=span[0], end_tt_days=span[1], coefficients=fit, **fields)

    @property
    def span_tt_days(self) -> Bounds:
        return self.start_tt_days, self.end_tt_days

    def state(self, tt_days: float) -> Motion:
        return self._series.values(tt_days), self._series.rates(tt_days) / DAY_S

    @cached_property
    def _series(self) -> "Series":
        import numpy as np

        from lowthrust_oc.astro.chebyshev import DEGREE, Series

        return Series(*self.span_tt_days, np.reshape(self.coefficients, (-1, DEGREE + 1, 3)))

    def __repr__(self) -> str:
        return f"<SpkBody {self.name}>"


def _whole_pieces(name: str, value: Any) -> tuple[float, ...]:
    from lowthrust_oc.astro.chebyshev import DEGREE

    if not isinstance(value, list | tuple) or not value or len(value) % (3 * (DEGREE + 1)):
        refuse(name, value, "these are not a whole fit; read the SPK file again.")
    return tuple(each if isinstance(each, float) else number(name, each) for each in value)
