"""A state's fields, from whichever kind of orbit file a text is."""

import itertools
import re
import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any

from lowthrust_oc.astro import epoch
from lowthrust_oc.astro.constants import DAY_S
from lowthrust_oc.errors import InputError
from lowthrust_oc.formats.ccsds import (
    STATE_UNITS,
    TYPE_IT_IN,
    Message,
    in_unit,
    plain_name,
    read_messages,
)
from lowthrust_oc.formats.metadata import Metadata
from lowthrust_oc.formats.oem import is_oem, read_oem
from lowthrust_oc.formats.tle import Tle, omm_state, read_tles, tle_epoch, tle_state
from lowthrust_oc.validation.fields import not_negative, refuse

_ON_THE_SURFACE = {
    "DRAG": ("drag_area_m2", "drag_coefficient"),
    "SOLAR_RAD": ("solar_pressure_area_m2", "reflectivity"),
}
_NAMING = ("OBJECT_NAME", "NORAD_CAT_ID", "OBJECT_ID")


def state_fields(text: str, kind: str | None, satellite: Any, utc: str | None) -> dict[str, Any]:
    """`kind`, if given, is what the text must be: "TLE", "OMM" or "OPM"."""
    record = None if is_oem(text) else _chosen(_records(text), satellite)
    if record is None:
        found, read = "OEM", partial(_oem_state, text, satellite)
    elif isinstance(record, Tle):
        found, read = "TLE", partial(tle_state, record)
    elif _is_omm(record):
        found, read = "OMM", partial(omm_state, record)
    else:
        found, read = "OPM", partial(_opm_state, record)
    if kind not in (None, found):
        raise InputError(f"this is in the {found} format, not {kind}: read it as that.")
    return read(utc) | {"source": found.lower()}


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
    raise InputError(f"{cause}: give a TLE, or a CCSDS OMM, OPM or OEM. {TYPE_IT_IN}")


def _is_omm(message: Message) -> bool:
    keys = ("CCSDS_OMM_VERS", "MEAN_ELEMENT_THEORY", "MEAN_MOTION", "BSTAR")
    return any(key in message for key in keys)


def _chosen(records: Sequence[Message | Tle], satellite: Any) -> Message | Tle:
    listed = ", ".join(repr(_names(record)[0][:40]) for record in records[:3])
    listed += ", ..." * (len(records) > 3)
    matches = records
    if satellite is not None:
        matches = [
            each for each in records if plain_name(satellite) in map(plain_name, _names(each))
        ]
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
        return plain_name(record.catalogue_number)
    if "NORAD_CAT_ID" in record and _is_omm(record):
        return plain_name(record.text("NORAD_CAT_ID"))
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


def _oem_state(text: str, satellite: Any, utc: str | None) -> dict[str, Any]:
    ephemeris = read_oem(text, satellite)
    if utc is None:
        raise InputError(f"epoch is missing: this OEM runs {ephemeris.span_text}; give a date.")
    return ephemeris.state_fields(epoch.tt_days(utc)) | {"epoch": utc}


def _opm_state(message: Message, utc: str | None) -> dict[str, Any]:
    metadata = Metadata.of(message)
    own_utc = metadata.utc("EPOCH", message.text("EPOCH"))
    if utc not in (None, own_utc):
        refuse(
            "epoch", utc, f"an OPM's state holds only at its own EPOCH, {own_utc}; leave it out."
        )
    _check_manoeuvres(message, metadata, own_utc)
    state = [message.number(*pair) for pair in STATE_UNITS.items()]
    mass_kg = not_negative("MASS", message.number("MASS", "kg", "0")) or None  # 0 is "not known"
    spacecraft = {"mass_kg": mass_kg, **_surface(message)}
    return metadata.state_fields(state[:3], state[3:]) | {"epoch": own_utc, **spacecraft}


def _surface(message: Message) -> dict[str, float]:
    """The areas and coefficients that are given. A 0 stands for one that is not known."""
    found = {}
    for force, (area_field, coefficient_field) in _ON_THE_SURFACE.items():
        area, coefficient = f"{force}_AREA", f"{force}_COEFF"
        text = message.text(area, "0").replace("^", "**")
        found[area_field] = not_negative(area, in_unit(area, text, "m**2"))
        found[coefficient_field] = not_negative(coefficient, message.number(coefficient, None, "0"))
    return {name: value for name, value in found.items() if value}


def _check_manoeuvres(message: Message, metadata: Metadata, own_utc: str) -> None:
    """Those that ended before the epoch are in the state already. A plan would miss any other."""
    key = "MAN_EPOCH_IGNITION"
    durations = itertools.chain(message.values.get("MAN_DURATION", ()), itertools.repeat("0"))
    for ignition, duration in zip(message.values.get(key, ()), durations, strict=False):
        ago_s = (epoch.tt_days(own_utc) - epoch.tt_days(metadata.utc(key, ignition))) * DAY_S
        if ago_s <= in_unit("MAN_DURATION", duration, "s"):
            advice = (
                f"this manoeuvre is not over at the state's EPOCH, {own_utc}, and the plan would "
                "not fly it. Give a state from after it or, if it is cancelled, delete its lines."
            )
            refuse(key, ignition, advice)
