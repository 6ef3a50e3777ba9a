"""From conjunction messages and a spacecraft to the least burn, and its trade against time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from lowthrust_oc.api import solve
from lowthrust_oc.astro.epoch import tt_days, utc_after, utc_text
from lowthrust_oc.build import model_of
from lowthrust_oc.errors import InputError
from lowthrust_oc.model.trajectory import BoundaryValues
from lowthrust_oc.numerics.coasting import Coasting
from lowthrust_oc.numerics.progress import Listener
from lowthrust_oc.parts.limits.conjunctions.response import Response
from lowthrust_oc.parts.limits.conjunctions.rule import KeepClear
from lowthrust_oc.problem import (
    DAY_S,
    Conjunction,
    Engine,
    Environment,
    Limits,
    MinimumPropellant,
    Orbit,
    Problem,
    Rendezvous,
    Spacecraft,
    State,
)
from lowthrust_oc.results import Mode, Solution, units
from lowthrust_oc.results.history import Array
from lowthrust_oc.results.printout import headline, result_rows
from lowthrust_oc.results.storage import inventory
from lowthrust_oc.results.storage.folder import require_usable
from lowthrust_oc.results.storage.names import AVOIDANCE_PICTURE, EXPORTS, TRADE
from lowthrust_oc.results.table import Row, html_table, text_table
from lowthrust_oc.runtime.files import StrPath
from lowthrust_oc.search.options import BUDGET_S
from lowthrust_oc.validation.fields import check_keys, check_kind, flag, parts_of, positive, refuse

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ZONAL_DEGREE = 4  # of the flight back from the CDM's own state
_ANYWHERE = Orbit(a_km="free", e="free", i_deg="free")
_OTHER_FIELDS = ("name", "environment", "limits", "attitude", "power", "battery")
_AFTERWARDS_S = 60.0
_LONGEST_DAYS, _SAME_DAY = 30, 1e-8
_LEAST_RETURN_REVOLUTIONS = 2
_TRADE_ROWS = 6


class BurnTimeTrade(NamedTuple):
    """The least single impulse that clears one conjunction, at each time from the departure.

    It is a linear estimate, for any thrust and with no regard to eclipses.
    """

    conjunction: Conjunction
    t_s: Array
    delta_v_mm_s: Array


@dataclass(frozen=True, eq=False, repr=False)
class Avoidance:
    """What `avoid` returns. `solution` is the verified plan: a coast, if no burn is needed."""

    solution: Solution

    @property
    def needs_burn(self) -> bool:
        return bool(len(self.solution.plan.rows))

    @cached_property
    def trades(self) -> tuple[BurnTimeTrade, ...]:
        """One for each conjunction that is over its limit."""
        model = model_of(self.solution.problem)
        (rule,), found = model.terms_of(KeepClear), []
        keep_outs, windows_s = rule.keep_outs(model), self.solution.problem.off_windows_s
        earliest_s = max((end_s for start_s, end_s in windows_s if start_s <= 0), default=0.0)
        response = Response(model, rule.coast(model, max(each.time for each in keep_outs)))
        for conjunction, regions in groupby(keep_outs, lambda each: each.conjunction):
            impulses = np.max([response.least_impulses(each) for each in regions], axis=0)
            t_s = response.times[: len(impulses)] * model.units.time_s
            mm_s, is_open = 1e6 * model.units.speed_km_s * impulses, t_s >= earliest_s
            if mm_s[is_open].any():
                found.append(BurnTimeTrade(conjunction, t_s[is_open], mm_s[is_open]))
        return tuple(found)

    def plot(self, figure: "Figure | None" = None) -> "Figure":
        """The trade, if there is one, and each encounter plane."""
        from lowthrust_oc.plots.conjunctions import burn_time_trade, encounter_plane
        from lowthrust_oc.plots.style import new_figure

        figure = figure or new_figure(figsize=self._inches)
        figure.set_layout_engine("constrained")
        axes = list(figure.subplots(self._panels, squeeze=False)[:, 0])
        if self.trades:
            curves = {t.conjunction.title: (t.t_s / 3600, t.delta_v_mm_s) for t in self.trades}
            burn_time_trade(curves, [each / 3600 for each in self._burns_s], axes.pop(0))
        for number, ax in enumerate(axes, 1):
            encounter_plane(self.solution, number, ax)
        return figure

    def save(self, folder: StrPath, *, picture: bool = True) -> Path:
        """Write the solution as usual, with manoeuvres.opm, trade.csv and avoidance.png."""
        require_room(folder, picture=picture)
        place = self.solution.save(folder)
        source, primary = inventory.stamp(place), self.solution.problem.conjunctions[0].primary
        self.solution.export(place, "opm", name=primary.name, object_id=primary.designator)
        inventory.write_derived(place, TRADE, self._trade_csv().encode(), source)
        if picture:
            from lowthrust_oc.plots.style import png

            inventory.write_derived(
                place, AVOIDANCE_PICTURE, png(self.plot, self._inches, 110), source
            )
        return place

    def __repr__(self) -> str:
        return text_table(self._headline, self._rows())

    def _repr_html_(self) -> str:
        return html_table(self._rows(), self._headline)

    @property
    def _headline(self) -> str:
        return headline(self.solution) + ("" if self.needs_burn else "; no burn is needed")

    @property
    def _panels(self) -> int:
        return bool(self.trades) + len(self.solution.conjunctions)

    @property
    def _inches(self) -> tuple[float, float]:
        return 7.5, 3.6 * self._panels

    @property
    def _burns_s(self) -> list[Array]:
        arcs = (arc for arc in self.solution.arcs if arc.mode == Mode.BURN)
        return [np.array([arc.start_s, arc.end_s]) for arc in arcs]

    def _date(self, t_s: float) -> str:
        return utc_after(str(self.solution.departure_epoch), float(t_s)).partition(".")[0]

    def _rows(self) -> list[Row]:
        burns = [
            (
                "burn",
                f"{self._date(start_s)} UTC, for {units.duration((end_s - start_s) / DAY_S, 2)}",
            )
            for start_s, end_s in self._burns_s
        ]
        waits = [row for each in self.trades for row in self._trade_rows(each)]
        return [*result_rows(self.solution), *burns, *waits]

    def _trade_rows(self, trade: BurnTimeTrade) -> list[Row]:
        """The best time in each of some equal parts of the time left."""
        parts = np.array_split(np.arange(len(trade.t_s)), min(_TRADE_ROWS, len(trade.t_s)))
        best = (part[trade.delta_v_mm_s[part].argmin()] for part in parts)
        return [("burn time trade", f"one impulse to clear {trade.conjunction.secondary.name}")] + [
            ("", f"{self._date(trade.t_s[n])} UTC: {units.speed(trade.delta_v_mm_s[n] / 1e6, 3)}")
            for n in best
        ]

    def _trade_csv(self) -> str:
        lines, problem = ["conjunction,t_s,hours_before_tca,delta_v_mm_s"], self.solution.problem
        for each in self.trades:
            number = problem.conjunctions.index(each.conjunction) + 1
            tca_s = each.conjunction.seconds_after(problem.epoch_tt_days)
            pairs = zip(each.t_s, each.delta_v_mm_s, strict=True)
            lines += [f"{number},{t:.1f},{(tca_s - t) / 3600:.4f},{dv:.5g}" for t, dv in pairs]
        return "\n".join([*lines, ""])


def require_room(folder: StrPath, *, picture: bool) -> None:
    """All the files or none: a new plan must not be left beside someone else's manoeuvres."""
    require_usable(folder)
    inventory.require_free(Path(folder), [EXPORTS["opm"], TRADE, *[AVOIDANCE_PICTURE] * picture])


def avoid(
    conjunctions: Conjunction | Sequence[Conjunction],
    spacecraft: Spacecraft,
    engine: Any,
    *,
    state: State | None = None,
    earliest: Any = None,
    return_to_slot: bool = False,
    return_hours: float | None = None,
    workers: int | None = None,
    time_budget_s: float = BUDGET_S,
    progress: Listener | None = None,
    **fields: Any,
) -> Avoidance:
    """The least burns that bring every conjunction under its limit.

    Args:
        conjunctions: One or several, from `Conjunction.from_file`.
        spacecraft, engine: As in a problem.
        state: Where the spacecraft is, with its epoch. By default the first conjunction's state
            is flown backwards under the zonal terms.
        earliest: The first date on which it may burn. By default, that of the latest CDM.
        return_to_slot: Come back to where it would have coasted to under gravity.
        return_hours: How long after the last conjunction it is back there, which implies
            `return_to_slot`. By default as long as it had before, from two revolutions to a day.
        workers, time_budget_s, progress: As in `solve`.
        fields: The problem's `name`, `environment`, `limits`, `attitude`, `power` or `battery`.
    """
    check_keys(fields, _OTHER_FIELDS)
    if not (conjunctions := parts_of("conjunctions", conjunctions, (Conjunction,))):
        raise InputError("conjunctions is empty: give at least one.")
    first = min(conjunctions, key=lambda each: tt_days(each.tca))
    utc = _earliest(conjunctions, first, earliest, state)
    if state is None:
        forces = fields.setdefault("environment", Environment(zonal_degree=ZONAL_DEGREE))
        check_kind("environment", forces, (Environment,))
        forces = replace(forces, zonal_degree=ZONAL_DEGREE) if _is_open(forces) else forces
        state, fields["environment"] = _flown_back(first, utc, forces), forces
    start = tt_days(str(state.epoch))
    until_s = max(each.seconds_after(start) for each in conjunctions)
    target: Orbit | Rendezvous = _ANYWHERE
    after_s = _AFTERWARDS_S
    if flag("return_to_slot", return_to_slot) or return_hours is not None:
        position_km, velocity_km_s = state.gcrf
        target = Rendezvous(position_km=position_km, velocity_km_s=velocity_km_s)
        after_s = _return_s(first, first.seconds_after(tt_days(utc)), return_hours)
    problem = Problem(
        **{"name": f"avoidance by {first.primary.name}"} | fields,
        spacecraft=spacecraft,
        engine=engine,
        departure=state,
        target=target,
        conjunctions=conjunctions,
        objective=MinimumPropellant(days=(until_s + after_s) / DAY_S),
    )
    problem = problem.replace(limits=_limits(problem.limits, tt_days(utc) - start))
    return Avoidance(
        solve(problem, workers=workers, time_budget_s=time_budget_s, progress=progress)
    )


def _limits(stated: Limits, wait_days: float) -> Limits:
    """The least burn may well last only seconds, so none is too short unless the user says so."""
    waits = [(0.0, wait_days)] * (wait_days > _SAME_DAY)
    gap_s = stated.min_gap_s if stated.max_burn_s else stated.min_gap_s or 0
    windows = [*waits, *stated.off_windows]
    return replace(stated, min_burn_s=stated.min_burn_s or 0, min_gap_s=gap_s, off_windows=windows)


def _is_open(forces: Environment) -> bool:
    return not forces.preset and (forces.zonal_degree, forces.gravity_degree) == (None, None)


def _earliest(
    conjunctions: Sequence[Conjunction], first: Conjunction, stated: Any, state: State | None
) -> str:
    dates = (
        [each.created for each in conjunctions]
        if stated is None
        else [utc_text(stated, "earliest")]
    )
    if state is not None:
        check_kind("state", state, (State,))
        if state.epoch is None:
            raise InputError("state.epoch is missing: give the date of the state.")
        _require_shortly_before(first, "state.epoch", state.epoch)
        dates.append(state.epoch)
    if not any(dates):
        raise InputError("earliest is missing, and no CDM has a CREATION_DATE: give a date.")
    utc = max(filter(None, dates), key=tt_days)
    default = " By default it is the CDM's CREATION_DATE." * (stated is None)
    _require_shortly_before(first, "earliest", utc, default)
    return utc


def _require_shortly_before(first: Conjunction, name: str, utc: str, note: str = "") -> None:
    if not 0 < first.seconds_after(tt_days(utc)) <= _LONGEST_DAYS * DAY_S:
        advice = f"give one within the {_LONGEST_DAYS} days before the TCA, {first.tca}."
        refuse(name, utc, advice + note)


def _flown_back(conjunction: Conjunction, utc: str, forces: Environment) -> State:
    """Under zonal terms, a flight backwards is one forwards with the velocity reversed."""
    primary = conjunction.primary
    reversed_flight = Problem(
        spacecraft=Spacecraft(mass_kg=1000),
        engine=Engine(thrust_n=1, isp_s=1000),
        departure=State(primary.position_km, -primary.state[3:], epoch=conjunction.tca),
        target=_ANYWHERE,
        environment=forces.around(Problem.body).zonal_part(),
    )
    model = model_of(reversed_flight)
    start = model.departure.start(BoundaryValues(*model.departure.bounds))
    time = conjunction.seconds_after(tt_days(utc)) / model.units.time_s
    position_km, velocity_km_s = model.cartesian(*Coasting(model, *start).until(time))
    return State(position_km[-1], -velocity_km_s[-1], epoch=utc)


def _return_s(conjunction: Conjunction, before_s: float, hours: float | None) -> float:
    if hours is not None:
        if (stated := positive("return_hours", hours)) > (most := 24 * _LONGEST_DAYS):
            refuse("return_hours", hours, f"give at most {most} hours.")
        return 3600 * stated
    radius_km, speed_km_s = np.linalg.norm(conjunction.primary.state.reshape(2, 3), axis=1)
    mu_km3_s2 = Problem.body.mu_km3_s2
    period_s = 2 * np.pi * mu_km3_s2 * (2 * mu_km3_s2 / radius_km - speed_km_s**2) ** -1.5
    return max(min(before_s, DAY_S), _LEAST_RETURN_REVOLUTIONS * float(period_s))
