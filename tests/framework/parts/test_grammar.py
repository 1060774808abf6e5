"""From specs to parts and back."""

from pathlib import Path
from typing import Literal

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polarlab
from polarlab._parts.specs import parts_of


@attrs.frozen
class Probe:
    """A decoder with a parameter of every type."""

    count: int = polarlab.parameter(1, low=-5, high=10**6)
    level: float | Literal["auto"] = "auto"
    mode: Literal["fast", "plain"] = "fast"
    flag: bool = False
    text: str = "x"
    rows: tuple[int, ...] = ()
    inner: polarlab.Channel | None = None
    either: str | float = 0.0
    table: Path | None = None


def probes(text):
    return parts_of(Probe, "decoder", f"Probe:{text}")


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("count=8,32", [8, 32]),
        (" count = 8 , 32 ", [8, 32]),
        ("count=1e3", [1000]),
        ("count=1:2:6,9", [1, 3, 5, 9]),
        ("level=1:0.5:3", [1, 1.5, 2, 2.5, 3]),
        ("level=0.1:0.1:0.3", [0.1, 0.2, 0.3]),
        ("level=0.5:-0.02:0.44", [0.5, 0.48, 0.46, 0.44]),
        ("level=2:1:2", [2]),
        ("level=auto,-1", ["auto", -1]),
        ("mode=PLAIN,fast", ["plain", "fast"]),
        ("flag=true,False", [True, False]),
        ("rows=[29, 39],[]", [(29, 39), ()]),
        ("text='a,b=(c'", ["a,b=(c"]),
        ('text="it\'s"', ["it's"]),
        ("either=1,'1',a", [1, "1", "a"]),
        ("table=a/b.txt", [Path("a/b.txt")]),
        (r"text=C:\codes\a.json", [r"C:\codes\a.json"]),
    ],
)
def test_values(text, values):
    name = text.partition("=")[0].strip()
    assert [getattr(part, name) for part in probes(text)] == values


def test_sweeps_multiply_in_the_order_written():
    pairs = [(part.mode, part.count) for part in probes("mode=fast,plain,count=1,2")]
    assert pairs == [("fast", 1), ("fast", 2), ("plain", 1), ("plain", 2)]


def test_nested_specs_sweep_too():
    inner = [part.inner for part in probes("inner=(bsc:p=0.1,0.2),(qam:M=64,ebn0=1),count=2")]
    assert inner == polarlab.expand("channel", ["bsc:p=0.1", "bsc:p=0.2", "qam:ebn0=1,M=64"])


texts = st.text("ab1.:,=()[]\"' \\é", max_size=6)
numbers = st.floats(allow_nan=False, allow_infinity=False)


@settings(max_examples=300)
@given(
    st.builds(
        Probe,
        count=st.integers(-5, 10**6),
        level=numbers | st.just("auto"),
        mode=st.sampled_from(["fast", "plain"]),
        flag=st.booleans(),
        text=texts,
        rows=st.lists(st.integers(-9, 10**9), max_size=3).map(tuple),
        inner=st.none() | st.floats(0, 0.5).map(lambda p: polarlab.channel(f"bsc:p={p}")),
        either=numbers | texts,
    ),
    st.booleans(),
)
def test_a_canonical_spec_reads_back(part, short):
    assert parts_of(Probe, "decoder", polarlab.spec_of(part, short=short)) == [part]


@pytest.mark.parametrize(
    ("kind", "spec", "canonical"),
    [
        ("channel", "biawgn:ebn0=2.50", "biawgn:ebn0=2.5"),
        ("channel", "biawgn:ebn0=-0.0", "biawgn:ebn0=0"),
        ("code", "drm:m=7,r=3", "drm:r=3,m=7,seed=1"),
        ("code", "drm:m=7,r=3,dynamic=random,seed=2", "drm:r=3,m=7,seed=2,dynamic=random"),
        ("code", "rm:r=3,m=7,dynamic=random", "rm:r=3,m=7,dynamic=random,seed=1"),
        ("code", "5g:crc=24C,K=9,N=64", "5g:N=64,K=9,crc=24c"),
    ],
)
def test_canonical_specs(kind, spec, canonical):
    [part] = polarlab.expand(kind, spec)
    assert polarlab.spec_of(part) == canonical
    assert polarlab.expand(kind, canonical) == [part]


def test_a_short_spec_keeps_what_is_shown():
    assert polarlab.spec_of(polarlab.channel("qam:ebn0=1"), short=True) == "qam:ebn0=1,M=16"


def test_numpy_values_have_the_same_spec():
    assert polarlab.spec_of(Probe(np.int64(3), np.float64(2))) == polarlab.spec_of(Probe(3, 2))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("cuont=1", "Did you mean 'count'"),
        ("mode=plane", "Did you mean 'plain'"),
        ("count=-6", "from -5 to 1000000, not -6"),
        ("count=1.5", "whole number"),
        ("count=1e999999999", "whole number"),
        ("level=nan", "auto or a number"),
        ("level=1e999", "auto or a number"),
        ("flag=yes", "true or false"),
        ("rows=3", r"a list such as \[1,2\]"),
        ("rows=[1,x]", "a list"),
        ("count=1,count=2", "given twice"),
        ("8", "key=value"),
        ("count=", "empty"),
        ("count=1,", "empty"),
        ("rows=[1", "closing ] is missing"),
        ("rows=1]", "closes nothing"),
        ("text='a", "closing ' is missing"),
        ("level=1:3", "start:step:stop"),
        ("level=1:0:3", "other than 0"),
        ("level=3:1:1", "is empty"),
        ("level=1:3:2", "holds only 1"),
        ("level=0:1e-30:1e30", "over the limit"),
        ("level=1:1:200,count=1:1:200", "over the limit"),
        ("inner=(bcs:p=0.1)", "Did you mean"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(polarlab.InputError, match=message):
        probes(text)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("pca:N=8,K=4", "Did you mean 'pac'"),
        ("pw:n=8,K=4", "Did you mean 'N'"),
        ("pw:N=8", "needs K="),
        ("pw:N=8,K=3,4", "names 2"),
        ("", "Unknown code"),
    ],
)
def test_a_refusal_names_the_spec(spec, message):
    with pytest.raises(polarlab.InputError, match=message) as refusal:
        polarlab.code(spec)
    assert f"'{spec}'" in str(refusal.value)


def test_a_part_made_in_python_is_checked_too():
    with pytest.raises(polarlab.InputError, match="from -5 to"):
        Probe(count=-6)
    with pytest.raises(polarlab.InputError, match="is a class"):
        polarlab.decoder(Probe)


KEYS = [f"{name}=" for name in attrs.fields_dict(Probe)]


@settings(max_examples=500)
@given(st.sampled_from(KEYS), st.lists(st.sampled_from([*KEYS, *"019e.-:,()[]'\" ", "bsc", "inf"])))
def test_any_text_gives_parts_or_an_input_error(key, pieces):
    try:
        assert all(isinstance(part, Probe) for part in probes(key + "".join(pieces)))
    except polarlab.InputError as error:
        assert str(error).endswith((".", "?"))


def test_a_wrong_kind_or_a_path_in_place_of_a_spec_is_bad_input(tmp_path):
    with pytest.raises(polarlab.InputError, match="Did you mean 'decoder'"):
        polarlab.expand("decoders", "sc")
    with pytest.raises(polarlab.InputError, match="file:path="):
        polarlab.code(tmp_path / "code.json")


@pytest.mark.parametrize(
    ("spec", "reason"),
    [
        ("ae:decoder=(" * 400 + "sc" + ")" * 400, "limit of 16"),
        ("ae:decoder=" * 400 + "sc", "limit of 16"),
        ("scl:L=" + "8," * 10**6 + "8", "limit of 262,144"),
        ("scl:L=" + "1:1:9999," * 20_000 + "8", "limit of 10,000"),
        ("scl:L=" + "[" * 10**5 + "]" * 10**5, "whole number"),
        ("scl:L=" + "9 " * 10**5, "whole number"),
        ("x" * 10**5, "Unknown decoder"),
    ],
    ids=range(7),
)
def test_a_huge_spec_is_refused_in_a_short_message(spec, reason):
    with pytest.raises(polarlab.InputError, match=reason) as refusal:
        polarlab.expand("decoder", spec)
    assert len(str(refusal.value)) < 700


def test_only_a_pattern_of_bits_may_be_hexadecimal():
    @attrs.frozen
    class Masked:
        mask: int = polarlab.parameter(0, high=255, hexadecimal=True)
        octal: int = polarlab.parameter(133)

    assert parts_of(Masked, "decoder", "m:mask=0xFf,0X10,10") == [*map(Masked, (255, 16, 10))]
    for spec in ("m:mask=0x100", "m:octal=0x4b"):
        with pytest.raises(polarlab.InputError, match="not 0x"):
            parts_of(Masked, "decoder", spec)


@pytest.mark.parametrize("default", [polarlab.parameter("scl:L=4"), "scl:L=4", "(scl:L=4)"])
def test_a_nested_part_s_default_may_be_a_spec(default):
    body = {"__annotations__": {"inner": polarlab.Decoder}, "inner": default}
    (part,) = parts_of(attrs.frozen(type("Outer", (), body)), "decoder", "Outer")
    assert part.inner == polarlab.decoder("scl:L=4")
    assert polarlab.spec_of(part, short=True) == "Outer"


def test_a_nested_part_may_be_a_spec_in_python_too():
    @attrs.frozen
    class Outer:
        inner: polarlab.Decoder = polarlab.parameter("sc")

    assert Outer("scl:L=2").inner == polarlab.decoder("scl:L=2") != Outer().inner
    with pytest.raises(polarlab.InputError, match="Unknown decoder 'scx'"):
        Outer("scx")
