"""Writing files so that no reader ever finds half of one."""

import os
import signal
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from lowthrust_oc.errors import InputError, WriteError

StrPath = str | os.PathLike[str]


@contextmanager
def replacing(path: StrPath) -> Iterator[Path]:
    """Give a hidden path beside `path` to write to; it becomes `path` if the block succeeds."""
    target = Path(path)
    temporary = target.with_name(f".{os.urandom(6).hex()}.{target.name}")
    try:
        yield temporary
        temporary.replace(target)
    except OSError as error:
        if error.filename not in (None, str(temporary)):
            raise
        raise WriteError.of(error, target) from None
    finally:
        temporary.unlink(missing_ok=True)


def write_atomically(path: StrPath, content: bytes | str) -> None:
    """Write a file whole or not at all. Text is UTF-8."""
    with _uninterrupted(), replacing(path) as temporary:
        _write_to_disk(temporary, content)


def write_together(
    folder: Path,
    files: Mapping[str, bytes | str],
    remove: Iterable[str] = (),
    rename: Mapping[str, str] | None = None,
) -> None:
    """Put files in place in the order given, so that the last one marks a complete set.

    Nothing changes until all are on disk. Then those in `rename` take their new names, those in
    `remove` go, in order, and the new ones arrive.
    """
    with _uninterrupted(), ExitStack() as renames:
        for name in reversed(list(files)):  # the stack unwinds backwards
            _write_to_disk(renames.enter_context(replacing(folder / name)), files[name])
        for name, new_name in (rename or {}).items():
            (folder / name).rename(folder / new_name)
        for name in remove:
            (folder / name).unlink(missing_ok=True)


def require_writable_folder(path: StrPath, names: Iterable[str] = ()) -> None:
    """Raise InputError unless the files `names` could be written in `path`. Creates nothing."""
    folder = Path(path)
    try:
        nearest = next(p for p in (folder, *folder.parents) if p.exists() or p.is_symlink())
        if not nearest.is_dir():
            raise InputError(f"cannot write in '{folder}': '{nearest}' is not a folder.")
        probe_writing(nearest)
    except OSError as error:
        raise InputError(
            f"cannot write in '{folder}': {error.strerror}. Choose another folder."
        ) from None
    for name in names:
        if (folder / name).is_dir():
            raise InputError(f"cannot write '{folder / name}': a folder has that name. Move it.")


def probe_writing(folder: Path) -> None:
    """Raise OSError unless a file can be made here.

    Not by `tempfile`, which on Windows tries name after name when refused (CPython issue 66305).
    """
    probe = folder / f".{os.urandom(6).hex()}"
    probe.touch(exist_ok=False)
    probe.unlink()


def as_bytes(content: bytes | str) -> bytes:
    return content.encode(errors="replace") if isinstance(content, str) else content


def _write_to_disk(path: Path, content: bytes | str) -> None:
    with path.open("wb") as file:
        file.write(as_bytes(content))
        file.flush()
        os.fsync(file.fileno())


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C and termination back until the block ends."""
    if threading.current_thread() is not threading.main_thread():
        yield  # Python runs signal handlers in the main thread only
        return
    held: list[int] = []
    handlers = {
        number: signal.signal(number, lambda number, _frame: held.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
        if signal.getsignal(number) is not None  # one set outside Python cannot be put back
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for waiting in held:
            signal.raise_signal(waiting)
