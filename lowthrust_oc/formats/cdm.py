"""A CCSDS Conjunction Data Message (508.0-B-1), as KVN or XML."""

import re
from typing import Any

from lowthrust_oc.astro import epoch, frames
from lowthrust_oc.errors import InputError
from lowthrust_oc.formats.ccsds import (
    STATE_UNITS,
    Message,
    in_unit,
    keyword_line,
    message_in,
    xml_elements,
    xml_root,
)
from lowthrust_oc.validation.fields import code, errors_of, refuse

_AXES = ("R", "T", "N", "RDOT", "TDOT", "NDOT")
_COVARIANCE = [f"C{row}_{column}" for n, row in enumerate(_AXES) for column in _AXES[: n + 1]]
_ROLES = {"OBJECT1": "primary", "OBJECT2": "secondary"}
_RADIUS = re.compile(r"HBR\s*=\s*(.+)", re.IGNORECASE)  # in a comment, as NASA's CARA gives it


def conjunction_fields(text: str) -> dict[str, Any]:
    """Those of a Conjunction. It has `radius_m` only if the message states one."""
    header, *objects = _from_xml(text) if text.lstrip().startswith("<") else _from_kvn(text)
    labels = ["".join(each.text("OBJECT").upper().split()) for each in objects]
    if len(labels) > len(_ROLES):
        raise InputError(f"there are {len(labels)} objects: keep one message in each file.")
    if sorted(labels) != list(_ROLES):
        raise InputError("a CDM has a part for OBJECT = OBJECT1, and one for OBJECT = OBJECT2.")
    fields: dict[str, Any] = {"tca": epoch.utc_text(header.text("TCA"), "TCA")}
    if "CREATION_DATE" in header:
        fields["created"] = epoch.utc_text(header.text("CREATION_DATE"), "CREATION_DATE")
    comments = map(_RADIUS.fullmatch, header.values.get("COMMENT", ()))
    if radii := header.values.get("HBR") or [found[1] for found in comments if found]:
        fields["radius_m"] = in_unit("HBR", radii[0], "m")
    for label, message in zip(labels, objects, strict=True):
        with errors_of(label):
            fields[_ROLES[label]] = _object_fields(message, label, epoch.tt_days(fields["tca"]))
    return fields


def _object_fields(message: Message, label: str, tt_days: float) -> dict[str, Any]:
    code("ORBIT_CENTER", message.text("ORBIT_CENTER", "earth"), ("earth",))
    frame = frames.frame_name("REF_FRAME", message.text("REF_FRAME"))
    if frame == "ecliptic":
        refuse("REF_FRAME", message.text("REF_FRAME"), "give GCRF, EME2000 or ITRF.")
    state = [message.number(*pair) for pair in STATE_UNITS.items()]
    position_km, velocity_km_s = frames.to_gcrf(frame, state[:3], state[3:], tt_days)
    keys = _COVARIANCE if message.values.keys() & _COVARIANCE[6:] else _COVARIANCE[:6]
    designator = message.text("INTERNATIONAL_DESIGNATOR", "UNKNOWN")
    return {
        "name": message.text("OBJECT_NAME", message.text("OBJECT_DESIGNATOR", label)),
        "designator": None if designator.upper() == "UNKNOWN" else designator,
        "position_km": position_km,
        "velocity_km_s": velocity_km_s,
        "covariance": [_covariance_term(message, key) for key in keys],
    }


def _covariance_term(message: Message, key: str) -> float:
    text = re.sub(r"(?<=[ms])(\^?2|²)", "**2", message.text(key), flags=re.IGNORECASE)
    return in_unit(key, text, ("m**2", "m**2/s", "m**2/s**2")[key.count("DOT")])


def _from_kvn(text: str) -> list[Message]:
    """The header with the relative data, and then each object."""
    if not re.search(r"^\s*(CCSDS_CDM_VERS|TCA)\s*=", text, re.IGNORECASE | re.MULTILINE):
        raise InputError("this is not a CCSDS Conjunction Data Message: give one as KVN or XML.")
    parts = [Message()]
    for count, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.upper().startswith("COMMENT"):
            parts[-1].add("COMMENT", line[len("COMMENT") :].lstrip(" \t="))
        elif line:
            key, value = keyword_line(count, line)
            if key == "OBJECT":
                parts.append(Message())
            parts[-1].add(key, value)
    return parts


def _from_xml(text: str) -> list[Message]:
    root = xml_root(text.lstrip())
    if not (messages := xml_elements(root, "CDM")):
        raise InputError("this XML has no <cdm>: give a CCSDS Conjunction Data Message.")
    header = message_in(*xml_elements(messages[0], "HEADER", "RELATIVEMETADATADATA"))
    return [header, *map(message_in, xml_elements(root, "SEGMENT"))]
