"""Frames as hardware, other simulators and printouts give them. Truth is G built by `np.kron`."""

import functools
import io
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import polarlab
from polarlab._cli import frame_input
from polarlab._cli.frame_format import FrameFormat
from polarlab.textfiles import _tokeniser

SPEC = "pw:N=32,K=11"
ENCODE, DECODE = ("encode", "--code", SPEC), ("decode", "--code", SPEC, "--decoder", "sc")
TRANSFORM = functools.reduce(np.kron, [np.array([[1, 0], [1, 1]])] * 5)
REVERSAL = [int(f"{i:05b}"[::-1], 2) for i in range(32)]
RNG = np.random.default_rng(0)
MESSAGES = RNG.integers(0, 2, (3, 11))
WORDS = MESSAGES @ TRANSFORM[polarlab.code(SPEC).information] % 2
WHOLE = (1 - 2 * WORDS) * RNG.integers(1, 31, WORDS.shape)
REAL = WHOLE / 7


def lines(rows, separator=" ", form="{}"):
    return "".join(separator.join(map(form.format, row)) + "\n" for row in rows)


ANSWER = (0, lines(MESSAGES, ""), "")


@pytest.mark.parametrize(
    ("name", "dtype"),
    [
        ("float32", "<f4"),
        ("float64be", ">f8"),
        ("float16", "<f2"),
        ("int8", "i1"),
        ("int16be", ">i2"),
    ],
)
def test_binary_dumps(cli, name, dtype):
    dump = WHOLE.astype(dtype).tobytes()
    assert cli(*DECODE, "--binary", name, stdin=dump) == ANSWER
    assert "--binary" in cli(*DECODE, stdin=dump).err
    assert "no whole number of frames" in cli(*DECODE, "--binary", name, stdin=dump[:-1]).err


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (lines(WHOLE % 64), "6"),
        (lines(WHOLE % 256, "\n"), "8"),
        (lines(WHOLE), "6"),
        (lines(WHOLE % 4096, ", ", "0x{:03X}"), "12"),
        ("// llr\n" + lines(WHOLE % 256, "\n", "{:02x}"), "8 --radix 16"),
        (lines(WHOLE % 64, " ", "{:06b}"), "6 --radix 2"),
        ((WHOLE % 64).astype("u1").tobytes(), "6 --binary uint8"),
        (lines(WHOLE % 256, ", ", "8'h{:02x}"), "8"),
        (
            "".join(f"@{32 * k:x}\n{lines([WHOLE[k] % 256], ' ', '{:02X}')}" for k in range(3)),
            "8 --radix 16",
        ),
    ],
    ids=range(9),
)
def test_twos_complement(cli, content, options):
    assert cli(*DECODE, "--twos-complement", *options.split(), stdin=content) == ANSWER


@pytest.mark.parametrize(
    ("content", "options", "status", "message"),
    [
        (lines(WHOLE % 256), "", 2, "needs --twos-complement 8"),
        (lines(WHOLE % 64), "--twos-complement 8", 2, "only 6 bits wide"),
        (lines(1 / (1 + np.exp(REAL))), "", 2, "probabilities"),
        (lines(WHOLE % 256), "--signed", 0, ""),
        (lines([range(32), *WHOLE], ","), "", 2, "line 1: this may be a header or a frame"),
        ("@0\n" + lines(WHOLE[:1]) + "@40\n", "", 2, "line 3: expected the address @20"),
        (lines(WHOLE % 256), "--twos-complement 6", 2, "is no word of 6 bits"),
        (lines(REAL), "--twos-complement 6", 2, "is no word of 6 bits"),
        (lines(WHOLE % 256, " ", "{:#x}"), "", 2, "--twos-complement"),
        (lines(WHOLE % 64), "--twos-complement 6 --radix 2", 2, "line 1: expected a number"),
        (lines(REAL), "--binary int8", 2, "is text"),
        ("", "--binary uint8", 2, "--twos-complement"),
        ("", "--binary float32 --twos-complement 8", 2, "does not hold"),
        ("", "--binary complex64", 2, "takes int8"),
        (np.full(32, np.nan, "f4").tobytes(), "--binary float32", 2, "frame 1: an LLR is NaN"),
        (f"First frame {lines(REAL[:1])}", "--rate-recovered --bit-reversed", 0, ""),
        (pd.DataFrame(REAL).add_prefix("y").sort_index(axis=1).to_csv(), "", 2, "out of order"),
        (lines(REAL[:, :16]), "", 2, "line 1: expected E=32 LLRs, not 16."),
        (np.array2string(REAL[0], threshold=8), "", 2, "left out"),
        (f"[{lines(REAL.reshape(-1, 16))}]", "", 2, "line 1: expected E=32"),
    ],
    ids=range(20),
)
def test_doubts_and_refusals_name_the_cause(cli, content, options, status, message):
    outcome = cli(*DECODE, *options.split(), stdin=content)
    assert (outcome.status, message in outcome.err) == (status, True)


def matlab_display(rows, scale=1):
    sections = (
        f"  Columns {k + 1} through {min(k + 10, 32)}\n\n{lines(rows[:, k : k + 10] / scale)}\n"
        for k in range(0, 32, 10)
    )
    return "llr =\n\n" + "   1.0e+02 *\n\n" * (scale > 1) + "".join(sections)


@pytest.mark.parametrize(
    "content",
    [
        "".join(f"{row}\n" for row in REAL),
        "".join(f"frame {k}: {row}\n" for k, row in enumerate(WHOLE)),
        "".join(f"{row!r}\n" for row in REAL.astype("f4")),
        "".join(f"tensor({row.tolist()},\n device='cuda:0', grad_fn=<Mul0>)\n" for row in REAL),
        f"tf.Tensor(\n{REAL}, shape=(3, 32), dtype=float32)",
        matlab_display(REAL),
        matlab_display(WHOLE, 100),
        "".join(f" [1] {lines([row[:20]])}[21] {lines([row[20:]])}" for row in REAL),
        f"3\n32\n{lines([REAL.ravel()])}",
        lines(WHOLE, "\n"),
        lines(REAL, "\n").replace(".", ","),
        pd.DataFrame(REAL).to_csv(),
        pd.DataFrame(REAL).to_csv(index=False),
        lines(REAL, ";").replace("\n", ";checked\n"),
        pd.DataFrame(WHOLE).to_string(),
        pd.Series(WHOLE.ravel()).to_csv(),
    ],
    ids=range(16),
)
def test_printed_llrs(cli, content):
    assert cli(*DECODE, stdin=content) == ANSWER


def test_a_table_with_an_index_and_remarks(cli):
    table = pd.DataFrame(WHOLE).add_prefix("y").assign(note="as sent").rename_axis("frame")
    assert cli(*DECODE, stdin=table.to_csv())[:2] == ANSWER[:2]


@pytest.mark.parametrize("header", ["3\n11\n", "3 11\n", "# source\n3\n\n11\n\n"])
@pytest.mark.parametrize("width", [33, 11, 8, 1])
def test_aff3ct_source_files(cli, header, width):
    bits = MESSAGES.ravel()
    body = lines(bits[k : k + width] for k in range(0, 33, width))
    assert cli(*ENCODE, stdin=header + body) == (0, lines(WORDS, ""), "")
    assert "states 4 frames" in cli(*ENCODE, stdin=header.replace("3", "4") + body).err
    assert "K=11 bits, not 12" in cli(*ENCODE, stdin=header.replace("11", "12") + body).err


@pytest.mark.parametrize("first", ["First message 101", "msg 1 0 1 1 ok", "1011 is the first one"])
def test_a_frame_is_not_dropped_as_a_title(cli, first):
    outcome = cli("encode", "--code", "rm:r=1,m=3", stdin=f"{first}\n0010\n")
    assert outcome.status == 2 and "line 1" in outcome.err


@pytest.mark.parametrize("separator", ["", " ", ","])
@pytest.mark.parametrize("p", [0.05, 0])
def test_hard_bits_on_a_bsc(cli, separator, p):
    received = WORDS ^ (np.arange(32) == 9) if p else WORDS
    channel = ("--channel", f"bsc:p={p}")
    assert cli(*DECODE, *channel, stdin=lines(received, separator)) == ANSWER
    assert cli(*DECODE, *channel, stdin=lines(1 - 2 * received)) == ANSWER
    assert cli(*DECODE, *channel, stdin=lines([[1] * 32], separator)).out == "0" * 10 + "1\n"
    assert "--channel bsc" in cli(*DECODE, stdin=lines(received, separator)).err


def test_matlab_and_numpy_archives(cli):
    savemat("a.mat", {"snr": 2.0, "llr": REAL, "note": "x"})
    np.savez("b.npz", llr=REAL.T)
    np.save("c.npy", (WHOLE % 256).astype("u1"))
    Path("d.mat").write_text(lines(REAL))
    assert cli(*DECODE, "a.mat") == cli(*DECODE, "d.mat") == ANSWER
    assert "Transpose" in cli(*DECODE, "b.npz").err
    assert cli(*DECODE, "c.npy", "--twos-complement", 8) == ANSWER


def test_bit_reversed_words(cli):
    words = MESSAGES @ TRANSFORM[REVERSAL][polarlab.code(SPEC).information] % 2  # B F^n
    assert cli(*ENCODE, "--bit-reversed", stdin=ANSWER[1]).out == lines(words, "")
    assert cli(*DECODE, "--bit-reversed", stdin=lines(1 - 2 * words)) == ANSWER


@pytest.mark.parametrize("matching", ["shorten", "puncture"])
def test_bit_reversed_and_recovered_words_under_rate_matching(cli, matching):
    spec = f"pw:N=32,K=11,E=27,matching={matching},crc=0xb,dynamic=random"
    code, decode = polarlab.code(spec), ("decode", "--code", spec, "--decoder", "sc")
    is_sent = np.isin(np.arange(32), code.sent)
    mother = code.mother_codewords(MESSAGES)
    words = mother[:, REVERSAL][:, is_sent[REVERSAL]]
    assert cli("encode", "--code", spec, "--bit-reversed", stdin=ANSWER[1]).out == lines(words, "")
    assert cli(*decode, "--bit-reversed", stdin=lines(1 - 2.0 * words)) == ANSWER
    llrs = (1 - 2.0 * mother) * is_sent
    assert "--rate-recovered" in cli(*decode, stdin=lines(llrs)).err
    assert cli(*decode, "--rate-recovered", stdin=lines(llrs)) == ANSWER
    both = cli(*decode, "--rate-recovered", "--bit-reversed", stdin=lines(llrs[:, REVERSAL]))
    assert both == ANSWER


def test_recovered_segments_and_an_interleaver(cli):
    spec = "nr:link=uplink,A=401,E=1201"
    code, messages = polarlab.code(spec), RNG.integers(0, 2, (2, 401))
    llrs = lines(1 - 2.0 * code.mother_codewords(messages))
    outcome = cli("decode", "--code", spec, "--decoder", "sc", "--rate-recovered", stdin=llrs)
    assert outcome.out == lines(messages, "")
    assert "interleaves" in cli("encode", "--code", spec, "--bit-reversed").err


@pytest.mark.parametrize(
    "line",
    [
        lines([REAL.ravel()]),
        lines([REAL.ravel()], ","),
        lines([REAL.ravel()], ";").replace(".", ","),
        str(REAL.tolist()),
        str(REAL.tolist()).replace(" ", ""),
        "a = [" + lines(REAL).replace("\n", "; ") + "] % " + "1 2 " * 99,
    ],
    ids=range(6),
)
@pytest.mark.parametrize("piece", [40, 41, 57, 64])
def test_a_long_line_may_be_cut_anywhere(monkeypatch, line, piece):
    monkeypatch.setattr(_tokeniser, "_PIECE", piece)
    chunks = (f"{line}\n7"[k : k + 13] for k in range(0, len(line) + 2, 13))
    *rows, last = (row for row in _tokeniser.stream_rows(chunks, "long") if row.cells)
    assert [float(number) for row in rows for number in row.numbers()] == REAL.ravel().tolist()
    assert len(rows) > 3 and sum(not row.continued for row in rows) == (3 if "[" in line else 1)
    assert last.line == line.count("\n") + 2


@pytest.mark.parametrize("unit", [b"1.5 ", b"1,", b"\0", b"1", b"word ", b"[1 ", b"title\n"])
def test_endless_input_is_refused_briefly_in_little_memory(cli, monkeypatch, unit):
    class Endless(io.RawIOBase):
        def readable(self):
            return True

        def readinto(self, buffer):
            size = len(buffer) - len(buffer) % len(unit)
            buffer[:size] = unit * (size // len(unit))
            return size

    cli(*DECODE)
    monkeypatch.setattr("polarlab._cli.frame_text._MOST_TITLES", 100)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(Endless())))
    tracemalloc.start()
    with pytest.raises(polarlab.InputError, match=r"^standard input.{20,150}$"):
        next(frame_input.batches(None, FrameFormat(polarlab.code(SPEC), "LLRs")))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6
