"""Where in the flight time the averaged program has its nodes."""

import numpy as np

from lowthrust_oc.model.elements import TIME, TURN, F, G, secular_drift
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.trajectory import integral
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.numerics.averaged_trajectory import JUNCTION_SHARE, AveragedTrajectory
from lowthrust_oc.numerics.off_windows import long_waits, running_time

_MOST_INTERVALS = 80
_LEAST_INTERVALS_A_LEG = 3
_SWITCH = 1e-3  # of the running time: the interval in which the engine stops or starts for a wait


def node_shares(model: Model, guess: AveragedTrajectory, cuts: Array) -> tuple[Array, Array]:
    """Shares of the flight time, and the node that ends a leg at each of the shares `cuts`.

    There are a few, and more wherever something turns. Every second one is an interval's middle.
    A long wait has intervals of its own, and so has each junction.
    """
    time = np.maximum.accumulate(guess.states[:, TIME])
    apse = integral(time, secular_drift(model.oblateness, guess.states.T)[1])
    is_eccentric = np.hypot(guess.states[:, F], guess.states[:, G]).max() > 0.02
    turning = np.abs(np.diff(apse)) * is_eccentric
    if model.sun:
        seasons = np.diff(time) * model.units.time_days / 365.25 * TURN
        turning = np.maximum(turning, np.abs(np.diff(guess.turn))) + seasons
    shares = (time - time[0]) / np.ptp(time)
    density = (
        6 * np.sqrt(model.placed.sum() + 1) * shares
        + 2 * guess.progress
        + 2.5 * np.append(0, np.cumsum(turning))
    )
    if (lost := model.propulsion.power_lost(guess.states)) is not None:  # most of it goes early
        density += 15 * np.maximum.accumulate(lost)
        density -= density[0]
    sides = np.add.outer(cuts, [-JUNCTION_SHARE, JUNCTION_SHARE])
    breaks, brief = np.r_[0, sides.ravel(), 1], 3 * JUNCTION_SHARE
    if len(waits := long_waits(model, time[0], time[-1])):
        running = running_time(model, time)
        density += 6 * running / max(running[-1], 1e-300)
        switch = _SWITCH * max(running[-1], _SWITCH * np.ptp(time))
        switching = (
            np.r_[waits.ravel(), np.add(waits, [switch, -switch]).ravel()] - time[0]
        ) / np.ptp(time)
        breaks, brief = np.unique(np.r_[breaks, switching]), 2 * switch / np.ptp(time)
    least = np.where(np.diff(breaks) < brief, 1, _LEAST_INTERVALS_A_LEG)
    total, borders = int(min(density[-1], _MOST_INTERVALS)), np.interp(breaks, shares, density)
    counts = np.maximum(np.round(total * np.diff(borders) / density[-1]), least)
    legs = zip(borders, borders[1:], 2 * counts.astype(int), strict=False)
    spots = np.concatenate(
        [[0], *(np.linspace(low, high, count + 1)[1:] for low, high, count in legs)]
    )
    nodes = np.interp(spots, density, shares)
    at_breaks = 2 * np.append(0, np.cumsum(counts)).astype(int)
    nodes[at_breaks] = breaks
    nodes[1::2] = (nodes[:-1:2] + nodes[2::2]) / 2
    return np.asarray(nodes), at_breaks[np.searchsorted(breaks, sides[:, 0])]


def simpson_weights(shares: Array) -> Array:
    """The share of the flight that each node stands for."""
    lengths, weights = np.diff(shares[::2]), np.empty(len(shares))
    weights[1::2], weights[::2] = 4 * lengths, np.convolve(lengths, [1, 1])
    return weights / 6


def stagger(nodes: int) -> Array:
    """How far to move each node's quadrature points, as a share of their spacing.

    On one grid the optimiser would fit every node's burns to the points, which puts ripples in the
    cost and errors of a tenth in its slopes. Simpson's rule gives these three grids equal weight,
    so that their ripples cancel.
    """
    return np.resize([0, 1 / 3, 0, 2 / 3], nodes)
