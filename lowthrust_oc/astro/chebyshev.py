"""A path as Chebyshev series in pieces, the form that JPL's ephemerides have."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
Path = Callable[[Array], Array]
DEGREE = 17
_MOST_HALVINGS = 24


class Series(NamedTuple):
    """`coefficients` are (piece, degree, axis), in equal pieces. Beyond an end, its value holds."""

    start: float
    end: float
    coefficients: Array

    @classmethod
    def through(cls, path: Path, start: float, end: float, count: int) -> Any:
        """In `count` pieces, through Chebyshev's points with the ends, so that the pieces join."""
        nodes = chebyshev.chebpts2(DEGREE + 1)
        times = start + (end - start) / count * (np.arange(count)[:, None] + (nodes + 1) / 2)
        values = path(times.clip(start, end).ravel()).reshape(*times.shape, -1)
        return cls(start, end, np.linalg.solve(chebyshev.chebvander(nodes, DEGREE), values))

    @classmethod
    def within(
        cls,
        error: float,
        path: Path,
        start: float,
        end: float,
        most: int,
        count: int = 1,
    ) -> "Series | None":
        """With from `count` to `most` pieces, that follow the first three axes this closely."""
        while count <= most:
            series: Series = cls.through(path, start, end, count)
            times = np.linspace(start, end, 7 * count + 2)
            worst = np.linalg.norm((series.values(times) - path(times))[:, :3], axis=1).max()
            if worst < error:
                return series
            count = int(count * (2 if worst > 100 * error else 1.2)) + 1
        return None

    @property
    def piece_length(self) -> float:
        return (self.end - self.start) / len(self.coefficients)

    def values(self, time: ArrayLike) -> Array:
        return np.asarray(chebyshev.chebval(*self._pieces(time), tensor=False))

    def rates(self, time: ArrayLike) -> Array:
        place, terms = self._pieces(time)
        slopes = chebyshev.chebder(terms, scl=2 / self.piece_length)
        return np.asarray(chebyshev.chebval(place, slopes, tensor=False))

    def _pieces(self, time: ArrayLike) -> tuple[Array, Array]:
        """Where in its piece each time is, from -1 to 1, and that piece's coefficients."""
        count = len(self.coefficients)
        pieces = np.nan_to_num((np.asarray(time) - self.start) / self.piece_length).clip(0, count)
        piece = np.minimum(pieces.astype(int), count - 1)
        return (2 * (pieces - piece) - 1)[..., None], np.moveaxis(self.coefficients[piece], -2, 0)


class Arc(NamedTuple):
    start: float
    end: float
    path: Path


class UnevenSeries(NamedTuple):
    """The same, in pieces from each of `edges` to the next."""

    edges: Array
    coefficients: Array

    @classmethod
    def within(cls, error: float, arcs: Sequence[Arc], most: int) -> "UnevenSeries | None":
        """Each arc is halved until its pieces follow it this closely, if `most` are enough."""
        edges, pieces = [arcs[0].start], list[Array]()
        ahead = [(arc, 0) for arc in reversed(arcs)]
        while ahead:
            (start, end, path), halvings = ahead.pop()
            if halvings > _MOST_HALVINGS or len(pieces) + len(ahead) >= most:
                return None
            if series := Series.within(error, path, start, end, 1):
                edges.append(end)
                pieces.append(series.coefficients[0])
            else:
                middle = (start + end) / 2
                ahead += [
                    (Arc(*half, path), halvings + 1) for half in ((middle, end), (start, middle))
                ]
        return cls(np.array(edges), np.array(pieces))

    def motion(self, time: ArrayLike) -> tuple[Array, Array]:
        """The values and their rates."""
        count = len(self.coefficients)
        even = Series(0, count, self.coefficients)
        place = np.nan_to_num(np.interp(np.asarray(time), self.edges, np.arange(count + 1)))
        piece = np.minimum(place.astype(int), count - 1)
        return even.values(place), even.rates(place) / np.diff(self.edges)[piece][..., None]
