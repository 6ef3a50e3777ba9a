"""What is known in advance as a function of time: the engine's command and the sky."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lowthrust_oc.problem import DAY_S, Problem, Stay
from lowthrust_oc.verify.piecewise import Piecewise
from lowthrust_oc.verify.places import places_of
from lowthrust_oc.verify.plan import (
    Array,
    FlightPlan,
    Segments,
    body_state,
    control_names,
    control_segments_of,
    impulses_of,
    require,
)
from lowthrust_oc.verify.splines import DEGREE, fit_splines

MAX_FLIGHT_YEARS = 200
_ROWS_A_BATCH = 20_000


@dataclass(frozen=True, eq=False)
class Command(Piecewise):
    """Thrust vector and mass flow. A coast, from one segment to the next, is one piece of zeros."""

    burning: NDArray[np.bool_]
    durations_s: Array


@dataclass(frozen=True, eq=False)
class Timeline:
    """`sky` holds bodies by name, in km from the central one. The Sun is always among them.

    In real air it also holds "air": the logarithm of the density over its mean at that height.
    Each row of `undockings` is the end of a stay: its time, and the body's position and velocity.
    """

    flight_s: float
    command: Command
    sky: dict[str, Piecewise]
    impulses: Array
    controls: Piecewise | None  # users' own, and then the direction of a user's own engine
    undockings: Array

    @property
    def curves(self) -> tuple[Piecewise, ...]:
        return (self.command, *self.sky.values(), *filter(None, [self.controls]))

    def edges_s(self, start_s: float, end_s: float) -> Array:
        """Cuts this span into stretches, in each of which every curve is one polynomial."""
        starts_s = (curve.starts_s for curve in self.curves)
        near_s = [each[slice(*np.searchsorted(each, [start_s, end_s]))] for each in starts_s]
        changes_s = np.unique(np.concatenate(near_s))
        return np.concatenate([[start_s], changes_s[changes_s > start_s], [end_s]])

    def stretches(self, edges_s: Array) -> Array:
        """One row for each stretch: its end, then each curve's packed piece."""
        pieces = (curve.packed(curve.piece_at(edges_s[:-1])) for curve in self.curves)
        return np.column_stack([edges_s[1:], *pieces])


def timeline_of(problem: Problem, plan: FlightPlan, segments: Segments) -> Timeline:
    years = plan.flight_s / (365.25 * DAY_S)
    require(years <= MAX_FLIGHT_YEARS, f"the flight lasts over {MAX_FLIGHT_YEARS} years")
    command = command_of(segments, plan.flight_s)
    controls = _controls_of(problem, plan)
    undockings = [
        np.append(end_s, body_state(problem, plan, each.body, end_s))
        for each, (_, end_s) in zip(problem.via, plan.encounters_s, strict=False)
        if isinstance(each, Stay) and each.is_at_body
    ]
    sky, impulses = places_of(problem, plan), impulses_of(plan)
    return Timeline(
        plan.flight_s, command, sky, impulses, controls, np.reshape(undockings, (-1, 7))
    )


def _controls_of(problem: Problem, plan: FlightPlan) -> Piecewise | None:
    """Between segments, each rests in the middle of its range."""
    if not (names := control_names(problem)):
        return None
    curves = command_of(control_segments_of(plan, names), plan.flight_s)
    curves.powers[~curves.burning, 0, : len(problem.controls)] = [
        c.middle for c in problem.controls
    ]
    return curves


def command_of(segments: Segments, flight_s: float) -> Command:
    starts_s, ends_s = segments.starts_s, segments.ends_s
    coasts_s = np.minimum(np.append(0.0, ends_s), np.append(starts_s, np.inf))
    coasts = (coasts_s, np.zeros((len(coasts_s), DEGREE + 1, segments.rows.shape[1] - 2)))
    times_s, powers = map(np.concatenate, zip(coasts, *_burn_pieces(segments), strict=True))
    # The coasts come first, so that one of no length gives way to the burn that starts with it.
    order = np.argsort(times_s, kind="stable")
    durations_s = np.diff(times_s[order], append=flight_s)
    return Command(times_s[order], powers[order], order >= len(coasts_s), durations_s)


def _burn_pieces(segments: Segments) -> Iterator[tuple[Array, Array]]:
    for count in set(segments.counts.tolist()):
        alike = segments.firsts[segments.counts == count]
        for firsts in np.array_split(
            alike, min(len(alike), 1 + len(alike) * count // _ROWS_A_BATCH)
        ):
            rows = segments.rows[firsts + np.arange(count)[:, None]]
            starts_s, powers = fit_splines(rows[..., 1], rows[..., 2:].transpose(0, 2, 1))
            yield (
                starts_s.ravel(),
                powers.transpose(1, 3, 0, 2).reshape(-1, DEGREE + 1, rows.shape[2] - 2),
            )
