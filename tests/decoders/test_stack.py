import numpy as np
import pytest

import polarlab
from polarlab import kit
from polarlab.kit.plain import pool


def plain_stack(code, llrs, bias, L):
    """The textbook algorithm on the plain pool. Returns the codeword and the visits."""
    paths = pool.create(code, L)
    stack, visits, finished = [pool.start(paths, llrs)], np.zeros(code.N + 1, int), []
    while stack and not (finished and pool.passes_crc(paths, finished[-1])):
        scores = [pool.metric(paths, path) - bias[pool.depth(paths, path)] for path in stack]
        path = stack.pop(len(stack) - 1 - np.argmin(scores[::-1]))
        depth = pool.depth(paths, path)
        visits[depth] += 1
        if visits[depth] == L:
            stack = [other for other in stack if pool.depth(paths, other) > depth]
        if depth == code.N:
            finished.append(path)
        elif pool.advance(paths, path) == code.N:
            stack.append(path)
        else:
            stack += [pool.branch(paths, path, 0), pool.branch(paths, path, 1)]
    answer = finished[-1] if pool.passes_crc(paths, finished[-1]) else finished[0]
    pool.read_codeword(paths, answer, codeword := np.empty(code.N, np.uint8))
    return codeword, visits.sum()


@pytest.mark.parametrize(
    ("spec", "L"),
    [
        ("pac:N=32,K=16", 4),
        ("rm:r=2,m=4", 1),
        ("5g:N=32,K=10,crc=6", 3),
        ("5g:N=32,K=9,E=21,matching=shorten,systematic=true", 8),
        ("5g:N=32,K=10,E=24,matching=puncture", 2),
        (polarlab.Code(8, [1, 3, 5], {6: [1, 5], 7: [3]}), 2),
    ],
    ids=str,
)
def test_stack_equals_its_twin(lab, spec, L):
    code, channel = polarlab.code(spec), "biawgn:sigma=1.1"
    llrs, bias = lab.whole_llrs(code, 15, sigma=1.1), kit.pool.expected_metrics(code, channel)
    decoded = lab.decode(f"stack:L={L}", code, llrs, channel)
    words, visits = zip(*(plain_stack(code, frame, bias, L) for frame in llrs), strict=True)
    assert (decoded.messages == code.message_of(words)).all()
    assert (decoded.failed == ~code.crc_ok(words)).all()
    assert decoded.counters["visits"].tolist() == list(visits)


@pytest.mark.parametrize("code", ["5g:N=128,K=64,crc=11", "pac:N=128,K=64"])
def test_its_errors_are_near_those_of_scl_for_far_less_work(code):
    setting = code, "biawgn:ebn0=2", ["stack:L=32", "scl:L=32"], "cost"
    stack, scl = polarlab.run(*setting, frames=4096, workers=1)
    assert 50 < stack.errors < 1.2 * scl.errors
    assert 4 * stack.metrics["cost"]["f_updates"]["mean"] < scl.metrics["cost"]["f_updates"]["mean"]
