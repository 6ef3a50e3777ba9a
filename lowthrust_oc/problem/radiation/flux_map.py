"""A user's own table of proton flux."""

import itertools
import math
import os
from pathlib import Path
from typing import Any

from lowthrust_oc.errors import InputError
from lowthrust_oc.validation.fields import (
    convert,
    not_negative,
    number,
    positive,
    record,
    refuse,
    unwrapped,
)

MAX_POINTS = 100_000
MAX_L = 12.0
_ROUNDING = 1e-3  # by which a rounded B/B0 may be under 1, or a rounded flux rise with energy


@record
class FluxMap:
    """Omnidirectional proton flux in /cm^2/s above each of `energies_mev`.

    Each of `rows` is L, B/B0 and then a flux for each energy. Beyond the rows the flux is zero.
    """

    energies_mev: tuple[float, ...]
    rows: tuple[tuple[float, ...], ...]

    def __post_init__(self) -> None:
        convert(self, _energies, "energies_mev")
        convert(self, lambda name, rows: _rows(name, rows, self.energies_mev), "rows")

    @classmethod
    def from_csv(cls, path: str | os.PathLike[str]) -> "FluxMap":
        """Columns of L, of B/B0 or magnetic latitude, and of energy and flux or one an energy."""
        from lowthrust_oc.formats.flux_csv import read_map

        if not isinstance(path, str | os.PathLike):
            refuse("path", path, "give the path of a CSV file.")
        return read_map(Path(path), FluxMap)

    def __repr__(self) -> str:
        low, high = self.energies_mev[0], self.energies_mev[-1]
        shells = f"L from {self.rows[0][0]:g} to {self.rows[-1][0]:g}"
        return f"FluxMap({len(self.rows)} rows, {shells}, {low:g} to {high:g} MeV)"


def _sequence(name: str, value: Any) -> list[Any]:
    value = unwrapped(value)
    if not isinstance(value, list | tuple):
        refuse(name, value, "give a list.")
    return list(value)


def _energies(name: str, value: Any) -> tuple[float, ...]:
    energies = tuple(positive(name, energy) for energy in _sequence(name, value))
    if len(energies) < 2 or any(a >= b for a, b in itertools.pairwise(energies)):
        refuse(name, value, "give two or more energies, rising.")
    return energies


def _rows(name: str, value: Any, energies: tuple[float, ...]) -> tuple[tuple[float, ...], ...]:
    given = _sequence(name, value)
    if len(given) * len(energies) > MAX_POINTS:
        raise InputError(f"{name} hold more than {MAX_POINTS:,} fluxes: thin the map out.")
    rows = sorted({_row(name, row, energies) for row in given})
    for row, following in itertools.pairwise(rows):
        if row[:2] == following[:2]:
            raise InputError(f"{name}: {_place(row)} is given twice, with different fluxes.")
    shells = [[row[1] for row in shell] for _, shell in itertools.groupby(rows, lambda r: r[0])]
    if len(shells) < 2 or max(map(len, shells)) < 2:
        raise InputError(f"{name} need two or more values of L, each with several of B/B0.")
    if not any(row[2] for row in rows):
        raise InputError(f"{name} hold no flux above zero.")
    return tuple(rows)


def _row(name: str, value: Any, energies: tuple[float, ...]) -> tuple[float, ...]:
    cells = _sequence(name, value)
    if len(cells) != 2 + len(energies):
        refuse(name, value, f"give L, B/B0 and {len(energies)} fluxes in each row.")
    shell, ratio = number(f"{name}: L", cells[0]), number(f"{name}: B/B0", cells[1])
    if not 1 <= shell <= MAX_L:
        refuse(f"{name}: L", shell, f"give 1 to {MAX_L:g}, in Earth radii.")
    if ratio < 1 - _ROUNDING:
        refuse(f"{name}: B/B0", ratio, "give the field over that at the equator: 1 or more.")
    fluxes = [not_negative(f"{name}: flux", flux) for flux in cells[2:]]
    if max(fluxes) > 1e15:
        refuse(f"{name}: flux", max(fluxes), "give protons per cm^2 and second, not a fluence.")
    row = (shell, max(ratio, 1.0), *fluxes)
    for energy, (lower, higher) in zip(energies[1:], itertools.pairwise(fluxes), strict=True):
        if higher > lower and not math.isclose(higher, lower, rel_tol=_ROUNDING):
            raise InputError(
                f"{name}: at {_place(row)} the flux rises with energy, at {energy:g} MeV: "
                "give the integral flux, of all protons above each energy."
            )
    return row


def _place(row: tuple[float, ...]) -> str:
    return f"L = {row[0]:g}, B/B0 = {row[1]:.6g}"
