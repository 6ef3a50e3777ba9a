"""A bundled problem with the figures that it is measured against."""

from dataclasses import dataclass

from lowthrust_oc.problem import Problem


@dataclass(frozen=True)
class Entry:
    """`published` and `ceiling` are values of `figure`: the objective's cost, or else `measure`.

    `published` is None where the source gives no figure for this exact problem. The benchmark
    fails if a verified answer is worse than `ceiling`, which is a floor if `more_is_better`.
    """

    problem: type[Problem]
    summary: str
    published: float | None
    ceiling: float
    source: str
    measure: str | None = None
    more_is_better: bool = False

    @property
    def figure(self) -> str:
        return self.measure or self.problem.objective.label
