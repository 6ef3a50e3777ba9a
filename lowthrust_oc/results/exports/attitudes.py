"""The attitude during the burns, as a CCSDS Attitude Ephemeris Message (504.0-B-1 or B-2)."""

import numpy as np

from lowthrust_oc.results.exports import ccsds
from lowthrust_oc.results.exports.clock import Clock
from lowthrust_oc.results.history import Array
from lowthrust_oc.results.transfer import Transfer

_COMMENT = "A segment for each burn. SC_BODY_1 has x along the thrust."


def aem_text(solution: Transfer, clock: Clock, name: str, object_id: str, version: str) -> str:
    """The body's x axis is the thrust, and its y axis is that of the panels."""
    from scipy.spatial.transform import Rotation

    from lowthrust_oc.results.exports.quaternions import arriving_attitudes

    body, (segment, t_s, axes) = solution.problem.body, arriving_attitudes(solution)
    segments = np.split(np.arange(len(t_s)), np.flatnonzero(np.diff(segment)) + 1)
    frame, to_frame = ccsds.frame(body, version), ccsds.from_icrf(version) @ ccsds.axes(body).T
    scale = ccsds.time_scale(clock, [t_s[rows[[0, -1]]] for rows in segments], version)
    # Version 2.0 has no choice of these, and forbids the keywords.
    direction = ["ATTITUDE_DIR = A2B"] * (version == "1.0")
    order = ["QUATERNION_TYPE = LAST"] * (version == "1.0")
    quaternions = _continuous((Rotation.from_matrix(to_frame) * axes).as_quat())
    lines = ccsds.header("AEM", _COMMENT, version)
    for rows in segments:
        dates = clock.dates(t_s[rows], scale)
        by_date = zip(dates, quaternions[rows].tolist(), strict=True)
        lines += [
            *("", "META_START", *ccsds.naming(body, name, object_id)),
            *(f"REF_FRAME_A = {frame}", "REF_FRAME_B = SC_BODY_1", *direction),
            *(f"TIME_SYSTEM = {scale}", f"START_TIME = {dates[0]}", f"STOP_TIME = {dates[-1]}"),
            *("ATTITUDE_TYPE = QUATERNION", *order, "INTERPOLATION_METHOD = LINEAR"),
            *("INTERPOLATION_DEGREE = 1", "META_STOP", "", "DATA_START"),
            *(date + (" {:.15e}" * 4).format(*each) for date, each in by_date),
            "DATA_STOP",
        ]
    return "\n".join([*lines, ""])


def _continuous(quaternions: Array) -> Array:
    """Each of the sign that keeps it near the one before."""
    flips = np.where(np.sum(quaternions[1:] * quaternions[:-1], axis=1) < 0, -1, 1)
    return np.asarray(quaternions * np.cumprod(np.append(1, flips))[:, None] + 0.0)
