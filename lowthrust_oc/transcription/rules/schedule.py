"""Rules on when the engine may run: windows in which it is off, and the shortest burn and gap."""

import numpy as np

from lowthrust_oc.physics.model import Model
from lowthrust_oc.transcription.arcs import Spans
from lowthrust_oc.transcription.path import Path
from lowthrust_oc.transcription.rules.rule import Rule, Site

_MARGIN_S = 0.05  # for what the correction leaves of the error in time


class OffWindows(Rule):
    def barred(self, path: Path) -> Spans:
        return Spans(path.longitudes_at(self.model.off_windows)).longer_than(0)

    def add(self, site: Site) -> None:
        nlp, margin = site.nlp, _MARGIN_S / self.model.frame.time_s
        windows = self.model.off_windows
        middles = site.guess.times_at(site.mesh.edges[site.burns].mean(axis=1))
        following = np.searchsorted(middles, windows.mean(axis=1))
        before, after = following > 0, following < len(middles)
        ends, starts = site.burns[following[before] - 1, 1], site.burns[following[after], 0]
        np.minimum.at(nlp.high, site.times[ends], windows[before, 0] - margin)
        np.maximum.at(
            nlp.low, site.times[starts[starts > 0]], windows[after, 1][starts > 0] + margin
        )
        site.kept_open[ends[ends < len(site.kept_open)]] = True
        site.kept_open[starts[starts > 0] - 1] = True


def shortest_burn_and_gap_s(model: Model, default_s: float) -> tuple[float, float]:
    """As the problem states them, or else the default. An engine that is always on has none."""
    limits, default_s = model.problem.limits, 0.0 if model.drive.always_on else default_s
    burn_s, gap_s = (default_s if s is None else s for s in (limits.min_burn_s, limits.min_gap_s))
    return burn_s, gap_s


class LeastArcs(Rule):
    def __init__(self, model: Model, shortest_s: tuple[float, float]) -> None:
        super().__init__(model)
        self._burn, self._gap = (
            (seconds + _MARGIN_S if seconds else 0) / model.frame.time_s for seconds in shortest_s
        )

    def arranged(self, path: Path, burns: Spans, barred: Spans) -> tuple[Path, Spans]:
        """Of what is too short, some goes and the rest is stretched."""
        whole = Spans(path.times_at(np.array([[path.start, path.end]])))
        shut = (Spans(np.array([[-np.inf, np.inf]])) - whole) | Spans(path.times_at(barred.bounds))
        timed = self._thinned(Spans(path.times_at(burns.bounds)).joined(self._gap / 2) - shut)
        for _ in range(6):
            timed = _at_least(timed, self._burn) - shut
            timed -= _at_least(Spans(timed.bounds.ravel()[1:-1].reshape(-1, 2)), self._gap)
        kept = Spans(path.longitudes_at(timed.longer_than(0.8 * self._burn).bounds))
        return path, (kept - barred).longer_than(1e-6)

    def add(self, site: Site) -> None:
        gaps = site.burns.ravel()[1:-1].reshape(-1, 2)
        for name, arcs, least in (
            ("min_burn_s", site.burns, self._burn),
            ("min_gap_s", gaps, self._gap),
        ):
            if least and len(arcs):
                rows = site.nlp.rows(name, (len(arcs), 1), least, np.inf)
                site.nlp.add_linear(rows, site.times[arcs], [-1, 1])
                site.kept_open[arcs[:, 0]] = True

    def _thinned(self, burns: Spans) -> Spans:
        """Less as many of the short burns as stretching the others makes up for."""
        lengths = np.diff(burns.bounds)[:, 0]
        short = lengths < 0.98 * self._burn
        paid_for = np.round(np.cumsum(lengths * short) / (self._burn or 1))
        return Spans(burns.bounds[~short | (np.diff(paid_for, prepend=0) > 0)])


def _at_least(spans: Spans, length: float) -> Spans:
    return Spans(spans.bounds + (length - np.diff(spans.bounds)).clip(0) * [-0.5, 0.5]).joined(0)
