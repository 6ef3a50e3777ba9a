"""A solution in the formats that other software reads."""

import os
from collections.abc import Callable
from pathlib import Path

from lowthrust_oc.astro.epoch import utc_text
from lowthrust_oc.errors import InputError
from lowthrust_oc.results.exports import attitudes, ccsds, ephemerides, manoeuvres, spk, tables
from lowthrust_oc.results.exports.clock import Clock
from lowthrust_oc.results.storage import inventory
from lowthrust_oc.results.storage.folder import require_own
from lowthrust_oc.results.storage.names import ALL_FILES, EXPORTS, INVENTORY
from lowthrust_oc.results.transfer import Transfer
from lowthrust_oc.runtime.files import StrPath
from lowthrust_oc.runtime.locks import locked_for_writing
from lowthrust_oc.validation.fields import choice, listed, refuse

_BY_SUFFIX = {".oem": "oem", ".opm": "opm", ".aem": "aem", ".e": "stk", ".bsp": "spk"}
_TABLES = {"burns": tables.burns_csv, "steering": tables.steering_csv, "csv": tables.history_csv}
_NAMED: dict[str, Callable[[Transfer, Clock, str, str], str | bytes]] = {
    "opm": manoeuvres.opm_text,
    "spk": spk.spk_file,
}
_VERSIONED = {"oem": ephemerides.oem_text, "aem": attitudes.aem_text}


def export(
    solution: Transfer,
    path: StrPath,
    format: str | None,
    epoch: object,
    name: str | None,
    object_id: str | None,
    ccsds_version: object,
) -> Path:
    """See Solution.export."""
    format, file = _format_and_file(path, format)
    version = _version(ccsds_version, format)
    if solution.status != "solved":
        raise InputError(f"a failed transfer is not to be flown, or exported: {solution.reason}")
    inventory.require_free(file.parent, [file.name])
    require_own(file.parent, file.name, solution)
    clock, names = _clock(solution, epoch), (name or solution.problem.name, object_id or "")
    if format in _TABLES:
        text: str | bytes = _TABLES[format](solution, clock)
    elif clock is None:
        raise InputError(
            "epoch is missing: this format needs dates, and this problem has none. Give the"
            ' departure, such as epoch="2030-01-31".'
        )
    elif format == "stk":
        text = ephemerides.stk_text(solution, clock)
    elif format in _VERSIONED:
        text = _VERSIONED[format](solution, clock, *names, version)
    else:
        text = _NAMED[format](solution, clock, *names)
    with locked_for_writing(file.parent):
        require_own(file.parent, file.name, solution)  # a solve may have finished meanwhile
        inventory.write(file.parent, {file.name: text})
    return file


def _format_and_file(given: StrPath, format: str | None) -> tuple[str, Path]:
    path = Path(given)
    is_folder = path.is_dir() or not path.suffix or os.fspath(given).endswith(("/", os.sep))
    if format is None:
        by_name = {name: format for format, name in EXPORTS.items()}
        format = "oem" if is_folder else by_name.get(path.name, _BY_SUFFIX.get(path.suffix.lower()))
    if format is None:
        advice = f"give {listed(EXPORTS)}."
        raise InputError(f"format is missing, and the name '{path.name}' implies none: {advice}")
    format = choice("format", format, EXPORTS)
    if is_folder:
        return format, path / EXPORTS[format]
    if path.name.lower() in {*ALL_FILES, INVENTORY} - {EXPORTS[format]}:
        refuse("path", str(path), "that name is for another of a solution's files; change it.")
    return format, path


def _version(given: object, format: str) -> str:
    if given is None:
        return ccsds.VERSIONS[0]
    if format not in _VERSIONED:
        refuse("ccsds_version", given, "only an OEM or an AEM has a choice; leave it out.")
    text = str(given).strip()
    return choice("ccsds_version", f"{text}.0" if text.isdigit() else text, ccsds.VERSIONS)


def _clock(solution: Transfer, epoch: object) -> Clock | None:
    stated = solution.problem.epoch
    if stated is None:
        return None if epoch is None else Clock(utc_text(epoch))
    if epoch is not None and utc_text(epoch) != utc_text(solution.departure_epoch):
        advice = f"this plan holds only for its own departure, {solution.departure_epoch}"
        refuse("epoch", str(epoch), f"{advice}; leave the epoch out, or solve again.")
    return Clock(stated, solution.plan.launch_delay_s)
