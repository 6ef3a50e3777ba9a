"""The attitude in the burns, sampled so that a thruster that follows its interpolation arrives."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from lowthrust_oc.errors import InputError
from lowthrust_oc.results import totals
from lowthrust_oc.results.exports.clock import on_ticks
from lowthrust_oc.results.exports.sampling import MOST_MISS_KM, at_rows, icrf_states, segment_slices
from lowthrust_oc.results.history import Array
from lowthrust_oc.results.pointing import pointing
from lowthrust_oc.results.transfer import Transfer
from lowthrust_oc.verify.plan import segments_of
from lowthrust_oc.verify.timeline import Command, command_of

MOST_SAMPLES = 5_000_000
_SHORTEST_S = 1e-3  # of a segment, and of a step that is divided
_MOST_SAG_RAD = 2e-4  # of x from the thrust, half way along a step that is not divided
_MOST_TURN_RAD = 0.2  # beyond which readers' kinds of linear interpolation would differ
_MOST_SAMPLINGS = 5
_X = np.array([1.0, 0, 0])
# Lobatto's rule of four points.
_SHARES = (1 + np.array([-1, -(0.2**0.5), 0.2**0.5, 1])) / 2
_WEIGHTS = np.array([1, 5, 5, 1]) / 12


class Attitudes(NamedTuple):
    """The body's axes in the problem's, at times on whole microseconds."""

    segment: NDArray[np.intp]
    t_s: Array
    axes: Rotation

    @property
    def steps(self) -> NDArray[np.intp]:
        """The samples that have a next in their segment."""
        return np.flatnonzero(np.diff(self.segment) == 0)

    def between(self, steps: NDArray[np.intp], shares: Array | float) -> tuple[Array, Rotation]:
        """The times, and the attitudes by spherical linear interpolation."""
        turns = (self.axes[steps].inv() * self.axes[steps + 1]).as_rotvec()
        t_s = self.t_s[steps] + shares * (self.t_s[steps + 1] - self.t_s[steps])
        return t_s, self.axes[steps] * Rotation.from_rotvec(turns * np.reshape(shares, (-1, 1)))

    def with_more(self, steps: NDArray[np.intp], t_s: Array, axes: Rotation) -> "Attitudes":
        quaternions = np.insert(self.axes.as_quat(), steps + 1, axes.as_quat(), axis=0)
        segment = np.insert(self.segment, steps + 1, self.segment[steps])
        return Attitudes(segment, np.insert(self.t_s, steps + 1, t_s), Rotation(quaternions))


def arriving_attitudes(solution: Transfer) -> Attitudes:
    """Those at the plan's rows, and more between them until their flight arrives."""
    plan, coarse = solution.plan, _at_rows(solution)
    command, fineness = command_of(segments_of(plan), plan.flight_s), 1.0
    end_s = np.array([plan.flight_s])
    planned_km = icrf_states(solution, end_s)[0, :3]
    for _ in range(_MOST_SAMPLINGS):
        attitudes = _balanced(_divided(coarse, command, fineness), command)
        following = replace(solution, plan=replace(plan, rows=_rows(attitudes, command)))
        miss_km = np.linalg.norm(icrf_states(following, end_s)[0, :3] - planned_km)
        if miss_km <= MOST_MISS_KM:
            return attitudes
        fineness *= (growth := max(2, 1.2 * (miss_km / MOST_MISS_KM) ** 0.25))
        if growth * len(attitudes.t_s) > MOST_SAMPLES:
            break
    raise InputError(
        f"this flight cannot be an AEM: with {len(attitudes.t_s):,} attitudes it would end"
        f' {miss_km:.3g} km from the plan\'s arrival. Export it as "steering".'
    )


def _at_rows(solution: Transfer) -> Attitudes:
    plan = solution.plan
    t_s = np.maximum.accumulate(on_ticks(totals.rows(plan)[:, 1], plan.flight_s))
    kept = [
        rows.start + np.unique(t_s[rows], return_index=True)[1]
        for rows in segment_slices(plan)
        if np.ptp(t_s[rows]) > _SHORTEST_S
    ]
    if not kept:
        raise InputError("this plan has no electric burn, and so no attitude to export.")
    flown = at_rows(solution)
    angles = pointing(solution.problem, flown, plan.launch_delay_s)
    roll_deg = 0 * angles.yaw_deg if angles.roll_deg is None else angles.roll_deg
    turns = np.column_stack([angles.yaw_deg, angles.pitch_deg, roll_deg])
    radial, forward, normal = flown.local_axes()
    unturned = Rotation.from_matrix(np.stack([forward, -normal, -radial], axis=2))
    axes, chosen = unturned * Rotation.from_euler("ZYX", turns, degrees=True), np.concatenate(kept)
    return Attitudes(np.arange(len(kept)).repeat(list(map(len, kept))), t_s[chosen], axes[chosen])


def _divided(attitudes: Attitudes, command: Command, fineness: float) -> Attitudes:
    """Each step in equal parts, with x on the thrust at their ends."""
    steps = attitudes.steps
    sag_rad = np.linalg.norm(_errors(*attitudes.between(steps, 0.5), command), axis=1)
    turn_rad = (attitudes.axes[steps].inv() * attitudes.axes[steps + 1]).magnitude()
    wanted = fineness * np.maximum(np.sqrt(sag_rad / _MOST_SAG_RAD), turn_rad / _MOST_TURN_RAD)
    parts = np.minimum(np.ceil(wanted), np.diff(attitudes.t_s)[steps] // _SHORTEST_S)
    added = (parts - 1).clip(0).astype(int)
    if not added.any():
        return attitudes
    places = 1 + np.arange(added.sum()) - (added.cumsum() - added).repeat(added)
    t_s, axes = attitudes.between(steps.repeat(added), places / parts.repeat(added))
    axes = _tipped(axes, _errors(t_s := t_s.round(6), axes, command))
    return attitudes.with_more(steps.repeat(added), t_s, axes)


def _balanced(attitudes: Attitudes, command: Command) -> Attitudes:
    """With a sample in the middle of each step, which leaves x no mean error over that step.

    Interpolation cuts every corner on the same side, so that its errors would otherwise add up.
    """
    steps = attitudes.steps[np.diff(attitudes.t_s)[attitudes.steps] > _SHORTEST_S / 2]
    t_s, axes = attitudes.between(steps, 0.5)
    firsts = steps + np.arange(len(steps))
    for _ in range(2):  # a roll turns the first correction a little
        halved = attitudes.with_more(steps, t_s.round(6), axes)
        errors = sum(
            weight * _errors(*halved.between(half, share), command)
            for half in (firsts, firsts + 1)
            for share, weight in zip(_SHARES, _WEIGHTS, strict=True)
            if share != (half is not firsts)  # there is no error at the step's ends
        )
        axes = _tipped(axes, np.asarray(errors))
    return attitudes.with_more(steps, t_s.round(6), axes)


def _errors(t_s: Array, axes: Rotation, command: Command) -> Array:
    """From x to the thrust's direction; 0 where there is no thrust."""
    thrust_n = command.values(command.piece_at(t_s), t_s[None])[:3, 0].T
    size_n, x = np.linalg.norm(thrust_n, axis=1, keepdims=True), axes.apply(_X)
    return np.asarray(np.divide(thrust_n, size_n, out=x.copy(), where=size_n > 0) - x)


def _tipped(axes: Rotation, changes: Array) -> Rotation:
    """By the least turn that moves x so."""
    x = axes.apply(_X)
    halfway = x + (x + changes) / np.linalg.norm(x + changes, axis=1, keepdims=True)
    return Rotation(np.column_stack([np.cross(x, halfway), np.sum(x * halfway, axis=1)])) * axes


def _rows(attitudes: Attitudes, command: Command) -> Array:
    """A plan's rows, a segment for each step, with the planned thrust along x."""
    steps, rows = attitudes.steps, []
    pieces = command.piece_at(attitudes.between(steps, 0.5)[0])
    for share in _SHARES:
        t_s, axes = attitudes.between(steps, share)
        *thrust_n, flow_kg_s = command.values(pieces, t_s[None])[:, 0]
        along_n = axes.apply(_X) * np.linalg.norm(thrust_n, axis=0)[:, None]
        rows.append(np.column_stack([steps, t_s, along_n, flow_kg_s]))
    return np.stack(rows, axis=1).reshape(-1, 6)
