"""Studies in real processes, some of which are killed."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import psutil
import pytest

import lowthrust_oc as lt
from lowthrust_oc.runtime.pools import open_pool

posix = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")

# It has no main guard. Its part notes each point that a worker begins, and can hold two back.
SCRIPT = """
import multiprocessing, pathlib, time
import lowthrust_oc as lt

class Witness(lt.Force):
    number: int
    def acceleration_km_s2(self, at):
        if multiprocessing.current_process().name != "MainProcess":
            pathlib.Path(f"began-{self.number}").touch()
            while self.number >= 2 and pathlib.Path("hold").exists():
                time.sleep(0.05)
        return 0 * at.position_km

problem = lt.Problem(
    spacecraft=lt.Spacecraft(mass_kg=500), engine=lt.Engine(thrust_n=0.8, isp_s=2000),
    departure=lt.Orbit(a_km=7000, e=0, i_deg=12), target=lt.Orbit(a_km=7500, e=0, i_deg=12),
    environment=lt.Environment(forces=[Witness(number=2)]),
)
if __name__ != "lowthrust_case":
    grid = {"environment.forces": [Witness(number=n) for n in range(4)]}
    lt.sweep(problem, grid, out="out", workers=2)
"""


class Crash(lt.Force):
    """Kills its worker: every time, or only until it has left the file `once`."""

    deadly: bool = False
    once: str = ""

    def acceleration_km_s2(self, at):
        in_worker = multiprocessing.current_process().name != "MainProcess"
        if self.deadly and in_worker and not (self.once and Path(self.once).exists()):
            if self.once:
                Path(self.once).touch()
            os._exit(1)
        return 0 * at.position_km


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def held(folder, arguments, marks):
    """The running command, once its workers have got to the points that are held back."""
    (folder / "study.py").write_text(SCRIPT)
    (folder / "hold").touch()
    process = subprocess.Popen(
        [sys.executable, *arguments],
        cwd=folder,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    wait_until(lambda: process.poll() is not None or all((folder / m).exists() for m in marks))
    return process, psutil.Process(process.pid).children(recursive=True)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@posix
@pytest.mark.slow
def test_a_killed_script_leaves_no_workers_and_resumes_with_only_what_was_missing(tmp_path):
    process, children = held(tmp_path, ["study.py"], ["began-2", "began-3"])
    process.kill()
    process.communicate()
    wait_until(lambda: all(map(is_gone, children)))
    assert len(children) >= 2
    for file in [*tmp_path.glob("began-*"), tmp_path / "hold"]:
        file.unlink()
    subprocess.run([sys.executable, "study.py"], cwd=tmp_path, check=True, capture_output=True)
    assert sorted(file.name for file in tmp_path.glob("began-*")) == ["began-2", "began-3"]
    assert list(lt.load_study(tmp_path / "out").table["status"]) == ["estimate"] * 4


@posix
def test_ctrl_c_ends_the_command_and_its_busy_workers(tmp_path):
    command = ["-m", "lowthrust_oc", "sweep", "study.py", "--vary", "engine.isp_s=1e3:2e3:5"]
    process, children = held(tmp_path, command, ["began-2"])
    os.killpg(process.pid, signal.SIGINT)  # as a terminal does
    messages = process.communicate()[1].decode()
    assert process.returncode == 130
    assert messages.endswith("interrupted\n")
    assert "Traceback" not in messages
    wait_until(lambda: all(map(is_gone, children)))


def test_no_thread_outlives_a_pool_to_free_its_locks_while_python_exits(monkeypatch):
    from loky.backend.queues import Queue

    feed, before = Queue._feed, set(threading.enumerate())
    monkeypatch.setattr(Queue, "_feed", lambda *given: (feed(*given), time.sleep(0.2)))
    with open_pool(1, None) as pool:
        pool.submit(int).result()
    assert set(threading.enumerate()) <= before


def test_a_crashed_worker_costs_one_point_which_is_not_stored(small_problem, tmp_path):
    forces = [Crash(deadly=True), Crash(), Crash(deadly=True, once=str(tmp_path / "crashed"))]
    study = lt.sweep(small_problem, {"environment.forces": forces}, out=tmp_path, workers=2)
    assert [row["status"] for row in study.rows] == ["failed", "estimate", "estimate"]
    assert "worker crashed" in study.rows[0]["reason"]
    assert (tmp_path / "crashed").exists()
    assert len(list(tmp_path.glob("points/*.json"))) == 2


@pytest.mark.slow
def test_dask_gives_the_same_table_even_if_a_worker_dies(small_problem, tmp_path):
    distributed = pytest.importorskip("distributed")
    forces = [Crash(), Crash(deadly=True, once=str(tmp_path / "crashed"))]
    grid = {"environment.forces": forces, "engine.thrust_n": [0.6, 0.8]}
    private = {"host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=2, **private) as cluster:
        by_address = lt.sweep(small_problem, grid, cluster=cluster.scheduler_address)
        assert (tmp_path / "crashed").exists()
        with distributed.Client(cluster) as client:
            full = lt.sweep(
                small_problem, {"engine.thrust_n": [0.8]}, fidelity="full", cluster=client
            )
            assert client.status == "running"
    assert {row["status"] for row in by_address.rows} == {"estimate"}
    assert by_address.rows == lt.sweep(small_problem, grid, workers=1).rows
    assert full.solution(0).verification.passed


def test_a_part_that_cannot_travel_is_refused(small_problem, tmp_path):
    with (tmp_path / "log").open("w") as file:
        part = Crash()
        part.log = file
        with pytest.raises(lt.InputError, match="cannot be sent to a worker"):
            lt.sweep(small_problem, {"environment.forces": [part]})
