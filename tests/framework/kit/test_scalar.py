import math

import numba
import numpy as np
import pytest

import polarlab
from polarlab import kit
from polarlab.compiled import kernel
from polarlab.compiled.simd import W, lane_numbers, load, store
from polarlab.kit import plain
from polarlab.kit.lanes import exact
from polarlab.maths.polar import transform

INF = math.inf


@pytest.mark.parametrize(
    ("a", "b", "expected"),
    [(40, 40, 39.30685281944), (INF, INF, INF), (INF, -INF, -INF), (INF, 0, 0), (-3, INF, -3)],
)
def test_exact_check_node_does_not_overflow(a, b, expected):
    assert kit.f_exact(float(a), float(b)) == pytest.approx(expected, abs=1e-10)
    assert plain.f(np.float64(a), np.float64(b), "exact") == pytest.approx(expected, abs=1e-10)


def test_exact_check_node_keeps_tiny_values():
    assert kit.f_exact(1e-15, -1e-14) == pytest.approx(-5e-30, rel=1e-12, abs=0)


def test_scalar_updates_follow_their_definitions():
    for a, b in np.random.default_rng(1).normal(0, 4, (200, 2)):
        assert kit.f_exact(a, b) == pytest.approx(np.logaddexp(0, a + b) - np.logaddexp(a, b))
        assert kit.f_min_sum(a, b) == np.sign(a * b) * min(abs(a), abs(b))
        assert (kit.g(a, b, 0), kit.g(a, b, 1)) == (b + a, b - a)
        assert math.exp(-kit.penalty_exact(a, 1)) == pytest.approx(1 / (1 + math.exp(a)))
        assert kit.penalty_min_sum(a, 0) == max(-a, 0)
    assert kit.g(INF, INF, 1) == 0


def test_frozen_values_from_compiled_code():
    @numba.njit
    def fill(rules, u):
        for i in range(len(u)):
            if rules.frozen[i]:
                u[i] = kit.frozen_value(rules, u, i)

    code = polarlab.code("drm:r=2,m=6")
    u = transform(code.encode(np.random.default_rng(2).integers(0, 2, code.K)))
    rebuilt = np.where(code.frozen_mask, 1, u).astype(np.uint8)
    fill(kit.frozen_rules(code), rebuilt)
    assert u[code.frozen_mask].any()
    assert (rebuilt == u).all()


@kernel
def _vector_updates(a, b, out):
    for i in range(0, len(a), W):
        x = load(a, i, lane_numbers(W))
        store(out[0], i, exact.f(x, load(b, i, x)))
        store(out[1], i, exact.penalties(x)[0])


def test_vector_exact_arithmetic_is_as_accurate_as_stated():
    rng = np.random.default_rng(3)
    a, b = (rng.normal(0, 1, (2, 1 << 16)) * 10 ** rng.uniform(-9, 2, (2, 1 << 16))).astype("f4")
    out = np.empty((2, len(a)), np.float32)
    _vector_updates(a, b, out)
    truth = plain.f(a.astype(float), b.astype(float), "exact")
    np.testing.assert_allclose(out[0], truth, rtol=1.2e-7, atol=1e-6)
    assert (np.sign(out[0]) == np.sign(truth)).all()
    np.testing.assert_allclose(out[1], np.logaddexp(0, -a.astype(float)), rtol=1.2e-7, atol=1e-5)
