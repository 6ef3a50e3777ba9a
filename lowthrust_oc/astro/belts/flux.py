"""Omnidirectional proton flux in /cm^2/s above given energies: a row a place, a column an energy.

A place is its L and its magnetic latitude in radians.
"""

import itertools
from typing import Protocol

import numpy as np

from lowthrust_oc.astro.belts.bundled import Array
from lowthrust_oc.astro.belts.dipole import field_ratio


class FluxTable(Protocol):
    @property
    def energies_mev(self) -> tuple[float, ...]: ...

    @property
    def rows(self) -> tuple[tuple[float, ...], ...]:
        """Each is L, B/B0 and then a flux for each energy."""


def dutta(shell: Array, latitude: Array, energies_mev: Array) -> Array:
    """Dutta et al. (2016), eq. 8, 11 and 12.

    His b is negative, and the flux grows towards the poles, only under ground (L < 0.9).
    """
    shell, energy = np.clip(shell, 1, 100)[:, None], energies_mev
    b = np.polyval([4.356e-4, -0.004581, 0.01484, -0.00971], shell)
    b = b + (9.82e-5 + 1.561e-4 * shell) * energy
    exponent = 1.673 * energy + 2.07 * (shell - 2.825) ** 2 + b * np.degrees(latitude[:, None]) ** 2
    return 2.094e8 * np.exp(-exponent)


def tabulated(table: FluxTable, shell: Array, latitude: Array, energies_mev: Array) -> Array:
    """The log of the flux is taken as linear in the logs of L, B/B0 and energy."""
    lines = [np.array(list(rows)) for _, rows in itertools.groupby(table.rows, lambda row: row[0])]
    floor = 1e-6 * np.array(table.rows)[:, 2:].max(axis=0) + 1e-300
    along, logs = np.log(field_ratio(latitude)), np.zeros((len(shell), len(floor)))
    inside = np.zeros(len(shell), bool)
    for pair in itertools.pairwise(lines):
        low, high = (line[0, 0] for line in pair)
        here = np.flatnonzero((low <= shell) & (shell <= high))
        share = np.log(shell[here] / low) / np.log(high / low)
        # Field lines differ in length, so like is matched with like by the share of the length.
        ends = [np.log(line[-1, 1]) for line in pair]
        reach = along[here] / np.maximum(ends[0] + share * (ends[1] - ends[0]), 1e-300)
        inside[here] = reach <= 1 + 1e-9
        inner, outer = (_along(line, reach, floor) for line in pair)
        logs[here] = inner + share[:, None] * (outer - inner)
    known = np.log(table.energies_mev)
    blend = np.array([np.interp(np.log(energies_mev), known, unit) for unit in np.eye(len(known))])
    return inside[:, None] * np.maximum(np.exp(logs @ blend) - np.exp(np.log(floor) @ blend), 0)


def _along(line: Array, reach: Array, floor: Array) -> Array:
    known, logs = np.log(line[:, 1]), np.log(line[:, 2:] + floor)
    return np.column_stack([np.interp(reach * known[-1], known, column) for column in logs.T])
