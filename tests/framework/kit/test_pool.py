"""The pool of paths against its reference implementation, under random searches."""

import numpy as np
import pytest

import polarlab
from polarlab.kit import pool
from polarlab.kit.plain import pool as plain

CODES = [
    "rm:r=0,m=1",
    "rm:r=1,m=2",
    "drm:r=3,m=8",
    "pac:N=64,K=20,crc=6",
    "5g:N=64,K=20,E=45,matching=shorten,systematic=true",
    "nr:link=downlink,A=12,E=60,rnti=17921",
    polarlab.Code(8, [1, 3, 5], {6: [1, 5], 7: [3]}, crc=polarlab.Crc(0b11, mask=1)),
]


def random_search(module, code, llrs, arithmetic, bit_by_bit):
    """All that a search sees which follows four paths at random, and releases the rest."""
    paths, rng = module.create(code, 4, arithmetic, bit_by_bit=bit_by_bit), np.random.default_rng(0)
    alive, seen, word = [module.start(paths, llrs)], [], np.empty(code.N, np.uint8)
    while alive:
        for path in alive:
            i = module.advance(paths, path)
            seen += [i, module.metric(paths, path)]
            if i == code.N:
                module.read_codeword(paths, path, word)
                seen += [*word, module.passes_crc(paths, path)]
                continue
            frozen = module.frozen_value(paths, path)
            seen += [frozen, module.llr(paths, path)]
            for bit in (0, 1) if frozen < 0 else [frozen]:
                child = module.branch(paths, path, bit)
                seen += [module.depth(paths, child), module.metric(paths, child)]
                module.push(paths, child, float(rng.integers(3)))
            module.release(paths, path)
        ranked = list(iter(lambda: module.pop(paths), -1))
        alive = ranked[:4]
        for path in ranked[4:]:
            module.release(paths, path)
    return np.array(seen, float)


@pytest.mark.parametrize("spec", CODES, ids=str)
@pytest.mark.parametrize(
    ("arithmetic", "bit_by_bit"), [("min-sum", False), ("min-sum", True), ("exact", False)]
)
def test_the_pool_equals_its_twin(spec, arithmetic, bit_by_bit):
    code = polarlab.code(spec)
    llrs = np.round(polarlab.frames(code, "biawgn:sigma=1", 0, [0]).llrs[0]).clip(-99, 99)
    fast, slow = (random_search(m, code, llrs, arithmetic, bit_by_bit) for m in (pool, plain))
    assert fast == pytest.approx(slow, rel=0, abs=0 if arithmetic == "min-sum" else 1e-3)


@pytest.mark.parametrize("spec", CODES, ids=str)
def test_the_sent_path_passes_the_crc_and_costs_what_sc_does(spec):
    code = polarlab.code(spec)
    sent = polarlab.frames(code, "bec:epsilon=0", 0, [0])
    paths = pool.create(code, 1, bit_by_bit=True)
    path = pool.start(paths, sent.llrs[0])
    while pool.advance(paths, path) < code.N:
        pool.extend(paths, path, int(pool.llr(paths, path) < 0))
    pool.read_codeword(paths, path, word := np.empty(code.N, np.uint8))
    assert (word == sent.codewords[0]).all()
    assert (pool.passes_crc(paths, path), pool.metric(paths, path)) == (True, 0)
    assert pool.cost(paths) == (code.N // 2 * np.log2(code.N),) * 2


def test_misuse_is_an_error_and_corrupts_nothing():
    paths = pool.create("rm:r=1,m=3", 1)
    with pytest.raises(ValueError, match="N LLRs"):
        pool.start(paths, np.ones(7, np.float32))
    path = pool.start(paths, np.ones(8, np.float32))
    with pytest.raises(ValueError, match="advance it first"):
        pool.branch(paths, path, 0)
    pool.advance(paths, path)
    with pytest.raises(ValueError, match="not finished"):
        pool.passes_crc(paths, path)
    with pytest.raises(MemoryError, match="full"):
        [pool.branch(paths, path, 0) for _ in range(99)]
    with pytest.raises(MemoryError, match="full"):
        [pool.push(paths, path, 0.0) for _ in range(99)]
    pool.release(paths, path)
    for wrong in (path, -1, 10**9):
        with pytest.raises(ValueError, match="no path of this pool"):
            pool.metric(paths, wrong)


def test_the_expected_metric_of_one_check_on_the_bsc():
    # u_0 is the parity of two bits, whose LLR has the wrong sign if just one of them is flipped.
    means = pool.expected_metrics("rm:r=0,m=1", "bsc:p=0.2")
    assert means[:2] == pytest.approx([0, 2 * 0.2 * 0.8 * np.log(4)], abs=0.03)
