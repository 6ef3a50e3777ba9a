"""What the CCSDS messages have in common, in key-value notation."""

import re
import unicodedata
from datetime import UTC, datetime

import numpy as np
from erfa import DJ00, ufunc
from numpy.typing import ArrayLike

from lowthrust_oc import __version__
from lowthrust_oc.astro.sky import body_axes
from lowthrust_oc.problem import Body
from lowthrust_oc.results.exports.clock import Clock, in_leap_second
from lowthrust_oc.results.history import Array

VERSIONS = ("2.0", "1.0")  # GMAT reads only 1.0, and only in EME2000 and UTC
_LONGEST_NAME = 200  # a line has at most 254 characters


def header(message: str, comment: str, version: str = VERSIONS[0]) -> list[str]:
    return [
        f"CCSDS_{message}_VERS = {version}",
        f"COMMENT A planned transfer, from lowthrust_oc {__version__}.",
        f"COMMENT {comment}",
        f"CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}",
        "ORIGINATOR = LOWTHRUST_OC",
    ]


def naming(body: Body, name: str, object_id: str) -> list[str]:
    names = {"OBJECT_NAME": name, "OBJECT_ID": object_id, "CENTER_NAME": body.name}
    return [f"{key} = {as_ascii(text).upper()}" for key, text in names.items()]


def frame(body: Body, version: str = VERSIONS[0]) -> str:
    return "EME2000" if version == "1.0" else "GCRF" if body.name == "earth" else "ICRF"


def from_icrf(version: str) -> Array:
    """The rows are that frame's axes: EME2000 differs by the frame bias."""
    return np.asarray(ufunc.bp06(DJ00, 0)[0]) if version == "1.0" else np.eye(3)


def axes(body: Body) -> Array:
    """The rows are the problem's axes in the ICRF."""
    return np.eye(3) if body.name == "earth" else body_axes(body)


def time_scale(clock: Clock, t_s: ArrayLike, version: str = VERSIONS[0]) -> str:
    """Common readers cannot take a date in the metadata whose seconds read 60."""
    return "TAI" if version != "1.0" and any(map(in_leap_second, clock.dates(t_s))) else "UTC"


def as_ascii(text: str) -> str:
    """Printable ASCII on one line, with accents dropped and other characters as spaces."""
    letters = (c for c in unicodedata.normalize("NFKD", str(text)) if not unicodedata.combining(c))
    words = re.sub(r"[^!-~]|[=\[\]]", " ", "".join(letters)).split()
    return " ".join(words)[:_LONGEST_NAME].strip() or "UNKNOWN"
