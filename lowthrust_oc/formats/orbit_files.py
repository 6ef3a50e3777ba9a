"""A state's fields, from whichever kind of orbit file a text is."""

import itertools
import re
import warnings
from collections.abc import Sequence
from typing import Any

from lowthrust_oc.astro import epoch, frames
from lowthrust_oc.astro.constants import DAY_S
from lowthrust_oc.errors import InputError
from lowthrust_oc.formats.ccsds import TYPE_IT_IN, Message, in_unit, read_messages
from lowthrust_oc.formats.tle import Tle, omm_state, read_tles, tle_epoch, tle_state
from lowthrust_oc.validation.fields import code, not_negative, refuse

_NAMING = ("OBJECT_NAME", "NORAD_CAT_ID", "OBJECT_ID")


def state_fields(text: str, kind: str | None, satellite: Any, utc: str | None) -> dict[str, Any]:
    """`kind`, if given, is what the text must be: "TLE", "OMM" or "OPM"."""
    record = _chosen(_records(text), satellite)
    found = "TLE" if isinstance(record, Tle) else "OMM" if _is_omm(record) else "OPM"
    if kind not in (None, found):
        raise InputError(f"this is in the {found} format, not {kind}: read it as that.")
    if isinstance(record, Tle):
        return tle_state(record, utc)
    return omm_state(record, utc) if found == "OMM" else _opm_state(record, utc)


def one_orbit(text: str, satellite: Any) -> str:
    """The chosen orbit alone, as the lines of a TLE or as keys and values."""
    record = _chosen(_records(text), satellite)
    if isinstance(record, Tle):
        return "\n".join(filter(None, (record.name, *record.lines)))
    pairs = ((key, value) for key, values in record.values.items() for value in values)
    return "\n".join(f"{key} = {' '.join(value.split())}" for key, value in pairs)


def _records(text: str) -> Sequence[Message | Tle]:
    if records := read_messages(text) or read_tles(text):
        return records
    is_yaml = len(re.findall(r"^[ -]*+\w+: ", text, re.MULTILINE)) > 1
    cause = "this looks like YAML, which is not read" if is_yaml else "there is no orbit in this"
    raise InputError(f"{cause}: give a TLE, or a CCSDS OMM or OPM. {TYPE_IT_IN}")


def _is_omm(message: Message) -> bool:
    keys = ("CCSDS_OMM_VERS", "MEAN_ELEMENT_THEORY", "MEAN_MOTION", "BSTAR")
    return any(key in message for key in keys)


def _chosen(records: Sequence[Message | Tle], satellite: Any) -> Message | Tle:
    listed = ", ".join(repr(_names(record)[0][:40]) for record in records[:3])
    listed += ", ..." * (len(records) > 3)
    matches = records
    if satellite is not None:
        matches = [each for each in records if _plain(satellite) in map(_plain, _names(each))]
    if len(matches) == 1:
        return matches[0]
    if len(identities := set(map(_identity, matches))) == 1 and None not in identities:
        return _latest(matches)
    if satellite is None:
        raise InputError(
            f"there are {len(records):,} orbits ({listed}): "
            "keep one, or give its name or number as satellite."
        )
    cause = f"{len(matches)} orbits match; keep one" if matches else f"there are only {listed}"
    refuse("satellite", satellite, f"{cause}.")


def _identity(record: Message | Tle) -> str | None:
    """Whose mean elements these are. An OPM has none, since a later one may be a prediction."""
    if isinstance(record, Tle):
        return _plain(record.catalogue_number)
    if "NORAD_CAT_ID" in record and _is_omm(record):
        return _plain(record.text("NORAD_CAT_ID"))
    return " ".join(_names(record)) if "OBJECT_ID" in record and _is_omm(record) else None


def _latest(history: Sequence[Message | Tle]) -> Message | Tle:
    """Of sets of one epoch, the last is taken for a correction of the others."""
    epochs = [
        tle_epoch(each) if isinstance(each, Tle) else epoch.utc_text(each.text("EPOCH"), "EPOCH")
        for each in history
    ]
    utc, place = max((utc, place) for place, utc in enumerate(epochs))
    name = _names(history[place])[0][:40]
    warnings.warn(
        f"of {len(history):,} element sets for {name!r}, the latest is used: {utc} UTC.",
        stacklevel=6,
    )
    return history[place]


def _names(record: Message | Tle) -> list[str]:
    if isinstance(record, Tle):
        names = (record.name, record.lines[0][2:7], record.catalogue_number)
        return [name for name in names if name]
    return [record.values[key][0] for key in _NAMING if key in record] or ["unnamed"]


def _plain(name: Any) -> str:
    return " ".join(str(name).upper().split()).lstrip("0").removesuffix(".0")


def _opm_state(message: Message, utc: str | None) -> dict[str, Any]:
    frame = frames.frame_name("REF_FRAME", message.text("REF_FRAME"))
    scale = code("TIME_SYSTEM", message.text("TIME_SYSTEM"), ("utc", *epoch.SCALES))
    own_utc = _utc("EPOCH", message.text("EPOCH"), scale)
    if utc not in (None, own_utc):
        refuse(
            "epoch", utc, f"an OPM's state holds only at its own EPOCH, {own_utc}; leave it out."
        )
    center = message.text("CENTER_NAME")
    if frame in frames.DATED and center.lower() != "earth":
        advice = f"this is read only round the Earth, not {center[:40]}; give the state in ICRF."
        refuse("REF_FRAME", message.text("REF_FRAME"), advice)
    _check_manoeuvres(message, scale, own_utc)
    state = {
        "position_km": [message.number(axis, "km") for axis in "XYZ"],
        "velocity_km_s": [message.number(f"{axis}_DOT", "km/s") for axis in "XYZ"],
    }
    if "REF_FRAME_EPOCH" in message and frame in frames.DATED and frame != "itrf":
        frozen_days = epoch.tt_days(_utc("REF_FRAME_EPOCH", message.text("REF_FRAME_EPOCH"), scale))
        position, velocity = state.values()
        turned = frames.to_gcrf(frame, position, velocity, frozen_days)
        state, frame = dict(zip(state, map(list, turned), strict=True)), "icrf"
    if frame == "gcrf" and center.lower() != "earth":
        frame = "icrf"
    mass_kg = not_negative("MASS", message.number("MASS", "kg", "0")) or None  # 0 is "not known"
    return {**state, "frame": frame, "epoch": own_utc, "center": center, "mass_kg": mass_kg}


def _check_manoeuvres(message: Message, scale: str, own_utc: str) -> None:
    """Those that ended before the epoch are in the state already. A plan would miss any other."""
    key = "MAN_EPOCH_IGNITION"
    durations = itertools.chain(message.values.get("MAN_DURATION", ()), itertools.repeat("0"))
    for ignition, duration in zip(message.values.get(key, ()), durations, strict=False):
        ago_s = (epoch.tt_days(own_utc) - epoch.tt_days(_utc(key, ignition, scale))) * DAY_S
        if ago_s <= in_unit("MAN_DURATION", duration, "s"):
            advice = (
                f"this manoeuvre is not over at the state's EPOCH, {own_utc}, and the plan would "
                "not fly it. Give a state from after it or, if it is cancelled, delete its lines."
            )
            refuse(key, ignition, advice)


def _utc(key: str, text: str, scale: str) -> str:
    return epoch.utc_text(text if scale == "utc" else f"{text.removesuffix('Z')} {scale}", key)
