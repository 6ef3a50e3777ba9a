"""The steps from a start to a plan on a mesh: averaging, relaxed switches, and then burn arcs."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial, reduce

import numpy as np

from lowthrust_oc.averaged.end_points import choose_arrival, sweep_flexibility
from lowthrust_oc.averaged.optimum import Effort
from lowthrust_oc.averaged.program import AveragedOptimum
from lowthrust_oc.collocation.embedding import RelaxedOptimum, coarse_relaxed_solve, embed
from lowthrust_oc.collocation.refinement import MeshOptimum, first_settings, refine
from lowthrust_oc.model.elements import TIME, TURN, wrapped
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.trajectory import FEW_REVOLUTIONS, Trajectory
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.numerics.arcs import Spans, burns_of, rounded
from lowthrust_oc.numerics.averaged_trajectory import AveragedTrajectory
from lowthrust_oc.numerics.comparing import climb
from lowthrust_oc.numerics.context import StageResult
from lowthrust_oc.problem import EngineModel
from lowthrust_oc.search.averaging import averaged_optimum, refuse_if_too_long
from lowthrust_oc.search.context import Search
from lowthrust_oc.search.finish import tidied
from lowthrust_oc.search.loop import Candidate, Outcomes, is_worth_a_solve

_LEAST_AVERAGED_REVOLUTIONS = 1.5
_MOST_RELAXED_REVOLUTIONS = 150  # for falling back on the embedding method, which is slower
_SEARCHED_REVOLUTIONS = 60  # above this, the averaged optimum has already found the count
_MIN_SWEEP_FLEXIBILITY = 0.2  # below this, another revolution count cannot lower the cost


def from_path(
    search: Search, at: Candidate, path: AveragedTrajectory, earlier: Trajectory | None = None
) -> Outcomes:
    """From mean elements. If they are an `earlier` solution's, its own arcs may serve too."""
    refuse_if_too_long(search, path, slack=1.5)
    direct = at.then(_to_arcs, path, None, earlier)
    if not _worth_averaging(search, path):
        return [direct]
    return [at.then(_averaged, path, earlier, fallback=direct)]


def _worth_averaging(search: Search, path: AveragedTrajectory) -> bool:
    """The embedding method starts from the Gao guess, unless that is blind to some part."""
    method, problem = search.options.method, search.problem
    unseen = (
        *(problem.environment.forces, problem.constraints, problem.states, problem.controls),
        *(problem.degradation, problem.chemical, problem.off_windows_s, problem.engine.is_sized),
        isinstance(problem.engine, EngineModel),
        not search.model.prefers_no_thrust,
    )
    enough = path.revolutions > _LEAST_AVERAGED_REVOLUTIONS
    return method == "averaged" or (enough and (method == "auto" or any(unseen)))


def _averaged(
    search: Search, at: Candidate, path: AveragedTrajectory, earlier: Trajectory | None
) -> Outcomes:
    effort = Effort.GUESS if path.revolutions < FEW_REVOLUTIONS else Effort.SLOPES
    optimum = averaged_optimum(search, path, effort)
    path = optimum.trajectory
    at = at.after(StageResult("averaged", path)).then(_to_arcs, path, optimum, earlier)
    if not optimum.reached:
        return [NotSolved(f"{optimum.missed} is not reached within the limits"), at]
    if path.revolutions < FEW_REVOLUTIONS:
        return [at]
    search.averaged_costs.append(optimum.costs[search.problem.objective.label])
    return [replace(at, slopes=optimum.slopes)]


def _to_arcs(
    search: Search,
    at: Candidate,
    path: AveragedTrajectory,
    optimum: AveragedOptimum | None,
    earlier: Trajectory | None,
) -> Outcomes:
    """The ways to find the burn arcs, with the likeliest first."""
    refuse_if_too_long(search, path, slack=1)
    method, model, ways = search.options.method, search.model, []
    if optimum and optimum.reached and method != "embedding":
        ways.append(at.then(_unrolled, optimum, method="averaged", slopes=optimum.slopes))
    can_relax = method == "auto" and path.revolutions < _MOST_RELAXED_REVOLUTIONS
    # Averaging cannot see a state that swings within a revolution.
    is_unseen = path.revolutions < FEW_REVOLUTIONS or model.cycling_limits
    if method == "embedding" or (can_relax and is_unseen):
        ways.insert(0, at.then(_relaxed, path))
    elif can_relax and (not optimum or optimum.reached or not optimum.slopes):
        ways.append(at.then(_relaxed, path))  # unless a limit is in the way, and not the method
    if earlier and _can_reuse(search, earlier, path):
        ways.insert(0, at.then(reused, earlier))
    return ways


def _can_reuse(search: Search, earlier: Trajectory, path: AveragedTrajectory) -> bool:
    aligned = abs(wrapped(search.model.start_on(earlier.ends.departure)[1] - earlier.start)) < 1e-9
    return aligned and abs((search.revolutions or path.revolutions) - earlier.revolutions) < 0.75


def reused(search: Search, at: Candidate, earlier: Trajectory, climbs: bool = True) -> Outcomes:
    """From the arcs and steering of an earlier solution."""
    usual = "embedding" if earlier.revolutions < FEW_REVOLUTIONS else "averaged"
    method = usual if search.options.method == "auto" else search.options.method
    at = replace(at, method=method, stage_history=())
    return collocated(search, at, earlier, burns_of(earlier), climbs=climbs)


def _unrolled(search: Search, at: Candidate, optimum: AveragedOptimum) -> Outcomes:
    """With each other count of laps that an error as large as this one's would favour.

    A force that averaging leaves out shifts the phase. That makes the count on one side dearer, and
    the one on the other side cheaper by about as much.
    """
    trajectory, label = choose_arrival(search, optimum.trajectory), search.problem.objective.label
    found = collocated(search, at, trajectory, climbs=True)
    cost, at = found[0].estimated_cost, replace(at, stage_history=at.stage_history[:-1])
    for rival in () if search.revolutions else optimum.rivals:
        least = rival.costs[label] - abs(cost - optimum.costs[label])
        if is_worth_a_solve(least, cost):
            other = at.after(StageResult("averaged", rival.trajectory))
            found.append(other.then(_unrolled, rival, estimated_cost=least, slopes=rival.slopes))
    return found


def _relaxed(search: Search, at: Candidate, path: AveragedTrajectory) -> Outcomes:
    guess = choose_arrival(search, path)
    # Off-windows need edges, which a coarse relaxed solve does not have.
    if guess.revolutions > 2 * FEW_REVOLUTIONS or len(search.model.off_windows):
        return embedded(search, at, guess, climbs=True)
    first = coarse_relaxed_solve(search, guess, np.pi if guess.revolutions < 3 else 1.5, 200)
    return made_binary([(each, at) for each in (first, *other_counts(search, first, guess))])


def other_counts(search: Search, first: RelaxedOptimum, guess: Trajectory) -> list[RelaxedOptimum]:
    """The relaxed optima at other revolution counts, as far as they keep getting better."""
    model = search.model
    if search.revolutions or _is_held_by_time_limit(model, first):
        return []
    # Burns at the nodes of a round orbit give a local optimum every half revolution.
    halves = not model.has_phase and (guess.revolutions < 3 or guess.ends.arrival[1] < 0.15)

    def neighbour(latest: RelaxedOptimum, steps: int) -> RelaxedOptimum:
        path = latest.trajectory
        end = path.end + np.sign(steps) * (np.pi if halves else TURN)
        if end - path.start < 0.1 * (path.end - path.start):
            raise NotSolved("no revolution is left")
        return coarse_relaxed_solve(search, path.ending_at(end), np.pi if model.has_phase else 0.5)

    optional = partial(search.progress.optionally, neighbour)
    return climb(first, optional, RelaxedOptimum.beats, patience=1 + halves)


def _is_held_by_time_limit(model: Model, found: RelaxedOptimum) -> bool:
    """Whether it meets a moving target on the last revolution allowed, and its period is stiff."""
    trajectory = found.trajectory
    time = trajectory.states[-1, TIME]
    is_last = time * (1 + 1 / trajectory.revolutions) > (model.goal.time_limit or np.inf)
    is_stiff = sweep_flexibility(model, trajectory) < _MIN_SWEEP_FLEXIBILITY / 10
    is_steady = model.arrival.ephemeris is not None and trajectory.revolutions > 5
    is_held = is_last and found.reached and not model.goal.minimises_time
    return bool(is_held and is_stiff and is_steady)


def made_binary(optima: Sequence[tuple[RelaxedOptimum, Candidate]]) -> Outcomes:
    """The best relaxed optimum goes on, with the next two to fall back on."""
    chain: list[Candidate] = []
    for optimum, at in sorted(optima, key=lambda each: each[0].merit)[:3][::-1]:
        chain = [at.then(embedded, optimum.trajectory, fallback=next(iter(chain), None))]
    return chain


def embedded(search: Search, at: Candidate, guess: Trajectory, climbs: bool = False) -> Outcomes:
    trajectory, passes = embed(search, guess)
    return collocated(search, at.after(*passes), trajectory, climbs=climbs)


def collocated(
    search: Search,
    at: Candidate,
    trajectory: Trajectory,
    burns: Spans | None = None,
    climbs: bool = False,
) -> list[Candidate]:
    """The plan with these burns, or the trajectory's own. One that `climbs` tries other counts."""
    burns = rounded(search.model, trajectory) if burns is None else burns
    settings = first_settings(search, trajectory, burns, at.may_add_revolutions)
    best = refine(search, trajectory, burns, settings)

    def neighbour(latest: MeshOptimum, steps: int) -> MeshOptimum:
        path = latest.trajectory
        if (end := path.end + np.sign(steps) * TURN) < path.start + 0.2:
            raise NotSolved("no revolution is left")
        burns = burns_of(moved := path.ending_at(end))
        settings = first_settings(search, moved, burns, at.may_add_revolutions)
        return refine(search, moved, burns, settings, to_beat=latest)

    is_flexible = sweep_flexibility(search.model, best.trajectory) > _MIN_SWEEP_FLEXIBILITY
    is_open = best.trajectory.revolutions < _SEARCHED_REVOLUTIONS and not search.revolutions
    is_lengthened = best.trajectory.revolutions > trajectory.revolutions + 1  # perhaps too far
    if is_open and ((climbs and is_flexible) or is_lengthened):
        optional = partial(search.progress.optionally, neighbour)
        others = climb(
            best, optional, MeshOptimum.beats, ways=(-1, 1) if is_lengthened else (1, -1)
        )
        best = reduce(lambda kept, other: other if other.beats(kept) else kept, others, best)
    return [at.then(tidied, best, estimated_cost=best.cost, is_plan=True)]
