"""Many flights of one plan under seeded errors, for the propellant and time to hold back."""

import hashlib
from typing import Any

import numpy as np

from lowthrust_oc.errors import InputError
from lowthrust_oc.problem import EngineModel
from lowthrust_oc.results import Solution, totals
from lowthrust_oc.results.storage.names import POINTS
from lowthrust_oc.runtime.files import StrPath
from lowthrust_oc.studies.flight_errors import FlightErrors
from lowthrust_oc.studies.jobs import Job, Outcome
from lowthrust_oc.studies.runner import running, solve_options
from lowthrust_oc.studies.store import Store
from lowthrust_oc.studies.study import Margins
from lowthrust_oc.validation.fields import check_kind, positive, refuse, values_of, whole, within

MAX_FLIGHTS = 10_000
_COLUMNS = (
    *("status", "flight_days", "propellant_kg", "arrival_epoch"),
    *("thrust_error", "outages", "replans", "miss", "reason"),
)


def margins(
    solution: Solution,
    errors: FlightErrors,
    *,
    flights: int = 100,
    replan_days: float = 14.0,
    seed: int = 0,
    arrived_miss: float = 1e-3,
    out: StrPath | None = None,
    workers: int | None = None,
    cluster: Any = None,
    progress: bool = True,
    time_budget_s: float | None = None,
) -> Margins:
    """Fly a plan many times under errors, and plan again at intervals as an operator would.

    Args:
        solution: A solved transfer with an epoch.
        errors: Their sizes.
        flights: How many to fly. Flight n of a seed is the same whatever their number.
        replan_days: The time from one plan to the next.
        seed: For the draws.
        arrived_miss: A flight is trimmed until its true miss is at most this.
        out, workers, cluster, progress: As in `sweep`.
        time_budget_s: For each new plan.
    """
    _check(solution)
    check_kind("errors", errors, (FlightErrors,))
    settings: dict[str, Any] = {
        "errors": values_of(errors),
        "replan_days": positive("replan_days", replan_days),
        "seed": whole("seed", seed, 0, 2**32),
        "arrived_miss": within(1e-6, 0.1, "give from 1e-6 to 0.1.")("arrived_miss", arrived_miss),
    }
    _check_interval(solution, errors, settings["replan_days"])
    budget_s = solve_options(None, None, time_budget_s)["time_budget_s"]
    count, store = whole("flights", flights, 2, MAX_FLIGHTS), Store(out)
    store.require_usable("margins")
    nominal = _stored(solution, store)
    jobs = [
        Job(solution.problem, settings | {"flight": n, "time_budget_s": budget_s}, nominal)
        for n in range(count)
    ]
    with running(store, workers, cluster, progress) as runner:
        runner.announce("flights")
        runner.start([nominal])
        records = runner.results(jobs)
    rows = [
        {name: record.get(name) for name in _COLUMNS} | {"point": f"{POINTS}/{job.key}"}
        for job, record in zip(jobs, records, strict=True)
    ]
    planned = {"propellant_kg": solution.propellant_kg, "flight_days": solution.flight_days}
    study = Margins(solution.problem, rows, store, planned, settings)
    study.save(store.folder)
    return study


def _check(solution: Solution) -> None:
    check_kind("solution", solution, (Solution,))
    solution.problem.require_live_parts()
    if solution.status != "solved":
        raise InputError("this plan is a failed one, which is not to be flown: solve it first.")
    if solution.departure_epoch is None:
        raise InputError("this plan has no epoch, which new plans need: solve it again with one.")
    if solution.problem.via or solution.problem.is_unbound or solution.problem.launcher:
        raise InputError(
            "margins are for one leg between closed orbits, with no launcher: state the leg that "
            "you need as a problem of its own."
        )
    if solution.plan.capture_kg:
        raise InputError("margins do not fly a capture burn: state the excess speed on arrival.")
    if isinstance(solution.problem.engine, EngineModel):
        raise InputError("margins scale a built-in engine's thrust, and this engine is your own.")


def _check_interval(solution: Solution, errors: FlightErrors, replan_days: float) -> None:
    from lowthrust_oc.studies.closed_loop import MOST_PLANS

    if errors.act_on_every_leg and replan_days < (least := solution.flight_days / MOST_PLANS):
        advice = f"a flight makes at most {MOST_PLANS} new plans; give well over {least:.3g} days."
        refuse("replan_days", replan_days, advice)


def _stored(solution: Solution, store: Store) -> Job:
    """The plan, as a finished job that each flight comes after."""
    plan = solution.plan
    content = np.r_[totals.rows(plan).ravel(), totals.impulses(plan).ravel(), plan.flight_s]
    job = Job(solution.problem, {"plan": hashlib.sha256(content.tobytes()).hexdigest()})
    store.keep(job, Outcome({"status": "solved"}, solution))
    return job
