"""One search for a verified transfer."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from threadpoolctl import threadpool_limits

from lowthrust_oc.build import model_of
from lowthrust_oc.collocation.least_energy import Prospect
from lowthrust_oc.guess.itineraries import Itinerary
from lowthrust_oc.nlp import kkt
from lowthrust_oc.nlp.ipopt import users_options
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.problem import Problem
from lowthrust_oc.runtime.threads import sharing_work
from lowthrust_oc.stages.clock import Clock
from lowthrust_oc.stages.run import Run
from lowthrust_oc.strategy.options import Options


@dataclass(kw_only=True)
class Search(Run):
    """A run of the stages, with what only the strategy may know."""

    problem: Problem
    options: Options
    prospects: Sequence[Prospect] = ()  # if they were screened together with other starts
    families: Sequence[Sequence[Itinerary]] = ()  # its share of a mission's
    failures: list[NotSolved] = field(default_factory=list)
    averaged_costs: list[float] = field(default_factory=list)  # of optima, where averaging holds

    @classmethod
    def of(
        cls, problem: Problem, clock: Clock, options: Options, start_share: float = 0.5
    ) -> "Search":
        return cls(
            problem=problem,
            model=model_of(problem, start_share),
            clock=clock,
            options=options,
            revolutions=options.revolutions,
            nodes_per_revolution=options.nodes_per_revolution,
        )


@contextmanager
def reproducibly(clock: Clock, options: Options) -> Iterator[None]:
    """Under the clock and the user's options, with one thread for BLAS: more would change sums."""
    with (
        clock.running(),
        users_options(options.ipopt or {}),
        threadpool_limits(1),
        sharing_work(options.workers),
        kkt.tidied(),
    ):
        yield
