import json
from pathlib import Path

import numpy as np
import pytest

import polarlab
from polarlab import terminal
from polarlab._parts.registry import registry
from polarlab.maths import gf2

PARTS = """
@attrs.frozen
class Hard:
    '''Hard [decisions].'''
    depth: int = polarlab.parameter(3, "How deep.", low=1, high=9)
    def prepare(self, code, channel): ...

@polarlab.hookimpl
def polarlab_decoders():
    return {"hard": Hard, "sc": Hard}

@polarlab.hookimpl
def polarlab_code_facts():
    return {"twice": lambda code: f"[{2 * code.N}]", "never": lambda code: None}
"""


@pytest.mark.parametrize(
    "spec",
    [
        "rm:r=1,m=3",
        "pac:N=32,K=10,crc=6,E=28,matching=shorten",
        "drm:r=2,m=5,systematic=true",
        "nr:link=downlink,A=32,E=864,rnti=77",
        "nr:link=uplink,A=401,E=1201",
    ],
)
def test_the_printed_file_reads_back(cli, spec):
    printed = cli("code", spec, "--json")
    assert {"format", "N", "K", "information", "constraints"} <= printed.objects[0].keys()
    assert cli("code", spec, "--out", "code.json") == (0, "", "")
    assert Path("code.json").read_text() == printed.out
    assert polarlab.code("file:path=code.json") == polarlab.code(spec)


def test_a_sweep_prints_one_object_a_line(cli):
    assert [code["K"] for code in cli("code", "5g:N=16,K=4,6", "--json").objects] == [4, 6]


def test_the_description(cli, plugin):
    out = cli("code", "pac:N=8,K=4,poly=7,E=10,matching=repeat", *plugin(PARTS)).out
    for text in ("N=8, K=4, E=10, rate 0.4", "3 5-7", "u4 = u3", "2 repeated\n", "[16]"):
        assert text in out
    assert "Never" not in out


def test_the_pivots_shown_hold_the_message(cli):
    content = {"N": 4, "information": [1, 2], "constraints": {"3": [1]}, "systematic": True}
    Path("code.json").write_text(json.dumps(content))
    # The codewords are 0011, 1010 and 1001: position 1 is always 0, so it cannot be a pivot.
    assert "on pivots 2-3" in cli("code", "file:path=code.json").out
    sent = cli("encode", "--code", "file:path=code.json", stdin="01\n10\n").out
    assert sent == "1001\n1010\n"


@pytest.mark.parametrize(
    ("export", "name"),
    [
        *((kind, name) for kind in ("generator", "parity-check") for name in ("m.txt", "m.csv")),
        ("generator", "m.mat"),
        ("parity-check", "m.mat"),
        ("alist", "m.txt"),
    ],
)
def test_an_exported_matrix_reads_back_as_the_same_codewords(cli, export, name):
    spec = "drm:r=2,m=5,crc=6"
    assert cli("code", spec, "--export", export, "--out", name).status == 0
    original, read = polarlab.code(spec), polarlab.code(f"file:path={name}")
    assert gf2.rank(np.vstack([original.generator, read.generator])) == read.K == original.K


def test_matrices_load_in_numpy(cli):
    cli("code", "rm:r=1,m=3", "--export", "generator", "--out", "G.txt")
    cli("code", "rm:r=1,m=3", "--export", "parity-check", "--out", "H.npy")
    G, H = np.loadtxt("G.txt"), np.load("H.npy")
    assert ([1, 0, 1, 1] @ G % 2).tolist() == [1, 0, 1, 0, 0, 1, 0, 1]
    assert gf2.rank(H) == 4
    assert not (G @ H.T % 2).any()


def test_alist_of_a_single_parity_check(cli):
    out = cli("code", "rm:r=1,m=2", "--export", "alist").out
    assert out == "4 1\n1 4\n1 1 1 1\n4\n1\n1\n1\n1\n1 2 3 4\n"


def test_aff3ct_lists_the_information_rows_first(cli):
    assert cli("code", "rm:r=1,m=3", "--export", "aff3ct").out == "8\nawgn\n*\n7 6 5 3 4 2 1 0\n"
    spec = "paper:name=proposed,dynamic=none"
    cli("code", spec, "--export", "aff3ct", "--out", "rows.pc")
    assert polarlab.code("file:path=rows.pc,K=64") == polarlab.code(spec)


def test_an_export_says_what_it_loses(cli):
    assert "no CRC" in cli("code", "5g:N=32,K=8,crc=6", "--export", "aff3ct").err
    assert (
        "linear part" in cli("code", "nr:link=downlink,A=20,E=108,rnti=1", "--export", "alist").err
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("drm:r=2,m=5 --export aff3ct", "dynamic frozen bits"),
        ("rm:r=3,m=3 --export alist", "no parity checks"),
        ("rm:r=1,m=3 --export alist --json", "not both"),
        ("rm:r=1,m=3 --export alist --out H.npy", "is text"),
        ("rm:r=1,2,m=3 --export alist", "One code"),
        ("rm:r=1,m=3 --out absent/code.json", "Cannot write"),
    ],
)
def test_refused_exports(cli, arguments, message):
    status, out, err = cli("code", *arguments.split())
    assert (status, out, list(Path().iterdir())) == (2, "", [])
    assert message in err


def test_plugins_lists_every_part_and_the_options(cli):
    out, parts = cli("plugins").out, cli("plugins", "--json").objects
    everything = {(kind, name) for kind, entries in registry().entries.items() for name in entries}
    assert {(part["kind"], part["name"]) for part in parts} == everything | {("options", "options")}
    assert all(f"\n  {name}  " in out for _, name in everything)
    assert "unfreeze" in out and "Takes" not in out
    assert len(out.splitlines()) < len(parts) + 25
    assert max(map(len, out.splitlines())) <= terminal.out().width


def test_each_built_in_has_one_whole_line_of_80_columns(cli, monkeypatch):
    monkeypatch.setattr(terminal.out(), "width", 80)
    out = cli("plugins").out
    for part in cli("plugins", "--json").objects:
        if part["builtin"] and part["kind"] != "options":
            assert f"  {part['help']}\n" in out


def test_plugins_shows_one_part_from_its_fields(cli, plugin):
    out = " ".join(cli("plugins", "hard", *plugin(PARTS)).out.split())
    assert "hard Hard [decisions]. (from " in out
    assert "depth=3 How deep. Takes a whole number from 1 to 9." in out
    (depth,) = cli("plugins", "hard", "--json").objects[0]["parameters"]
    assert (depth["default"], depth["low"], depth["high"], depth["required"]) == (3, 1, 9, False)
    assert "The decoder 'sc' of" in cli("plugins").out.split("Problems")[1]


def test_plugins_by_kind_and_misspelt(cli):
    assert {part["kind"] for part in cli("plugins", "channels", "--json").objects} == {"channel"}
    status, _, err = cli("plugins", "biawng")
    assert status == 2
    assert "Did you mean 'biawgn'" in err
