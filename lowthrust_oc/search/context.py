"""What the steps of one search share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

from threadpoolctl import threadpool_limits

from lowthrust_oc.build import model_of
from lowthrust_oc.nlp.ipopt import users_options
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.numerics.context import SolveContext
from lowthrust_oc.numerics.progress import Progress
from lowthrust_oc.problem import Problem
from lowthrust_oc.results import Solution
from lowthrust_oc.runtime.threads import sharing_work
from lowthrust_oc.search.options import Options

_Found = TypeVar("_Found")


@dataclass(kw_only=True)
class Search(SolveContext):
    """The stages' context, with what only the search may know."""

    problem: Problem
    options: Options
    seeds: list[float]  # the user's dates
    averaged_costs: list[float] = field(default_factory=list)  # of optima, where averaging holds
    stand_ins: list[Solution] = field(default_factory=list)  # easier problems' plans that fly it
    near_miss: str = ""  # of a limit, by an easier problem's plan
    _known: dict[Any, Any] = field(default_factory=dict)

    @classmethod
    def of(
        cls, problem: Problem, progress: Progress, options: Options, start_share: float = 0.5
    ) -> "Search":
        model = model_of(problem, start_share, options.coordinates, options.order)
        return cls(
            problem=problem,
            model=model,
            seeds=options.seeds(problem, model),
            progress=progress,
            options=options,
            revolutions=options.revolutions,
            nodes_per_revolution=options.nodes_per_revolution,
        )

    def once(self, work: Callable[["Search"], _Found]) -> _Found:
        """For what several sources need. A failure is not tried again either."""
        if work not in self._known:
            self._known[work] = self.progress.attempt(work, self)
        if isinstance(self._known[work], NotSolved):
            raise self._known[work]
        return cast(_Found, self._known[work])


@contextmanager
def reproducibly(progress: Progress, options: Options) -> Iterator[None]:
    """Under the budget and the user's options, with one thread for BLAS: more would change sums."""
    with (
        progress.running(),
        users_options(options.ipopt or {}),
        threadpool_limits(1),
        sharing_work(options.workers),
    ):
        yield
