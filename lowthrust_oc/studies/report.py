"""The page for a study."""

from collections.abc import Iterator
from functools import partial

from matplotlib.figure import Figure

from lowthrust_oc.report.page import figure, inputs_section, page, paragraph, section
from lowthrust_oc.report.viewer import viewer
from lowthrust_oc.results.table import html_table
from lowthrust_oc.studies.jobs import has_answer
from lowthrust_oc.studies.plots import varying
from lowthrust_oc.studies.study import (
    Fleet,
    Front,
    Margins,
    Study,
    Sweep,
    cells,
    fleet_notes,
    front_notes,
    margin_notes,
    verdict,
)

_MOST_ROWS = 1000


def study_page(study: Study) -> str:
    """The contents of report.html."""
    sections = [
        _front(study) if isinstance(study, Front) else "",
        section("Sweep", *_sweep_figures(study)) if isinstance(study, Sweep) else "",
        _margins(study) if isinstance(study, Margins) else "",
        _fleet(study) if isinstance(study, Fleet) else "",
        _points(study),
        inputs_section(study.problem),
        *(() if isinstance(study, Margins) else _verified(study)),
    ]
    return page(study.problem.name, verdict(study), all(map(has_answer, study.rows)), sections)


def _front(front: Front) -> str:
    caption = f"The least {front.y} for each limit on {front.x}"
    plot = figure(caption, lambda canvas: front.plot(ax=canvas.subplots()), (10, 4.6))
    own = "The front sets the objective and its days, in place of those among the inputs."
    return section("Pareto front", plot, paragraph(" ".join([*front_notes(front), own])))


def _margins(study: Margins) -> str:
    def draw(canvas: Figure) -> None:
        for ax, column in zip(canvas.subplots(1, 2), study.planned, strict=True):
            study.plot(column, ax=ax)

    notes, settings = margin_notes(study), dict(study.settings)
    stated = [(name, f"{value:g}") for name, value in (settings.pop("errors") | settings).items()]
    plot = figure("The spread of propellant and flight time", draw, (10, 4)) if notes else ""
    return section("Margins", plot, *map(paragraph, notes), html_table(stated, "Errors"))


def _fleet(fleet: Fleet) -> str:
    def draw(canvas: Figure) -> None:
        for ax, column in zip(canvas.subplots(1, 2), ("propellant_kg", "flight_days"), strict=True):
            fleet.plot(column, ax=ax)

    plot = figure("Each satellite's propellant and flight time", draw, (10, 4))
    return section("Fleet", *map(paragraph, fleet_notes(fleet)), plot)


def _sweep_figures(sweep: Sweep) -> Iterator[str]:
    def draw(canvas: Figure, as_map: bool) -> None:
        for ax, name in zip(canvas.subplots(1, 2), ("flight_days", "propellant_kg"), strict=True):
            (sweep.heat_map if as_map else sweep.plot)(name, ax=ax)

    yield paragraph(f"Set at each point, in place of the inputs below: {', '.join(sweep.grid)}.")
    yield figure("Flight time and propellant", partial(draw, as_map=False), (10, 4))
    if len(varying(sweep.grid)) == 2:
        yield figure("The same over both fields", partial(draw, as_map=True), (10, 4))


def _points(study: Study) -> str:
    header, *rows = cells(study, _MOST_ROWS)
    table = f'<div class="wide">{html_table(rows, header=header)}</div>'
    more = f"These are the first {_MOST_ROWS:,} points. The CSV file has them all."
    return section("Points", table, paragraph(more) if len(study.rows) > _MOST_ROWS else "")


def _verified(study: Study) -> Iterator[str]:
    """The worst that any point did in each check, and the middle point's trajectory."""
    solved = [n for n, row in enumerate(study.rows) if row["status"] == "solved"]
    if not solved:
        yield section("Verification", paragraph("No point here has been verified."))
        return
    worst: dict[str, tuple[float, float, int]] = {}
    for n in solved:
        verification = study.solution(n).verification
        for check in verification.checks if verification else ():
            if check.name not in worst or check.value > worst[check.name][0]:
                worst[check.name] = check.value, check.limit, n
    rows = [(name, f"{v:.3g}", f"{limit:.3g}", str(n)) for name, (v, limit, n) in worst.items()]
    method = paragraph("Each solved point's plan was flown again, open loop, by separate code.")
    table = html_table(rows, header=("check", "worst found", "limit", "in row"))
    yield section("Verification", method, table)
    middle = solved[len(solved) // 2]
    yield section(f"The transfer of row {middle}", viewer(study.solution(middle)))
