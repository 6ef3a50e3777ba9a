"""The tables of burns, of their steering and of histories, as CSV."""

import csv
import io
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lowthrust_oc.astro.constants import G0_M_S2
from lowthrust_oc.results import series, totals
from lowthrust_oc.results.exports import steering
from lowthrust_oc.results.exports.clock import Clock
from lowthrust_oc.results.exports.sampling import as_reflown
from lowthrust_oc.results.history import Array, Mode
from lowthrust_oc.results.transfer import Transfer
from lowthrust_oc.verify.plan import TIME_SLACK_S

_BURN_COLUMNS = (
    *("start_s", "end_s", "duration_s", "delta_v_km_s", "propellant_kg", "mass_after_kg", "isp_s"),
    *("direction_x", "direction_y", "direction_z"),
)
_STEERED = ("thrust_x_n", "thrust_y_n", "thrust_z_n", "mass_flow_kg_s")


def burns_csv(solution: Transfer, clock: Clock | None) -> str:
    """A row for each impulse, and for each stretch in which the engine runs without a pause."""
    chemical, electric = _impulses(solution), _electric_burns(solution)
    order = np.argsort(np.r_[chemical[:, 0], electric[:, 0] + TIME_SLACK_S], kind="stable")
    figures = dict(zip(_BURN_COLUMNS, np.vstack([chemical, electric])[order].T, strict=True))
    columns: dict[str, Any] = {
        "burn": np.arange(len(chemical) + len(electric)) + 1,
        "kind": ["chemical" if row < len(chemical) else "electric" for row in order],
    }
    if clock is not None:
        columns |= {f"{end}_utc": clock.dates(figures[f"{end}_s"]) for end in ("start", "end")}
    return _csv(columns | figures)


def steering_csv(solution: Transfer, clock: Clock | None) -> str:
    """A row for each stretch of a burn in which one polynomial gives the thrust."""
    found = list(steering.stretches(solution.plan))
    start_s, end_s = (np.array([each[n] for each in found]) for n in (0, 1))
    powers = np.reshape([each[2] for each in found], (len(found), 4 * (steering.DEGREE + 1)))
    burn = np.searchsorted(_electric_burns(solution)[:, 0], start_s, side="right")
    earlier = np.searchsorted(_impulses(solution)[:, 0], start_s + TIME_SLACK_S, side="right")
    columns: dict[str, Any] = {"burn": burn + earlier}
    if clock is not None:
        columns |= {"start_utc": clock.dates(start_s), "end_utc": clock.dates(end_s)}
    columns |= {"start_s": start_s, "end_s": end_s}
    names = (f"{name}_{n}" for name in _STEERED for n in range(steering.DEGREE + 1))
    return _csv(columns | dict(zip(names, powers.T, strict=True)))


def history_csv(solution: Transfer, clock: Clock | None) -> str:
    """A row for each sample of the history, with every quantity that this transfer has."""
    solution = as_reflown(solution)
    history = solution.history
    columns: dict[str, Any] = {"t_s": history.t_s}
    if clock is not None:
        columns["utc"] = clock.dates(history.t_s)
    columns["mode"] = np.array([mode.name.lower() for mode in Mode])[history.mode]
    columns["revolution"] = history.revolution
    vectors = {
        "{}_km": history.position_km,
        "v{}_km_s": history.velocity_km_s,
        "thrust_{}_n": history.thrust_n,
    }
    for name, vector in vectors.items():
        columns |= dict(zip(map(name.format, "xyz"), vector.T, strict=True))
    named = {name: series.values(solution, name) for name in series.NAMES}
    if solution.mean_elements is not None:
        named |= {f"mean_{k}": v for k, v in solution.mean_elements._asdict().items()}
    named |= history.named | {f"costate_{name}": each for name, each in solution.costates.items()}
    named["switching_function"] = solution.switching_function
    return _csv(columns | {name: values for name, values in named.items() if values is not None})


def _impulses(solution: Transfer) -> Array:
    burns = totals.chemical_burns(solution.problem, solution.plan)
    figures = np.reshape([[each.t_s, each.t_s, 0, *each[1:-1]] for each in burns], (-1, 7))
    return np.hstack([figures, _unit(np.reshape([each.direction for each in burns], (-1, 3)))])


def _electric_burns(solution: Transfer) -> Array:
    rows = totals.rows(solution.plan)
    if not len(rows):
        return np.empty((0, len(_BURN_COLUMNS)))
    pauses = (np.diff(rows[:, 0]) != 0) & (np.diff(rows[:, 1]) > TIME_SLACK_S)
    pauses |= (
        np.diff(
            np.searchsorted(np.ravel(solution.plan.encounters_s), totals.segment_middles_s(rows))
        )
        > 0
    )
    firsts = np.append(0, np.flatnonzero(pauses) + 1)
    lasts = np.append(firsts[1:], len(rows)) - 1
    mass_kg, gained_km_s = totals.along_rows(solution.problem, solution.plan)
    speed_km_s = gained_km_s[lasts] - gained_km_s[firsts]
    burnt = np.log(mass_kg[firsts] / mass_kg[lasts])
    isp_s = np.divide(speed_km_s * 1e3 / G0_M_S2, burnt, out=0 * burnt, where=burnt > 0)
    start_s, end_s, used_kg = rows[firsts, 1], rows[lasts, 1], mass_kg[firsts] - mass_kg[lasts]
    figures = [start_s, end_s, end_s - start_s, speed_km_s, used_kg, mass_kg[lasts], isp_s]
    return np.column_stack([*figures, _unit(rows[firsts, 2:5])])


def _unit(vectors: Array) -> Array:
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    return np.divide(vectors, lengths, out=np.zeros_like(vectors), where=lengths > 0)


def _csv(columns: Mapping[str, Sequence[Any] | np.ndarray]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*(np.asarray(cells).tolist() for cells in columns.values()), strict=True))
    return text.getvalue()
