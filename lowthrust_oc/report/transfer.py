"""The page for one solution."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

from matplotlib.figure import Figure

from lowthrust_oc import plots
from lowthrust_oc.plots.engine import engine_plots
from lowthrust_oc.plots.keeping import bands_of
from lowthrust_oc.problem import Attitude
from lowthrust_oc.report.page import figure, inputs_section, page, paragraph, section, side_by_side
from lowthrust_oc.report.viewer import viewer
from lowthrust_oc.results import series
from lowthrust_oc.results.exposure import Exposure
from lowthrust_oc.results.printout import CHECK_HEADER, check_rows, result_rows, verdict
from lowthrust_oc.results.solution import Solution
from lowthrust_oc.results.table import html_table


def solution_page(solution: Solution) -> str:
    """The contents of report.html."""
    sections = [
        section("Result", side_by_side(_result_tables(solution), viewer(solution))),
        _events(solution),
        inputs_section(solution.problem),
        _verification(solution),
        _plots(solution),
    ]
    return page(solution.problem.name, verdict(solution), solution.status == "solved", sections)


def _result_tables(solution: Solution) -> str:
    angles = zip(("node", "periapsis", "true anomaly"), solution.plan.departure_deg, strict=True)
    optimiser = [
        ("method", solution.method),
        *((name, f"{value:.3g}") for name, value in solution.optimality.items()),
        ("time taken", f"{sum(solution.stage_seconds.values()):.1f} s"),
    ]
    return (
        html_table(result_rows(solution))
        + html_table([(name, f"{value:.4f} deg") for name, value in angles], "At departure")
        + html_table(optimiser, "Optimiser")
    )


def _events(solution: Solution) -> str:
    if not solution.problem.via:
        return ""
    header = ("event", "body", "UTC", "day", "mass (kg)", "excess speed (km/s)")
    rows = [
        (
            e.kind,
            e.body or "",
            (e.epoch or "")[:19],
            f"{e.days:.2f}",
            f"{e.mass_kg:.2f}",
            "" if e.excess_speed_km_s is None else f"{e.excess_speed_km_s:.4f}",
        )
        for e in solution.events
    ]
    return section("Events", html_table(rows, header=header))


def _verification(solution: Solution) -> str:
    verification = solution.verification
    if verification is None:
        return section("Verification", paragraph("This plan has not been flown again."))
    method = paragraph(
        "The plan was flown again, open loop, in Cartesian coordinates against time, by code"
        " that shares no equations with the optimiser."
    )
    return section(
        "Verification", method, html_table(check_rows(verification), header=CHECK_HEADER)
    )


def _plots(solution: Solution) -> str:
    def projections(canvas: Figure) -> None:
        for ax, plane in zip(canvas.subplots(1, 2), ("xy", "xz"), strict=True):
            plots.trajectory(solution, plane, ax=ax)

    def burns(canvas: Figure) -> None:
        plots.burn_map(solution, ax=canvas.subplots())

    def engine(canvas: Figure) -> None:
        for ax, plot in zip(canvas.subplots(len(panels), squeeze=False).flat, panels, strict=True):
            plot(solution, ax=ax)

    panels = engine_plots(solution)
    orbit = ("a_km", "e", "i_deg", "raan_deg", "argp_deg", "mass_kg")
    return section(
        "Plots",
        figure("The trajectory from the north and from the side", projections, (10, 4.8)),
        figure("Burns, coasts and eclipses on each revolution", burns, (10, 3.6)),
        figure("The engine's setting", engine, (10, 2.8 * len(panels))) if panels else "",
        _histories(solution, "Osculating elements and mass", orbit),
        _histories(solution, "The thrust's direction", ("in_plane_deg", "out_of_plane_deg")),
        *_special_plots(solution),
    )


def _special_plots(solution: Solution) -> Iterator[str]:
    """Those that only some problems call for."""
    problem = solution.problem
    for limit in bands_of(problem):
        caption = f"The flight within its band of {limit}, as a mean over each revolution"
        yield figure(caption, partial(_draw_band, solution, limit), (10, 3.2))
    if own := list(solution.history.named):
        yield _histories(solution, "Further states and controls", own)
    if problem.engine.variable_isp:
        yield _histories(solution, "The specific impulse, while the engine runs", ["isp_s"])
    if problem.attitude != Attitude():
        angles = ["yaw_deg", "pitch_deg", "roll_deg", "panel_deg", "sun_angle_deg"]
        if problem.attitude.mode == "yaw_only":
            angles[1:3] = ["sun_incidence_deg", "power_share"]
        yield _histories(solution, "The attitude, while the engine runs", angles)
    if problem.body.name == "earth":
        caption = "The trajectory over the proton belts"
        yield figure(caption, lambda canvas: plots.belts(solution, ax=canvas.subplots()), (10, 5.5))
        yield _histories(solution, "What the belts do", Exposure._fields)


def _draw_band(solution: Solution, limit: str, canvas: Figure) -> None:
    plots.band(solution, limit, ax=canvas.subplots())


def _histories(solution: Solution, caption: str, quantities: Sequence[str]) -> str:
    """Those of the quantities that this transfer has, three to a row."""
    known = [name for name in quantities if series.values(solution, name) is not None]
    rows, columns = math.ceil(len(known) / 3), min(len(known), 3)

    def draw(canvas: Figure) -> None:
        for place, quantity in enumerate(known, start=1):
            plots.history(solution, quantity, ax=canvas.add_subplot(rows, columns, place))

    return figure(caption, draw, (10, 2.8 * rows))
