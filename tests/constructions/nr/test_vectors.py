"""The chain against the reference vectors and tables."""

import numpy as np
import pytest

import reference
from polarlab.maths import polar
from polarlab.maths.crc import POLYNOMIALS
from polarlab_constructions._nr import Nr, tables
from polarlab_constructions._nr.block import Block


def stages(name):
    vectors = [v for v in reference.json_lines("nr/stage_vectors.jsonl") if v["stage"] == name]
    assert len(vectors) == 6
    return vectors


def test_whole_chain():
    vectors = reference.json_lines("nr/vectors.jsonl")
    assert len(vectors) == 244
    for v in vectors:
        code = Nr(v["link"], v["A"], v["E"], v["rnti"]).build()
        sizes = code.N, len(code.information), code.segments
        assert sizes == (v["N"], v["K"], v["segments"]), v["source"]
        assert (len(code.shortened) > 0) == (v["mode"] == "shortening"), v["source"]
        codeword = code.encode(reference.bits(v["message"]))
        assert codeword.tolist() == reference.bits(v["codeword"]), v["source"]


def test_segmentation_and_crc():
    for v in stages("segment_crc"):
        code = Nr("uplink", v["A"], v["E"]).build()
        u = polar.transform(code.mother_codewords(reference.bits(v["input"])).reshape(-1, code.N))
        assert u[:, code.information].tolist() == [reference.bits(bits) for bits in v["output"]]


def test_polar_encoding():
    for v in stages("encode"):
        code = Block(v["K"], v["E"], uplink=not v["input_interleaver"]).code()
        codeword = code.mother_codewords(reference.bits(v["input"]))
        assert codeword.tolist() == reference.bits(v["output"]), v["source"]


def test_rate_matching():
    for v in stages("rate_match"):
        code = Block(v["K"], v["E"], uplink=v["channel_interleaver"]).code()
        sent = np.array(reference.bits(v["input"]))[code.sent]
        assert sent.tolist() == reference.bits(v["output"]), v["source"]


@pytest.mark.parametrize("name", ["input_interleaver", "subblock_interleaver"])
def test_interleaver_tables(name):
    expected = reference.path(f"nr/{name}.txt").read_text().split()
    assert getattr(tables, name.upper()) == tuple(map(int, expected))


def test_crc_polynomials():
    for row in reference.table("nr/crc_polynomials.csv"):
        name = row["name"].removeprefix("CRC").lower()
        assert POLYNOMIALS[name] == sum(1 << int(power) for power in row["exponents"].split())
