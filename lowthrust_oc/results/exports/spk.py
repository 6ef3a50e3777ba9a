"""The re-flight as an SPK file, with a segment from each jump of the velocity to the next."""

from functools import partial
from itertools import pairwise

import numpy as np

from lowthrust_oc.astro import epoch
from lowthrust_oc.astro.chebyshev import Series
from lowthrust_oc.errors import InputError
from lowthrust_oc.formats.spk import spk_bytes
from lowthrust_oc.problem import DAY_S
from lowthrust_oc.results import totals
from lowthrust_oc.results.exports.ccsds import as_ascii
from lowthrust_oc.results.exports.clock import TICK_S, Clock
from lowthrust_oc.results.exports.sampling import icrf_states
from lowthrust_oc.results.history import Array
from lowthrust_oc.results.transfer import Transfer
from lowthrust_oc.validation.fields import whole

USUAL_ID = -999
_ERROR_KM = {"sun": 0.1, "a planet": 0.005}
_MOST_PIECES = 200_000
_SHORTEST_S = 1e-3


def spk_file(solution: Transfer, clock: Clock, name: str, object_id: str) -> bytes:
    body, plan = solution.problem.body, solution.plan
    number = whole("object_id", object_id or USUAL_ID, -(2**31), -1)
    launch_s = epoch.tt_days(clock.epoch) * DAY_S + clock.delay_s

    def states(first_s: float, last_s: float, tdb_s: Array) -> Array:
        t_s = (tdb_s - launch_s) - _tdb_less_tt_s(tdb_s)
        return icrf_states(solution, t_s.clip(first_s, last_s - TICK_S))

    jumps_s = np.r_[0, totals.impulses(plan)[:, 0], np.ravel(plan.encounters_s), plan.flight_s]
    error_km, segments = _ERROR_KM["sun" if body.name == "sun" else "a planet"], []
    for span_s in pairwise(np.unique(jumps_s.clip(0, plan.flight_s))):
        if span_s[1] - span_s[0] > _SHORTEST_S:
            start_s, end_s = np.add(launch_s, span_s) + _tdb_less_tt_s(np.add(launch_s, span_s))
            revolutions = np.ptp(
                np.interp(span_s, solution.history.t_s, solution.history.revolution)
            )
            path = partial(states, *span_s)
            segments.append(
                Series.within(
                    error_km, path, start_s, end_s, _MOST_PIECES, 1 + int(2 * revolutions)
                )
            )
    if not segments or None in segments:
        raise InputError("this flight is too short, or too long, for an SPK: export it as an OEM.")
    return spk_bytes(number, body.name, as_ascii(name), list(filter(None, segments)))


def _tdb_less_tt_s(since_j2000_s: Array) -> Array:
    """To 30 microseconds, by the yearly term alone, as SPICE has it."""
    anomaly = 6.239996 + 1.99096871e-7 * since_j2000_s
    return np.asarray(1.657e-3 * np.sin(anomaly + 0.01671 * np.sin(anomaly)))
