"""Telling our files from a user's by their content, where no inventory lists them."""

import json
import re
import struct
from pathlib import Path

from lowthrust_oc.errors import InputError
from lowthrust_oc.results import series
from lowthrust_oc.results.storage import names
from lowthrust_oc.results.storage.archive import read_archive
from lowthrust_oc.results.storage.plan_files import plan_files
from lowthrust_oc.results.table import csv_text
from lowthrust_oc.results.transfer import Transfer

_HEAD_BYTES = 16_384
_VERSION = rb"lowthrust_oc \d[\w.+-]*"
_TABLE_HEAD = rb"[^\n]*\bstatus\W+flight_days\W[^\n]*\Wmiss\W+reason\W+point"
_MESSAGES = [names.EXPORTS[format] for format in ("oem", "opm", "aem")]
_HEADS = {
    names.SUMMARY: rb'(?s)(?=.*"status")(?=.*"departure_argp_deg").*"departure_true_anomaly_deg"',
    names.THRUST: rb"\W*segment\W+t_s\W+thrust_x_n\W",
    names.IMPULSES: rb"\W*t_s\W+dv_x_km_s\W",
    names.CONTROLS: rb"\W*segment\W+t_s\W+\w",
    names.ARCHIVE: rb"(?s)PK.*history_t_s\.npy",
    names.OVERVIEW: rb"(?s)\x89PNG.{8}IHDR" + re.escape(struct.pack(">II", 1320, 825)),
    names.REPORT: rb"(?s)<!DOCTYPE html>.*default-src 'none'; img-src data:; style-src",
    **dict.fromkeys(_MESSAGES, rb"(?s).*COMMENT A planned transfer, from " + _VERSION),
    names.EXPORTS["stk"]: rb"(?s).*# A planned transfer, from " + _VERSION,
    names.EXPORTS["spk"]: rb"(?s)DAF/SPK .{8}A planned transfer, from " + _VERSION,
    names.EXPORTS["burns"]: rb"\W*burn\W+kind\W[^\n]*\Wmass_after_kg\W",
    names.EXPORTS["steering"]: rb"\W*burn\W[^\n]*\Wthrust_x_n_0\W",
    names.EXPORTS["csv"]: rb"\W*t_s\W+(?:utc\W+)?mode\W+revolution\W+x_km\W",
    names.INDEX: rb'(?s).*"format":\s*"lowthrust_oc study"',
    **dict.fromkeys(names.TABLES.values(), _TABLE_HEAD),
}

_CELLS = rb"(?:,(?:chemical|electric|burn|coast|shadow|nan|-?inf|[-+.:\deT]++))++\n"
_STATES = rb"(?:[-+.:\deT ]*+\n)*+"
_WHOLE = {
    names.OVERVIEW: rb"(?s).{37}IDAT.*IEND.{4}",  # Matplotlib's own have a text chunk first
    names.REPORT: rb"(?s).*<footer>Made by %b</footer>\n<script>.*</script>\n</body>\n</html>\n"
    % _VERSION,
    **dict.fromkeys(
        _MESSAGES,
        rb"CCSDS.*\n(?:COMMENT A .*\n){2}(?:(?:\w+ = .*|(?:META|DATA)_\w+)\n%b)++" % _STATES,
    ),
    names.EXPORTS["steering"]: rb"[\w,]+,mass_flow_kg_s_\d\n(?:\d+%b)*+" % _CELLS,
    names.EXPORTS["stk"]: rb"stk.*\n#.*\n(?:[A-Z].*\n%b)+?END Ephemeris\n" % _STATES,
    names.EXPORTS["spk"]: rb"(?s).{76}(?:\x02\0{3}|\0{3}\x02).*",  # no records of comments
    names.EXPORTS["burns"]: rb"[\w,]+,direction_z\n(?:\d+%b)*+" % _CELLS,
    names.EXPORTS["csv"]: rb"[\w,]+,thrust_z_n(?:,(?:%b))+\n(?:[-+.\de]+%b)++"
    % ("|".join((*series.NAMES, r"(?:costate|mean)_\w+", "switching_function")).encode(), _CELLS),
}


def began_as_ours(path: Path, kind: str) -> bool:
    """Whether it starts as the file that we call `kind` does, even if saved by another program."""
    with path.open("rb") as file:
        return re.match(_HEADS[kind], file.read(_HEAD_BYTES)) is not None


def shows_no_edit(path: Path, kind: str) -> bool:
    """For a file that began as ours. In an export, a number changed in place does not show."""
    content = path.read_bytes()
    try:
        if kind in _WHOLE:
            return re.fullmatch(_WHOLE[kind], content) is not None
        if kind in (names.SUMMARY, names.INDEX):
            return _is_our_json(path, content, kind)
        if kind in names.TABLES.values():
            from_index = json.loads(path.with_name(names.INDEX).read_bytes())["rows"]
            return content.decode() == csv_text(from_index)
        stored = read_archive(path.with_name(names.ARCHIVE), Transfer)
        return kind == names.ARCHIVE or content.decode() == plan_files(stored.plan).get(kind)
    except (InputError, OSError, ValueError, LookupError, TypeError, RecursionError):
        return False


def _is_our_json(path: Path, content: bytes, kind: str) -> bool:
    data = json.loads(content)
    if content.decode() != json.dumps(data, indent=2 if kind == names.SUMMARY else 1) + "\n":
        return False
    if kind == names.INDEX or data["status"] == "failed":
        return True
    return data.keys() <= read_archive(path.with_name(names.ARCHIVE), Transfer).summary().keys()
