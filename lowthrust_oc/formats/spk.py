"""NAIF's SPK files, read and written through SpiceyPy. Times are days of TDB from J2000."""

import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from lowthrust_oc.astro.chebyshev import DEGREE, Array, Series
from lowthrust_oc.astro.constants import DAY_S
from lowthrust_oc.astro.planets import de440
from lowthrust_oc.errors import InputError

SUN = 10
_MOST_LISTED = 12
_MOST_BODIES = 100_000
# Centres from which a body may be given by a file that does not place them.
_BUNDLED_CENTRES = {1: "mercury", 2: "venus", 399: "earth", 4: "mars", 5: "jupiter", 6: "saturn"}


class SpkFile:
    """One that is open."""

    def __init__(self, path: Path) -> None:
        self._path, spice = str(path), _spice()
        self.bodies: list[int] = list(spice.spkobj(self._path, spice.cell_int(_MOST_BODIES)))

    def number_of(self, body: str | int | None) -> int:
        """By NAIF's name or number. None stands for the only one, apart from the Sun."""
        others = [number for number in self.bodies if number != SUN]
        if body is None and len(others) == 1:
            return others[0]
        if body is not None and (number := naif_number(str(body))) in others:
            return number
        held = ", ".join(map(str, others[:_MOST_LISTED])) + ", ..." * (len(others) > _MOST_LISTED)
        wanted = "naif_id is missing" if body is None else f"it has no body {body!r}"
        raise InputError(f"{wanted}: give one of {held}.")

    def span_days(self, number: int) -> tuple[float, float]:
        """The longest that has no gap."""
        edges = np.reshape(list(_spice().spkcov(self._path, number)), (-1, 2)) / DAY_S
        start, end = edges[np.diff(edges)[:, 0].argmax()]
        return float(start) + 1e-9, float(end) - 1e-9

    def path_of(self, number: int) -> Callable[[Array], Array]:
        """From days to places in km from the Sun, in the J2000 ecliptic."""
        spice, middle_s = _spice(), np.mean(self.span_days(number)) * DAY_S
        centre = spice.spkuds(spice.spksfs(number, middle_s, 41)[1])[1]
        planet = None if centre in self.bodies else _BUNDLED_CENTRES.get(centre)

        def places_km(days: Array) -> Array:
            origin = str(centre if planet else SUN)
            km = np.array(spice.spkpos(str(number), days * DAY_S, "ECLIPJ2000", "NONE", origin)[0])
            return km + de440(planet).values(days) if planet else km

        return places_km


@contextmanager
def opened(path: Path) -> Iterator[SpkFile]:
    """Within the block, SPICE's errors are InputErrors."""
    spice = _spice()
    if not path.is_file():
        raise InputError("there is no such file.")
    try:
        file = SpkFile(path)
        handle = spice.spklef(str(path))
        try:
            yield file
        finally:
            spice.spkuef(handle)
    except spice.exceptions.SpiceyError as error:
        advice = "Give a binary SPK file with the body relative to the Sun or to a planet."
        raise InputError(f"SPICE says: {' '.join(error.long.split())} {advice}") from None


def naif_number(name: str) -> int | None:
    spice = _spice()
    try:
        return int(spice.bods2c(name))
    except spice.exceptions.SpiceyError:
        return None


def spk_bytes(number: int, centre: int, name: str, segments: Sequence[Series]) -> bytes:
    """Of type 3, in the ICRF. Each series holds a position and a velocity, against seconds."""
    spice = _spice()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "trajectory.bsp")
        handle = spice.spkopn(str(path), name[:60], 0)
        try:
            for series in segments:
                spice.spkw03(
                    *(handle, number, centre, "J2000", series.start, series.end, name[:40]),
                    *(series.piece_length, len(series.coefficients), DEGREE),
                    *(series.coefficients.swapaxes(1, 2).ravel(), series.start),
                )
        finally:
            spice.dafcls(handle)
        return path.read_bytes()


def _spice() -> Any:
    try:
        import spiceypy
    except ImportError:
        raise InputError('SPK files need SpiceyPy: install the "spice" extra.') from None
    return spiceypy
