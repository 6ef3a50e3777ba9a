"""AP8MIN as a cubic B-spline of log(1 + flux), which tools/build_belts.py fits."""

import numpy as np

from lowthrust_oc.astro.belts import bundled
from lowthrust_oc.astro.belts.belt_map import cubic_weights
from lowthrust_oc.astro.belts.bundled import Array
from lowthrust_oc.astro.belts.dipole import field_ratio

FILE = "ap8min.csv"
ENERGIES_MEV = (0.1, 300.0)
SHELLS = (1.1, 10.0)
SHAPE = (48, 18, 15)  # coefficients along L, along the field line, and in energy
ORIGIN = 1.04  # knots are even in log(L - ORIGIN)
LOSS_CONE = 3.5  # there is no flux where B/B0 is above (L / 1.1) to this power


def flux(shell: Array, latitude: Array, energies_mev: Array) -> Array:
    """Protons per cm^2 and second above each energy (columns) at each place (rows)."""
    outward, along = coordinates(shell, field_ratio(latitude))
    inside = (outward > 0) & (outward < 1) & (along < 1)
    coefficients = bundled.table(FILE).reshape(SHAPE[0], -1)
    lines = (basis(outward[inside], SHAPE[0]) @ coefficients).reshape(-1, *SHAPE[1:])
    spectra = np.einsum("pa,pae->pe", basis(along[inside], SHAPE[1]), lines)
    result = np.zeros((len(shell), len(energies_mev)))
    result[inside] = np.expm1(spectra @ basis(energy_coordinate(energies_mev), SHAPE[2]).T)
    return np.maximum(result, 0)


def coordinates(shell: Array, ratio: Array) -> tuple[Array, Array]:
    """From 0 to 1 across the belt, and from the equator to the loss cone."""
    low, high = SHELLS
    shell = np.maximum(shell, low)
    outward = np.log((shell - ORIGIN) / (low - ORIGIN)) / np.log((high - ORIGIN) / (low - ORIGIN))
    return outward, np.log(ratio) / np.maximum(LOSS_CONE * np.log(shell / low), 1e-9)


def energy_coordinate(energies_mev: Array) -> Array:
    low, high = np.log(ENERGIES_MEV)
    return (np.log(energies_mev) - low) / (high - low)


def basis(coordinate: Array, count: int) -> Array:
    """A row of `count` B-splines for each coordinate from 0 to 1."""
    place = coordinate * (count - 3)
    cell = np.clip(place, 0, count - 4).astype(int)
    rows = np.zeros((len(place), count))
    for offset, weight in enumerate(cubic_weights(place - cell)):
        rows[np.arange(len(place)), cell + offset] = weight
    return rows
