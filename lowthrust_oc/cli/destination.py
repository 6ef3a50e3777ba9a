"""Where a command's result goes: the folder given, or one under out/ that is the case's own."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from lowthrust_oc.cli import console
from lowthrust_oc.cli.loading import case_name, case_source
from lowthrust_oc.errors import InputError
from lowthrust_oc.problem import Problem, problem_from_dict, problem_to_dict
from lowthrust_oc.results import load
from lowthrust_oc.results.storage import inventory
from lowthrust_oc.results.storage.names import ARCHIVE, INDEX
from lowthrust_oc.runtime.locks import locked_for_writing


@dataclass(frozen=True)
class Destination:
    """`out` is the folder given, if any. `suffix` follows the case's name in a default one."""

    out: Path | None
    case: str | None = None
    problem: Problem | None = None
    suffix: str = ""

    def folder(self) -> Path:
        """By default out/NAME, or out/NAME-2 and so on while another case has that."""
        if self.out is not None:
            return self.out
        others = (Path(f"{self._usual()}-{n}") for n in itertools.count(2))
        return next(filter(self._is_free, itertools.chain([self._usual()], others)))

    def saved(self, save: Callable[[Path], Path]) -> tuple[Path, inventory.Stamp]:
        """Choose the folder, save in it and claim it, before another case can do the same."""
        among = self.out or self._usual().parent
        with locked_for_writing(among), locked_for_writing(chosen := self.folder()):
            self.claim(folder := save(chosen))
            return folder, inventory.stamp(folder)

    def claim(self, folder: Path) -> None:
        """Record that the result just saved there is this case's."""
        if self.case is not None:
            inventory.note_case(folder, case_source(self.case))
        if self.out is None and not folder.is_relative_to(self._usual()):
            console.say(f"{self._usual()} holds another case's result, so this one is in {folder}")

    def _usual(self) -> Path:
        assert self.case is not None
        return Path("out", case_name(self.case) + self.suffix)

    def _is_free(self, folder: Path) -> bool:
        assert self.case is not None
        if not any((folder / name).exists() for name in (ARCHIVE, INDEX)):
            return True
        listed = inventory.read(folder)
        if listed is None or not listed.sha256.keys() & {ARCHIVE, INDEX}:
            return False
        if listed.case is not None:
            return listed.case == case_source(self.case)
        if self.problem is None:
            return False
        from lowthrust_oc.studies import load_study

        try:
            earlier = load(folder) if (folder / ARCHIVE).exists() else load_study(folder)
        except InputError:
            return False
        return earlier.problem == problem_from_dict(problem_to_dict(self.problem))
