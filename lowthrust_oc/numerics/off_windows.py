"""Off-windows in the averaged stage: a share of the thrust, and a pause in the trajectory."""

from dataclasses import replace

import numpy as np

from lowthrust_oc.model.elements import TIME, F, G, P
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.trajectory import integral
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.numerics.averaged_trajectory import AveragedTrajectory

LEAST_OPEN_SHARE = 2e-3  # of the mean share: an engine with no effect has no best command
_NODES = 129
_LONG_WAIT = 0.1  # of the flight


def long_waits(model: Model, first: float, last: float) -> Array:
    """The parts of windows between these times that are too long to be spread over the nodes."""
    waits = model.off_windows.clip(first, last)
    return np.asarray(waits[np.diff(waits)[:, 0] > _LONG_WAIT * (last - first)])


def open_share(model: Model, times: Array) -> Array:
    """The share of the time about each Hermite-Simpson node that is outside the windows."""
    # Simpson's rule gives each end of an interval a sixth of it.
    starts, lengths = times[:-1:2], np.diff(times[::2])
    borders = np.r_[times[0], (starts[:, None] + np.outer(lengths, [1, 5]) / 6).ravel(), times[-1]]
    lost = np.diff(_shut(model, borders)) / np.diff(borders).clip(1e-12)
    mean_share = 1 - np.ptp(_shut(model, borders)) / np.ptp(borders)
    return np.asarray(np.maximum(1 - lost, LEAST_OPEN_SHARE * max(mean_share, LEAST_OPEN_SHARE)))


def running_time(model: Model, times: Array) -> Array:
    """The time outside the windows, from the first of these."""
    return np.asarray(times - times[0] - _shut(model, times) + _shut(model, times[:1]))


def paused(
    model: Model, trajectory: AveragedTrajectory, shares: Array | float = 1.0
) -> AveragedTrajectory:
    """The same running time, with each window at its date. `shares` are those it was flown with."""
    times, windows = trajectory.states[:, TIME], model.off_windows.ravel()
    running = integral(times, shares + 0 * times)
    marks = np.unique(np.r_[times[0], windows[windows > times[0]]])
    marks = np.append(marks, marks[-1] + running[-1])
    run_by = running_time(model, marks)
    clock = np.linspace(times[0], np.interp(running[-1], run_by, marks), _NODES)
    if len(waits := long_waits(model, clock[0], clock[-1])):  # they would take most of the nodes
        burning = np.interp(np.linspace(0, running[-1], _NODES // 2)[1:-1], run_by, marks)
        clock = np.unique(np.r_[clock[::2], burning, waits.ravel()])
    progress = np.interp(running_time(model, clock), running, trajectory.progress)
    moved = trajectory.at(progress, trajectory.points)
    states = moved.states.copy()
    states[:, TIME] = clock
    swept = integral(clock, ((1 - states[:, F] ** 2 - states[:, G] ** 2) / states[:, P]) ** 1.5)
    return replace(moved, states=states, progress=swept / swept[-1], sweep=float(swept[-1]))


def _shut(model: Model, times: Array) -> Array:
    """How much of the windows has passed."""
    windows = model.off_windows
    if not len(windows):
        return 0 * times
    passed = np.repeat(np.append(0, np.cumsum(np.diff(windows))), 2)[1:-1]
    return np.asarray(np.interp(times, windows.ravel(), passed))
