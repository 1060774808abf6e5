"""Lists the public interface as it is now. Run this file to record additions in listing.txt.

A line is `section subject: items`. An item is a name, or `name=default` if it may be left out.
"""

import contextlib
import dis
import importlib
import inspect
import io
import json
import pkgutil
import shlex
import sys
import tempfile
import typing
from pathlib import Path

import attrs
import numpy as np

from polarlab._cli import app, commands
from polarlab._codes.options import CodeOptions
from polarlab._engine.experiment import Experiment
from polarlab._parts import hooks
from polarlab._parts.fields import parameters
from polarlab._parts.naming import format_value
from polarlab._parts.registry import registry

PATH = Path(__file__).with_name("listing.txt")
HEADER = """\
# The public interface. Nothing here may disappear or change: users rely on it, and a part's
# defaults are part of the identity of stored counts. `python tests/interface/listing.py` adds
# what is new. `name=default` may be left out, and what follows * is passed by keyword.
"""
#: The sections whose items users give, so that a new one must have a default.
ARGUMENTS = (
    "call",
    "command",
    "code",
    "channel",
    "decoder",
    "metric",
    "bound",
    "sampler",
    "options",
)
#: Classes that polarlab returns and users never make. Only their attributes are public.
RETURNED = {
    *("Analysis", "BestPaths", "BitChannels", "BoundPoint", "Comparison", "Concentration"),
    *("Curve", "Design", "Failures", "FinalList", "GrowthProfile", "Interrupted"),
    *("MarkovChain", "MinimumWeight", "MlListBound", "Path", "PathList", "Record", "Replay"),
    *("Report", "Row", "ScPaths"),
}

SMALL = "--code rm:r=2,m=4 --workers 1"
STORED = f"run {SMALL} --out results --label name --channel biawgn:ebn0=0,2,4"
#: By subject, commands that together print every JSON field. Later ones read what earlier wrote.
PRINTERS = {
    "run": [
        f"{STORED} --decoder sc --decoder scl:L=4,headroom=1 --frames 200 --bound na",
        f"{STORED} --decoder sc --frames 9 --metric ber --metric ml-bound --metric failures",
        f"run {SMALL} --channel biawgn --decoder sc --target-bler 0.1",
        f"run {SMALL} --channel bsc:p=0.1 --decoder sci --frames 9 --metric dimension",
        f"run {SMALL} --channel bsc:p=0.1 --decoder soscl --frames 9 --metric calibration",
        f"run {SMALL} --channel bsc:p=0.1 --decoder scl:arithmetic=exact --frames 9"
        " --metric entropy --metric rank",
        "run --code rm:r=2,m=4,crc=[1,1] --workers 1 --channel bsc:p=0.1 --frames 9 --decoder ascl"
        " --decoder ae --decoder bp --decoder fano --decoder osd",
    ],
    "run --frame": [f"run {SMALL} --channel bsc:p=0.1 --decoder sc --frame 0"],
    "show": ["show results"],
    "replay": ["replay results --channel ebn0=0 --failed-by sc --out frames.npz"],
    "list": ["list results"],
    "compare": ["compare results --bound na"],
    "code": [
        "code nr:link=downlink,A=8,E=54,rnti=5",
        "code nr:link=uplink,A=361,E=1089",
        "code pac:N=8,K=4",
        "code rm:r=1,m=3,systematic=true",
    ],
    "analyze": ["analyze --code rm:r=1,m=3 --channel bec:epsilon=0.5 --channel bsc:p=0.1"],
    "bound": ["bound na --N 8 --K 4 --channel bsc:p=0.1"],
    "design": [
        "design --N 16 --K 8 --channel biawgn:ebn0=2 --decoder sc --frames 1e5 --workers 1"
        " --out designed.json",
        "design --N 16 --K 7:8 --channel biawgn --target-bler 0.1 --decoder sc --frames 2e4"
        " --workers 1 --out order.json",
    ],
    "plugins": ["plugins scl"],
    "paper": ["paper claims"],
}


def packages():
    """The core, and the packages of the built-in plugins."""
    entries = (entry for kind in registry().entries.values() for entry in kind.values())
    return ["polarlab", *sorted({entry.plugin for entry in entries if entry.builtin})]


def public_modules(names=None):
    """Every module with no underscore before any part of its name."""
    for name in packages() if names is None else names:
        yield (module := importlib.import_module(name))
        inside = pkgutil.iter_modules(getattr(module, "__path__", []))
        yield from public_modules([f"{name}.{m.name}" for m in inside if m.name[0] != "_"])


def _item(name, default=inspect.Parameter.empty):
    if default is inspect.Parameter.empty:
        return name
    is_plain = isinstance(default, bool | int | float | str | tuple | None)
    return f"{name}={repr(default).replace(' ', '') if is_plain else '...'}"


def _signature(function):
    # A numba intrinsic's first argument is the compiler's.
    skipped = int(hasattr(function, "_defn"))
    source = getattr(function, "py_func", None) or getattr(function, "_defn", function)
    items = []
    for each in list(inspect.signature(source).parameters.values())[skipped:]:
        if each.kind is each.KEYWORD_ONLY and not any(item[0] == "*" for item in items):
            items.append("*")
        stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        items += [_item(stars + each.name, each.default)] * (each.name != "self")
    return items


def _members(cls):
    """The public attributes that polarlab gives a class, and those that `__init__` sets."""
    members = {}
    for base in reversed([base for base in cls.__mro__ if base.__module__.startswith("polarlab")]):
        members |= dict.fromkeys(inspect.get_annotations(base)) | dict(vars(base))
        if inspect.isfunction(initialise := vars(base).get("__init__")):
            steps = dis.get_instructions(initialise)
            members |= {step.argval: None for step in steps if step.opname == "STORE_ATTR"}
    members |= dict.fromkeys(attrs.fields_dict(cls) if attrs.has(cls) else ())
    return {name: v for name, v in members.items() if name[0] != "_" or name == "__call__"}


def _class(path, cls):
    members = _members(cls)
    yield f"class {path}", sorted(members.keys() - {"__call__"})
    is_made = attrs.has(cls) or "__init__" in vars(cls) or "__new__" in vars(cls)
    if is_made and cls.__name__ not in RETURNED and not getattr(cls, "_is_protocol", False):
        yield f"call {path}", _signature(cls)
    for name, member in sorted(members.items()):
        if inspect.isfunction(member) or isinstance(member, classmethod):
            yield f"call {path}.{name}", _signature(getattr(cls, name))


def python():
    for module in public_modules():
        if module.__all__:
            yield f"module {module.__name__}", sorted(module.__all__)
        for name in sorted(module.__all__):
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            if isinstance(value, type) and value.__module__.startswith("polarlab"):
                yield from _class(path, value)
            elif inspect.isroutine(value) or hasattr(value, "py_func") or hasattr(value, "_defn"):
                yield f"call {path}", _signature(value)
    yield "hooks polarlab", [name for name in vars(hooks) if name.startswith("polarlab_")]


def _parameters(key, cls):
    known = parameters(cls).values()
    defaults = {p.name: "" if p.default is None else format_value(p.default) for p in known}
    yield key, [p.name if p.required else f"{p.name}={defaults[p.name]}" for p in known]
    yield from ((f"choices {key} {p.name}", list(map(str, p.choices))) for p in known if p.choices)


def parts():
    for kind in ("code", "channel", "decoder", "metric", "bound", "sampler"):
        for name, entry in sorted(registry().entries[kind].items()):
            if entry.builtin:
                yield from _parameters(f"{kind} {name}", entry.value)
    yield from _parameters("options code", CodeOptions)


def _choices(hint):
    if typing.get_origin(hint) is typing.Literal:
        return list(typing.get_args(hint))
    return [choice for member in typing.get_args(hint) for choice in _choices(member)]


def _command(name, command):
    items, choices, hints = [], [], typing.get_type_hints(command.callback)
    for option in command.params:
        names = option.opts if option.opts[0][0] == "-" else [option.metavar.strip("[]")]
        default = "" if option.default is None or option.default is False else option.default
        items += names if option.required else [f"{each}={default}" for each in names]
        if offered := _choices(hints.get(option.name)):
            choices.append((f"choices {name} {names[0]}", offered))
    return [(f"command {name}", items), *choices]


def command_lines():
    program = commands.program(app.COMMANDS)
    for name, command in {"polarlab": program, **program.commands}.items():
        yield from _command(name, command)
    yield "keys experiment-file", ["format", *attrs.fields_dict(Experiment)]


def _collect(fields, key, value):
    """Add the fields of a JSON object, and on lines of their own those of the objects in it."""
    for row in value if isinstance(value, list) else [value]:
        for name, member in row.items() if isinstance(row, dict) else ():
            if not name.isdigit():  # a constraint's row
                fields.setdefault(key, set()).add(name)
                _collect(fields, f"{key} {name}", member)


def _printed(line):
    with contextlib.redirect_stdout(out := io.StringIO()):
        assert app.execute([*shlex.split(line), "--json"]) == 0, line
    return [json.loads(row) for row in out.getvalue().splitlines()]


def outputs():
    fields = {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for subject, lines in PRINTERS.items():
            for row in (row for line in lines for row in _printed(line)):
                kind = f" {row['kind']}" if subject == "compare" else ""
                _collect(fields, f"json {subject}{kind}", row)
        with np.load("frames.npz") as arrays:
            fields["arrays replay"] = set(arrays)
    # `show` prints the records of `run`, whose inner objects are listed there.
    return [(key, sorted(names)) for key, names in fields.items() if "json show " not in key]


def current():
    return dict([*python(), *parts(), *command_lines(), *outputs()])


def recorded():
    lines = [line.partition(":") for line in PATH.read_text().splitlines() if line[0] != "#"]
    return {key: items.split() for key, _, items in lines}


def _name(item):
    return item.partition("=")[0]


def _breaks(key, old, new):
    for item in old:
        if item != "*" and item not in new and item not in map(_name, new):
            yield f"{item} is gone, or has another default"
    for item in new if key.split()[0] in ARGUMENTS else ():
        if "=" not in item and item[0] != "*" and item not in old:
            yield f"{item} is required now"
    if key.startswith("call "):
        before, now = (_positional(items) for items in (old, new))
        if now[: len(before)] != before:
            yield f"the order {' '.join(before)} has changed"


def _positional(items):
    return [_name(item) for item in items[: [*items, "*"].index("*")]]


def breaks(old, new):
    """What would fail under the interface `new` that works under `old`."""
    gone = [f"{key} is gone" for key in old if key not in new]
    kept = [key for key in old if key in new]
    return gone + [f"{key}: {what}" for key in kept for what in _breaks(key, old[key], new[key])]


if __name__ == "__main__":
    now = current()
    if broken := breaks(recorded(), now):
        sys.exit("\n".join(["This breaks the interface, so nothing is recorded:", *broken]))
    lines = (" ".join([f"{key}:", *items]) + "\n" for key, items in now.items())
    PATH.write_text(HEADER + "".join(lines))
