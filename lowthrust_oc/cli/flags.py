"""The library's messages in the command's words: --time-budget for time_budget_s.

An option's `dest` is the name of the Python argument that it sets, so the parser knows both.
"""

import argparse
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

# A name that is not part of a longer word, a dotted field, a path or a quoted value.
_NAME = re.compile(r"""(?<![\w.\-/\\'"])([a-z]\w*)(?:="([\w-]+)"|( = )|(?![\w/\\]|\.\w))""")
_CLASS = re.compile(r"(?<=\.py):\w*$")  # as in mission.py:Heavy


@dataclass(frozen=True)
class Flags:
    """One sub-command's flags by Python's names, and the files that it was given."""

    by_name: Mapping[str, str]
    files: Collection[str]

    @classmethod
    def of(cls, parser: argparse.ArgumentParser, args: argparse.Namespace) -> "Flags":
        options = (action for action in parser._actions if action.option_strings)
        by_name = {action.dest: max(action.option_strings, key=len) for action in options}
        given = [getattr(args, name, None) for name in ("case", "state")]
        given += getattr(args, "cdms", [])
        return cls(by_name, [str(Path(_CLASS.sub("", str(file)))) for file in given if file])

    def in_message(self, message: object) -> str:
        """A message about a file or a problem's field stays as it is: it names keys, not flags."""
        text, starts = str(message), (file + mark for file in self.files for mark in ":,")
        if re.match(r"\w+\.\w", text) or text.startswith(tuple(starts)):
            return text
        return _NAME.sub(self._as_flag, text)

    def _as_flag(self, found: re.Match[str]) -> str:
        """A name that is also an ordinary word counts only where it is plainly the argument."""
        name, value, equals = found.groups()
        leads = not found.start() and (equals or found.string.startswith(f"{name} is "))
        if name not in self.by_name or not ("_" in name or value or leads):
            return found[0]
        return self.by_name[name] + (f" {value}" if value else " " if equals else "")
