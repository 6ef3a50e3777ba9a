"""Where revolutions are few, many local optima compete: find the few that can win.

Closed forms rank the sweeps and flight times. The best of those are solved for least energy, which
foretells their cost.
"""

from collections.abc import Sequence

import numpy as np

from lowthrust_oc.collocation.least_energy import Prospect, least_energy
from lowthrust_oc.guess.sweeps import Sketch, encounters, longer_sweeps, with_sweep_changed
from lowthrust_oc.model.elements import TIME, TURN, wrapped
from lowthrust_oc.model.trajectory import (
    FEW_REVOLUTIONS,
    Trajectory,
)
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.stages.averaged_trajectory import AveragedTrajectory
from lowthrust_oc.strategy.routes import MANY_TO_SCREEN
from lowthrust_oc.strategy.search import Search

_FEWEST_SKETCHES, _SKETCHES, _SKETCHES_OF_A_DATE = 5, 12, 4
_HOPELESS = 4  # times the least price in closed form
_PROSPECTS, _PROSPECTS_OF_SEVERAL_DATES = 4, 5
_CANNOT_WIN = 1.6  # times the least price, on a flight of one revolution or so
_SHORT_REVOLUTIONS = 1.0
_LARGE_CHANGE = 0.04  # of the orbital speed: with less, the period all but fixes the count
_SAME_SWEEP_RAD = 0.3


def needs_screening(run: Search, guess: AveragedTrajectory) -> bool:
    model, (first, last) = run.model, guess.states[[0, -1]]
    if run.revolutions or run.options.method == "averaged" or model.departure.has_impulses:
        return False
    if model.arrival.ephemeris is None:
        return guess.revolutions < _SHORT_REVOLUTIONS and not model.has_phase
    is_large = model.propulsion.delta_v(first, last) > _LARGE_CHANGE
    return guess.revolutions < FEW_REVOLUTIONS and (is_large or bool(model.departure.ephemeris))


def screened(starts: Sequence[tuple[Search, AveragedTrajectory]]) -> list[list[Prospect]]:
    """For each start's guess, those of the best prospects that are its own, best first."""
    clock, found = starts[0][0].clock, list[tuple[int, Prospect]]()
    clock.enter("screening")

    def solved(index: int, sketch: Sketch) -> Prospect | None:
        try:
            prospect = least_energy(starts[index][0].model, sketch.trajectory, sketch.trust_rad)
        except NotSolved:
            return None
        found.append((index, prospect))
        return prospect

    for index, sketch in _sketches(starts):
        solved(index, sketch)
    # Over many revolutions the closed forms can be a few out.
    for index, best in sorted(found, key=lambda each: each[1].price)[:2]:
        for step in (-TURN, TURN) if best.trajectory.revolutions > MANY_TO_SCREEN else ():
            while (
                other := solved(
                    index, with_sweep_changed(starts[index][0].model, best.trajectory, step)
                )
            ) and other.price < best.price:
                best = other
    found.sort(key=lambda each: each[1].price)
    kept: list[tuple[int, Prospect]] = []
    for index, prospect in found:
        doubt = (_CANNOT_WIN - 1) / max(prospect.trajectory.revolutions / MANY_TO_SCREEN, 1) ** 3
        can_win = prospect.price <= (1 + doubt) * found[0][1].price
        if can_win and not any(
            _is_same(prospect.trajectory, other.trajectory) for _, other in kept
        ):
            kept.append((index, prospect))
    kept = kept[: _PROSPECTS if len(starts) == 1 else _PROSPECTS_OF_SEVERAL_DATES]
    clock.say(f"{len(kept)} of {len(found)} sweeps and flight times can win")
    return [[each for start, each in kept if start == index] for index in range(len(starts))]


def _sketches(starts: Sequence[tuple[Search, AveragedTrajectory]]) -> list[tuple[int, Sketch]]:
    def of(run: Search, guess: AveragedTrajectory) -> list[Sketch]:
        if run.model.arrival.ephemeris is None:
            return longer_sweeps(run.model, guess)
        return encounters(run.model, guess, _SKETCHES)

    every = [(index, sketch) for index, start in enumerate(starts) for sketch in of(*start)]
    every.sort(key=lambda each: each[1].price)
    hopeful = sum(sketch.price < _HOPELESS * every[0][1].price for _, sketch in every)
    return every[
        : np.clip(hopeful, _FEWEST_SKETCHES, max(_SKETCHES, _SKETCHES_OF_A_DATE * len(starts)))
    ]


def _is_same(one: Trajectory, other: Trajectory) -> bool:
    def figures(each: Trajectory) -> Array:
        return np.array(
            [wrapped(each.start - one.start), each.end - each.start, each.states[-1, TIME]]
        )

    return bool(np.abs(figures(one) - figures(other)).max() < _SAME_SWEEP_RAD)
