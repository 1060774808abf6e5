"""The flip decoders, `perturbed` and `fast-scl`, against plain twins and independent truth."""

import heapq
import math

import attrs
import numpy as np
import pytest

import polarlab
from cases import all_messages, noisy_llrs
from polarlab import kit
from polarlab.kit import plain
from polarlab_decoders._perturbed import attempt_seeds, perturbed

CODES = [
    "5g:N=64,K=26,crc=11,E=56,matching=shorten",
    "pw:N=64,K=22,crc=6,dynamic=random,partitions=[48],E=58,matching=puncture",
]


def plain_pass(code, llrs, L, flips):
    """The codeword, whether it passes, and each information bit's reliability."""
    shifts = np.isin(np.arange(code.N), code.information[list(flips)]) * L

    def weights(metric, kept):
        return math.exp(-metric) * kept, math.exp(-metric) * (not kept)

    paths = plain.variant(code, llrs, L, "min-sum", kit.Rules(sums=weights), shifts=shifts)
    kept, dropped = np.array(list(paths.reports["sums"].values())).T
    with np.errstate(divide="ignore"):
        return paths.codewords[paths.best], not paths.failed, abs(np.log(kept / dropped))


def plain_flipping(code, llrs, L, attempts, order, alpha):
    """With one path, the log-ratio of the weights is SC's |LLR|."""
    queue, first = [(0.0, ())], None
    for made in range(attempts + 1):
        _, flips = heapq.heappop(queue)
        codeword, passed, rates = plain_pass(code, llrs, L, flips)
        first = codeword if first is None else first
        if passed:
            return codeword, False, made
        doubts = (
            np.cumsum(np.log1p(np.exp(-alpha * rates))) / alpha if alpha else 0 * code.information
        )
        for k in range(max(flips, default=-1) + 1, len(rates)) if len(flips) < order else ():
            heapq.heappush(queue, (rates[[*flips, k]].sum() + doubts[k], (*flips, k)))
    return first, True, attempts


@pytest.mark.parametrize("spec", CODES)
@pytest.mark.parametrize(
    ("decoder", "setting"),
    [
        ("dsc-flip:attempts=5,metric=plain", (1, 5, 1, None)),
        ("dsc-flip:attempts=7,order=3", (1, 7, 3, 0.3)),
        ("dsc-flip:attempts=30", (1, 30, math.inf, 0.3)),
        ("scl-flip:L=2,attempts=4,order=1", (2, 4, 1, 0.4)),
        ("scl-flip:L=2,attempts=6,order=2,alpha=0.7", (2, 6, 2, 0.7)),
    ],
)
def test_flip_decoders_equal_their_twin(spec, decoder, setting):
    code = polarlab.code(spec)
    llrs = polarlab.frames(code, "biawgn:ebn0=3", 0, range(200)).llrs
    decoded = polarlab.decoder(decoder).prepare(code, None, {"cost": None})(llrs)
    made = decoded.counters["attempts"]
    assert (decoded.traces["cost"]["passes"] == made + 1).all()
    chosen = [
        0,
        *np.flatnonzero(decoded.failed)[:2],
        *np.flatnonzero((made > 1) & ~decoded.failed)[:5],
    ]
    assert len(chosen) >= 5
    for k in chosen:
        codeword, failed, attempts = plain_flipping(code, llrs[k], *setting)
        assert (decoded.failed[k], made[k]) == (failed, attempts)
        assert (decoded.messages[k] == code.message_of(codeword)).all()


def test_on_the_bsc_the_flip_metric_sees_the_true_size_of_the_llrs():
    code = polarlab.code(CODES[0])
    llrs = 4 * np.sign(polarlab.frames(code, "bsc:p=0.05", 0, range(300)).llrs)
    made = [
        polarlab.decoder(f"dsc-flip:alpha={alpha}").prepare(code, None)(each).counters["attempts"]
        for alpha, each in ((0.25, llrs), (1, llrs / 4), (0.25, llrs / 4))
    ]
    assert (made[0] == made[1]).all()
    assert (made[0] != made[2]).any()


@pytest.mark.parametrize("spec", CODES)
def test_perturbed_equals_its_twin(spec):
    code, seeds = polarlab.code(spec), np.arange(40, dtype=np.uint64)
    llrs = polarlab.frames(code, "biawgn:ebn0=2.5", 1, range(40)).llrs
    part = polarlab.decoder("perturbed:decoder=(sc),attempts=5,power=0.3")
    decoded = part.prepare(code, None, {"cost": None})(llrs, seeds)
    for k, frame in enumerate(llrs):
        noisy = [perturbed(frame[None], attempt_seeds(seeds[[k]], t), 0.3)[0] for t in range(1, 6)]
        words = [plain.sc(code, each).codeword for each in (frame, *noisy)]
        passes = code.crc_ok(words)
        assert decoded.failed[k] == (not passes.any())
        assert (decoded.messages[k] == code.message_of(words[passes.argmax()])).all()
        assert decoded.traces["cost"]["passes"][k] == (passes.argmax() + 1 if passes.any() else 6)
    assert (~decoded.failed & (decoded.counters["attempts"] > 0)).any()


def test_the_added_noise_is_a_share_of_the_channels_and_spares_unsent_bits():
    llrs = np.random.default_rng(0).normal(8, 4, (200, 512)).astype(np.float32)
    llrs[:, :2] = 0, np.inf
    noisy = perturbed(llrs, attempt_seeds(np.arange(200, dtype=np.uint64), 1), 0.25)
    assert (noisy[:, :2] == llrs[:, :2]).all()
    added = noisy[:, 2:] - llrs[:, 2:]
    assert (added.mean(), added.var()) == pytest.approx((0, 0.25 * 16), abs=0.06)
    assert abs(np.corrcoef(added[:-1].ravel(), added[1:].ravel())[0, 1]) < 0.015


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("L", [4, 11])
def test_one_node_of_fast_scl_keeps_the_best_codewords(first, L):
    code, part = polarlab.Code(16, range(first, 16)), polarlab.decoder(f"fast-scl:L={L}")
    llrs, words = noisy_llrs(np.random.default_rng(5), code, 20), code.encode(all_messages(code.K))
    costs = np.maximum(llrs, 0) @ words.T + np.maximum(-llrs, 0) @ (1 - words.T)
    final = kit.scl(code, L, rules=kit.Rules(forks=part.forks))(llrs)
    assert final.metrics == pytest.approx(np.sort(costs, axis=1)[:, :L], abs=1e-4)


@pytest.mark.parametrize("spec", ["5g:N=256,K=200,crc=11", "pac:N=128,K=64", CODES[0]])
def test_fast_scl_without_parity_nodes_decides_as_scl(spec):
    code, part = polarlab.code(spec), polarlab.decoder("fast-scl:L=4")
    llrs = polarlab.frames(code, "biawgn:ebn0=2", 2, range(300)).llrs
    rules = kit.Rules(forks=lambda size, parity: None if parity else part.forks(size, parity))
    assert (
        kit.scl(code, 4, rules=rules).best(llrs).codewords == kit.scl(code, 4).best(llrs).codewords
    ).all()


def test_time_steps_follow_the_nodes():
    # Under f, a repetition node takes 2 steps; under g, a parity node min(L, 4) + 1.
    code, llrs = polarlab.code("rm:r=1,m=3"), np.ones((1, 8), np.float32)
    for decoder, steps in {"L=2": 7, "L=8": 9, "L=8,spc=3": 8, "L=8,largest_node=2": 10}.items():
        decoded = polarlab.decoder(f"fast-scl:{decoder}").prepare(code, None)(llrs)
        assert decoded.counters["time_steps"].tolist() == [steps]


@pytest.mark.parametrize(
    "decoder", ["dsc-flip", "scl-flip:L=2", "perturbed", "fast-scl", "scl:prune=drop"]
)
def test_segments_decode_and_add_their_costs(decoder):
    code = attrs.evolve(polarlab.code("5g:N=64,K=24,crc=6"), segments=2)
    [row] = polarlab.run(
        code, "biawgn:ebn0=12", decoder, metric=["cost"], frames=64, workers=1
    ).rows()
    assert (row["errors"], row["metrics.cost.passes.max"]) == (0, 2)


@pytest.mark.parametrize(
    ("decoder", "code", "channel", "reason"),
    [
        ("dsc-flip", "rm:r=1,m=3", "bsc:p=0.1", "crc="),
        ("scl-flip", CODES[0], "bec:epsilon=0.1", "erasure"),
        ("scl-flip:metric=plain,alpha=2", CODES[0], "bsc:p=0.1", "metric=dynamic"),
        ("perturbed:decoder=(bp)", CODES[1], "bsc:p=0.1", "dynamic frozen"),
        ("fast-scl", CODES[0], "bec:epsilon=0.1", "guess=true"),
        ("scl:prune=drop", "rm:r=1,m=3", "bsc:p=0.1", "crc="),
    ],
)
def test_refusals(decoder, code, channel, reason):
    with pytest.raises(polarlab.InputError, match=reason):
        polarlab.link(code, channel, decoder)
