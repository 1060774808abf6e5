"""Every registered built-in passes the checks that an outside part is asked to pass."""

import functools
import json
import runpy
from pathlib import Path

import numpy as np
import pytest

import polarlab
from polarlab._parts.fields import parameters
from polarlab._parts.registry import registry
from polarlab.testing import check
from polarlab.testing._decoders import Prepared

# Values for parameters without a default, by name; and for parts that need one of several.
VALUES = {"N": 32, "K": 16, "r": 2, "m": 5, "channel": "(biawgn:ebn0=2)", "path": "code.json"}
SETTINGS = {"ebn0": 1, "epsilon": 0.3, "p": 0.1}
SPECS = {"paper": "name=proposed", "nr": "link=uplink,A=12,E=40", "ebch": "N=32,K=16"}
SPECS["best"] = "N=128,K=64,L=32"
# The fit takes a third of a second for each code, and changes no decision. See VARIANTS.
SPECS["soscl"] = "calibrate=false"
# Each of these compiles kernels of its own, or takes another path through them.
VARIANTS = [
    "sc:arithmetic=exact",
    "scl:L=1",
    "scl:L=5,arithmetic=exact",
    "scl:L=64",
    "sc:guess=true",
    "soscl",
    "scl:guess=true",
    "sci:guess=true",
    "sci:threshold=0",
    "sci:consolidate=false",
]


def built_ins(kind):
    return [name for name, entry in registry().entries[kind].items() if entry.builtin]


def spec(kind, name):
    known = parameters(registry().part(kind, name))
    values = {key: VALUES[key] for key in known if known[key].required and name not in SPECS}
    if kind == "channel":
        values |= {key: value for key, value in SETTINGS.items() if key in known}
    return f"{name}:" + SPECS.get(name, ",".join(f"{key}={value}" for key, value in values.items()))


def test_every_built_in_plugin_loads():
    assert not registry().problems


@pytest.mark.parametrize(
    ("kind", "name"),
    [(kind, name) for kind in ("code", "channel", "decoder", "metric") for name in built_ins(kind)],
)
def test_built_in(kind, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "code.json").write_text(json.dumps({"N": 8, "information": [3, 5, 6, 7]}))
    assert check(spec(kind, name), kind=kind).passed


@pytest.mark.parametrize("text", ["bec:erasures=2", "qam:M=256,ebn0=9,fading=rayleigh"])
def test_channel_variant(text):
    assert check(text).passed


@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("heavy", "Heavy"),
        ("laplace", "Laplace"),
        ("sc_flip", "ScFlip"),
        ("first_error", "FirstError"),
    ],
)
def test_the_example_plugin(module, name):
    source = Path(__file__).parents[3] / "plugins/example/polarlab_example" / f"{module}.py"
    cls = runpy.run_path(source)[name]
    assert check(cls(N=32, K=16) if name == "Heavy" else cls).passed


@pytest.mark.slow
@pytest.mark.parametrize("text", VARIANTS)
def test_decoder_variant(text):
    assert check(text).passed


def takes(decoder, code, channel):
    try:
        if hasattr(decoder, "check"):
            decoder.check(code, channel)
    except polarlab.InputError:
        return False
    return True


@functools.cache
def codes_of_every_size(options):
    sizes = [(N, K) for N in (2, 4, 8, 16, 32, 64) for K in range(1, N + (not options))]
    return [polarlab.code(f"5g:N={N},K={K}{options}") for N, K in sizes]


@pytest.mark.slow
@pytest.mark.parametrize("name", built_ins("decoder"))
def test_noiseless_round_trips_for_every_size(name):
    decoder, channel = polarlab.decoder(spec("decoder", name)), polarlab.channel("bsc:p=0.01")
    options = "" if takes(decoder, polarlab.code("rm:r=1,m=3"), channel) else ",crc=0x3,crc_width=1"
    codes = [code for code in codes_of_every_size(options) if takes(decoder, code, channel)]
    assert len(codes) > 20
    for code in codes:
        messages = np.random.default_rng(code.K).integers(0, 2, (3, code.K))
        decoded = Prepared(decoder, code, channel)(5 - 10.0 * code.encode(messages))
        assert np.array_equal(decoded.messages, messages), code


@pytest.mark.parametrize("name", built_ins("decoder"))
def test_a_frame_that_is_all_erased_is_a_declared_failure(name):
    decoder, channel = polarlab.decoder(name), polarlab.channel("bec:epsilon=1")
    code = polarlab.code("rm:r=1,m=3,crc=0x3,crc_width=1")
    if not takes(decoder, code, channel):
        pytest.skip(f"{name} refuses erasure channels")
    assert Prepared(decoder, code, channel)(np.zeros((3, 8))).failed.all()
