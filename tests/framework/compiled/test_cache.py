"""The disk cache of compiled kernels, as separate processes see it."""

import os
import subprocess
import sys

import pytest

CALLEE = """
from polarlab.compiled import inline

@inline
def step(x):
    return x + {}
"""
CALLER = """
import logging
from polarlab.compiled import kernel
import package.callee

@kernel
def twice(x):
    return package.callee.step(package.callee.step(x))

logging.basicConfig(level=logging.INFO)
print(twice(0))
"""
CLOSURES = """
import sys
from polarlab.compiled import kernel

def line(a, b):
    return kernel(lambda x: a * x + b)

lines = [line(*map(int, pair.split(","))) for pair in sys.argv[1:]]
first, last = lines[0], lines[-1]
print(first(0), last(0), kernel(lambda x: 10000 * first(x) + last(x))(100))
"""


@pytest.fixture
def start(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "package").mkdir()
    (tmp_path / "package" / "callee.py").write_text(CALLEE.format(1))

    def start(*arguments, cache=tmp_path / "cache"):
        return subprocess.Popen(
            [sys.executable, "-B", tmp_path / "caller.py", *arguments],
            env=os.environ | {"POLARLAB_CACHE": str(cache)},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    return start


def outcome(process):
    """The result, and whether the process compiled."""
    output = process.communicate()[0]
    assert process.returncode == 0, output
    return int(output.split()[-1]), "Compiling" in output


def test_one_process_compiles_until_a_callee_changes_or_the_file_is_damaged(start, tmp_path):
    together = [start(), start()]
    assert sorted(map(outcome, together)) == [(2, False), (2, True)]
    [file] = (tmp_path / "cache").glob("*.kernel")
    file.write_bytes(file.read_bytes()[:-10])
    assert outcome(start()) == (2, True)
    (tmp_path / "package" / "callee.py").write_text(CALLEE.format(5))
    assert outcome(start()) == (10, True)
    assert {path.name for path in tmp_path.iterdir()} == {"cache", "caller.py", "package"}


def test_it_runs_with_nowhere_to_write(start, tmp_path):
    process = start(cache=tmp_path / "caller.py" / "cache")  # even root cannot make this folder
    output = process.communicate()[0]
    assert (process.returncode, output.split()[-1]) == (0, "2")
    assert "POLARLAB_CACHE" in output


@pytest.mark.slow
def test_closures_that_were_cached_apart_stay_apart(start, tmp_path):
    (tmp_path / "caller.py").write_text(CLOSURES)
    runs = (["1,11"], ["11,1"], ["1,11", "11,1"])
    assert [outcome(start(*pairs))[0] for pairs in runs] == [1110111, 11011101, 1111101]
