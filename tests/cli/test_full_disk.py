"""Writing where there is no room."""

import errno
import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import lowthrust_oc as lt

needs_a_full_device = pytest.mark.skipif(not Path("/dev/full").exists(), reason="not on Linux")


def files_in(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.fixture
def fill(monkeypatch):
    def sync(_descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    return lambda: monkeypatch.setattr(os, "fsync", sync)


@pytest.mark.parametrize(
    ("line", "path"),
    [
        ("solve small.toml --out out --no-plot --quiet", "out/summary.json"),
        ("export out --format burns", "out/burns.csv"),
        ("export out --format burns --out out/mine.csv", "out/mine.csv"),
        ("report out", "out/report.html"),
        ("init new.toml", "new.toml"),
    ],
)
def test_the_command_names_the_file_and_changes_nothing(
    command, sketch, fill, monkeypatch, line, path
):
    monkeypatch.setattr("lowthrust_oc.api.solve", lambda *_, **__: sketch(2))
    monkeypatch.setattr("lowthrust_oc.report.solution_page", lambda _: "a page")
    sketch(1).export(sketch(1).save("out"), "burns")
    earlier = files_in(".")
    fill()
    code, _, message = command(line)
    assert (code, files_in(".")) == (2, earlier)
    assert message.startswith(f"error: cannot write '{Path(path)}': No space left on device. Free")


def test_python_gets_an_os_error_with_the_path(sketch, fill, tmp_path):
    shutil.copytree(Path(__file__).parents[1] / "studies/format_1/front", tmp_path / "study")
    study = lt.load_study(tmp_path / "study")
    fill()
    for result in (sketch(), study):
        with pytest.raises(OSError, match=r"^cannot write '.*new.*': No space") as caught:
            result.save(tmp_path / "new")
        error = pickle.loads(pickle.dumps(caught.value))  # as a worker's would come
        assert error.errno == errno.ENOSPC and Path(error.filename).is_relative_to(tmp_path / "new")
        assert not files_in(tmp_path / "new")


@needs_a_full_device
def test_output_that_cannot_be_written_is_named():
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-m", "lowthrust_oc", "list"]
        run = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert run.returncode == 2
    assert run.stderr.startswith("error: cannot write 'standard output': No space")


@needs_a_full_device
def test_a_log_that_cannot_be_written_does_not_end_a_solve(command, sketch, monkeypatch):
    def solve(_problem, progress):
        progress("guess", "some news")
        return sketch()

    monkeypatch.setattr("lowthrust_oc.api.solve", solve)
    with Path("/dev/full").open("w") as full, monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", full)
        code = command("solve small.toml --out out --no-plot")[0]
    assert (code, lt.load("out").status) == (0, "solved")
