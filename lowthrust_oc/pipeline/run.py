"""One call of solve: its settings, its clock and what it has to show so far."""

from dataclasses import dataclass, field

import numpy as np

from lowthrust_oc.guess.slow_path import SAMPLES_A_REVOLUTION, SlowPath
from lowthrust_oc.physics.elements import TURN
from lowthrust_oc.physics.model import Model
from lowthrust_oc.pipeline.clock import Clock
from lowthrust_oc.pipeline.options import MOST_REVOLUTIONS, Options
from lowthrust_oc.transcription.collocation import Collocation
from lowthrust_oc.transcription.nlp import NotSolved
from lowthrust_oc.transcription.path import Path

_MOST_SAMPLES_SHOWN = 100_000


@dataclass
class Run:
    model: Model
    clock: Clock
    options: Options
    failures: list[NotSolved] = field(default_factory=list)
    _last: Path | SlowPath | None = None

    def reached(self, path: Path | SlowPath, note: str = "") -> None:
        """Keep the latest iterate, and report it."""
        self._last = path
        days, kg = self.model.figures(path.states[-1])
        figures = f"{days:.3f} days, {kg:.3f} kg, {path.revolutions:.1f} revolutions"
        self.clock.say(f"{figures}, {note}" if note else figures)

    def hold_count(self, program: Collocation) -> None:
        """Keep the sweep within about half a revolution of any count that the user asked for."""
        if self.options.revolutions:
            nlp, (first, last) = program.nlp, program.edges[[0, -1]]
            half = 0.55 * TURN
            low, high = nlp.z[first] + TURN * self.options.revolutions + np.array([-half, half])
            nlp.low[last], nlp.high[last] = np.clip([nlp.low[last], nlp.high[last]], low, high)

    def last_path(self) -> Path | None:
        if not isinstance(self._last, SlowPath):
            return self._last
        if (revolutions := self._last.revolutions) >= MOST_REVOLUTIONS:
            return None
        affordable = int(_MOST_SAMPLES_SHOWN / max(revolutions, 1))
        return self._last.unrolled(self.model, min(affordable, SAMPLES_A_REVOLUTION))
