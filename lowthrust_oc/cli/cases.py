"""`lowthrust list` and `lowthrust init`: ways to a first case."""

import argparse
from pathlib import Path

from lowthrust_oc.cli import console
from lowthrust_oc.errors import InputError
from lowthrust_oc.runtime.files import require_writable_folder, write_atomically

_STARTER = Path(__file__).with_name("starter.toml")


def register(commands: console.Commands) -> None:
    purpose = "list the bundled problems"
    commands.add_parser("list", help=purpose, description=purpose).set_defaults(run=_list)

    purpose = "write a commented case file to start from"
    parser = commands.add_parser("init", help=purpose, description=purpose)
    parser.add_argument(
        "path", metavar="FILE", nargs="?", type=Path, default="case.toml", help="default: case.toml"
    )
    parser.set_defaults(run=_init)


def _list(_args: argparse.Namespace) -> int:
    from lowthrust_oc.problems import BUNDLED

    width = max(map(len, BUNDLED))
    for name, entry in BUNDLED.items():
        console.show(f"{name:<{width}}  {entry.summary}")
    return console.DONE


def _init(args: argparse.Namespace) -> int:
    import shlex

    path: Path = args.path
    if path.suffix.lower() != ".toml":
        raise InputError(f"'{path}' is no name for a case file: end it with .toml.")
    if path.exists() or path.is_symlink():
        raise InputError(f"'{path}' exists already and was left alone. Give another name.")
    require_writable_folder(path.parent)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(path, _STARTER.read_bytes())
    console.show(f"Wrote {path}. Edit it, then run: lowthrust solve {shlex.quote(str(path))}")
    return console.DONE
