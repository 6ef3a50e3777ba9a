"""`lowthrust avoid`."""

import argparse
from pathlib import Path
from typing import Any

from lowthrust_oc.cli import console
from lowthrust_oc.cli.options import add_quiet_option, add_work_limits, positive
from lowthrust_oc.errors import InputError

_NUMBER = positive(float, "number")


def register(commands: console.Commands) -> None:
    purpose = "find the least burn that avoids the conjunctions of CCSDS CDMs, and write an OPM"
    parser = commands.add_parser("avoid", help=purpose, description=purpose)
    add = parser.add_argument
    add("cdms", metavar="CDM", type=Path, nargs="+", help="KVN or XML; OBJECT1 is the spacecraft")
    add("--mass-kg", metavar="X", type=_NUMBER, help="default: the MASS of the --state's OPM")
    add("--thrust-n", metavar="X", type=_NUMBER, required=True, help="the engine's thrust")
    add("--isp-s", metavar="X", type=_NUMBER, required=True, help="its specific impulse")
    add("--max-probability", metavar="P", required=True, help="of each collision, such as 1e-5")
    add("--radius-m", metavar="X", help="the sum of both radii; default: each CDM's HBR")
    add("--state", metavar="FILE", type=Path, help="an OPM, OEM, OMM or TLE; default: the CDM's")
    add("--earliest", metavar="DATE", help="of any burn; default: the CDM's CREATION_DATE")
    add("--return-to-slot", action="store_true", help="come back to the coasting flight")
    add("--return-hours", metavar="X", type=_NUMBER, help="be back this long after the last TCA")
    add("--sunlit", action="store_true", help="do not burn in the Earth's shadow")
    add("--out", metavar="DIR", type=Path, help="default: out/ and the first CDM's name")
    add("--no-plot", action="store_true", help="do not draw avoidance.png")
    add_work_limits(parser)
    add_quiet_option(parser)
    parser.set_defaults(run=_avoid)


def _avoid(args: argparse.Namespace) -> int:
    from lowthrust_oc.problem import Conjunction, Engine, Environment, Spacecraft

    limits = {"max_probability": args.max_probability, "radius_m": args.radius_m}
    conjunctions = [Conjunction.from_file(path, **limits) for path in args.cdms]
    state, mass_kg = _state_and_mass(args, conjunctions)

    from lowthrust_oc.cli.destination import Destination
    from lowthrust_oc.results.storage.names import EXPORTS
    from lowthrust_oc.studies.avoidance import avoid, require_room

    destination, picture = Destination(args.out, str(args.cdms[0])), not args.no_plot
    require_room(destination.folder(), picture=picture)
    budget: dict[str, Any] = {"time_budget_s": args.time_budget_s} if args.time_budget_s else {}
    found = avoid(
        conjunctions,
        Spacecraft(mass_kg=mass_kg),
        Engine(thrust_n=args.thrust_n, isp_s=args.isp_s),
        state=state,
        earliest=args.earliest,
        return_to_slot=args.return_to_slot,
        return_hours=args.return_hours,
        environment=Environment(shadow="penumbra" if args.sunlit else "none"),
        workers=args.workers,
        progress=console.progress(args.quiet),
        **budget,
    )
    folder, _ = destination.saved(lambda place: found.save(place, picture=picture))
    console.show(f"{found}\nSaved in {folder}, with the burns in {EXPORTS['opm']}")
    return console.DONE


def _state_and_mass(args: argparse.Namespace, conjunctions: list[Any]) -> tuple[Any, float]:
    """An ephemeris is read at the earliest date of a burn."""
    from dataclasses import replace

    from lowthrust_oc.problem import State
    from lowthrust_oc.problem.orbits.state import needs_epoch

    state = None
    if args.state:
        date = args.earliest or max(each.created or "" for each in conjunctions) or None
        state = State.from_file(args.state, epoch=date if needs_epoch(args.state) else None)
    if not (mass_kg := args.mass_kg or (state and state.mass_kg)):
        raise InputError("mass_kg is missing: give it, or a state from an OPM that has a MASS.")
    return state and replace(state, mass_kg=None), mass_kg
