"""The latest flight of a mesh, between its samples, for the forces that are tabulated along it."""

import math
from collections.abc import Sequence

import numpy as np

from lowthrust_oc.model.elements import TIME
from lowthrust_oc.model.trajectory import Samples
from lowthrust_oc.nlp.symbols import Array

_SPACING_RAD = 0.06  # closer samples would magnify the breaks between a mesh's intervals


def orbits_of(run: Samples) -> Array:
    return np.column_stack([run.states[:, :5], run.longitude])


def evenly_spaced(flight: Samples) -> Samples:
    """With both ends, and with longitude and time rising."""
    if not np.isfinite(flight.states).all():
        return flight[:0]
    share = np.maximum.accumulate(flight.longitude - flight.longitude[0])
    bins = np.round(share / (share[-1] or 1) * max(round(share[-1] / _SPACING_RAD), 8))
    kept = flight[np.append(np.unique(bins, return_index=True)[1][:-1], len(bins) - 1)]
    times = kept.states[:, TIME]
    return kept[np.append(True, times[1:] > np.maximum.accumulate(times)[:-1])]


def looked_up(x: Array, starts: Sequence[float], tables: Sequence[tuple[Array, Array]]) -> Array:
    """In the last table that starts before each value. An impulse lies between two tables."""
    which, found = (
        np.searchsorted(starts[1:], x, "right"),
        np.empty((len(x), tables[0][1].shape[1])),
    )
    for index, (known, rows) in enumerate(tables):
        found[which == index] = _cubic(x[which == index].clip(known[0], known[-1]), known, rows)
    return found


def _cubic(x: Array, known: Array, rows: Array) -> Array:
    """Lagrange's, through the four nearest rows."""
    count = min(len(known), 4)
    first = (np.searchsorted(known, x) - 2).clip(0, len(known) - count)
    nodes, total = [known[first + n] for n in range(count)], np.zeros((len(x), rows.shape[1]))
    for n, node in enumerate(nodes):
        weight = math.prod((x - other) / (node - other) for other in nodes if other is not node)
        total += np.reshape(weight, (-1, 1)) * rows[first + n]
    return total
