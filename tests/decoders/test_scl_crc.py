"""`scl`'s uses of the CRC, against a list decoder that enumerates what the CRC allows."""

import itertools

import numpy as np
import pytest

import polarlab
from polarlab.maths import polar
from polarlab_decoders._shared import early_crc

DCI = "nr:link=downlink,A=40,E=216,rnti=17921"
#: Short payloads, so that all codewords can be listed. All but the last have distributed bits.
CODES = [
    "nr:link=downlink,A=9,E=54,rnti=17921",  # shortened
    "nr:link=downlink,A=10,E=108,rnti=5",  # punctured
    polarlab.Code(
        16, [5, 6, 7, 9, 11, 13, 14, 15], {10: [5, 7], 12: [6]}, crc=polarlab.Crc(0b1001),
        interleaver=[0, 3, 7, 1, 4, 2, 5, 6],
    ),
    "5g:N=32,K=8,crc=6",
]  # fmt: skip


def bit_llr(llrs, u):
    """The min-sum LLR of the bit that follows `u`."""
    if len(llrs) == 1:
        return llrs[0]
    a, b = np.split(llrs, 2)
    if len(u) < len(a):
        return bit_llr(np.sign(a) * np.sign(b) * np.minimum(abs(a), abs(b)), u)
    signs = (
        1 - 2.0 * polar.transform(np.array(u[: len(a)], np.uint8)) if len(a) > 1 else 1 - 2 * u[0]
    )
    return bit_llr(b + signs * a, u[len(a) :])


def reference(code, llrs, L, prune, early, tested):
    """The accepted u or None, and the bits reached. A path is sound if a codeword starts so."""
    words = polar.transform(code.mother_codewords(list(itertools.product((0, 1), repeat=code.K))))
    starts = [{row[: i + 1].tobytes() for row in words} for i in range(code.N)]
    is_free = np.diff([1, *map(len, starts)]) > 0
    is_check, last_free = ~is_free & ~code.frozen_mask, np.flatnonzero(is_free)[-1]
    paths = [(0.0, ())]
    for i in range(code.N):
        mode = prune if is_check[i] and (early == "all" or i < last_free) else None
        grown = []
        for metric, u in paths:
            llr, sources = bit_llr(llrs, u), code.constraints.get(i, ())
            for bit in (sum(u[j] for j in sources) % 2,) if code.frozen_mask[i] else (0, 1):
                if mode != "freeze" or bytes((*u, bit)) in starts[i]:
                    grown.append((metric + abs(llr) * ((llr < 0) != bit), (*u, bit)))
        paths = sorted(grown)[:L]
        sound = [path for path in paths if bytes(path[1]) in starts[i]]
        if mode and not sound:
            return None, i + 1
        paths = sound if mode == "drop" else paths
    return next((u for _, u in paths[:tested] if bytes(u) in starts[-1]), None), code.N


@pytest.mark.parametrize(
    ("prune", "early", "tested"),
    [
        (None, "all", 1),
        *((prune, "all", None) for prune in ("drop", "stop", "freeze")),
        *((prune, "distributed", 2) for prune in ("drop", "stop", "freeze")),
    ],
)
def test_decisions_and_stops_equal_the_reference(prune, early, tested):
    options = {"prune": prune, "early": prune and early, "tested": tested}
    spec = "scl:L=4," + ",".join(f"{key}={value}" for key, value in options.items() if value)
    for given, count in zip(CODES, (4, 2, 40, 12 * (early == "all")), strict=True):
        if not count:
            continue
        link = polarlab.link(given, "biawgn:ebn0=-1", spec)
        code, llrs = link.code, link.frames(np.arange(count)).llrs
        decoded = link.decode(llrs, recovered=True)
        for k, row in enumerate(np.clip(llrs.astype(float), -1e6, 1e6)):
            u, reached = reference(code, row, 4, prune, early, tested)
            assert decoded.failed[k] == (u is None)
            if u is not None:
                assert np.array_equal(
                    polar.transform(code.mother_codewords(decoded.messages[k])), u
                )
            if prune in ("drop", "stop"):
                assert decoded.counters["stopped_at"][k] == reached


def test_the_downlink_has_seven_distributed_bits_at_its_longest():
    code = polarlab.code("nr:link=downlink,A=140,E=432,rnti=1")
    assert len(early_crc.distributed_checks(code)[1]) == 7


@pytest.mark.parametrize("code", [DCI, "nr:link=uplink,A=361,E=1089", "pac:N=64,K=24,crc=6"])
def test_stopping_changes_no_outcome_and_freezing_accepts_all(code):
    plain, stop, freeze = (
        polarlab.link(code, "qpsk:ebn0=0.5", f"scl:L=4{more}")
        for more in ("", ",prune=stop", ",prune=freeze,early=all")
    )
    frames = plain.frames(np.arange(256))
    (_, expected), (frozen, errors) = plain.judge(frames), freeze.judge(frames)
    assert 0 < expected.sum() < 256 and np.array_equal(stop.judge(frames)[1], expected)
    assert not frozen.failed.any() and errors.sum() <= expected.sum()


def test_the_metric_stops_refuses_a_search():
    with pytest.raises(polarlab.InputError, match="no bit at which it stops"):
        polarlab.run("rm:r=1,m=3", "biawgn:ebn0=1", "ml", "stops", frames=8, workers=1)


def test_the_metric_stops_tallies_the_counter():
    setting = DCI, "qpsk:esn0=0", "scl:prune=stop,early=distributed"
    [record] = polarlab.run(*setting, ["stops", "cost"], sent="random", frames=700, workers=1)
    link = polarlab.link(*setting, sent="random")
    reached = link.judge(link.frames(np.arange(700)))[0].counters["stopped_at"]
    stops = record.metrics["stops"]
    assert [stops["bits"], stops["frames"]] == np.array(np.unique_counts(reached)).tolist()
    assert 0 < stops["value"] == (reached < 256).mean() < 1
    assert stops["skipped"] == pytest.approx(1 - record.metrics["cost"]["bits"]["mean"] / 256)


@pytest.mark.parametrize(
    ("code", "decoder", "reason"),
    [
        ("rm:r=1,m=3", "scl:tested=2", "crc="),
        (DCI, "scl:tested=2,prune=drop,early=all", "every final path"),
        (DCI, "scl:early=distributed", "without prune"),
        (CODES[-1], "scl:prune=stop,early=distributed", "no distributed"),
        (DCI, "scl:prune=freeze,early=distributed", "erasure channel"),
    ],
)
def test_refusals(code, decoder, reason):
    with pytest.raises(polarlab.InputError, match=reason):
        polarlab.link(code, "bec:epsilon=0.1", decoder)


def test_by_default_the_downlink_keeps_its_last_crc_bits_as_a_check():
    def accepted(decoder):
        [record] = polarlab.run(DCI, "qpsk:esn0=0", decoder, sent="nothing", frames=300, workers=1)
        return record.errors

    assert accepted("scl:prune=drop") == 0
    assert accepted("scl:prune=drop,early=all") > 100
