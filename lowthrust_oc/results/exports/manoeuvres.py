"""The plan as a CCSDS Orbit Parameter Message with manoeuvres (502.0-B-2, section 3)."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from lowthrust_oc.errors import InputError
from lowthrust_oc.results import totals
from lowthrust_oc.results.exports import ccsds
from lowthrust_oc.results.exports.clock import Clock
from lowthrust_oc.results.history import Array
from lowthrust_oc.results.transfer import Transfer

_READING = "A thrust is constant in MAN_REF_FRAME. MAN_DV is what it gives as the mass falls."
_STATE_KEYS = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")


class _Manoeuvre(NamedTuple):
    start_s: float
    duration_s: float
    mass_change_kg: float
    frame: str
    delta_v_km_s: Array


def opm_text(solution: Transfer, clock: Clock, name: str, object_id: str) -> str:
    """A manoeuvre has one direction, so a burn that turns becomes several, end to end."""
    from lowthrust_oc.verify.ends import departure_state

    body, craft = solution.problem.body, solution.problem.spacecraft
    if any(each.is_at_body for each in solution.problem.via):
        raise InputError(
            "an OPM holds only an engine's manoeuvres, and this mission meets bodies too: "
            'export it as "oem" or "spk", with "burns" and "steering".'
        )
    to_icrf = ccsds.axes(body)
    impulses = [
        _Manoeuvre(row[0], 0, row[4], ccsds.frame(body), row[1:4] @ to_icrf)
        for row in totals.impulses(solution.plan)
    ]
    manoeuvres = sorted(
        [*impulses, *_burns(solution)], key=lambda each: each.start_s + each.duration_s / 2
    )
    starts_s = [0, *(each.start_s for each in manoeuvres)]
    epoch, *ignitions = clock.dates(starts_s, scale := ccsds.time_scale(clock, starts_s))
    state = np.ravel(departure_state(solution.problem, solution.plan)[:6].reshape(2, 3) @ to_icrf)
    lines = [
        *ccsds.header("OPM", _READING),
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
    from lowthrust_oc.results.exports.targeting import arriving_burns  # late, as it loads CasADi

    if not len(totals.rows(solution.plan)):
        return
    burns = arriving_burns(solution)
    body = solution.problem.body
    frame, axes = ("RTN", np.eye(3)) if burns.in_rtn else (ccsds.frame(body), ccsds.axes(body))
    figures = burns.start_s, burns.duration_s.round(6), -burns.used_kg, burns.delta_v_km_s @ axes
    for start_s, duration_s, change_kg, delta_v in zip(*figures, strict=True):
        yield _Manoeuvre(start_s, duration_s, change_kg, frame, delta_v)
