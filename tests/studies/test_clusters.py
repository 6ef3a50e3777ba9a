"""Dask processes that have another version of the package, or none. All are on loopback."""

import os
import subprocess
import sys
import threading
import time
from contextlib import ExitStack

import pytest

import lowthrust_oc as lt

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.slow

GRID = {"engine.thrust_n": [0.6, 0.8]}
OTHER_VERSION = "import lowthrust_oc; lowthrust_oc.__version__ = '0.0.7'"
NO_PACKAGE = "import sys; sys.modules['lowthrust_oc'] = None"
WORKER = "distributed.Worker({!r}, nthreads=1, host='127.0.0.1', dashboard_address='127.0.0.1:0')"
SCHEDULER = (
    "distributed.Scheduler(host='127.0.0.1', dashboard_address='127.0.0.1:0', scheduler_file={!r})"
)
SERVE = """
{}
import asyncio, distributed
async def serve():
    async with {} as node:
        await node.finished()
asyncio.run(serve())
"""


@pytest.fixture
def start(tmp_path):
    with ExitStack() as cleanup:

        def started(fault, node):
            command = [sys.executable, "-c", SERVE.format(fault, node)]
            process = subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL)
            cleanup.callback(process.wait)
            cleanup.callback(process.kill)

        yield started


@pytest.fixture
def client():
    """Of a scheduler with no workers."""
    private = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, **private) as cluster, cluster.get_client() as made:
        yield made


@pytest.mark.parametrize("joins_later", [False, True])
@pytest.mark.parametrize(
    ("fault", "message"),
    [(OTHER_VERSION, "has lowthrust_oc 0.0.7"), (NO_PACKAGE, "cannot import lowthrust_oc")],
    ids=["other_version", "no_package"],
)
def test_a_worker_without_our_version_is_refused_and_none_of_its_answers_is_stored(
    small_problem, client, start, tmp_path, fault, message, joins_later
):
    def join():
        while joins_later and not client.cluster.scheduler.tasks:
            time.sleep(0.05)
        start(fault, WORKER.format(client.scheduler.address))

    threading.Thread(target=join, daemon=True).start()
    if not joins_later:
        client.wait_for_workers(1, timeout=120)
    with pytest.raises(lt.InputError, match=f"worker at tcp://127.0.0.1:.* {message}"):
        lt.sweep(small_problem, GRID, cluster=client, out=tmp_path / "out", progress=False)
    assert not list(tmp_path.glob("out/points/*"))


def test_a_scheduler_without_the_package_is_refused(small_problem, start, tmp_path):
    file = os.fspath(tmp_path / "scheduler.json")
    start(NO_PACKAGE, SCHEDULER.format(file))
    with (
        distributed.Client(scheduler_file=file) as client,
        pytest.raises(lt.InputError, match="scheduler cannot import lowthrust_oc"),
    ):
        lt.sweep(small_problem, GRID, cluster=client, progress=False)
