"""Coasts back to the same body after whole and half revolutions, which Lambert's problem lacks.

Both ends are then in line with the Sun, so the plane is free (Russell and Ocampo, J. Spacecraft
and Rockets 42(1), 2005). The excess velocities here are in the body's local axes.
"""

import numpy as np

from lowthrust_oc.guess.calendar import Calendar, Places
from lowthrust_oc.guess.legs import MOST_REVOLUTIONS, Legs, legs_of, thinned
from lowthrust_oc.model.elements import TURN
from lowthrust_oc.model.model import Model
from lowthrust_oc.nlp.symbols import Array

_CRANKS = np.radians(np.arange(0, 360, 15))
_MOST_RETURNS = 100_000


def return_legs(
    model: Model, calendar: Calendar, body: Places, starts: Array, speeds: Array, is_open: Array
) -> Legs:
    """For each way that leaves on one of `starts` at its speed, to the dates that are open."""
    axes = body.axes
    turned = np.arccos((axes[1:, 0] * axes[:-1, 0]).sum(axis=1).clip(-1, 1))
    longitude = np.append(0, np.cumsum(turned))
    half_turns = np.arange(1, 2 * MOST_REVOLUTIONS + 1)
    reached = np.add.outer(longitude[starts], np.pi * half_turns)
    ends = np.interp(reached, longitude, np.arange(calendar.dates), right=0).round().astype(int)
    way, column = np.nonzero(is_open[ends] & (ends > starts[:, None]) & (speeds[:, None] > 0))
    own = np.einsum("nij,nj->ni", axes, body.velocity)
    radius = np.linalg.norm(body.position, axis=1)

    found = []
    for excesses, is_kind in ((_resonant, column % 2 == 1), (_tilted, column % 2 == 0)):
        ways, turns = way[is_kind], half_turns[column[is_kind]] / 2
        start, end = starts[ways], ends[ways, column[is_kind]]
        row, leaving, revolutions = excesses(own[start], radius[start], speeds[ways], turns)
        start, end = start[row], end[row]
        # On the far side the climb and the normal are reversed, with the same angular momentum.
        arriving = leaving
        if excesses is _tilted:
            arriving = leaving * [0, 1, -1] * (radius[start] / radius[end])[:, None]
        inertial = (
            np.einsum("ni,nij->nj", leaving, axes[start]),
            np.einsum("ni,nij->nj", arriving, axes[end]),
        )
        dates, sweep = (start, end), TURN * revolutions
        found.append(legs_of(model, calendar, [body] * 2, dates, inertial, sweep, ways[row]))
    return found[0] + found[1]


def _resonant(own: Array, radius: Array, speed: Array, turns: Array) -> tuple[Array, Array, Array]:
    """Each count of revolutions sets the period, and so the pump angle from the body's velocity.

    The crank angle round that velocity is free. Returns the row that each excess is for, the
    excess, and its count.
    """
    counts, pace = np.arange(1, MOST_REVOLUTIONS + 1), np.linalg.norm(own, axis=1)
    inverse_a = (2 / radius - pace**2)[:, None] * (counts / turns[:, None]) ** (2 / 3)
    ahead = ((2 / radius - speed**2 - pace**2)[:, None] - inverse_a) / (2 * pace[:, None])
    row, column = np.nonzero(np.abs(ahead) < speed[:, None])
    total = len(row) * len(_CRANKS)
    pair, crank = np.divmod(thinned(total, _MOST_RETURNS / max(total, 1)), len(_CRANKS))
    row, column, angle = row[pair], column[pair], _CRANKS[crank, None]
    forward, ahead = own[row] / pace[row, None], ahead[row, column, None]
    normal = np.array([0, 0, 1])
    aside = np.cos(angle) * np.cross(forward, normal) + np.sin(angle) * normal
    return row, ahead * forward + np.sqrt(speed[row, None] ** 2 - ahead**2) * aside, counts[column]


def _tilted(own: Array, radius: Array, speed: Array, turns: Array) -> tuple[Array, Array, Array]:
    """The body's own orbit, tilted north or south about the radius, crosses it on the far side."""
    row = np.flatnonzero(speed < own[:, 1]).repeat(2)
    behind = speed[row] ** 2 / (2 * own[row, 1])
    north = np.sqrt(speed[row] ** 2 - behind**2) * np.resize([1, -1], len(row))
    return row, np.column_stack([0 * north, -behind, north]), turns[row]
