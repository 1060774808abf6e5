"""A real Dask scheduler on loopback, with two worker processes."""

import asyncio
import contextlib
import os
import signal
import subprocess
import sys
import threading
import time
import types
from pathlib import Path

import pytest

import polarlab
from polarlab._engine.pools.cluster import ClusterPool
from polarlab._parts.registry import registry

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "scheduler_port": 0}
    options |= {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    options["scheduler_kwargs"]["dashboard"] = False
    with (
        distributed.LocalCluster(**options) as cluster,
        distributed.Client(cluster, set_as_default=False) as connected,
    ):
        yield connected


def test_a_cluster_gives_the_local_counts_though_a_worker_is_killed(
    client, parts, tmp_path, counts, command
):
    diary, killed = tmp_path / "diary", []
    workers = set(client.run(os.getpid).values())

    def kill_a_busy_worker():
        deadline = time.monotonic() + 120
        while not (diary.exists() and diary.read_text()) and time.monotonic() < deadline:
            time.sleep(0.02)
        [busy] = workers & {int(diary.read_text().split()[0])}
        time.sleep(0.3)
        os.kill(busy, signal.SIGKILL)
        killed.append(time.monotonic())

    decoders = [f"hard:nap=0.001,diary='{diary}'", "dice"]
    arguments = "drm:r=3,m=7,seed=1", "biawgn:ebn0=9", decoders, "awkward"
    (killer := threading.Thread(target=kill_a_busy_worker)).start()
    remote = polarlab.run(*arguments, frames=2500, cluster=client)
    ended = time.monotonic()
    killer.join()
    assert killed[0] < ended and client.status == "running"
    assert counts(remote) == counts(polarlab.run(*arguments, frames=2500, workers=1))

    line = "run --code rm:r=1,m=3 --channel bsc:p=0.01,0.1 --decoder dice --errors 200 --json"
    [by_address, local] = (
        [(row["frames"], row["errors"]) for row in command(f"{line} {where}").rows]
        for where in (f"--cluster {client.scheduler.address}", "--workers 1")
    )
    assert by_address == local and len(local) == 2
    failed = command(f"{line} --decoder faulty:how=raise --cluster {client.scheduler.address}")
    assert (failed.returncode, failed.stdout) == (1, "") and "1 // 0" in failed.stderr


def test_the_end_of_a_run_cancels_nothing_of_the_clients_next(client, monkeypatch):
    fetch, is_fetching = client._gather_remote, threading.Event()

    async def fetch_slowly(*arguments):
        is_fetching.set()
        await asyncio.sleep(0.3)
        return await fetch(*arguments)

    monkeypatch.setattr(client, "_gather_remote", fetch_slowly)
    pool = ClusterPool(client, resumable=False)
    pool.submit(types.SimpleNamespace(point=0))
    assert is_fetching.wait(60)
    pool.close(completed=False)
    assert client.submit(abs, -1, pure=False).result() == 1


@pytest.mark.slow
def test_a_file_that_a_worker_lacks_is_not_taken_for_a_lost_scheduler(client, tmp_path):
    (table := tmp_path / "table.txt").write_text("1")
    (tmp_path / "reader.py").write_text(
        f"import pathlib, polarlab\npathlib.Path({str(table)!r}).read_text()\n"
        "@polarlab.hookimpl\ndef polarlab_decoders():\n    return {}"
    )
    polarlab.load_plugin(tmp_path / "reader.py")
    table.unlink()
    try:
        with pytest.raises(polarlab.PluginError, match=r"FileNotFoundError.*table\.txt"):
            polarlab.run("rm:r=1,m=3", "bsc:p=0.1", "sc", frames=9, cluster=client)
    finally:
        registry.cache_clear()


@pytest.fixture
def start_node():
    """Starts a scheduler, or a node of workers, and returns its process and the address."""
    started = []

    def start(*arguments):
        line = [sys.executable, Path(__file__).with_name("dask_node.py"), *arguments]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
        started.append(process := subprocess.Popen(line, **pipes))
        return process, process.stdout.readline().strip()

    yield start
    for process in started:
        process.kill()
        process.communicate()


@pytest.mark.slow
def test_a_run_outlives_its_nodes_and_resumes_after_its_scheduler(
    start_node, launch, command, parts, tmp_path
):
    scheduler, address = start_node()
    node, _ = start_node(address, "16")
    diary, kept = tmp_path / "diary", tmp_path / "out"
    point = f"run --code rm:r=1,m=3 --channel bsc:p=0.1 --decoder hard:nap=0.001,diary='{diary}'"
    run = launch(f"{point} --frames 1e9 --cluster {address} --out {kept} --quiet")

    def wait_until(condition):
        while not condition():
            assert run.poll() is None, run.stderr.read()
            time.sleep(0.1)

    def frames():
        with contextlib.suppress(polarlab.InputError):  # nothing is written yet
            return sum(record.frames for record in polarlab.load(kept))
        return 0

    wait_until(lambda: diary.exists() and len(diary.read_text().splitlines()) > 8)
    node.kill()
    assert "no workers left" in run.stderr.readline()
    start_node(address, "16")
    wait_until(lambda: frames() > 10_000)
    scheduler.kill()
    [message] = run.communicate()[1].splitlines()
    assert run.returncode == 1 and "scheduler is lost" in message and "resumes" in message

    [row] = command(f"{point} --frames {frames() + 100} --out {kept} --workers 1 --json").rows
    [true] = polarlab.run("rm:r=1,m=3", "bsc:p=0.1", "hard", frames=row["frames"], workers=1)
    assert row["errors"] == true.errors


@pytest.mark.slow
def test_a_cluster_gives_the_local_false_alarms(client):
    arguments = "5g:N=64,K=20,crc=6", "biawgn:ebn0=2", "sc"
    options = {"sent": ["nothing", "rm:r=2,m=6"], "errors": 40}
    remote, local = (
        [(r.sent, r.frames, r.errors) for r in polarlab.run(*arguments, **options, **where)]
        for where in ({"cluster": client}, {"workers": 1})
    )
    assert remote == local
