"""A crash in a plugin's native code names the part, and the stored counts stay."""

import shutil
import subprocess

import pytest

from polarlab._parts import crashes

pytestmark = pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")

LIBRARY = """
#include <stdlib.h>
void segfault(volatile int *nowhere) { *nowhere = 1; }
void give_up(void *unused) { abort(); }
"""
PLUGIN = """
import ctypes, pathlib, resource
import attrs, polarlab

resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
HERE = pathlib.Path(__file__).parent

def crash(how):
    ctypes.CDLL(str(HERE / "crash.so"))[how](None)

@attrs.frozen
class Decoder:
    how: str
    def prepare(self, code, channel):
        return lambda llrs: crash(self.how)

@attrs.frozen
class Channel:
    how: str
    def prepare(self, code):
        return lambda bits, rng: crash(self.how)

@polarlab.hookimpl
def polarlab_decoders():
    return {"native": Decoder}

@polarlab.hookimpl
def polarlab_channels():
    return {"native": Channel}
"""


@pytest.mark.parametrize(
    ("kind", "how", "cause", "workers"),
    [
        ("decoder", "segfault", "Segmentation fault", 1),
        ("decoder", "segfault", "Segmentation fault", 2),
        ("channel", "give_up", "Aborted", 2),
    ],
)
def test_a_crash_names_the_part(tmp_path, parts, launch, command, kind, how, cause, workers):
    (tmp_path / "crash.c").write_text(LIBRARY)
    (tmp_path / "native.py").write_text(PLUGIN)
    subprocess.run(["cc", "-shared", "-fPIC", "crash.c", "-ocrash.so"], cwd=tmp_path, check=True)
    sound = "run --code rm:r=1,m=3 --channel bsc:p=0.1 --decoder hard --json"
    command(f"{sound} --frames 100 --workers 1 --out out")

    faulty = f"--{kind} native:how={how} --plugin native.py"
    process = launch(f"{sound} {faulty} --frames 5000 --workers {workers} --out out")
    _, errors = process.communicate()
    assert process.returncode != 0
    assert f"the {kind} native:how={how}" in errors.lower()
    assert cause in errors and "native.py" in errors

    [stored] = command("show out --json").rows
    assert stored["frames"] >= 100
    [resumed] = command(f"{sound} --frames 6000 --workers 1 --out out").rows
    [fresh] = command(f"{sound} --frames 6000 --workers 1").rows
    assert resumed["errors"] == fresh["errors"]


def test_of_nested_parts_the_innermost_is_named():
    dump = """Fatal Python error: Bus error

Current thread 0x01 (most recent call first):
  File "mine.py", line 9 in decode
  File "crashes.py", line 27 in <the decoder mine:T=2>
  File "outer.py", line 5 in decode
  File "crashes.py", line 27 in <the decoder outer>
"""
    error = crashes.error_from(dump)
    assert str(error) == "The decoder mine:T=2 crashed in native code: Bus error."
    assert "mine.py" in error.trace and "outer.py" not in error.trace
    assert crashes.error_from(dump.replace("<the", "<a")) is None
