"""`kit.bp` against its reference implementation, and against true posteriors."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polarlab
from polarlab import kit
from polarlab.kit import plain
from polarlab.maths import polar


def noisy(code, frames, sigma=0.8, seed=0):
    return polarlab.frames(code, f"biawgn:sigma={sigma}", seed, range(frames)).llrs


def assert_equals_twin(code, llrs, *setting, priors=None, tolerance=0, **options):
    """The pruned graph, where no priors prevent it, and the whole one."""
    bp = kit.bp(code, *setting, **options)
    whole = bp(llrs, priors=priors, soft_u=True)
    for k, frame in enumerate(llrs):
        twin = plain.bp(code, frame, *setting, priors=0 if priors is None else priors[k], **options)
        close = {"abs": tolerance, "rel": tolerance}
        assert whole.extrinsic_u[k] == pytest.approx(twin.extrinsic_u, **close)
        assert (whole.codewords[k] == twin.codeword).all()
        assert whole.soft_x[k] == pytest.approx(twin.soft_x, **close)
        assert (whole.iterations[k], whole.converged[k]) == (twin.iterations, twin.converged)
    pruned = bp(llrs, priors=priors)
    for name in ("soft_x", "iterations", "converged", "undecided"):
        assert np.array_equal(getattr(pruned, name), getattr(whole, name))
    # A tie is broken on the bits of a node without frozen bits, where the twin breaks it on u.
    assert (pruned.codewords == whole.codewords)[~whole.undecided | code.systematic].all()


@pytest.mark.parametrize("schedule", ["bp", "scan"])
@pytest.mark.parametrize("early_stop", [True, False])
@pytest.mark.parametrize(
    "spec",
    [
        "5g:N=64,K=20,crc=6,E=48,matching=puncture",
        "5g:N=32,K=12,E=26,matching=shorten",
        "5g:N=32,K=16,systematic=true",
    ],
)
def test_min_sum_equals_the_twin_on_whole_numbers(schedule, early_stop, spec):
    code = polarlab.code(spec)
    llrs = np.round(noisy(code, 20 if schedule == "bp" else 6))
    assert_equals_twin(code, llrs, 4, "min-sum", schedule=schedule, early_stop=early_stop)


@settings(max_examples=40)
@given(st.sampled_from(["bp", "scan"]), st.integers(1, 4), st.integers(0, 10**6))
def test_any_information_set_stages_weights_and_priors_equal_the_twin(schedule, n, seed):
    rng, N = np.random.default_rng(seed), 1 << n
    code = polarlab.Code(N, np.sort(rng.permutation(N)[: rng.integers(1, N + 1)]))
    shape = [size if rng.random() < 0.7 else 1 for size in (3, 2, n, N)][rng.integers(0, 3) :]
    assert_equals_twin(
        code,
        np.round(noisy(code, 5, 0.7, seed)),
        3,
        "min-sum",
        schedule=schedule,
        stages=rng.permutation(n).tolist(),
        weights=rng.choice([0.5, 1, 2], shape),
        priors=rng.integers(-3, 4, (5, N)) if seed % 2 else None,
        tolerance=1e-5,
    )


@pytest.mark.parametrize("weights", [(20, 2, 5, 32), (20, 1, 1, 1)])
def test_each_lane_has_the_weights_of_its_own_iteration(weights):
    """Frames enter the lanes at different times, and some need more iterations than lanes."""
    code = polarlab.code("5g:N=32,K=10,crc=6")
    llrs, weights = np.round(noisy(code, 40)), np.random.default_rng(1).choice([1, 2], weights)
    options = {"weights": weights, "stages": [3, 4, 1, 2, 0]}
    assert {1, 20} < set(kit.bp(code, 20, "min-sum", **options)(llrs).iterations)
    assert_equals_twin(code, llrs, 20, "min-sum", **options)


@pytest.mark.parametrize("information", [[1], [0, 1]])
def test_on_a_graph_without_cycles_the_soft_outputs_are_the_posteriors(information):
    code, rng = polarlab.Code(2, information), np.random.default_rng(0)
    llrs, priors = rng.normal(0, 2, (2, 20, 2))
    u = np.array(
        [bits for bits in itertools.product([0, 1], repeat=2) if 0 in information or not bits[0]]
    )
    x = polar.transform(u)
    weights = np.exp(-llrs @ x.T - priors @ u.T)
    beliefs = kit.bp(code, 2, early_stop=False)(llrs, priors=priors, soft_u=True)
    with np.errstate(divide="ignore"):
        for soft, bits in ((beliefs.soft_u, u), (beliefs.soft_x, x)):
            assert soft == pytest.approx(np.log(weights @ (1 - bits) / (weights @ bits)), abs=1e-4)


def test_certain_priors_decide_a_frame_that_is_all_erased():
    code = polarlab.code("5g:N=32,K=10,crc=6")
    sent = polarlab.frames(code, "bec:epsilon=1", 0, range(3))
    priors = np.where(polar.transform(sent.codewords), -np.inf, np.inf)
    beliefs = kit.bp(code)(sent.llrs, priors=priors)
    assert beliefs.converged.all()
    assert (beliefs.soft_x == np.where(sent.codewords, -np.inf, np.inf)).all()


@pytest.mark.parametrize(
    ("options", "call", "reason"),
    [
        ({"weights": np.ones((3, 2, 3, 8))}, {}, r"broadcast to \(iterations, 2, n, N\)"),
        ({"weights": 0}, {}, "above 0"),
        ({"stages": [0, 0, 1]}, {}, "each of 0 to 2 once"),
        ({"iterations": 0}, {}, "at least one iteration"),
        ({"arithmetic": "tanh"}, {}, "arithmetic"),
        ({}, {"priors": np.ones(4)}, "priors must have the shape"),
        ({}, {"priors": np.nan}, "NaN"),
    ],
)
def test_refusals(options, call, reason):
    with pytest.raises(polarlab.InputError, match=reason):
        kit.bp("rm:r=1,m=3", **options)(np.ones((1, 8)), **call)
