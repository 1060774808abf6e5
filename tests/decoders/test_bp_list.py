import numpy as np
import pytest

import polarlab
from polarlab.kit import plain
from polarlab_decoders._bp_list import stage_orders


def plain_bp_list(lab, code, llrs, L):
    """The message, whether it is declared a failure, and the graphs that were run."""
    candidates = []
    for stages in stage_orders(code, L):
        belief = plain.bp(code, llrs, 5, "min-sum", stages=stages)
        message, passed = code.read(belief.codeword)
        if code.crc and belief.converged:
            return message, False, len(candidates) + 1
        word = code.mother_codewords(message) if code.systematic else belief.codeword
        candidates.append((not passed, lab.costs(word, llrs), message))
    failed, _, message = min(candidates, key=lambda candidate: candidate[:2])
    return message, failed, L


@pytest.mark.parametrize(
    "spec",
    [
        "rm:r=2,m=5",
        "5g:N=32,K=10,crc=6,E=28,matching=shorten",
        "5g:N=32,K=10,crc=6,systematic=true",
    ],
)
def test_it_equals_its_twin(lab, spec):
    code = polarlab.code(spec)
    llrs = lab.draw(code, "biawgn:sigma=0.8", 24).llrs
    decoded = lab.decode("bp-list:L=4,iterations=5,arithmetic=min-sum", code, llrs)
    for k, frame in enumerate(llrs):
        message, failed, graphs = plain_bp_list(lab, code, frame, 4)
        assert (decoded.failed[k], decoded.counters["graphs"][k]) == (failed, graphs)
        assert (decoded.messages[k] == message).all()


def test_the_graphs_are_distinct_and_as_many_as_exist():
    for spec, count in (("5g:N=128,K=64", 32), ("rm:r=2,m=4", 24), ("rm:r=0,m=1", 1)):
        assert len(set(stage_orders(polarlab.code(spec), 32))) == count
    assert "24 orders" in polarlab.decoder("bp-list:L=32").caveat(polarlab.code("rm:r=2,m=4"), None)


def test_32_graphs_halve_the_errors_of_bp(lab):
    code = polarlab.code("5g:N=128,K=64,crc=11")
    sent = lab.draw(code, "biawgn:ebn0=3", 1500)
    one, many = (
        np.any(lab.decode(spec, code, sent.llrs).messages != sent.messages, axis=1).sum()
        for spec in ("bp", "bp-list:L=32")
    )
    assert many < one / 2
