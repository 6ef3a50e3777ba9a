"""The averaged answer alone."""

from dataclasses import dataclass, field, fields
from typing import Any, Self

from lowthrust_oc.problem import Problem
from lowthrust_oc.results import totals, units
from lowthrust_oc.results.printout import CUT_SHORT, design_rows
from lowthrust_oc.results.solution import Solution
from lowthrust_oc.results.table import Row, html_table, strict_json, text_table
from lowthrust_oc.results.wording import cost_rows, forces_text


@dataclass(frozen=True, repr=False)
class Estimate(totals.Totals):
    """The optimum of the orbit-averaged problem: quick, with no plan to fly, and not verified.

    `propellant_kg` is chemical and electric together. `isp_s` and `power_kw` are the values chosen
    from the engine's ranges. Where averaging does not hold, `averaged` is false and the figures are
    those of a full solve, whose search the time budget may have `cut_short`.
    """

    problem: Problem
    flight_days: float
    propellant_kg: float
    revolutions: float
    electric_delta_v_km_s: float
    costs: dict[str, float] = field(default_factory=dict)
    slopes: dict[str, float] = field(default_factory=dict)
    isp_s: float | None = None
    power_kw: float | None = None
    chemical_delta_v_km_s: float = 0.0
    averaged: bool = True
    chosen_mass_kg: float | None = None  # at launch, from a launcher's curve
    cut_short: bool = False

    @classmethod
    def of(cls, solution: Solution) -> Self:
        """The figures of a solved transfer."""
        own: dict[str, Any] = {"averaged": False, "chosen_mass_kg": solution.plan.launch_mass_kg}
        names = (each.name for each in fields(cls) if each.name not in own)
        return cls(**{name: getattr(solution, name) for name in names}, **own)

    @property
    def launch_mass_kg(self) -> float:
        return self.chosen_mass_kg or self.problem.spacecraft.mass_kg

    def summary(self) -> dict[str, Any]:
        """The figures as JSON-safe data."""
        figures = {
            "status": "estimate",
            "averaged": self.averaged,
            "name": self.problem.name,
            "flight_days": self.flight_days,
            "propellant_kg": self.propellant_kg,
            "revolutions": self.revolutions,
            **totals.design_figures(self),
            "costs": self.costs,
            "slopes": self.slopes,
            **({"cut_short": True} if self.cut_short else {}),
        }
        return strict_json(figures)

    def __repr__(self) -> str:
        return text_table(self._title(), self._rows())

    def _repr_html_(self) -> str:
        return html_table(self._rows(), self._title())

    def _title(self) -> str:
        if not self.averaged:
            return f"{self.problem.name}: from a full solve, since averaging does not hold"
        return f"{self.problem.name}: averaged estimate, not verified"

    def _rows(self) -> list[Row]:
        return [
            ("flight time", units.duration(self.flight_days, 2)),
            ("propellant", units.mass(self.propellant_kg, 2)),
            *design_rows(self, digits=3),
            ("revolutions", f"{self.revolutions:.{1 if self.revolutions >= 1 else 3}f}"),
            *cost_rows(self.problem, self.costs, self.slopes),
            ("forces", forces_text(self.problem)),
            *[("search", CUT_SHORT)] * self.cut_short,
        ]
