"""`lowthrust verify`, `replan` and `export`: what is done with a stored solution."""

import argparse
import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lowthrust_oc.cli import console
from lowthrust_oc.cli.options import add_run_options, positive
from lowthrust_oc.cli.transfers import announce, painter_for, solve_into
from lowthrust_oc.errors import InputError
from lowthrust_oc.problem import Problem
from lowthrust_oc.problem.environment import PLAIN
from lowthrust_oc.problem.problem import as_stated
from lowthrust_oc.validation.fields import number, refuse

if TYPE_CHECKING:
    from lowthrust_oc.results import Solution
    from lowthrust_oc.verify import Verification


def register(commands: console.Commands) -> None:
    for name, purpose, add_options in (
        ("verify", "fly a folder's plan again, perhaps under the full forces", _add_verify_options),
        ("replan", "plan the rest of a transfer from a new state", _add_replan_options),
        ("export", "write an ephemeris, a table of burns or the histories", _add_export_options),
    ):
        parser = commands.add_parser(name, help=purpose, description=purpose)
        parser.add_argument("folder", metavar="DIR", type=Path, help="a solution's folder")
        add_options(parser)


def _add_verify_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--forces",
        type=str.lower,
        choices=("planned", "full"),
        default="planned",
        help="full: the gravity field, third bodies, solar pressure, drag and the penumbra",
    )
    parser.add_argument(
        "--area-m2", metavar="X", type=positive(float, "number"), help="for drag and solar pressure"
    )
    parser.add_argument(
        "--thrust-error",
        metavar="SHARE",
        default="0",
        help="of thrust and flow: -0.02, or --thrust-error=-2%%, is 2%% too little",
    )
    parser.add_argument("--epoch", metavar="DATE", help="the departure, if the problem has none")
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")
    parser.set_defaults(run=_verify)


def _add_replan_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--state", metavar="FILE", type=Path, required=True, help="an OPM, OEM, OMM or TLE"
    )
    parser.add_argument("--epoch", metavar="DATE", help="of the new state; an OEM needs it")
    parser.add_argument("--out", metavar="DIR", type=Path, required=True, help="for the new plan")
    parser.add_argument(
        "--mass-kg",
        metavar="X",
        type=positive(float, "number"),
        help="default: the OPM's MASS, or else as planned",
    )
    parser.add_argument(
        "--max-days",
        metavar="X",
        type=positive(float, "number"),
        help="the time allowed from the new state; default: what is left of the old limit",
    )
    add_run_options(parser)
    parser.set_defaults(run=_replan)


def _add_export_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--format",
        type=str.lower,
        choices=("oem", "opm", "aem", "stk", "spk", "burns", "steering", "csv"),
        help="CCSDS states (the default), manoeuvres or attitude; STK; SPK; or a table",
    )
    parser.add_argument("--out", dest="path", metavar="PATH", help="a file or folder; default: DIR")
    parser.add_argument("--epoch", metavar="DATE", help="the departure, if the problem has none")
    parser.add_argument("--name", help="a CCSDS OBJECT_NAME; default: the problem's name")
    parser.add_argument("--object-id", metavar="ID", help="a CCSDS OBJECT_ID, or a NAIF number")
    parser.add_argument(
        "--ccsds-version",
        metavar="V",
        help="of an OEM or an AEM: 2.0 (the default), or 1.0 for GMAT",
    )
    parser.set_defaults(run=_export)


def _export(args: argparse.Namespace) -> int:
    from lowthrust_oc.results import load

    solution = load(args.folder)
    path = args.path or (args.folder if args.folder.is_dir() else args.folder.parent)
    labels = {"epoch": args.epoch, "name": args.name, "object_id": args.object_id}
    console.show(solution.export(path, args.format, ccsds_version=args.ccsds_version, **labels))
    return console.DONE


def _replan(args: argparse.Namespace) -> int:
    from lowthrust_oc.cli.destination import Destination
    from lowthrust_oc.problem import State
    from lowthrust_oc.results import load

    progress = console.progress(args.quiet)
    state, earlier = State.from_file(args.state, epoch=args.epoch), load(args.folder)
    options = {"mass_kg": args.mass_kg, "max_days": args.max_days, "progress": progress}
    options |= {"time_budget_s": args.time_budget_s} if args.time_budget_s else {}
    options["workers"] = args.workers

    def replanned() -> "Solution":
        from lowthrust_oc.api import replan

        return replan(earlier, state, **options)

    with painter_for(args) as painter:
        return announce(*solve_into(Destination(args.out), replanned, painter, args))


def _verify(args: argparse.Namespace) -> int:
    from lowthrust_oc.results.verify_folder import plan_folder, read_handover

    thrust_error = _share(args.thrust_error)
    handover = read_handover(args.folder)  # once, or a solve could come between problem and plan
    problem = _as_flown(handover.solution.problem, args)
    outcome = handover.verified(problem, thrust_error)
    title = f"{problem.name}, under the {args.forces} forces"
    title += f" with a thrust error of {100 * thrust_error:+.4g}%" if thrust_error else ""
    title += "" if plan_folder(args.folder) else f", from {args.folder.name} alone"
    console.show(_as_json(problem, outcome) if args.json else _as_table(title, problem, outcome))
    return console.DONE if outcome.passed else console.NOT_SOLVED


def _share(text: str) -> float:
    percent = text.strip().endswith("%")
    return number("thrust_error", text.strip().removesuffix("%")) / (100 if percent else 1)


def _as_flown(problem: Problem, args: argparse.Namespace) -> Problem:
    changes: dict[str, Any] = {}
    if args.epoch is not None:
        if problem.epoch is not None:
            refuse("epoch", args.epoch, f"this plan has its own, {problem.epoch}; leave it out.")
        changes["epoch"] = args.epoch
    if args.area_m2 is not None:
        changes["spacecraft"] = replace(as_stated(problem)["spacecraft"], area_m2=args.area_m2)
    if args.forces == "full":
        _require_inputs_of_full_forces(problem, args)
        left_to_preset: Any = dict.fromkeys(PLAIN)
        changes["environment"] = replace(problem.environment, preset="full", **left_to_preset)
    elif args.area_m2 and not (problem.environment.drag or problem.environment.solar_pressure):
        refuse("area_m2", args.area_m2, "none of the planned forces uses it; add --forces full.")
    return problem.replace(**changes)


def _require_inputs_of_full_forces(problem: Problem, args: argparse.Namespace) -> None:
    if problem.spacecraft.area_m2 is None and args.area_m2 is None:
        raise InputError("area_m2 is missing, and the full forces need it: add --area-m2 20, say.")
    if problem.epoch is None and args.epoch is None:
        raise InputError("epoch is missing, and the full forces need it: add --epoch 2030-01-31.")


def _as_json(problem: Problem, outcome: "Verification") -> str:
    from lowthrust_oc.results.table import strict_json
    from lowthrust_oc.results.wording import forces_text

    figures = {"passed": outcome.passed, "miss": outcome.miss, **outcome.to_dict()}
    figures["forces"] = forces_text(problem)
    return json.dumps(strict_json(figures), indent=2)


def _as_table(title: str, problem: Problem, outcome: "Verification") -> str:
    from lowthrust_oc.results.printout import CHECK_HEADER, check_rows, flyby_rows, miss_text
    from lowthrust_oc.results.table import one_line
    from lowthrust_oc.results.wording import cost_row, forces_text

    cells = [CHECK_HEADER, *check_rows(outcome)]
    width = max(len(name.partition(" (")[0]) for name, *_ in cells)  # a cause may run over
    lines = (
        f"  {one_line(name):<{width}}  {found:<11}  {limit:<9}  {verdict}".rstrip()
        for name, found, limit, verdict in cells
    )
    heading = f"{one_line(title)}: {'verified' if outcome.passed else 'NOT verified'}"
    rows = [cost_row(problem, *each) for each in outcome.costs.items()]
    rows += [("forces", forces_text(problem)), ("miss on arrival", miss_text(outcome))]
    figures = (
        f"  {one_line(name):<{width}}  {one_line(text)}"
        for name, text in rows + flyby_rows(outcome)
    )
    return "\n".join([heading, *lines, *figures])
