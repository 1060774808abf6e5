"""Fixtures for the tests of the core."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import polarlab
from polarlab._cli.app import execute
from polarlab._parts.registry import registry

PARTS = Path(__file__).with_name("sample_parts.py")


@pytest.fixture(autouse=True)
def own_registry():
    """Plugins that a test loads are gone after it."""
    yield
    registry.cache_clear()


@pytest.fixture
def parts():
    polarlab.load_plugin(PARTS)
    return str(PARTS)


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")

    def run(line, *more):
        status = execute([*line.split(), *map(str, more)])
        done = subprocess.CompletedProcess(line, status, *capsys.readouterr())
        if "--json" in line:
            done.rows = [json.loads(row) for row in done.stdout.splitlines()]
        return done

    return run


@pytest.fixture
def launch(tmp_path):
    """Starts polarlab in a process group of its own, with the test parts."""
    started = []

    def start(line, **options):
        arguments = [sys.executable, "-m", "polarlab", *line.split(), "--plugin", PARTS]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        options = pipes | {"cwd": tmp_path, "start_new_session": True} | options
        started.append(subprocess.Popen(arguments, **options))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


@pytest.fixture
def counts():
    """All of some records that may not depend on the machine."""
    return lambda records: [
        (r.id, r.status, r.frames, r.errors, r.declared, r.metrics, r.counters, r.failures)
        for r in records
    ]


@pytest.fixture
def record():
    """Makes a record of a (128, 64) code. A number as the channel is Eb/N0."""

    def make(channel, errors=100, frames=1000, **fields):
        channel = channel if isinstance(channel, str) else f"biawgn:ebn0={channel}"
        fields = {"code": "rm:r=3,m=7", "decoder": "mine", "N": 128, "K": 64, "E": 128} | fields
        if code := fields.get("built_code"):
            fields.setdefault("identity", {"code": code.digest})
        if sampler := fields.get("sampler"):
            fields.setdefault("identity", {"sampler": sampler})
        return polarlab.Record(channel=channel, errors=errors, frames=frames, **fields)

    return make
