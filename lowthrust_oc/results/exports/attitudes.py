"""The attitude during the burns, as a CCSDS Attitude Ephemeris Message (504.0-B-2)."""

import numpy as np

from lowthrust_oc.astro.sky import body_axes
from lowthrust_oc.errors import InputError
from lowthrust_oc.results import totals
from lowthrust_oc.results.exports import ccsds
from lowthrust_oc.results.exports.clock import Clock
from lowthrust_oc.results.exports.sampling import at_rows, segment_slices
from lowthrust_oc.results.history import Array
from lowthrust_oc.results.pointing import pointing
from lowthrust_oc.results.transfer import Transfer

_SHORTEST_SEGMENT_S = 1e-3


def aem_text(solution: Transfer, clock: Clock, name: str, object_id: str) -> str:
    """The body's x axis is the thrust, and its y axis is that of the panels."""
    body, t_s = solution.problem.body, totals.rows(solution.plan)[:, 1]
    segments = [s for s in segment_slices(solution.plan) if np.ptp(t_s[s]) > _SHORTEST_SEGMENT_S]
    if not segments:
        raise InputError("this plan has no electric burn, and so no attitude to export.")
    quaternions = _quaternions(solution)
    scale = ccsds.time_scale(clock, [t_s[rows][[0, -1]] for rows in segments])
    lines = ccsds.header("AEM", "A segment for each burn. SC_BODY_1 has x along the thrust.")
    for rows in segments:
        dates = clock.dates(t_s[rows], scale)
        by_date = dict(zip(dates, quaternions[rows].tolist(), strict=True))
        lines += [
            *("", "META_START", *ccsds.naming(body, name, object_id)),
            *(f"REF_FRAME_A = {ccsds.frame(body)}", "REF_FRAME_B = SC_BODY_1"),
            *(f"TIME_SYSTEM = {scale}", f"START_TIME = {dates[0]}", f"STOP_TIME = {dates[-1]}"),
            *("ATTITUDE_TYPE = QUATERNION", "INTERPOLATION_METHOD = LINEAR"),
            *("INTERPOLATION_DEGREE = 1", "META_STOP", "", "DATA_START"),
            *(date + (" {:.15e}" * 4).format(*each) for date, each in by_date.items()),
            "DATA_STOP",
        ]
    return "\n".join([*lines, ""])


def _quaternions(solution: Transfer) -> Array:
    """With the scalar last, and of the sign that keeps each near the one before."""
    from scipy.spatial.transform import Rotation

    problem, flown = solution.problem, at_rows(solution)
    angles = pointing(problem, flown, solution.plan.launch_delay_s)
    roll_deg = 0 * angles.yaw_deg if angles.roll_deg is None else angles.roll_deg
    turns = np.column_stack([angles.yaw_deg, angles.pitch_deg, roll_deg])
    radial, forward, normal = flown.local_axes()
    unturned = np.stack([forward, -normal, -radial], axis=2)
    to_icrf = np.eye(3) if problem.body.name == "earth" else body_axes(problem.body).T
    attitude = Rotation.from_matrix(to_icrf @ unturned) * Rotation.from_euler(
        "ZYX", turns, degrees=True
    )
    found = attitude.as_quat()
    flips = np.where(np.sum(found[1:] * found[:-1], axis=1) < 0, -1, 1)
    return np.asarray(found * np.cumprod(np.append(1, flips))[:, None] + 0.0)
