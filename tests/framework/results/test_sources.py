"""An edit to anything of the user's own that a part loads gives the part a new identity."""

import _ctypes
import importlib
import shutil
import subprocess
import sys

import attrs
import pytest

import polarlab
from polarlab import kit
from polarlab._parts.registry import registry
from polarlab._results.identity import identity_of
from polarlab._results.sources import content_digest

PLUGIN = """
import importlib, pathlib, runpy, sys
import polarlab
HERE = pathlib.Path(__file__).parent
{top}

class Mine:
    def prepare(self, code, channel):
        {inside}

@polarlab.hookimpl
def polarlab_decoders():
    return {{"mine": Mine}}
"""


@pytest.fixture
def identity(tmp_path, monkeypatch):
    """Loads a plugin file as a new process would, and gives the identity of its decoder."""
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def forget():
        registry.cache_clear()
        importlib.invalidate_caches()
        for name, module in list(sys.modules.items()):
            if name.startswith(("helpers", "polarlab_mine", "between")) and module:
                del sys.modules[name]

    def load(top="", inside="pass"):
        forget()
        (tmp_path / "mine.py").write_text(PLUGIN.format(top=top, inside=inside))
        polarlab.load_plugin(tmp_path / "mine.py")
        return identity_of(polarlab.decoder("mine"))

    yield load
    forget()


@pytest.mark.parametrize(
    ("edited", "where"),
    [
        ("helpers/settings.py", {"top": "from helpers.settings import X"}),
        ("helpers/settings.py", {"inside": "from helpers import settings"}),
        ("helpers/deep/settings.py", {"inside": "import helpers.deep.settings"}),
        ("helpers/settings.py", {"inside": "import helpers.relay"}),
        ("helpers.py", {"inside": "import between"}),
        ("polarlab_mine.py", {"top": "import polarlab_mine"}),
        ("helpers/settings.py", {"inside": "importlib.import_module('helpers.settings')"}),
        ("helpers/settings.py", {"top": "X = importlib.import_module('helpers.' + 'settings').X"}),
        ("far/settings.py", {"top": "X = runpy.run_path(str(HERE / 'far/settings.py'))['X']"}),
        (
            "far/helpers.py",
            {"top": "sys.path[:0] = [str(HERE / 'far')]", "inside": "import helpers"},
        ),
        (f"helpers{importlib.machinery.EXTENSION_SUFFIXES[0]}", {"inside": "import helpers"}),
        ("build/libmine.so", {"inside": "ctypes.CDLL(HERE / 'build/libmine.so')"}),
    ],
)
def test_an_edit_to_what_a_plugin_loads_counts_and_no_other(identity, tmp_path, edited, where):
    for name, text in {
        edited: "X = 1",
        "helpers/relay.py": "from .settings import X",
        "between/__init__.py": "import helpers",
    }.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    before = identity(**where)
    (tmp_path / "helpers/unused.py").write_text("Y = 1")
    assert identity(**where) == before
    (tmp_path / edited).write_text("X = 2")
    assert identity(**where) != before


@pytest.mark.skipif(not hasattr(_ctypes, "__file__"), reason="needs a native library to copy")
def test_a_native_library_that_is_opened_under_a_computed_name_counts(identity, tmp_path):
    shutil.copy(_ctypes.__file__, library := tmp_path / "native.so")
    top = "import ctypes; ctypes.CDLL(str(HERE / ('native.s' + 'o')))"
    before = identity(top)
    (tmp_path / "new").write_bytes(library.read_bytes() + b"\0")
    (tmp_path / "new").replace(library)
    assert identity(top) != before


def test_a_module_counts_as_it_was_loaded(identity, tmp_path):
    (tmp_path / "helpers.py").write_text("X = 1")
    before = identity("import helpers")
    (tmp_path / "helpers.py").write_text("X = 2")
    assert identity_of(polarlab.decoder("mine")) == before
    importlib.reload(sys.modules["helpers"])
    assert identity_of(polarlab.decoder("mine")) != before


@pytest.mark.parametrize(
    ("top", "inside"),
    [("import helpers", "helpers.f"), ("from helpers import f", "f"), ("", "import helpers")],
)
def test_a_notebook_s_class_follows_the_modules_that_it_uses(identity, tmp_path, top, inside):
    def of_cell(body):
        (tmp_path / "helpers.py").write_text(f"def f(): return {body}")
        identity()
        cell = f"{top}\nclass Part:\n    def prepare(self):\n        {inside}"
        exec(cell, namespace := {"__name__": "__main__"})
        return identity_of(namespace["Part"]())

    assert of_cell(1) == of_cell(1) != of_cell(2)


@pytest.mark.parametrize(
    ("cell", "before", "after"),
    [
        ("def make(self): return kit.Rules(minima=lambda {0}: {0})", "cut", "best"),
        ("rules = kit.Rules(sums=lambda {0}: {0})", "kept", "rejected"),
        ("def __init__(self): self.rule = lambda {0}: {0}", "cut", "best"),
        ("widths = [(6, 1), {0}, (8, 2)]", "(6, 1)", "(8, 2)"),
        ("steps = dict(first=min, second=max, third={0})", "min", "max"),
        ("f, g = lambda: 1, lambda: 2; steps = [[f, g], [{0}]]", "f", "g"),
        ("def __lt__(self, other): return self.metric {0} other.metric", "<", ">"),
    ],
)
def test_an_edit_to_a_notebook_s_class_counts(cell, before, after):
    def of_cell(text):
        namespace = {"__name__": "__main__", "kit": kit}
        exec(f"class Part:\n    {cell.format(text)}", namespace)
        return identity_of(namespace["Part"]())

    assert of_cell(before) == of_cell(before) != of_cell(after)


@pytest.mark.parametrize("field", ["{}", "attrs.Factory(lambda: [{}])"])
def test_a_default_of_another_class_in_the_notebook_counts(field):
    def of_cell(L):
        cell = f"@attrs.frozen\nclass Inner:\n    L: int = {field.format(L)}\n"
        cell += "class Part:\n    def prepare(self):\n        return Inner()"
        exec(cell, namespace := {"__name__": "__main__", "attrs": attrs})
        return identity_of(namespace["Part"]())

    assert of_cell(8) == of_cell(8) != of_cell(16)


def test_a_default_of_a_class_that_is_given_as_a_parameter_counts():
    def of_cell(L):
        cell = f"@attrs.frozen\nclass Inner:\n    L: int = {L}\n"
        cell += "@attrs.frozen\nclass Part:\n    inner: type"
        exec(cell, namespace := {"__name__": "__main__", "attrs": attrs})
        return identity_of(namespace["Part"](namespace["Inner"]))

    assert of_cell(8) == of_cell(8) != of_cell(16)


def test_the_arguments_of_a_rule_that_only_a_base_class_compiles_count():
    def of_cell(name):
        cell = f"class Part(Base):\n    rule = lambda {name}: {name}"
        exec(cell, namespace := {"__name__": "__main__", "Base": polarlab.Crc})
        return content_digest(namespace["Part"])

    assert of_cell("cut") == of_cell("cut") != of_cell("best")


def test_a_plugin_that_the_last_release_hashed_whole_keeps_its_hash(identity, tmp_path):
    (tmp_path / "between").mkdir()
    (tmp_path / "between/__init__.py").write_text("import polarlab_channels, numpy")
    (tmp_path / "helpers.py").write_text("import between")
    assert identity("import numpy", "import helpers")["revision"] == "587b7e22b1c008f4"


NETWORK = """
import attrs, torch
from polarlab._results.identity import identity_of
from polarlab._results.sources import content_digest

Holder = attrs.make_class("Holder", ["model"], class_body={"version": 1})

def network(seed):
    torch.manual_seed(seed)
    return torch.nn.Sequential(torch.nn.Linear(4, 3), torch.nn.BatchNorm1d(3), torch.nn.GRU(3, 2))

for form in (lambda net: net, lambda net: net.bfloat16(), lambda net: torch.jit.script(net[0])):
    print(*(identity_of(Holder(form(network(seed))))["parameters"]["model"] for seed in (0, 0, 1)))
"""


@pytest.mark.slow
@pytest.mark.skipif(not importlib.util.find_spec("torch"), reason="needs PyTorch")
def test_equal_weights_give_one_identity_in_every_process():
    first, second = (subprocess.check_output([sys.executable, "-c", NETWORK]) for _ in range(2))
    assert first == second
    for line in first.splitlines():
        same, again, other = line.split()
        assert same == again != other
