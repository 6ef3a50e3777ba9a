"""NAIF's SPK files, read and written by SPICE in a process of its own.

SPICE's loaded kernels are global, it is not safe for threads, and a damaged file can crash it.
"""

import errno
import os
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from types import ModuleType

import numpy as np

from lowthrust_oc import __version__
from lowthrust_oc.astro.chebyshev import DEGREE, Series, UnevenSeries
from lowthrust_oc.errors import InputError
from lowthrust_oc.formats.spk_segments import SpkFile, naif_number
from lowthrust_oc.runtime.isolation import call_isolated

_MOST_S = 300
_ADVICE = "Give a binary SPK file, and download it again if it may be damaged."


def read_spk(
    path: Path, body: str | int | None, error_km: float, most_pieces: int
) -> tuple[int, UnevenSeries]:
    """The body's number, and its place in km from the Sun in the J2000 ecliptic, against days."""
    if not os.path.isfile(path):  # noqa: PTH113, since Path's raises for a name that is too long
        raise InputError("there is no such file.")
    try:
        return call_isolated(_MOST_S, _read, path.absolute(), body, error_km, most_pieces)
    except ChildProcessError as error:
        raise InputError(f"SPICE cannot read it ({error}). {_ADVICE}") from None


def spk_bytes(number: int, centre: str, name: str, segments: Sequence[Series]) -> bytes:
    """Of type 3, in the ICRF. Each series holds a position and a velocity, against seconds."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "trajectory.bsp")
        with suppress(ChildProcessError):
            if call_isolated(_MOST_S, _write, path, number, centre, name, segments):
                return path.read_bytes()
    cause = "SPICE could not write a whole SPK file in the temporary folder, which may be full"
    raise OSError(errno.EIO, cause, tempfile.gettempdir())


def _read(
    path: Path, body: str | int | None, error_km: float, most_pieces: int
) -> tuple[int, UnevenSeries]:
    spice = _spice_beside(path)
    try:
        file = SpkFile(spice, path.name)
        number = file.number_of(body)
        series = UnevenSeries.within(error_km, file.arcs(number), most_pieces)
    except spice.exceptions.SpiceyError as error:
        raise InputError(f"SPICE says: {' '.join(error.long.split())} {_ADVICE}") from None
    if series is None:
        raise InputError(
            f"the path of {number} has jumps or swings too fast to follow within {error_km} km. "
            "Give its system's barycentre, or a file of fewer years."
        )
    return number, series


def _write(path: Path, number: int, centre: str, name: str, segments: Sequence[Series]) -> bool:
    """Whether the file reads back as it was written: SPICE does not report a failed write."""
    spice = _spice_beside(path)
    if (origin := naif_number(spice, centre)) is None:
        raise InputError(f"body.name = {centre!r}: an SPK needs a centre that NAIF knows by name.")
    title = f"A planned transfer, from lowthrust_oc {__version__}"
    handle, written = spice.spkopn(path.name, title[:60], 0), []
    for series in segments:
        count, terms = len(series.coefficients), series.coefficients.swapaxes(1, 2)
        written.append(terms.reshape(count, -1))
        spice.spkw03(
            *(handle, number, origin, "J2000", series.start, series.end, name[:40]),
            *(series.piece_length, count, DEGREE, terms.ravel(), series.start),
        )
    spice.dafcls(handle)
    file = SpkFile(spice, path.name)
    for terms, segment in zip(written, file.segments[number], strict=True):
        # A record starts with its middle and its radius, and a segment ends with their count.
        data = file.data(segment)
        if data[-1] != len(terms) or np.any(data[:-4].reshape(len(terms), -1)[:, 2:] != terms):
            return False
    return True


def _spice_beside(path: Path) -> ModuleType:
    """In the file's folder, since SPICE has room for only 255 characters of a path."""
    try:
        import spiceypy
    except ImportError:
        raise InputError('SPK files need SpiceyPy: install the "spice" extra.') from None
    os.chdir(path.parent)
    return spiceypy
