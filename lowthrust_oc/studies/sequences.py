"""Candidate sequences of encounters, solved and ranked."""

import math
from collections.abc import Iterable, Sequence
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
    """Solve the mission with each of these as its `via`. The best comes first in the table.

    Args:
        problem: The mission. Its own `via` is set aside.
        sequences: Lists of encounters. A planet's name stands for an assist, and [] for none.
        out, workers, cluster, progress, time_budget_s: As in `sweep`.
    """
    problem = checked_problem(problem)
    if isinstance(sequences, str) or not isinstance(sequences, Iterable):
        refuse(
            "sequences", sequences, 'give lists of encounters, such as [[], ["venus", "earth"]].'
        )
    vias = [
        [
            Assist(each) if isinstance(each, str) else each
            for each in parts_of("sequences", via, (str, Encounter))
        ]
        for via in sequences
    ]
    shared: dict[str, Any] = {"workers": workers, "cluster": cluster, "progress": progress}
    study = sweep(
        problem, {"via": vias}, fidelity="full", out=out, time_budget_s=time_budget_s, **shared
    )
    cost = column_of(problem.objective.label)
    rows = sorted(study.rows, key=lambda row: math.inf if row[cost] is None else row[cost])
    ranked = replace(study, rows=rows, grid={"via": [row["via"] for row in rows]})
    ranked.save(study.folder)
    return ranked
