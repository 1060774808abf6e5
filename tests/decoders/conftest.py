"""Frames and brute-force answers for the tests of the decoders."""

import itertools
import types

import numpy as np
import pytest

import polarlab


def draw(code, channel, count, seed=0):
    return polarlab.frames(code, channel, seed, range(count))


def decode(spec, code, llrs, channel=None):
    decoder = polarlab.decoder(spec)
    return decoder.prepare(code, channel and polarlab.channel(channel))(np.float32(llrs))


def whole_llrs(code, count, seed=0, sigma=0.9):
    """Small whole numbers: every sum is exact in float32, and ties are common."""
    return np.round(draw(code, f"biawgn:sigma={sigma}", count, seed).llrs)


def codebook(code):
    """Every message, with message bit k worth 2^k, and its mother codeword."""
    messages = np.array(list(itertools.product([0, 1], repeat=code.K)), np.uint8)[:, ::-1]
    return messages, code.mother_codewords(messages)


def costs(codewords, llrs):
    """-ln of each codeword's likelihood, up to a constant."""
    return np.where(codewords != (llrs < 0), abs(np.float64(llrs)), 0).sum(axis=-1)


def random_code(N, seed, dynamic=False):
    """Any information set, in no partial order."""
    rng = np.random.default_rng(seed)
    rows = np.sort(rng.permutation(N)[: rng.integers(1, N + 1)])
    return polarlab.Code(N, rows, polarlab.random_constraints(N, rows, seed) if dynamic else {})


@pytest.fixture(scope="session")
def lab():
    return types.SimpleNamespace(
        draw=draw,
        decode=decode,
        whole_llrs=whole_llrs,
        codebook=codebook,
        costs=costs,
        random_code=random_code,
    )
