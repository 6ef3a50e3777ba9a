"""The plan as a CCSDS Orbit Parameter Message with manoeuvres (502.0-B-2, section 3)."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from lowthrust_oc.astro.sky import body_axes
from lowthrust_oc.errors import InputError
from lowthrust_oc.results import totals
from lowthrust_oc.results.exports import ccsds
from lowthrust_oc.results.exports.clock import Clock
from lowthrust_oc.results.exports.sampling import at_rows, segment_slices
from lowthrust_oc.results.history import Array
from lowthrust_oc.results.transfer import Transfer

MOST_TURN_DEG = 2.0  # of the thrust in RTN axes, within one manoeuvre
_STATE_KEYS = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")


class _Manoeuvre(NamedTuple):
    start_s: float
    duration_s: float
    mass_change_kg: float
    frame: str
    delta_v_km_s: Array


def opm_text(solution: Transfer, clock: Clock, name: str, object_id: str) -> str:
    """A manoeuvre has one direction, so a burn that turns becomes several, end to end."""
    body, craft, history = solution.problem.body, solution.problem.spacecraft, solution.history
    if solution.problem.via:
        raise InputError(
            "an OPM holds only an engine's manoeuvres, and this mission has encounters too: "
            'export it as "oem" or "spk", with "burns" and "steering".'
        )
    to_icrf = np.eye(3) if body.name == "earth" else body_axes(body)
    impulses = [
        _Manoeuvre(row[0], 0, row[4], ccsds.frame(body), row[1:4] @ to_icrf)
        for row in totals.impulses(solution.plan)
    ]
    manoeuvres = [*impulses, *_burns(solution)]
    starts_s = [0, *(each.start_s for each in manoeuvres)]
    epoch, *ignitions = clock.dates(starts_s, scale := ccsds.time_scale(clock, starts_s))
    state = np.ravel([history.position_km[0] @ to_icrf, history.velocity_km_s[0] @ to_icrf])
    lines = [
        *ccsds.header("OPM", "A burn is cut into manoeuvres, each with one direction."),
        *ccsds.naming(body, name, object_id),
        f"REF_FRAME = {ccsds.frame(body)}",
        f"TIME_SYSTEM = {scale}",
        f"EPOCH = {epoch}",
        *_numbers(dict(zip(_STATE_KEYS, state, strict=True)) | {"MASS": solution.launch_mass_kg}),
    ]
    if craft.area_m2:
        pressure = {"SOLAR_RAD_AREA": craft.area_m2, "SOLAR_RAD_COEFF": craft.reflectivity}
        drag = {"DRAG_AREA": craft.area_m2, "DRAG_COEFF": craft.drag_coefficient}
        lines += _numbers(pressure | drag)
    for date, each in zip(ignitions, manoeuvres, strict=True):
        lines += [
            f"MAN_EPOCH_IGNITION = {date}",
            *_numbers({"MAN_DURATION": each.duration_s, "MAN_DELTA_MASS": each.mass_change_kg}),
            f"MAN_REF_FRAME = {each.frame}",
            *_numbers({f"MAN_DV_{n}": part for n, part in enumerate(each.delta_v_km_s, 1)}),
        ]
    return "\n".join([*lines, ""])


def _numbers(values: Mapping[str, float]) -> list[str]:
    return [f"{key} = {value + 0.0:.15e}" for key, value in values.items()]


def _burns(solution: Transfer) -> Iterator[_Manoeuvre]:
    """Each gives the delta-v that the plan gives over its time."""
    from scipy.interpolate import make_interp_spline

    if not (segments := segment_slices(solution.plan)):
        return
    flown = at_rows(solution)
    local = np.einsum("anx,nx->na", np.array(flown.local_axes()), flown.thrust_n)
    accelerations = local / flown.mass_kg[:, None] / 1e3
    for rows in segments:
        t_s, degree = flown.t_s[rows], min(rows.stop - rows.start - 1, 5)
        cuts_s = _cuts_s(t_s, local[rows])
        gained = make_interp_spline(t_s, accelerations[rows], k=degree).antiderivative()(cuts_s)
        mass_kg = make_interp_spline(t_s, flown.mass_kg[rows], k=degree)(cuts_s)
        changes = (np.diff(each, axis=0) for each in (cuts_s, mass_kg, gained))
        for start_s, duration_s, change_kg, delta_v in zip(cuts_s, *changes, strict=False):
            yield _Manoeuvre(start_s, duration_s, change_kg, "RTN", delta_v)


def _cuts_s(t_s: Array, thrust: Array) -> Array:
    """Evenly by the change of the thrust, which for a turn is its angle."""
    steps = np.linalg.norm(np.diff(thrust, axis=0), axis=1) / np.linalg.norm(thrust, axis=1).max()
    turned = np.append(0, np.cumsum(steps + 1e-12))
    count = math.ceil(math.degrees(turned[-1]) / MOST_TURN_DEG)
    return np.asarray(np.interp(np.linspace(0, turned[-1], count + 1), turned, t_s))
