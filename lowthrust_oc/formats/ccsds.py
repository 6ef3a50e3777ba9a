"""CCSDS orbit messages as keywords and values, from KVN, XML, JSON or CSV."""

import csv
import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any
from xml.etree import ElementTree

from lowthrust_oc.errors import InputError
from lowthrust_oc.validation.fields import number, refuse

_KVN_LINE = re.compile(r"(\w+)\s*=(.*)")
TYPE_IT_IN = (
    "Or type the state in: position_km = [x, y, z], velocity_km_s = [x, y, z], frame "
    '(such as "gcrf", or "itrf" for Earth-fixed) and epoch; or a TLE\'s two lines as tle.'
)
STATE_UNITS = {"X": "km", "Y": "km", "Z": "km", "X_DOT": "km/s", "Y_DOT": "km/s", "Z_DOT": "km/s"}
_UNIT = re.compile(r"(.*)\[([^\[\]]*)\]")


@dataclass
class Message:
    """Keywords are in upper case. Some repeat, such as those of manoeuvres."""

    values: dict[str, list[str]] = field(default_factory=dict)

    @classmethod
    def of(cls, pairs: Iterable[tuple[Any, Any]]) -> "Message":
        message = cls()
        for key, value in pairs:
            message.add(key, value)
        return message

    def add(self, key: Any, value: Any) -> None:
        if value is not None and (text := str(value).strip()):
            self.values.setdefault(str(key).strip().upper(), []).append(text)

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def text(self, key: str, default: str | None = None) -> str:
        found = self.values.get(key, [] if default is None else [default])
        if not found:
            raise InputError(f"{key} is missing: the message must give it.")
        if len(set(found)) > 1:
            refuse(key, found, "this keyword is given more than once; keep one.")
        return found[0]

    def number(self, key: str, unit: str | None = None, default: str | None = None) -> float:
        return in_unit(key, self.text(key, default), unit)


def in_unit(key: str, text: str, unit: str | None) -> float:
    """In `unit`, the standard's. Where that starts with km, metres are read too."""
    value, stated = found.groups() if (found := _UNIT.fullmatch(text)) else (text, "")
    result, stated = number(key, value), stated.strip().lower()
    if unit is None or stated in ("", unit):
        return result
    if unit.startswith("km") and stated == unit[1:]:
        return result / 1e3
    refuse(key, text, f"give it in [{unit}].")


def plain_name(name: Any) -> str:
    """A satellite's name or number, as it is compared."""
    return " ".join(str(name).upper().split()).lstrip("0").removesuffix(".0")


def read_messages(text: str) -> list[Message]:
    """An empty list if the text is in none of the forms."""
    start = text.lstrip()
    if start.startswith("<"):
        return [message_in(each) for each in xml_elements(xml_root(start), "OPM", "OMM")]
    if start.startswith(("{", "[")):
        return _from_json(start)
    if re.search(r"^[ \t]*(EPOCH|CCSDS_\w+)[ \t]*=", text, re.IGNORECASE | re.MULTILINE):
        return _from_kvn(text)
    header = re.search(r"^.*\bMEAN[_ ]MOTION\b", text, re.IGNORECASE | re.MULTILINE)
    return _from_csv(text[header.start() :]) if header else []


def _from_kvn(text: str) -> list[Message]:
    groups: list[list[tuple[str, str]]] = [[]]
    for count, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or line.upper().startswith(("COMMENT", "META_START", "META_STOP")):
            continue
        key, value = keyword_line(count, line)
        if key.startswith("CCSDS_") and key not in ("CCSDS_OPM_VERS", "CCSDS_OMM_VERS"):
            raise InputError(f"{key} begins another kind of message: give an OPM, OEM, OMM or TLE.")
        if key.startswith("CCSDS_") and any(name.startswith("CCSDS_") for name, _ in groups[-1]):
            groups.append([])
        groups[-1].append((key, value))
    return [Message.of(group) for group in groups]


def keyword_line(count: int, line: str) -> tuple[str, str]:
    if not (found := _KVN_LINE.fullmatch(line)):
        raise InputError(f"line {count}, {line[:60]!r}, is not KEYWORD = value or a COMMENT.")
    return found[1].upper(), found[2]


def xml_root(text: str) -> ElementTree.Element:
    if "<!ENTITY" in text:
        raise InputError("this XML defines entities, which no orbit message does: remove them.")
    try:
        # The text is decoded already, whatever encoding its declaration names.
        return ElementTree.fromstring(re.sub(r"^<\?xml[^>]*\?>", "", text))
    except ElementTree.ParseError as error:
        raise InputError(f"not valid XML: {error}.") from None


def xml_elements(root: ElementTree.Element, *tags: str) -> list[ElementTree.Element]:
    """The outermost that have one of these tags, in any namespace."""
    found, ahead = [], [root]
    while ahead:
        if _tag(element := ahead.pop()) in tags:
            found.append(element)
        else:
            ahead += reversed(element)
    return found


def message_in(*elements: ElementTree.Element) -> Message:
    return Message.of((_tag(each), _value(each)) for one in elements for each in one.iter())


def _tag(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2].upper()


def _value(element: ElementTree.Element) -> str:
    text = (element.text or "").strip()
    return f"{text} [{unit}]" if text and (unit := element.get("units")) else text


def _from_json(text: str) -> list[Message]:
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid JSON: {error}.") from None
    records = data if isinstance(data, list) else [data]
    messages = [Message.of(record.items()) for record in records if isinstance(record, dict)]
    if not any(each.values.keys() & {"MEAN_MOTION", "ECCENTRICITY", "X_DOT"} for each in messages):
        raise InputError(
            "this JSON is not read: give an OMM with its keywords at the top level, as "
            f"CelesTrak's is, or an OPM as KVN or XML. {TYPE_IT_IN}"
        )
    return messages


def _from_csv(text: str) -> list[Message]:
    lines = text.split("\n")
    separator = max(",;\t|", key=lines[0].count)
    try:
        header, *rows = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    except csv.Error as error:
        raise InputError(f"not valid CSV: {error}.") from None
    for count, row in enumerate(rows, 1):
        if any(map(str.strip, row[len(header) :])):
            raise InputError(
                f"row {count} below the header has more cells than the header. "
                "With decimal commas, separate by semicolons."
            )
    if separator != ",":  # as spreadsheets write numbers where the comma is the decimal mark
        rows = [[re.sub(r"^([-+]?\d*),(?=\d)", r"\1.", cell) for cell in row] for row in rows]
    keys = [name.strip().replace(" ", "_") for name in header]
    messages = (Message.of(zip(keys, row, strict=False)) for row in rows)
    # Blank rows, units and totals have no date. One that a spreadsheet broke reads #VALUE!.
    return [each for each in messages if re.search(r"[\d#]", "".join(each.values.get("EPOCH", ())))]
