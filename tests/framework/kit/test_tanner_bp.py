"""`kit.tanner_bp` against its reference implementation, and against true posteriors."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polarlab
from cases import all_messages
from polarlab import kit
from polarlab.kit import plain
from polarlab.maths.linear import code_from_parity_check


def random_code(seed):
    """Checks of any weight, dependent ones too, on a length that need not be a power of two."""
    rng = np.random.default_rng(seed)
    length = rng.integers(5, 20)
    H = (rng.random((rng.integers(1, length - 2), length)) < 0.3).astype(np.uint8)
    H[:, 0] |= ~H.any(axis=1)
    return code_from_parity_check(np.vstack([H, H[:1]]), keep_checks=True)


def assert_equals_twin(code, llrs, *setting, tolerance, **options):
    beliefs = kit.tanner_bp(code, *setting, **options)(llrs)
    for k, frame in enumerate(llrs):
        twin = plain.tanner_bp(code, frame, *setting, **options)
        # Exact messages level off, so only the sign of a larger LLR is compared.
        own, true = beliefs.soft_x[k].clip(-30, 30), twin.soft_x.clip(-30, 30)
        assert own == pytest.approx(true, abs=tolerance)
        assert (beliefs.codewords[k] == twin.codeword).all()
        assert (beliefs.iterations[k], beliefs.converged[k]) == (twin.iterations, twin.converged)


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sampled_from(["exact", "min-sum"]), st.booleans())
def test_any_matrix_equals_the_twin(seed, arithmetic, early_stop):
    code = random_code(seed)
    llrs = polarlab.frames(code, "biawgn:sigma=1", seed, range(18)).llrs
    options = {"early_stop": early_stop, "weights": 0.875, "tolerance": 1e-4}
    assert_equals_twin(code, llrs, 3, arithmetic, **options)


@pytest.mark.slow
@pytest.mark.parametrize("turns", [1, 4, 20])
def test_weights_for_each_edge_equal_the_twin(turns):
    code = random_code(3)
    llrs = polarlab.frames(code, "biawgn:sigma=1", 0, range(40)).llrs
    weights = np.random.default_rng(0).uniform(0.5, 1, (turns, len(code.checks.sources)))
    assert_equals_twin(code, llrs, max(turns, 4), "exact", weights=weights, tolerance=1e-3)


@pytest.mark.parametrize("size", [0.01, 2, 12])
def test_on_a_tree_the_soft_output_is_the_posterior(size):
    H = np.uint8([[1, 1, 1, 0, 0, 0, 0], [0, 0, 1, 1, 1, 1, 0], [0, 0, 0, 0, 0, 1, 1]])
    code = code_from_parity_check(H, keep_checks=True)
    llrs = np.random.default_rng(0).normal(0, size, (20, 7))
    words = code.encode(all_messages(code.K))
    weights = np.exp(-llrs @ words.T)
    beliefs = kit.tanner_bp(code, 4, early_stop=False)(code.mother_llrs(llrs))
    posterior = np.log(weights @ (1 - words) / (weights @ words))
    assert beliefs.soft_x[:, code.sent] == pytest.approx(posterior, abs=2e-5)


def test_a_code_without_checks_is_refused():
    with pytest.raises(polarlab.InputError, match="parity-check matrix"):
        kit.tanner_bp("rm:r=1,m=3")
