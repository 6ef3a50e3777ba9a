"""The trajectory as a CCSDS Orbit Ephemeris Message and as an STK ephemeris file."""

import re
from collections.abc import Iterable, Iterator

from lowthrust_oc import __version__
from lowthrust_oc.results.exports.ccsds import (
    as_ascii,
    frame,
    from_icrf,
    header,
    naming,
    time_scale,
)
from lowthrust_oc.results.exports.clock import Clock, in_leap_second
from lowthrust_oc.results.exports.sampling import DEGREE, Block, blocks
from lowthrust_oc.results.transfer import Transfer

_STATE = " {:.15e}" * 6  # and a number at most 16 digits
_MONTHS = "JanFebMarAprMayJunJulAugSepOctNovDec"


def oem_text(solution: Transfer, clock: Clock, name: str, object_id: str, version: str) -> str:
    """CCSDS 502.0-B, in key-value notation."""
    sampled, body = blocks(solution), solution.problem.body
    scale = time_scale(clock, [block.t_s[[0, -1]] for block in sampled], version)
    metadata = [
        *naming(body, name, object_id),
        f"REF_FRAME = {frame(body, version)}",
        f"TIME_SYSTEM = {scale}",
    ]
    lines = header(
        "OEM", "A new segment starts wherever the thrust or the velocity jumps.", version
    )
    for block in sampled:
        states = (block.states.reshape(-1, 3) @ from_icrf(version).T).reshape(-1, 6)
        lines += _oem_segment(metadata, clock.dates(block.t_s, scale), Block(block.t_s, states))
    return "\n".join([*lines, ""])


def stk_text(solution: Transfer, clock: Clock) -> str:
    """The EphemerisTimePosVel format, in which a segment's boundary has a point on either side."""
    sampled = blocks(solution)
    sampled = [block for block in sampled if len(block.t_s) > 1] or sampled
    epoch, offset_s = _stk_epoch(clock)
    # GMAT takes these as the start of every segment, so the first is listed too.
    starts = [f"{block.t_s[0] + offset_s:.6f}" for block in sampled]
    lines = [
        "stk.v.11.0",
        f"# A planned transfer, from lowthrust_oc {__version__}",
        "BEGIN Ephemeris",
        f"NumberOfEphemerisPoints {sum(len(block.t_s) for block in sampled)}",
        f"ScenarioEpoch {epoch}",
        "InterpolationMethod Lagrange",
        f"InterpolationSamplesM1 {DEGREE}",
        f"CentralBody {as_ascii(solution.problem.body.name).title().replace(' ', '_')}",
        "CoordinateSystem ICRF",
        "DistanceUnit Kilometers",
    ]
    if len(starts) > 1:
        lines += ["BEGIN SegmentBoundaryTimes", *starts, "END SegmentBoundaryTimes"]
    lines += ["", "EphemerisTimePosVel", ""]
    for block in sampled:
        lines += [*_state_lines((f"{t_s:.6f}" for t_s in block.t_s + offset_s), block), ""]
    return "\n".join([*lines, "END Ephemeris", ""])


def _oem_segment(metadata: list[str], dates: list[str], block: Block) -> Iterator[str]:
    yield from ("", "META_START", *metadata, f"START_TIME = {dates[0]}", f"STOP_TIME = {dates[-1]}")
    if len(dates) > 1:
        yield from ("INTERPOLATION = LAGRANGE", f"INTERPOLATION_DEGREE = {DEGREE}")
    yield from ("META_STOP", "")
    yield from _state_lines(dates, block)


def _state_lines(times: Iterable[str], block: Block) -> Iterator[str]:
    for time, state in zip(times, (block.states + 0.0).tolist(), strict=True):  # -0 is not allowed
        yield time + _STATE.format(*state)


def _stk_epoch(clock: Clock) -> tuple[str, float]:
    """The departure, or the second before if it is in a leap second, and how much earlier it is."""
    offset_s = float(in_leap_second(clock.dates(0.0)[0]))
    year, month, day, time = re.split("[-T]", clock.dates(-offset_s)[0])
    return f"{day} {_MONTHS[3 * int(month) - 3 :][:3]} {year} {time}", offset_s
