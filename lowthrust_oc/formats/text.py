"""Text files as editors and spreadsheets save them."""

import json
import re
from pathlib import Path

from lowthrust_oc.errors import InputError

MAX_BYTES = 1_000_000


def read_text(path: Path, noun: str, most_bytes: int = MAX_BYTES) -> str:
    """The file's text with plain line ends and spaces. `noun` says what it should hold."""
    content = _read(path, noun, most_bytes)
    # Not a statistical detector: those take UTF-8 with one Greek letter in it for Windows-1252.
    try:
        text = content.decode(json.detect_encoding(content))  # UTF-8, UTF-16 or UTF-32
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"this is not a text file: save the {noun} as UTF-8 text.")
    return plain_text(text)


def plain_text(text: str) -> str:
    return re.sub(r"\r+\n?", "\n", text).replace("\N{NO-BREAK SPACE}", " ").lstrip("\ufeff")


def _read(path: Path, noun: str, most_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(most_bytes + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"cannot read the {noun} file ({cause}): check the path.") from None
    if len(content) > most_bytes:
        raise InputError(f"the file is over the limit of {most_bytes / 1e6:g} MB for a {noun}.")
    return content
