import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import polarlab
from polarlab import decode
from polarlab._cli import frame_input
from polarlab._cli.frame_format import FrameFormat

TOY = "rm:r=1,m=3"
ENCODE = ("encode", "--code", TOY)
DECODE = ("decode", "--code", TOY, "--decoder", "sc")
LLRS = np.array([[-2.5, 3, -1, 2, 1.5, -4, 1, -2], [-1.5, 1, -2, 2, -3, 3, -4, 4]])
CLEAN = "-2.5 3 -1 2 1.5 -4 1 -2\n-1.5 1 -2 2 -3 3 -4 4\n"
FIRST, SECOND = CLEAN.splitlines()

DECODERS = """
@attrs.frozen
class Probe:
    fault: str = "none"

    def check(self, code, channel):
        if self.fault == "refuse":
            raise polarlab.InputError("it needs a channel")

    def caveat(self, code, channel):
        return f"the channel is {channel and polarlab.spec_of(channel, short=True)}"

    def prepare(self, code, channel, wants):
        def decode(llrs, seeds):
            if self.fault == "raise":
                raise ZeroDivisionError("its own message")
            bits = seeds[:, None] >> np.arange(code.K, dtype=np.uint64) & 1
            return {"none": bits, "shape": llrs < 0, "values": bits.astype("u1") + 2}[self.fault]
        return decode

@polarlab.hookimpl
def polarlab_decoders():
    return {"probe": Probe}
"""


def lines(rows, separator=""):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def test_bit_order(cli):
    assert cli(*ENCODE, stdin="1011\n0010\n") == (0, "10100101\n10101010\n", "")
    assert cli("encode", "--code", f"{TOY},systematic=true", stdin="1011").out == "00110011\n"


@pytest.mark.parametrize("size", ["10", "inf", "Inf", "1e99"])
def test_llr_sign(cli, size):
    assert cli(*DECODE, stdin=f"-{size} " * 8 + "\n" + f"+{size} " * 8).out == "0001\n0000\n"


@pytest.mark.parametrize(
    "spec",
    [
        "5g:N=64,K=20,crc=6,E=50,matching=shorten",
        "pw:N=32,K=9,E=27,matching=puncture",
        "nr:link=downlink,A=32,E=864,rnti=9",
        "nr:link=uplink,A=401,E=1201",
        "ebch:N=32,K=16",
    ],
)
def test_round_trip_through_rate_matching_and_segments(cli, spec):
    messages = lines(np.random.default_rng(1).integers(0, 2, (5, polarlab.code(spec).K)))
    sent = cli("encode", "--code", spec, stdin=messages).out
    llrs = sent.replace("0", "4 ").replace("1", "-4 ")
    assert cli("decode", "--code", spec, "--decoder", "sc", stdin=llrs).out == messages


def test_a_failed_crc_is_a_question_mark(cli):
    llrs = lines([[5] * 32, [-5] * 32, [5] * 32], " ")
    outcome = cli("decode", "--code", "5g:N=32,K=4,crc=6", "--decoder", "sc", stdin=llrs)
    assert outcome[:2] == (0, "0000\n?\n0000\n")


def test_only_an_erasure_channel_makes_a_tie_a_failure(cli):
    assert cli(*DECODE, stdin="0 " * 8).out == "1111\n"
    assert cli(*DECODE, "--channel", "bec:epsilon=0.5", stdin="0 " * 8).out == "?\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        CLEAN.encode("utf-32"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(" ", ","),
        CLEAN.replace(" ", "\t"),
        CLEAN.replace(" ", ";").replace(".", ","),
        CLEAN.replace(" ", "\n"),
        CLEAN.replace("-", "\u2212"),
        f"Captured LLRs, N = 8\n\n# comment\n{FIRST}\n\n,,,\n{SECOND} % note\n\n",
        "x0,x1,x2,x3,x4,x5,x6,x7\n" + CLEAN.replace(" ", ","),
        f"llr = [{FIRST}; {SECOND}];",
        f"llr = [\n{FIRST}\n{SECOND}\n];",
        "float llr[2][8] = {\n{-2.5f, 3, -1, 2,\n1.5f, -4, 1, -2},\n{-1.5,1,-2,2,-3,3,-4,4}};",
        repr(LLRS.astype("f4")),
        np.array2string(LLRS, max_line_width=20),
    ],
)
def test_llrs_as_people_save_them(cli, content):
    assert cli(*DECODE, stdin=content)[:2] == (0, "1011\n0010\n")


@pytest.mark.parametrize(
    "content",
    ["1 0 1 1\n0,0,1,0", "1.0 0.0 1.0 1.0\n00 10", "[[True, False, True, True], [0, 0, 1, 0]]"],
)
def test_bits_as_people_save_them(cli, content):
    assert cli(*ENCODE, stdin=content)[:2] == (0, "10100101\n10101010\n")


@pytest.mark.parametrize(
    ("command", "content", "message"),
    [
        (ENCODE, "1011\n101\n1011\n", "line 2: expected K=4 bits, not 3"),
        (ENCODE, "10111011\n", "line 1: expected K=4 bits, not 8"),
        (ENCODE, "1021\n", "line 1: bits are 0 and 1"),
        (ENCODE, "1O11\n1011\n", "line 1: expected a number"),
        (ENCODE, "?\n1011\n", "line 1: expected a number"),
        (ENCODE, "one 0 1 1\n1011\n", "line 1: the numbers in"),
        (ENCODE, "1011\nmore\n1011\n", "line 2: expected K=4 bits"),
        (ENCODE, "hello\n", "line 1: expected K=4 bits"),
        (DECODE, CLEAN.replace("-3", "nan"), "line 2: an LLR is NaN"),
        (DECODE, CLEAN.replace("-2.5", "#N/A"), "line 1: expected a number"),
        (DECODE, CLEAN.replace(" ", ",").replace("-3", ""), "line 2: expected E=8 LLRs, not 7"),
        (DECODE, "1\n(2.5)\n" * 4, "line 2: expected a number, not '(2.5)'"),
        (DECODE, "1\n" * 11, "line 11: expected E=8 LLRs, not 3"),
        (DECODE, "10100101\n" * 8, "line 1: these are bits"),
        (DECODE, "[" + "1 2\n" * 8 + "]", "line 1: expected E=8 LLRs, not 2"),
        (DECODE, f"[{FIRST}", "line 1: this bracket is never closed"),
        (DECODE, f"-[{FIRST}]", "line 1"),
    ],
)
def test_bad_lines_are_named_and_leave_no_file(cli, command, content, message):
    Path("in.txt").write_text(content)
    status, _, err = cli(*command, "in.txt", "--out", "out.txt")
    assert status == 2
    assert f"in.txt, {message}" in err
    assert list(Path().iterdir()) == [Path("in.txt")]


def test_files_and_numpy_arrays(cli):
    Path("bits.txt").write_text("1011\n")
    assert cli(*ENCODE, "bits.txt", "--out", "sent.txt") == (0, "", "")
    assert Path("sent.txt").read_text() == "10100101\n"
    np.save("llrs.npy", LLRS)
    assert cli(*DECODE, "llrs.npy").out == "1011\n0010\n"
    for array, message in ((LLRS.T, "shape (8, 2)"), (LLRS * np.nan, "row 0"), (LLRS < 0, "bool")):
        np.save("bad.npy", array)
        assert message in cli(*DECODE, "bad.npy").err
    assert cli(*ENCODE, "llrs.npy").status == cli(*ENCODE, "absent.txt").status == 2


@pytest.mark.parametrize(
    "line",
    [
        "encode --code file:path=code.json bits.txt --out bits.txt",
        "encode --code file:path=code.json bits.txt --out link.txt",
        "encode --code file:path=code.json,crc=0xb bits.txt --out code.json",
        "decode --code file:path=code.json --decoder sc llrs.txt --out ./llrs.txt",
        "code file:path=code.json --export alist --out code.json",
        "replay results --decoder sc --code-out results/counts.jsonl",
    ],
)
def test_no_input_is_overwritten(cli, line):
    Path("code.json").write_text('{"N": 8, "information": [3, 5, 6, 7]}')
    Path("bits.txt").write_text("1011\n")
    Path("llrs.txt").write_text("-2 3 -1 2 -0.5 -4 1 -2\n")
    Path("link.txt").symlink_to("bits.txt")
    polarlab.run("rm:r=1,m=3", "bsc:p=0.1", "sc", frames=1, workers=1, out="results")
    next(Path("results").iterdir()).rename("results/counts.jsonl")
    before = {path: path.read_bytes() for path in Path().rglob("*.*")}
    status, _, err = cli(*line.split())
    assert status == 2 and "is an input too" in err
    assert {path: path.read_bytes() for path in Path().rglob("*.*")} == before


def test_a_file_on_standard_input_is_not_overwritten(tmp_path):
    (path := tmp_path / "bits.txt").write_text("1011\n")
    with path.open() as stdin:
        command = [sys.executable, "-m", "polarlab", *ENCODE, "--out", path]
        assert subprocess.run(command, stdin=stdin, capture_output=True).returncode == 2
    assert path.read_text() == "1011\n"


def test_the_function_behind_the_command():
    decoded = decode(TOY, "sc", [*LLRS, [0] * 8], "bec:epsilon=0.5")
    assert decoded.messages[:2].tolist() == [[1, 0, 1, 1], [0, 0, 1, 0]]
    assert decoded.failed.tolist() == [False, False, True]
    for llrs in (LLRS * np.nan, LLRS.T, LLRS < 0, []):
        with pytest.raises(polarlab.InputError):
            decode(TOY, "sc", llrs)


def test_empty_input_gives_empty_output(cli):
    assert cli(*ENCODE) == (0, "", "Warning: There are no frames in standard input.\n")


def test_input_is_read_only_as_far_as_it_is_used(monkeypatch):
    stream = io.BytesIO(b"1011\n" * 1_000_000)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(stream))
    batch = next(frame_input.batches(None, FrameFormat(polarlab.code(TOY), "bits")))
    assert (batch == [1, 0, 1, 1]).all()
    assert stream.tell() < 1_000_000


def test_seeds_and_caveat_do_not_depend_on_batches(cli, plugin, monkeypatch):
    command = ("decode", "--code", TOY, "--decoder", "probe", *plugin(DECODERS))
    whole = cli(*command, stdin=CLEAN * 10)
    monkeypatch.setattr(frame_input, "_BATCH_VALUES", 24)
    assert cli(*command, stdin=CLEAN * 10).out == whole.out
    assert len(set(whole.out.split())) > 5
    assert whole.err.count("Warning: the channel is None") == 1
    assert "the channel is bsc:p=0.1" in cli(*command, "--channel", "bsc:p=0.1").err


@pytest.mark.parametrize(
    ("fault", "status", "message"),
    [
        ("refuse", 2, "it needs a channel"),
        ("raise", 1, "plugin.py"),
        ("shape", 1, "shape (2, 8)"),
        ("values", 1, "other than 0 and 1"),
    ],
)
def test_a_faulty_decoder_is_named_and_gives_no_output(cli, plugin, fault, status, message):
    decoder = f"probe:fault={fault}"
    outcome = cli("decode", "--code", TOY, "--decoder", decoder, *plugin(DECODERS), stdin=CLEAN)
    assert outcome[:2] == (status, "")
    assert decoder in outcome.err
    assert message in outcome.err


@pytest.mark.parametrize(
    ("text", "is_refused"),
    [
        ("1 0 1 0 0 1 0 1", True),
        ("1.0,0.0,1.0,0.0,0.0,1.0,0.0,1.0", True),
        ("1 0 1 0 0 1 0 1\n1 0 1 0 0 1 0 -1", False),
        ("0 0 0 0 0 0 0 0", False),
    ],
)
def test_bits_in_place_of_llrs_are_refused(cli, text, is_refused):
    np.save("frames.npy", np.loadtxt(io.StringIO(text.replace(",", " "))))
    for outcome in (cli(*DECODE, stdin=text), cli(*DECODE, "frames.npy")):
        assert bool(outcome.status) == ("only 0 and 1" in outcome.err) == is_refused
        assert bool(outcome.out) != is_refused
