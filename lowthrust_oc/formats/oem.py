"""Orbit Ephemeris Messages (CCSDS 502.0-B), in KVN or XML."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lowthrust_oc.astro import epoch
from lowthrust_oc.astro.chebyshev import Array
from lowthrust_oc.astro.constants import DAY_S
from lowthrust_oc.errors import InputError
from lowthrust_oc.formats.ccsds import (
    STATE_UNITS,
    Message,
    keyword_line,
    message_in,
    plain_name,
    xml_elements,
    xml_root,
)
from lowthrust_oc.formats.ephemeris import Ephemeris, Segment
from lowthrust_oc.formats.metadata import Metadata
from lowthrust_oc.validation.fields import code, number, refuse, whole

_START = re.compile(r"^[ \t]*CCSDS_OEM_VERS[ \t]*=|<(\w+:)?oem[\s>]", re.IGNORECASE | re.MULTILINE)
_METHODS = ("lagrange", "hermite", "linear", "propagate")
# A straight line between states a minute apart passes 4 km below a low orbit.
_LEAST_DEGREE, _USUAL_DEGREE, _MOST_DEGREE = 5, 7, 25
_MOST_KM = 1e12


@dataclass
class _Block:
    """A segment as it is written."""

    keywords: Message = field(default_factory=Message)
    dates: list[str] = field(default_factory=list)
    rows: list[list[float]] = field(default_factory=list)

    @property
    def names(self) -> list[str]:
        return [self.keywords.text(key, "unnamed") for key in ("OBJECT_NAME", "OBJECT_ID")]


def is_oem(text: str) -> bool:
    return _START.search(text) is not None


def read_oem(text: str, satellite: Any = None) -> Ephemeris:
    """`satellite` picks one of several objects by its name or designator."""
    blocks = _from_xml(text.lstrip()) if text.lstrip().startswith("<") else _from_kvn(text)
    blocks = _of_one_object([block for block in blocks if block.rows], satellite)
    first = Metadata.of(blocks[0].keywords).utc("EPOCH", blocks[0].dates[0])
    origin = float(round(epoch.tt_days(first)))  # a whole day, which costs no digits
    segments = tuple(segment for block in blocks for segment in _segments(block, origin))
    if not segments:
        raise InputError("no state lies between START_TIME and STOP_TIME: check those dates.")
    return Ephemeris(blocks[0].names[0], origin, segments)


def _from_kvn(text: str) -> list[_Block]:
    blocks: list[_Block] = []
    section = "HEADER"
    for count, line in enumerate(map(str.strip, text.split("\n")), 1):
        word = line[:20].upper()
        if not line or word.startswith("COMMENT"):
            continue
        if word in ("META_START", "COVARIANCE_START"):
            section = word.removesuffix("_START")
            blocks += [_Block()] * (section == "META")
        elif word == f"{section}_STOP" and blocks:
            section = "DATA"
        elif word.startswith("CCSDS_OEM_VERS"):  # files joined end to end
            section = "HEADER"
        elif section == "DATA":
            _add_line(blocks[-1], count, line)
        elif section != "COVARIANCE":
            pair = keyword_line(count, line)
            if section == "META":
                blocks[-1].keywords.add(*pair)
    return blocks


def _add_line(block: _Block, count: int, line: str) -> None:
    date, *cells = line.split()
    if len(cells) not in (6, 9):
        raise InputError(
            f"line {count}, {line[:60]!r}, is not a state: give a date, a position and a velocity."
        )
    block.dates.append(date)
    try:
        block.rows.append(list(map(float, cells[:6])))
    except ValueError:  # Fortran writes a D for the E
        block.rows.append([number(f"line {count}", re.sub("[dD]", "e", c)) for c in cells[:6]])


def _from_xml(text: str) -> Iterator[_Block]:
    for message in xml_elements(xml_root(text), "OEM"):
        for segment in xml_elements(message, "SEGMENT"):
            vectors = [message_in(each) for each in xml_elements(segment, "STATEVECTOR")]
            yield _Block(
                message_in(*xml_elements(segment, "METADATA")),
                [each.text("EPOCH") for each in vectors],
                [[each.number(*pair) for pair in STATE_UNITS.items()] for each in vectors],
            )


def _of_one_object(blocks: list[_Block], satellite: Any) -> list[_Block]:
    if not blocks:
        raise InputError("this OEM has no states: give them after META_STOP, one to a line.")
    listed = ", ".join(list(dict.fromkeys(repr(block.names[0][:40]) for block in blocks))[:3])
    if satellite is not None:
        blocks = [each for each in blocks if plain_name(satellite) in map(plain_name, each.names)]
    if not blocks:
        refuse("satellite", satellite, f"there are only {listed}.")
    if len({tuple(map(plain_name, block.names)) for block in blocks}) > 1:
        raise InputError(
            f"the segments differ in OBJECT_NAME or OBJECT_ID ({listed}): "
            "keep one object, or give its name or designator as satellite."
        )
    return blocks


def _segments(block: _Block, origin_tt_days: float) -> Iterator[Segment]:
    """Two states of one date are either side of a manoeuvre, and so in separate segments."""
    keywords, metadata = block.keywords, Metadata.of(block.keywords)

    def seconds(key: str, dates: Sequence[str]) -> Array:
        day, part = epoch.tt_dates(dates, metadata.scale, key)
        return np.asarray((day - origin_tt_days + part) * DAY_S)

    t_s, rows = seconds("EPOCH", block.dates), np.array(block.rows)
    for faulty, advice in (
        (np.diff(t_s, prepend=t_s[0]) < 0, "this is before the state above it; put them in order."),
        (~(np.abs(rows) < _MOST_KM).all(1), "give this state in finite numbers of km and km/s."),
    ):
        if faulty.any():
            refuse("EPOCH", block.dates[faulty.argmax()], advice)
    is_new = np.r_[True, np.diff(np.c_[t_s, rows], axis=0).any(1)]
    t_s, rows = t_s[is_new], rows[is_new]
    edges_s = []
    for key, own in (("START_TIME", block.dates[0]), ("STOP_TIME", block.dates[-1])):
        key = f"USEABLE_{key}" if f"USEABLE_{key}" in keywords else key
        edges_s.append(seconds(key, [keywords.text(key, own)])[0])
    method = _interpolation(keywords)
    jumps = np.flatnonzero(np.diff(t_s) == 0) + 1
    for times_s, states in zip(np.split(t_s, jumps), np.split(rows, jumps), strict=True):
        usable_s = max(edges_s[0], times_s[0]), min(edges_s[1], times_s[-1])
        if usable_s[0] <= usable_s[1]:
            yield Segment(metadata, times_s, states, usable_s, *method)


def _interpolation(keywords: Message) -> tuple[bool, int]:
    """Whether it is Hermite's, and its degree."""
    method = code("INTERPOLATION", keywords.text("INTERPOLATION", "lagrange"), _METHODS)
    key = "INTERPOLATION_DEGREE"
    degree = whole(key, keywords.text(key, str(_USUAL_DEGREE)), 0, _MOST_DEGREE)
    return method == "hermite", max(degree, _LEAST_DEGREE)
