"""Worker processes, signals and kills."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import polarlab
from polarlab._engine.pools import processes

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and fork")
SLOW_RUN = "run --code rm:r=1,m=3 --channel bsc:p=0.1 --decoder hard:nap=0.002,diary=diary"


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def has_counts(folder):
    return any(b'"counts"' in file.read_bytes() for file in folder.glob("*.jsonl"))


def python(tmp_path, script, *arguments, **environment):
    (tmp_path / "script.py").write_text(script)
    line = [sys.executable, "script.py", *arguments]
    options = {"cwd": tmp_path, "env": os.environ | environment, "text": True}
    done = subprocess.run(line, capture_output=True, **options)
    assert done.returncode == 0, done.stderr
    return done


def test_workers_change_no_count_and_prepare_once(parts, tmp_path, counts):
    # The second code is too large to be sent with every task.
    codes = ["rm:r=1,m=3", "drm:r=3,m=7,seed=1"]
    decoders = ["dice", f"hard:diary='{tmp_path / 'diary'}'"]
    arguments = codes, "biawgn:ebn0=6,8,11", decoders, "awkward"
    several = polarlab.run(*arguments, errors=150, frames=30_000, workers=3)
    prepared = (tmp_path / "diary").read_text().splitlines()
    assert len(prepared) == len(set(prepared)) >= 6
    assert str(os.getpid()) not in {line.split()[0] for line in prepared}
    assert counts(several) == counts(polarlab.run(*arguments, errors=150, frames=30_000, workers=1))


@pytest.mark.parametrize(("how", "message"), [("raise", "1 // 0"), ("crash", "A worker died")])
def test_a_worker_s_fault_is_reported(parts, command, how, message):
    line = f"run --code rm:r=1,m=3 --channel bsc:p=0.1 --decoder faulty:how={how} --workers 2"
    done = command(line)
    assert (done.returncode, done.stdout) == (1, "")
    assert message in done.stderr and f"faulty:how={how}" in done.stderr


def test_a_script_needs_no_main_guard_and_says_once_that_it_compiles(tmp_path):
    script = """
import logging, sys, attrs, polarlab
logging.basicConfig(level=logging.INFO)
print("started")

@attrs.frozen
class Fresh:
    def prepare(self, code, channel):
        logging.getLogger("polarlab.compiled").info("Compiling something.")
        return lambda llrs: print("chatter") or code.message_of(llrs < 0)

[record] = polarlab.run("rm:r=1,m=3", "bsc:p=0.1", Fresh(), frames=1000, workers=2)
print(record.errors, sorted({"numba", "scipy"} & set(sys.modules)))
"""
    done = python(tmp_path, script)
    code, drawn = (
        polarlab.code("rm:r=1,m=3"),
        polarlab.frames("rm:r=1,m=3", "bsc:p=0.1", 0, range(1000)),
    )
    errors = np.any(code.message_of(drawn.llrs < 0) != drawn.messages, axis=1).sum()
    assert done.stdout == f"started\n{errors} []\n"
    assert done.stderr.count("Compiling something.") == 1


def test_a_plugin_file_imports_the_module_beside_it_in_workers_too(tmp_path):
    script = """
import polarlab
polarlab.load_plugin("lab/mine.py")
print(polarlab.run("rm:r=1,m=3", "bsc:p=0", "mine", frames=50, workers=2)[0].errors)
"""
    plugin = """
import polarlab

class Mine:
    def prepare(self, code, channel):
        import my_rules
        return lambda llrs: code.message_of(my_rules.hard(llrs))

@polarlab.hookimpl
def polarlab_decoders():
    return {"mine": Mine}
"""
    (tmp_path / "lab").mkdir()
    (tmp_path / "lab/mine.py").write_text(plugin)
    (tmp_path / "lab/my_rules.py").write_text("def hard(llrs): return llrs < 0")
    assert python(tmp_path, script).stdout == "0\n"


def test_built_in_runs_reuse_their_workers(tmp_path):
    script = """
import multiprocessing, polarlab
for seed in (0, 1):
    polarlab.run("rm:r=1,m=3", "bsc:p=0.1", "sc", frames=100, workers=2, seed=seed)
    print(sorted(child.pid for child in multiprocessing.active_children()))
"""
    first, second = python(tmp_path, script).stdout.splitlines()
    assert first == second and len(json.loads(first)) == 2


@posix
@pytest.mark.parametrize(("number", "workers"), [(signal.SIGINT, 2), (signal.SIGTERM, 1)])
def test_a_signal_prints_and_keeps_what_was_counted(launch, tmp_path, number, workers):
    process = launch(f"{SLOW_RUN} --frames 1e9 --workers {workers} --out r --json")
    wait_for(lambda: has_counts(tmp_path / "r"))
    os.killpg(process.pid, number)  # as a terminal does
    stdout, stderr = process.communicate(timeout=120)
    row, [stored] = json.loads(stdout), polarlab.load(tmp_path / "r")
    assert (process.returncode, row["status"]) == (130, "interrupted")
    assert (row["frames"], row["errors"]) == (stored.frames, stored.errors)
    assert "Traceback" not in stderr and "Warning" not in stderr


@posix
def test_workers_die_with_a_killed_coordinator(launch, tmp_path):
    process = launch(f"{SLOW_RUN} --frames 1e9 --workers 2 --out r")
    wait_for(lambda: has_counts(tmp_path / "r"))
    process.kill()
    _, stderr = process.communicate(timeout=120)  # the pipes close when every descendant has gone
    assert "Warning" not in stderr
    assert polarlab.load(tmp_path / "r")[0].frames > 0


def test_an_interrupt_in_python_carries_the_counts(request):
    # A suite that was started in the background inherits a Ctrl-C that is ignored.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))

    class Impatient:
        def prepare(self, code, channel):
            def decode(llrs):
                if len(llrs) > 100:
                    signal.raise_signal(signal.SIGINT)
                return code.message_of(llrs < 0)

            return decode

    with pytest.raises(KeyboardInterrupt) as caught:
        polarlab.run("rm:r=1,m=3", "bsc:p=0.1", Impatient(), frames=10**9, workers=1)
    [record] = caught.value.results
    assert record.status == "interrupted" and record.frames > 0
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@posix
@pytest.mark.slow
def test_fifty_kills_lose_nothing_and_count_nothing_twice(parts, tmp_path, counts):
    script = """
import os, random, signal, sys, time, polarlab
from polarlab._estimators.counting import pace
from polarlab._store import writer

def run(**options):
    polarlab.run("rm:r=1,m=3", "bsc:p=0.1,0.2", "hard:nap=2e-5", "awkward", workers=1, **options)

def written():
    return sum(entry.stat().st_size for entry in os.scandir("r") if entry.is_file())

polarlab.load_plugin(sys.argv[1])
run(frames=1, out="r")
writer._INTERVAL, pace.Pace.size = 0, lambda *_: 64  # so that kills often fall within a write
moments = random.Random(0)
for _ in range(50):
    before = written()
    if not (child := os.fork()):
        try:
            run(frames=10**9, out="r")
        finally:
            os._exit(1)
    while written() == before:
        time.sleep(0.001)
    time.sleep(moments.uniform(0, 0.02))
    os.kill(child, signal.SIGKILL)
    assert os.waitpid(child, 0)[1] == signal.SIGKILL
"""
    python(tmp_path, script, parts)
    frames = max(record.frames for record in polarlab.load(tmp_path / "r")) + 100
    assert frames > 1000 and len(list(Path(tmp_path / "r").glob("*.jsonl"))) > 50
    arguments = "rm:r=1,m=3", "bsc:p=0.1,0.2", "hard:nap=2e-5", "awkward"
    resumed = polarlab.run(*arguments, frames=frames, workers=1, out=tmp_path / "r")
    expected = counts(polarlab.run(*arguments, frames=frames, workers=1))
    assert counts(resumed) == counts(polarlab.load(tmp_path / "r")) == expected


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({}, 64),
        ({"SLURM_CPUS_PER_TASK": "8", "SLURM_CPUS_ON_NODE": "32"}, 8),
        ({"SLURM_CPUS_PER_TASK": "128"}, 64),
        ({"SLURM_CPUS_PER_TASK": "", "NSLOTS": "0", "PBS_NUM_PPN": "many"}, 64),
        ({"LSB_DJOB_NUMPROC": "1"}, 1),
        ({"NCPUS": "4"}, 64),
        ({"NCPUS": "4", "PBS_JOBID": "7.server"}, 4),
    ],
)
def test_the_default_workers_are_those_of_the_batch_job(given, expected, monkeypatch):
    monkeypatch.setattr("loky.cpu_count", lambda: 64)
    monkeypatch.setattr(os, "environ", given)
    assert processes.default_workers() == expected
