"""`lowthrust reentry`."""

import argparse
import json
from dataclasses import asdict
from pathlib import Path

from lowthrust_oc.cli import console
from lowthrust_oc.cli.options import positive


def register(commands: console.Commands) -> None:
    purpose = "predict when a spacecraft re-enters, if it is left where its plan ends"
    parser = commands.add_parser("reentry", help=purpose, description=purpose)
    add = parser.add_argument
    add("folder", metavar="DIR", type=Path, help="a solution's folder")
    add("--area-m2", metavar="X", type=positive(float, "number"), help="default: the spacecraft's")
    add("--f107", metavar="X", help="the solar flux; default: the problem's")
    add("--ap", metavar="X", help="the geomagnetic index; default: the problem's")
    add("--space-weather", metavar="FILE", type=Path, help="CelesTrak's, in place of those two")
    add("--json", action="store_true", help="print the figures as JSON")
    parser.set_defaults(run=_reentry)


def _reentry(args: argparse.Namespace) -> int:
    from lowthrust_oc.results import load
    from lowthrust_oc.results.reentry import reentry

    given = {name: getattr(args, name) for name in ("area_m2", "f107", "ap", "space_weather")}
    found = reentry(load(args.folder), **given)
    console.show(json.dumps(asdict(found), indent=2) if args.json else found)
    return console.DONE
