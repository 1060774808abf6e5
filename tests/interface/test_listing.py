"""The public interface is what listing.txt says, and plugins keep to it."""

import ast
import importlib
from pathlib import Path

import pytest

from interface import listing

MODULES = {module.__name__: module for module in listing.public_modules()}


@pytest.fixture(scope="module")
def now():
    listing.registry.cache_clear()
    return listing.current()


def test_nothing_that_is_listed_has_gone_or_changed(now):
    assert listing.breaks(listing.recorded(), now) == []


def test_everything_public_is_listed(now):
    assert now == listing.recorded(), "Make it private, or run tests/interface/listing.py."


def test_every_command_with_json_has_its_fields_listed(now):
    commands = {key.split()[1] for key, items in now.items() if "--json=" in items}
    assert commands <= listing.PRINTERS.keys()


@pytest.mark.parametrize(
    ("key", "new", "fault"),
    [
        ("call f", "a b=1 c=2 * d=3 e=4", None),
        ("call f", "a=0 b=1 d=3", None),
        ("call f", "a * d=3", "b=1 is gone"),
        ("call f", "a b * d=3", "b is required"),
        ("call f", "a b=2 * d=3", "another default"),
        ("call f", "a c=2 b=1 * d=3", "order"),
        ("call f", "a * b=1 d=3", "order"),
        ("call f", "a b=1 * d=3 e", "e is required"),
        ("decoder f", "d=3 b=1 a", None),
        ("decoder f", "a b=1 d=3 e", "e is required"),
        ("json f", "e a b=1 d=3", None),
        ("json f", "b=1 d=3", "a is gone"),
    ],
)
def test_what_counts_as_a_break(key, new, fault):
    old = {key: ["a", "b=1", "*", "d=3"]}
    found = listing.breaks(old, {key: new.split()})
    assert fault in " ".join(found) if fault else found == []
    assert listing.breaks(old, {}) == [f"{key} is gone"]


@pytest.mark.parametrize("name", MODULES)
def test_a_public_module_says_what_it_is_for_and_which_names_it_has(name):
    """The API reference is made from these."""
    module = MODULES[name]
    assert module.__doc__ and all(hasattr(module, public) for public in module.__all__)


def _used(tree):
    """Each (module, name) of polarlab's packages that a file imports or reads as an attribute."""
    modules = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            modules |= {alias.asname or alias.name: alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                modules[alias.asname or alias.name] = f"{node.module}.{alias.name}"
                yield node.module, alias.name
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and modules.get(ast.unparse(node.value)) in MODULES:
            yield modules[ast.unparse(node.value)], node.attr


@pytest.mark.parametrize("package", listing.packages()[1:])
def test_a_built_in_plugin_uses_only_what_a_stranger_may(package):
    private = [
        f"{path.name}: {module}.{name}"
        for path in Path(importlib.import_module(package).__file__).parent.rglob("*.py")
        for module, name in _used(ast.parse(path.read_text()))
        if module.startswith("polarlab") and module.partition(".")[0] != package
        if f"{module}.{name}" not in MODULES
        if name not in getattr(MODULES.get(module), "__all__", ())
    ]
    assert private == []
