"""`lowthrust report`."""

import argparse
from pathlib import Path

from lowthrust_oc.cli import console


def register(commands: console.Commands) -> None:
    purpose = "write DIR/report.html: one page that opens offline"
    parser = commands.add_parser("report", help=purpose, description=purpose)
    parser.add_argument("folder", metavar="DIR", type=Path, help="a solution's or a study's")
    parser.set_defaults(run=_report)


def _report(args: argparse.Namespace) -> int:
    from lowthrust_oc.results import load
    from lowthrust_oc.results.storage import inventory
    from lowthrust_oc.results.storage.folder import require_own
    from lowthrust_oc.results.storage.names import REPORT
    from lowthrust_oc.runtime.locks import locked
    from lowthrust_oc.studies import Study, load_study
    from lowthrust_oc.studies.store import holds_study

    folder = args.folder if args.folder.is_dir() else args.folder.parent
    with locked(folder):
        result = load_study(args.folder) if holds_study(args.folder) else load(args.folder)
        if not isinstance(result, Study):
            require_own(folder, REPORT, result)
        source = inventory.stamp(folder)
    inventory.require_free(folder, [REPORT])

    from lowthrust_oc.report import solution_page
    from lowthrust_oc.studies.report import study_page

    page = study_page(result) if isinstance(result, Study) else solution_page(result)
    inventory.write_derived(folder, REPORT, page, source)
    console.show(folder / REPORT)
    return console.DONE
