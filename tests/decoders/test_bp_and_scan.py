import itertools

import numpy as np
import pytest

import polarlab
import reference
from polarlab.kit import plain
from polarlab.maths.linear import code_from_parity_check


@pytest.mark.parametrize("name", ["bp", "scan"])
@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ("early_stop=true", {"arithmetic": "exact"}),
        (
            "early_stop=false,scale=0.875",
            {"arithmetic": "min-sum", "weights": 0.875, "early_stop": False},
        ),
    ],
)
def test_they_agree_with_the_twin(lab, name, given, meant):
    code = polarlab.code("5g:N=32,K=10,crc=6,E=28,matching=shorten")
    llrs = lab.draw(code, "biawgn:ebn0=3", 20).llrs
    decoded = lab.decode(f"{name}:iterations=3,{given}", code, llrs)
    for k, frame in enumerate(llrs):
        twin = plain.bp(code, frame, 3, schedule=name, **meant)
        assert decoded.soft[k] == pytest.approx(twin.soft_x, abs=1e-4)
        assert decoded.counters["iterations"][k] == twin.iterations
        assert (decoded.messages[k] == code.message_of(twin.codeword)).all()


@pytest.mark.parametrize("name", ["bp", "scan"])
@pytest.mark.parametrize("spec", ["rm:r=0,m=3", "rm:r=2,m=3"])
def test_on_a_graph_without_cycles_the_soft_output_is_the_posterior(lab, name, spec):
    code = polarlab.code(spec)
    words, llrs = lab.codebook(code)[1], lab.draw(code, "biawgn:sigma=1", 20).llrs
    weights = np.exp([-lab.costs(words, frame) for frame in llrs])
    decoded = lab.decode(f"{name}:arithmetic=exact,iterations=8,early_stop=false", code, llrs)
    assert decoded.soft == pytest.approx(
        np.log(weights @ (1 - words) / (weights @ words)), abs=1e-4
    )


def test_llrs_of_one_magnitude_keep_their_ties_and_their_scale(lab):
    code = polarlab.code("5g:N=64,K=32,E=56,matching=shorten")
    llrs = lab.draw(code, "bsc:p=0.08", 100).llrs
    unit = abs(llrs).min()
    decoded, whole = (lab.decode("bp:scale=1", code, each) for each in (llrs, llrs / unit))
    assert (decoded.messages == whole.messages).all()
    assert (decoded.soft == whole.soft * unit).all()
    assert (decoded.soft[:, code.shortened] == np.inf).all()


HAMMING = np.uint8([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])


def test_on_a_parity_check_matrix_bp_peels_erasures_and_declares_a_stopping_set(lab):
    code = code_from_parity_check(HAMMING, keep_checks=True)
    erased = np.array(list(itertools.product([False, True], repeat=7)))
    sent = lab.draw(code, "bec:epsilon=0", len(erased))
    llrs = code.mother_llrs(np.where(erased, 0, sent.llrs[:, code.sent]))
    decoded = lab.decode("bp", code, llrs, "bec:epsilon=0.5")
    stopping_sets = erased[1:][(erased[1:] @ HAMMING.T != 1).all(axis=1)]
    holds_one = (stopping_sets <= erased[:, None]).all(axis=2).any(axis=1)
    assert (decoded.failed == holds_one).all()
    assert (decoded.messages == sent.messages)[~holds_one].all()


def sum_product(H, llrs, iterations):
    """The tanh rule on a dense matrix, for all frames at once. It returns the decisions."""
    decided, going = np.zeros(llrs.shape, bool), np.arange(len(llrs))
    checks, positions = np.nonzero(H)
    at_position = np.eye(H.shape[1])[positions]
    messages, totals = np.zeros((len(llrs), len(checks))), np.float64(llrs)
    for _ in range(iterations):
        factors = np.tanh((totals[:, positions] - messages) / 2).reshape(len(going), len(H), -1)
        others = (factors.prod(axis=2, keepdims=True) / factors).reshape(messages.shape)
        messages = 2 * np.arctanh(others.clip(-1 + 1e-15, 1 - 1e-15))
        totals = llrs[going] + messages @ at_position
        decided[going] = totals < 0
        fails = (decided[going] @ H.T % 2).any(axis=1)
        going, messages, totals = going[fails], messages[fails], totals[fails]
    return decided


def test_on_the_ccsds_code_bp_loses_the_frames_that_the_tanh_rule_does(lab):
    path = reference.path("other/ldpc_ccsds_128_64_H.txt")
    code = polarlab.code(f"file:path={path},kind=parity-check")
    sent = lab.draw(code, "biawgn:ebn0=3", 1500)
    decoded = lab.decode("bp", code, sent.llrs)
    lost = decoded.failed | (decoded.messages != sent.messages).any(axis=1)
    truly_lost = (sum_product(np.loadtxt(path, int), sent.llrs, 50) != sent.codewords).any(axis=1)
    assert lost.mean() == pytest.approx(0.06, abs=0.02)
    assert (lost != truly_lost).sum() <= 2  # rounding can tip a frame that wanders for long
