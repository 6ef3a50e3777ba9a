"""What a plan does to each conjunction's probability of collision."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from lowthrust_oc.problem import Problem
from lowthrust_oc.results.table import Row
from lowthrust_oc.verify import Verification
from lowthrust_oc.verify.conjunctions import probability_name

_SAME, _SLIGHT = 0.1, 1e-15  # of two probabilities: a share, and a difference


class ConjunctionRisk(NamedTuple):
    """`name` is the other object's. The last two are the re-flight's, and None without one.

    A curved probability has each object's error along the track bent round its orbit.
    """

    name: str
    tca: str
    max_probability: float
    cdm_probability: float
    cdm_curved_probability: float
    probability: float | None
    curved_probability: float | None


def risks(problem: Problem, verification: Verification | None) -> tuple[ConjunctionRisk, ...]:
    found = {check.name: check.value for check in verification.checks} if verification else {}
    return tuple(
        ConjunctionRisk(
            each.secondary.name,
            each.tca,
            each.max_probability,
            each.probability(),
            each.curved_probability(),
            found.get(probability_name(count)),
            found.get(probability_name(count, "curved_")),
        )
        for count, each in enumerate(problem.conjunctions, 1)
    )


def conjunction_rows(conjunctions: Sequence[ConjunctionRisk]) -> list[Row]:
    """For the printout."""
    rows = []
    for each in conjunctions:
        straight = each.cdm_probability, each.probability
        curved = each.cdm_curved_probability, each.curved_probability
        rows.append(("conjunction", f"{each.name} at {each.tca.partition('.')[0]} UTC"))
        rows.append(("probability", f"{_figures(*straight)} (limit {each.max_probability:g})"))
        pairs = zip(straight, curved, strict=True)
        if not all(math.isclose(a or 0, b or 0, rel_tol=_SAME, abs_tol=_SLIGHT) for a, b in pairs):
            rows.append(("on curved orbits", _figures(*curved)))
    return rows


def _figures(before: float, after: float | None) -> str:
    return f"{before:.2e} in the CDM" + ("" if after is None else f", {after:.2e} as flown")
