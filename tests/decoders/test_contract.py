"""What all the baseline decoders must do, beyond the checks that every built-in passes."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import polarlab
from polarlab.testing import check

NAMES = [
    "ae",
    "bp",
    "bp-list",
    "fano",
    "fixed-sc",
    "fixed-scl",
    "ml",
    "osd",
    "scan",
    "soscl",
    "stack",
]


@pytest.mark.slow
@pytest.mark.parametrize(
    "spec",
    [
        "ae:M=3,decoder=(bp)",
        "ae:M=2,decoder=(scl:L=4)",
        "bp:arithmetic=exact",
        "bp:scale=0.75,guess=true",
        "fano:guess=true,cap=20",
        "fano:arithmetic=exact,bias=error,cap=20",
        "fixed-scl:L=40,channel_bits=3,internal_bits=4,metric_bits=2",
        "scan:early_stop=true",
        "soscl:L=3,threshold=0.5",
    ],
)
def test_variants_conform(spec):
    assert check(spec).passed


@pytest.mark.parametrize(
    ("decoder", "code", "channel", "reason"),
    [
        ("ml:L=9999999", "5g:N=64,K=25", None, "N times L"),
        ("ml:L=8", "5g:N=64,K=25", "bec:epsilon=0.1", "needs no list"),
        ("stack", "rm:r=1,m=3", "bec:epsilon=0.1", "guess=true"),
        ("stack:L=65536", "rm:r=3,m=7", None, "N times L"),
        ("osd:order=9", "rm:r=3,m=7", None, "test patterns"),
        ("osd", "rm:r=1,m=13", None, "N for osd is 8,192"),
        ("bp", "pac:N=32,K=16", None, "dynamic frozen bits"),
        ("scan", "rm:r=1,m=17", None, "over the limit of 65,536"),
        ("bp:scale=0.9,arithmetic=exact", "rm:r=1,m=3", None, "needs arithmetic=min-sum"),
        ("fano", "rm:r=1,m=3", "bec:epsilon=0.1", "guess=true"),
        ("ae", "drm:r=2,m=5", None, "static frozen bits"),
        ("ae", "5g:N=1024,K=512", None, "triangular symmetries|partial order"),
        ("ae", polarlab.Code(8, [3, 7]), None, "partial order"),
        ("ae:decoder=(osd:order=9)", "rm:r=3,m=7", None, "test patterns"),
        ("fixed-sc:channel_bits=9", "rm:r=1,m=3", None, "at least channel_bits=9"),
        ("soscl:L=65536", "rm:r=4,m=13", None, "N times L"),
        *[(f"{name}:guess=true", "rm:r=1,m=3", "bsc:p=0.1", "erasure") for name in NAMES[1:]],
    ],
    ids=str,
)
def test_what_cannot_work_is_refused_with_its_reason(decoder, code, channel, reason):
    with pytest.raises(polarlab.InputError, match=reason):
        polarlab.decoder(decoder).check(polarlab.code(code), channel and polarlab.channel(channel))


@pytest.mark.parametrize("name", [name for name in NAMES if name not in ("fano", "stack")])
@pytest.mark.parametrize("spec", ["rm:r=2,m=5", "rm:r=2,m=5,crc=6,systematic=true"])
def test_on_the_bec_no_error_is_undeclared_and_no_decoder_beats_ml(lab, name, spec):
    code, channel = polarlab.code(spec), "bec:epsilon=0.48"
    sent = lab.draw(code, channel, 300)
    decoded = lab.decode(name, code, sent.llrs, channel)
    assert (decoded.messages == sent.messages)[~decoded.failed].all()
    assert (decoded.failed >= lab.decode("osd:order=0", code, sent.llrs, channel).failed).all()
    assert 0 < decoded.failed.sum() < 300
    guessing = "ae:decoder=(sc:guess=true)" if name == "ae" else f"{name}:guess=true"
    guessed = lab.decode(guessing, code, sent.llrs, channel)
    right = (guessed.messages == sent.messages).all(axis=1) & ~guessed.failed
    assert right.sum() >= (~decoded.failed).sum()
    if name == "soscl":  # it knows when every path left contradicts the channel
        assert (
            guessed.failed == lab.decode("scl:guess=true", code, sent.llrs, channel).failed
        ).all()
    elif not code.crc:
        assert not guessed.failed.any()


@pytest.mark.parametrize("name", ["fano:", "stack:L=1024,"])
def test_a_search_guesses_a_codeword_that_fits_the_erasures(lab, name):
    code, channel = polarlab.code("pac:N=32,K=16"), "bec:epsilon=0.45"
    llrs = lab.draw(code, channel, 200).llrs
    decoded = lab.decode(f"{name}guess=true", code, llrs, channel)
    assert not decoded.failed.any()
    assert (lab.costs(code.mother_codewords(decoded.messages), llrs) == 0).all()


@pytest.mark.parametrize("name", NAMES)
def test_the_layout_of_the_llrs_in_memory_does_not_matter(lab, name):
    code = polarlab.code("rm:r=2,m=4")
    llrs = lab.draw(code, "biawgn:ebn0=0", 35).llrs
    decode, by_column = polarlab.decoder(name).prepare(code, None), np.asfortranarray(llrs)
    by_column.flags.writeable = False
    assert (decode(by_column).messages == decode(llrs).messages).all()


@pytest.mark.slow
@pytest.mark.parametrize("features", ["+avx2,+avx", ""])
def test_kernels_equal_their_twins_on_narrower_vectors(features):
    cpu = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": features}
    files = [
        Path(__file__).with_name(f"test_{x}.py") for x in ("bp_and_scan", "fixed_point", "soscl")
    ]
    files += Path(__file__).parents[1].glob("framework/kit/test_*bp.py")
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "-k", "twin", *files]
    result = subprocess.run(command, env=os.environ | cpu, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout
