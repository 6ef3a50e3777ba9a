"""The trajectory as a CCSDS Orbit Ephemeris Message and as an STK ephemeris file."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime

from lowthrust_oc import __version__
from lowthrust_oc.results.exports.clock import Clock, in_leap_second
from lowthrust_oc.results.exports.sampling import DEGREE, Block, blocks
from lowthrust_oc.results.transfer import Transfer

_LONGEST_NAME = 200  # a line of an OEM has at most 254 characters
_STATE = " {:.15e}" * 6  # and a number at most 16 digits
_MONTHS = "JanFebMarAprMayJunJulAugSepOctNovDec"


def oem_text(solution: Transfer, clock: Clock, name: str, object_id: str) -> str:
    """Version 2.0 of CCSDS 502.0-B, in key-value notation."""
    sampled, body = blocks(solution), solution.problem.body
    edges = clock.dates([block.t_s[[0, -1]] for block in sampled])
    # Common readers cannot take a START_TIME or STOP_TIME whose seconds read 60.
    scale = "TAI" if any(map(in_leap_second, edges)) else "UTC"
    metadata = [
        f"OBJECT_NAME = {_ascii(name).upper()}",
        f"OBJECT_ID = {_ascii(object_id).upper()}",
        f"CENTER_NAME = {_ascii(body.name).upper()}",
        f"REF_FRAME = {'GCRF' if body.name == 'earth' else 'ICRF'}",
        f"TIME_SYSTEM = {scale}",
    ]
    lines = [
        "CCSDS_OEM_VERS = 2.0",
        f"COMMENT A planned transfer, from lowthrust_oc {__version__}.",
        "COMMENT A new segment starts wherever the thrust or the velocity jumps.",
        f"CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}",
        "ORIGINATOR = LOWTHRUST_OC",
    ]
    for block in sampled:
        lines += _oem_segment(metadata, clock.dates(block.t_s, scale), block)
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
        f"CentralBody {_ascii(solution.problem.body.name).title().replace(' ', '_')}",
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


def _ascii(text: str) -> str:
    """Printable ASCII on one line, with accents dropped and other characters as spaces."""
    letters = (c for c in unicodedata.normalize("NFKD", str(text)) if not unicodedata.combining(c))
    words = re.sub(r"[^!-~]|[=\[\]]", " ", "".join(letters)).split()
    return " ".join(words)[:_LONGEST_NAME].strip() or "UNKNOWN"
