"""Candidate sequences of encounters, solved and ranked."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from lowthrust_oc.problem import Assist, Encounter, Problem
from lowthrust_oc.runtime.files import StrPath
from lowthrust_oc.studies.rows import column_of
from lowthrust_oc.studies.runner import checked_problem
from lowthrust_oc.studies.study import Sweep
from lowthrust_oc.studies.sweeps import sweep
from lowthrust_oc.validation.fields import parts_of, refuse


def rank_sequences(
    problem: Problem,
    sequences: Iterable[Sequence[str | Encounter]],
    *,
    out: StrPath | None = None,
    workers: int | None = None,
    cluster: Any = None,
    progress: bool = True,
    time_budget_s: float | None = None,
) -> Sweep:
    """Solve the mission with each of these sequences of assists. The best comes first in the table.

    Args:
        problem: The mission. Its flybys and stays are kept, and each place for the assists among
            them is tried.
        sequences: Lists of assists, and [] for none. A planet's name stands for an assist with
            the mission's own limits there. A list with a flyby or a stay is a whole `via`.
        out, workers, cluster, progress, time_budget_s: As in `sweep`.
    """
    problem = checked_problem(problem)
    if isinstance(sequences, str) or not isinstance(sequences, Iterable):
        refuse(
            "sequences", sequences, 'give lists of encounters, such as [[], ["venus", "earth"]].'
        )
    vias = (
        via
        for sequence in sequences
        for via in _vias(problem.via, parts_of("sequences", sequence, (str, Encounter)))
    )
    shared: dict[str, Any] = {"workers": workers, "cluster": cluster, "progress": progress}
    study = sweep(
        problem, {"via": vias}, fidelity="full", out=out, time_budget_s=time_budget_s, **shared
    )
    cost = column_of(problem.objective.label)
    rows = sorted(study.rows, key=lambda row: math.inf if row[cost] is None else row[cost])
    ranked = replace(study, rows=rows, grid={"via": [row["via"] for row in rows]})
    ranked.save(study.folder)
    return ranked


def _vias(
    stated: Sequence[Encounter], sequence: Sequence[str | Encounter]
) -> Iterator[list[Encounter]]:
    """The sequence, in each order with the stated flybys and stays that keeps the order of both."""
    chosen = _with_stated_limits(stated, sequence)
    visits = [each for each in stated if not isinstance(each, Assist)]
    if not all(isinstance(each, Assist) for each in chosen):
        yield chosen
    elif chosen == [each for each in stated if isinstance(each, Assist)]:
        yield list(stated)
    else:
        count = len(chosen) + len(visits)
        for places in itertools.combinations(range(count), len(chosen)):
            assists, others = iter(chosen), iter(visits)
            yield [next(assists if n in places else others) for n in range(count)]


def _with_stated_limits(
    stated: Sequence[Encounter], sequence: Sequence[str | Encounter]
) -> list[Encounter]:
    """The nth pass of a planet that is given by name is the nth stated assist there."""
    chosen = [Assist(each) if isinstance(each, str) else each for each in sequence]
    for body in {chosen[n].body for n, each in enumerate(sequence) if isinstance(each, str)}:
        own, passes = (
            [n for n, e in enumerate(v) if _is_assist_at(e, body)] for v in (stated, chosen)
        )
        assists: list[Any] = [stated[n] for n in own]
        if assists and len(passes) != len(assists):
            assists = _for_any_pass(assists, len(passes))
        for n, assist in zip(passes, assists, strict=False):
            if isinstance(sequence[n], str):
                chosen[n] = assist
    return chosen


def _is_assist_at(encounter: Encounter, body: Any) -> bool:
    return isinstance(encounter, Assist) and encounter.body == body


def _for_any_pass(assists: Sequence[Assist], count: int) -> list[Assist]:
    """With another count of passes, none is plainly a stated one, so each has the strictest limits.

    Dates stay with their places in the order, since two passes cannot share them.
    """
    strictest: dict[str, Any] = {
        "min_radius_km": max(each.mu_and_least_radius_km[1] for each in assists),
        "coast_before_days": max(each.coast_before_days for each in assists),
        "coast_after_days": max(each.coast_after_days for each in assists),
    }
    undated = replace(assists[-1], earliest=None, latest=None)
    return [replace(each, **strictest) for each in [*assists, *[undated] * count][:count]]
