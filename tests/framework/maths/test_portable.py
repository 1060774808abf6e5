"""Designed codes are the same on every machine."""

import hashlib
import math
import os
import subprocess
import sys

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import polarlab
from polarlab.maths import portable
from polarlab.maths._spline import Spline

SIZES = np.exp(np.random.default_rng(0).uniform(-40, 6.5, 3000))
SIGNED = np.concatenate([SIZES, -SIZES])


@pytest.mark.parametrize(
    ("ours", "true", "values"),
    [
        (portable.exp, math.exp, [*SIGNED, -800, -math.inf, math.inf, 0]),
        (portable.log, math.log, [*SIZES, *(1 + SIZES), 5e-324, 1e308, math.inf]),
        (portable.expm1, math.expm1, [*-SIZES, 0, -math.inf]),
        (portable.tanh, math.tanh, [*SIZES, 0, math.inf]),
        (portable.cosh, math.cosh, SIGNED),
        (lambda x: portable.logaddexp(0, x), lambda x: np.logaddexp(0, x), [*SIGNED, -math.inf]),
        (lambda x: portable.logaddexp(x, x), lambda x: x + math.log(2), [0, math.inf, -math.inf]),
    ],
)
def test_against_the_c_library(ours, true, values):
    np.testing.assert_allclose(ours(np.array(values)), list(map(true, values)), rtol=1e-15)


def test_the_spline_is_scipys():
    knots, x = np.linspace(-3, 4, 30), np.linspace(-3, 4, 500)
    ours, true = (
        Spline(knots, np.sin(knots))(x),
        CubicSpline(knots, np.sin(knots), bc_type="natural"),
    )
    np.testing.assert_allclose(ours, [true(x), true(x, 1)], atol=1e-12)


@pytest.mark.parametrize(
    ("spec", "digest"),
    [
        ("ga:N=2048,K=1723,channel=(biawgn:ebn0=3.5)", "9930c3ed76e9"),
        ("ga:N=4096,K=2048,channel=(biawgn:ebn0=2)", "e9908cd57e1e"),
        ("ga:N=256,K=100,channel=(biawgn:ebn0=2),E=200,matching=shorten,crc=11", "9fb5b57aef7c"),
        ("de:N=128,K=64,channel=(biawgn:ebn0=2)", "ee0078a5a44e"),
        ("de:N=128,K=64,channel=(bsc:p=0.05)", "bc16a8964d39"),
        ("bhattacharyya:N=1024,K=512,channel=(bec:epsilon=0.5)", "a807ac79d1e7"),
    ],
)
def test_codes_of_the_first_release_stay(spec, digest):
    assert polarlab.code(spec).digest.startswith(digest)


class Elsewhere:
    """A channel whose numbers are off in their last bit, as another machine's may be."""

    def __init__(self, spec):
        self.channel = polarlab.channel(spec)

    def density(self, code):
        own = self.channel.density(code)
        llrs, weights = own.llrs * (1 + 2**-52), own.probabilities.copy()
        weights[::3] *= 1 + 2**-52
        return polarlab.Density(llrs, weights, own.continuous)


@pytest.mark.parametrize(
    ("name", "N", "channel", "digest"),
    [
        ("ga", 65536, "biawgn:ebn0=2", "3d9bf398158b"),
        ("bhattacharyya", 65536, "biawgn:ebn0=2", "0a747c6219dc"),
        ("de", 256, "bsc:p=0.05", "ed2d6e14197a"),
    ],
)
def test_whole_orders_are_the_same_everywhere(name, N, channel, digest):
    """Each has rows that only rounding sets apart, so any change in the arithmetic shows."""
    [design] = polarlab.expand("code", f"{name}:N={N},K={N // 2},channel=({channel})")
    for one in (design, type(design)(N, N // 2, Elsewhere(channel))):
        order = one.order_for(polarlab.Code(N, range(N // 2)))
        assert hashlib.sha256(order.astype("<i8").tobytes()).hexdigest()[:12] == digest


@pytest.mark.slow
def test_designs_for_qam_do_not_depend_on_the_instructions_that_numpy_uses():
    """numpy's exp and log differ in their last bits between its scalar and its vector code."""
    script = (
        "import polarlab\n"
        "for name in ('de', 'ga', 'mc'):\n"
        "    spec = f'{name}:N=64,K=32,channel=(qam:M=64,ebn0=9,fading=rayleigh,rician=2)'\n"
        "    print(polarlab.expand('code', spec)[0].order_for(polarlab.Code(64, range(32))))"
    )
    features = np.show_config("dicts")["SIMD Extensions"].get("found", [])
    orders = [
        subprocess.check_output([sys.executable, "-c", script], env=os.environ | setting)
        for setting in ({}, {"NPY_DISABLE_CPU_FEATURES": " ".join(features)})
    ]
    assert orders[0] == orders[1]
