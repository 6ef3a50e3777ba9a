"""`lowthrust pareto`, `sweep`, `sequences`, `fleet` and `margins`."""

import argparse
import datetime
import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lowthrust_oc.astro.planets import PLANETS
from lowthrust_oc.cli import console
from lowthrust_oc.cli.loading import opened_case
from lowthrust_oc.cli.options import METHODS, add_case_argument, add_quiet_option
from lowthrust_oc.errors import InputError
from lowthrust_oc.problem.objectives import GOALS, Objective
from lowthrust_oc.validation.fields import choice, refuse, whole

if TYPE_CHECKING:
    from lowthrust_oc.cli.destination import Destination
    from lowthrust_oc.studies import Study

_VALUES = "values as A,B,C or as FIRST:LAST:COUNT (numbers, or dates such as 2030-01-31)"
_ERRORS = {
    "thrust_bias": "an error in thrust and flow on every flight: -0.02 is 2%% too little",
    "thrust": "the standard deviation of that error from flight to flight",
    "pointing_deg": "the standard deviation of the thrust's direction, about each axis",
    "position_km": "the standard deviation of each new plan's starting position, on each axis",
    "velocity_m_s": "the standard deviation of each new plan's starting velocity, on each axis",
    "density": "the standard deviation of the logarithm of the atmosphere's density",
    "outages_per_year": "the mean rate of outages",
    "outage_days": "the length of each outage, up to 365; default: 1",
}
_COSTS = {name: kind for kinds in GOALS.values() for name, kind in kinds.items()}


def register(commands: console.Commands) -> None:
    purpose = "solve the trade between two objectives, and write front.csv"
    pareto = commands.add_parser("pareto", help=purpose, description=purpose)
    add = pareto.add_argument
    add("--points", metavar="N", type=int, default=12, help="default: 12")
    between = f"two of {', '.join(_COSTS)}; default: time,propellant"
    add("--between", dest="objectives", metavar="A,B", default="time,propellant", help=between)
    add("--max-days", metavar="DAYS", type=float, help="default: where more time stops paying")
    pareto.set_defaults(run=_pareto)

    purpose = "answer a problem over a grid of its fields, and write sweep.csv"
    sweep = commands.add_parser("sweep", help=purpose, description=purpose)
    add = sweep.add_argument
    add("--vary", dest="grid", metavar="FIELD=VALUES", action="append", required=True, help=_VALUES)
    add("--fidelity", choices=("estimate", "full"), default="estimate", help="default: estimate")
    sweep.set_defaults(run=_sweep)

    for parser in (pareto, sweep):
        add_case_argument(parser)
        parser.add_argument("--method", choices=METHODS, help="as in solve")
        parser.add_argument("--nodes-per-revolution", metavar="N", type=int, help="as in solve")
        _add_shared_options(parser, "under out/")

    purpose = "solve a mission with each sequence of assists, and rank them in sweep.csv"
    ranking = commands.add_parser("sequences", help=purpose, description=purpose)
    add_case_argument(ranking)
    ranking.add_argument(
        "sequences", metavar="PLANETS", nargs="+", help="such as venus,earth, or none"
    )
    _add_shared_options(ranking, "under out/")
    ranking.set_defaults(run=_sequences)

    purpose = "assign one launch's satellites to slots, solve each, and write fleet.csv"
    fleet = commands.add_parser("fleet", help=purpose, description=purpose)
    add_case_argument(fleet)
    meaning = "a Walker pattern T/P/F, such as 24/4/1, or a TOML file of slots and satellites"
    fleet.add_argument("pattern", metavar="SLOTS", help=meaning)
    _add_shared_options(fleet, "under out/")
    fleet.set_defaults(run=_fleet)

    purpose = "fly a plan many times under errors, with new plans, and write margins.csv"
    _add_margins_options(commands.add_parser("margins", help=purpose, description=purpose))


def _add_margins_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", metavar="DIR", type=Path, help="a solution's folder")
    add("--flights", metavar="N", type=int, default=100, help="default: 100")
    add("--replan-days", metavar="DAYS", type=float, default=14, help="default: 14")
    add("--seed", metavar="S", type=int, default=0, help="default: 0")
    add("--arrived-miss", metavar="X", type=float, default=1e-3, help="trim to this; default: 1e-3")
    for name, meaning in _ERRORS.items():
        add(f"--{name.replace('_', '-')}", metavar="X", type=float, help=meaning)
    _add_shared_options(parser, "DIR_margins")
    parser.set_defaults(run=_margins)


def _add_shared_options(parser: argparse.ArgumentParser, usual_folder: str) -> None:
    add = parser.add_argument
    add("--out", metavar="DIR", type=Path, help=f"a study there resumes; default: {usual_folder}")
    add("--workers", metavar="N", type=int, help="processes; default: one for each core")
    add("--cluster", metavar="ADDRESS", help="of a Dask scheduler to run on")
    add("--time-budget", dest="time_budget_s", metavar="SECONDS", type=float, help="for each solve")
    add_quiet_option(parser)


def _pareto(args: argparse.Namespace) -> int:
    with opened_case(args.case) as problem:
        from lowthrust_oc.cli.destination import Destination
        from lowthrust_oc.studies import pareto

        destination = Destination(args.out, args.case, problem, "_front")
        pair, options = _objectives(args.objectives), _shared_options(args, destination)
        front = pareto(problem, args.points, objectives=pair, max_days=args.max_days, **options)
    destination.claim(options["out"])
    return _shown(front, options["out"], args)


def _objectives(text: str) -> list[Objective]:
    names = [choice("--between", name, _COSTS) for name in text.replace(",", " ").split()]
    if len(names) != 2 or names[0] == names[1]:
        refuse("--between", text, "give two different objectives, such as time,dose.")
    return [_COSTS[name]() for name in names]


def _sweep(args: argparse.Namespace) -> int:
    with opened_case(args.case) as problem:
        from lowthrust_oc.cli.destination import Destination
        from lowthrust_oc.studies import sweep

        destination = Destination(args.out, args.case, problem, "_sweep")
        options = _shared_options(args, destination)
        study = sweep(problem, _grid(args.grid), fidelity=args.fidelity, **options)
    destination.claim(options["out"])
    return _shown(study, options["out"], args)


def _sequences(args: argparse.Namespace) -> int:
    with opened_case(args.case) as problem:
        from lowthrust_oc.cli.destination import Destination
        from lowthrust_oc.studies import rank_sequences

        destination = Destination(args.out, args.case, problem, "_sequences")
        options = _shared_options(args, destination)
        study = rank_sequences(problem, list(map(_planets, args.sequences)), **options)
    destination.claim(options["out"])
    return _shown(study, options["out"], args)


def _planets(text: str) -> list[str]:
    names = (choice("PLANETS", name, (*PLANETS, "none")) for name in text.replace(",", " ").split())
    return [name for name in names if name != "none"]


def _fleet(args: argparse.Namespace) -> int:
    with opened_case(args.case) as problem:
        from lowthrust_oc.cli.destination import Destination
        from lowthrust_oc.studies import fleet
        from lowthrust_oc.studies.slots import stated_fleet

        destination = Destination(args.out, args.case, problem, "_fleet")
        options = _shared_options(args, destination)
        study = fleet(problem, **stated_fleet(args.pattern, problem.target), **options)
    destination.claim(options["out"])
    _shown(study, options["out"], args)
    return console.DONE if study.service_days < math.inf else console.NOT_SOLVED


def _margins(args: argparse.Namespace) -> int:
    from lowthrust_oc.results import load
    from lowthrust_oc.studies import FlightErrors, margins

    given = {name: value for name in _ERRORS if (value := getattr(args, name)) is not None}
    try:
        errors = FlightErrors(**given)
    except InputError as error:
        raise InputError(str(error).partition(".")[2]) from None
    solution, folder = load(args.folder), args.folder.resolve()
    folder = folder if folder.is_dir() else folder.parent
    out = args.out or folder.with_name(f"{folder.name}_margins")
    same = ("flights", "replan_days", "seed", "arrived_miss", "workers", "cluster", "time_budget_s")
    options = {name: getattr(args, name) for name in same}
    return _shown(margins(solution, errors, out=out, progress=not args.quiet, **options), out, args)


def _shared_options(args: argparse.Namespace, destination: "Destination") -> dict[str, Any]:
    same = ("workers", "cluster", "method", "nodes_per_revolution", "time_budget_s")
    return {name: getattr(args, name) for name in same if name in args} | {
        "out": destination.folder(),
        "progress": not args.quiet,
    }


def _shown(study: "Study", folder: Path, args: argparse.Namespace) -> int:
    from lowthrust_oc.studies.jobs import has_answer

    rows = [
        row | {"reason": row["reason"] and args.flags.in_message(row["reason"])}
        for row in study.rows
    ]
    console.show(f"{replace(study, rows=rows)}\nSaved in {folder}")
    return console.DONE if any(map(has_answer, study.rows)) else console.NOT_SOLVED


def _grid(settings: list[str]) -> dict[str, list[Any]]:
    grid: dict[str, list[Any]] = {}
    for setting in settings:
        name, _, text = (part.strip() for part in setting.partition("="))
        if not (name and text):
            refuse("--vary", setting, f"write FIELD=VALUES, with {_VALUES}.")
        if name in grid:
            raise InputError(f"--vary {name} is given twice: list its values together.")
        grid[name] = _range(text) or [_value(item) for item in text.split(",") if item.strip()]
    return grid


def _range(text: str) -> list[Any] | None:
    """Evenly spaced numbers or dates, if the text is FIRST:LAST:COUNT."""
    from lowthrust_oc.studies.sweeps import MAX_POINTS

    try:
        *ends, given = text.split(":")
        first, last = (_range_end(end) for end in ends)
        span = last - first
    except (TypeError, ValueError):
        return None
    count = whole(f"the count in {text}", given, 2, MAX_POINTS)
    if isinstance(first, datetime.date):  # whole days
        return [
            first + datetime.timedelta(round(span.days * n / (count - 1))) for n in range(count)
        ]
    return [float(f"{first + span * n / (count - 1):.14g}") for n in range(count)]


def _range_end(text: str) -> Any:
    end = _value(text)
    return end if isinstance(end, float) else datetime.date.fromisoformat(text.strip())


def _value(text: str) -> Any:
    try:
        if math.isfinite(number := float(text)):
            return number
    except ValueError:
        pass
    return text.strip()
