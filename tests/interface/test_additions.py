"""What is added after the first release neither splits stored curves nor displaces a plugin."""

import json
import subprocess
import sys
import types
from pathlib import Path

import attrs
import pytest

import polarlab
from polarlab._codes.options import CodeOptions
from polarlab._parts import specs
from polarlab._parts.fields import parameters
from polarlab._parts.registry import KINDS, PluginFile, Registry, registry
from polarlab._results.identity import identity_of

LINES = Path(__file__).with_name("first_release.txt").read_text().splitlines()[1:]
RELEASED = {tuple(line.split(":")[0].split()): line.split(":")[1].split() for line in LINES}


@pytest.mark.parametrize(("kind", "name"), RELEASED)
def test_a_later_parameter_of_a_released_part_is_declared_added(kind, name):
    cls = CodeOptions if kind == "options" else registry().builtins[kind][name].value
    original = [
        key
        for key, parameter in parameters(cls).items()
        if key in RELEASED[kind, name] or not (parameter.added or parameter.formerly is not None)
    ]
    assert original == RELEASED[kind, name], "Declare it with polarlab.parameter(..., added=True)."


def release(grown, **members):
    """One part, before and after it gained a parameter."""
    fields = {"L": polarlab.parameter(8)}
    if grown:
        fields["prune"] = polarlab.parameter("none", added=True, shown=True)
    return attrs.make_class("Part", fields, frozen=True, class_body={"version": 1} | members)


@attrs.frozen
class Outer:
    inner: polarlab.Decoder = polarlab.parameter()


@pytest.mark.parametrize("wrap", [lambda part: part, Outer])
@pytest.mark.parametrize("describe", [polarlab.spec_of, identity_of])
def test_an_added_parameter_counts_only_off_its_default(wrap, describe):
    old, new = release(grown=False), release(grown=True)
    assert describe(wrap(new())) == describe(wrap(old()))
    assert "drop" in str(describe(wrap(new(prune="drop"))))


def test_an_added_parameter_needs_a_default():
    with pytest.raises(TypeError, match="needs a default"):
        polarlab.parameter(added=True)


def test_a_construction_keeps_its_own_field_when_an_option_takes_the_name(monkeypatch):
    @attrs.frozen(kw_only=True)
    class Options(CodeOptions):
        later: int = polarlab.parameter(1, added=True)

    @attrs.frozen
    class Mine:
        later: str = "own"

    monkeypatch.setattr(specs, "CodeOptions", Options)
    (mine,) = specs.parts_of(Mine, "code", "Mine:later=text,crc=6")
    assert polarlab.spec_of(mine) == "Mine:later=text,crc=6" and mine.options.later == 1
    written = map(polarlab.spec_of, polarlab.expand("code", "rm:r=1,m=3,later=1,2"))
    assert list(written) == ["rm:r=1,m=3", "rm:r=1,m=3,later=2"]


def test_points_of_one_identity_are_one_curve_however_they_are_spelt():
    first, second = polarlab.run(
        code="rm:r=1,m=3", channel="bsc:p=0.1,0.2", decoder="sc", frames=9, workers=1
    )
    (curve,) = polarlab.curves([first, attrs.evolve(second, decoder=f"{second.decoder},new=1")])
    assert curve.x == (0.1, 0.2)


OFFER = """
import polarlab

class Part:
    build = prepare = count = report = bler = __call__ = print

@polarlab.hookimpl
def {hook}():
    return {{{name!r}: Part}}
"""


@pytest.mark.parametrize("kind", KINDS)
def test_a_user_s_part_wins_over_a_built_in_while_it_is_loaded(kind):
    def offer(name):
        return OFFER.format(hook=KINDS[kind][0], name=name)

    known, later = Registry(), types.ModuleType("later")
    exec(offer("new"), vars(later))
    known.register(later, "later", builtin=True)
    for edit in ("", "# edited"):
        known.load_file(PluginFile("mine.py", (offer("new") + edit).encode()))
    assert known.entries[kind]["new"].plugin == "mine.py"
    assert known.problems == [
        f"The {kind} 'new' of mine.py is used, not the built-in of that name."
    ]
    assert known.name_of(later.Part) == "new"
    known.load_file(PluginFile("mine.py", offer("renamed").encode()))
    assert known.part(kind, "new") is later.Part


def test_workers_run_the_user_s_part_and_the_notice_comes_once(tmp_path):
    (tmp_path / "mine.py").write_text(
        OFFER.format(hook="polarlab_decoders", name="osd")
        + "Part.prepare = lambda self, code, channel: lambda llrs: (llrs[:, :code.K] > 1e9)\n"
    )
    command = "run --plugin mine.py --code rm:r=2,m=5 --channel bsc:p=0 --decoder osd --frames 50"
    done = subprocess.run(
        [sys.executable, "-m", "polarlab", *command.split(), "--workers", "2", "--json"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert json.loads(done.stdout)["errors"] == 50
    assert done.stderr.count("not the built-in") == 1


@pytest.mark.parametrize(("given", "taken"), [(1e6, 10**6), ("1e6", 10**6), (8, 8)])
def test_a_whole_number_may_be_written_as_a_power_of_ten(given, taken):
    value = release(grown=False)(given).L
    assert value == taken and type(value) is int


@pytest.mark.parametrize("given", [1.5, True, "many", float("nan"), float("inf"), 1e300])
def test_other_values_are_no_whole_numbers(given):
    with pytest.raises(polarlab.InputError, match="whole number"):
        release(grown=False)(given)
