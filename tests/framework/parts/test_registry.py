"""Finding plugins, in a registry of the test's own."""

import sys

import pytest

import polarlab
from polarlab._parts.registry import PluginFile, Registry

PLUGIN = """
import polarlab

class Part:
    version = {version}

    def prepare(self, code):
        pass

@polarlab.hookimpl
def {hook}():
    return {offer}
"""


def source(offer="{'mine': Part}", hook="polarlab_channels", version=1):
    return PLUGIN.format(offer=offer, hook=hook, version=version)


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """A function that installs modules as one outside distribution, and loads all plugins."""
    names = []

    def load(**modules):
        folder = tmp_path / "outside-1.0.dist-info"
        folder.mkdir()
        (folder / "METADATA").write_text("Metadata-Version: 2.1\nName: outside\nVersion: 1.0\n")
        lines = [f"{name} = {name}" for name in modules]
        (folder / "entry_points.txt").write_text("\n".join(["[polarlab]", *lines]))
        for name, text in modules.items():
            (tmp_path / f"{name}.py").write_text(text)
        names.extend(modules)
        monkeypatch.syspath_prepend(tmp_path)
        registry = Registry()
        registry.load_installed()
        return registry

    yield load
    for name in names:
        sys.modules.pop(name, None)


def test_the_built_ins_load_without_a_problem(installed):
    registry = installed(a_good=source())
    assert not registry.problems
    assert registry.entries["channel"]["bec"].builtin
    assert not registry.entries["channel"]["mine"].builtin


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("import no_such_module", "no_such_module"),
        ("def broken(:", "SyntaxError"),
        ("raise SystemExit(3)", "SystemExit"),
        (source("1 / 0"), "ZeroDivisionError"),
        (source("[Part]"), "must return a dict"),
        (source("{'half': Part, 'other': int}"), "has no prepare"),
        (source("{'half': Part()}"), "must be a class"),
        (source("{'half:a': Part}"), "cannot be written in a spec"),
        (source("{'half': Part}", hook="polarlab_channel"), "polarlab_channel"),
    ],
)
def test_a_broken_plugin_is_named_and_skipped(installed, caplog, text, reason):
    registry = installed(a_broken=text, b_good=source())
    [problem] = registry.problems
    assert "a_broken" in problem and reason in problem and problem in caplog.text
    assert {"bec", "mine"} <= registry.entries["channel"].keys()
    assert "half" not in registry.entries["channel"]


def test_a_duplicate_name_is_reported_and_the_plugin_wins_it(installed):
    registry = installed(a_rival=source("{'bec': Part, 'mine': Part}"))
    [problem] = registry.problems
    assert all(word in problem for word in ("'bec'", "a_rival", "not the built-in"))
    assert {registry.entries["channel"][name].plugin for name in ("bec", "mine")} == {"a_rival"}


def test_an_edited_file_replaces_its_earlier_version():
    registry = Registry()
    for version in (1, 2, 2, 1):
        registry.load_file(PluginFile("mine.py", source(version=version).encode()))
        assert registry.part("channel", "mine").version == version
    assert not registry.problems


def test_a_file_that_is_mended_after_a_failed_edit_loads_again():
    registry, good = Registry(), PluginFile("mine.py", source().encode())
    registry.load_file(good)
    with pytest.raises(polarlab.InputError):
        registry.load_file(PluginFile("mine.py", source("[Part]").encode()))
    registry.load_file(good)
    assert registry.part("channel", "mine").version == 1


def test_a_file_without_hooks_or_a_missing_one_is_refused(tmp_path):
    with pytest.raises(polarlab.InputError, match="registers nothing"):
        Registry().load_file(PluginFile("empty.py", b"x = 1"))
    with pytest.raises(polarlab.InputError, match="Cannot read"):
        polarlab.load_plugin(tmp_path / "absent.py")


def test_a_file_is_told_that_its_installed_copy_is_used(installed):
    registry = installed(a_good=source())
    registry.load_file(PluginFile("edited.py", source(version=2).encode()))
    [problem] = registry.problems
    assert "the installed plugin a_good has that name and is used instead" in problem
    assert registry.part("channel", "mine").version == 1
