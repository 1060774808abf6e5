import numpy as np
import pytest

import polarlab
from cases import all_messages
from polarlab import kit
from polarlab.kit import plain
from polarlab.maths import bit_channels
from polarlab.maths.polar import transform


def test_ranks_and_entropies_equal_the_twins_in_a_list_that_is_cut():
    code = polarlab.code("drm:r=3,m=6")
    _, codewords, llrs = polarlab.frames(code, "biawgn:ebn0=0.5", 1, range(30))
    seen = kit.scl_observer(code, 20, alpha=0.5)(llrs, codewords)
    compared = 0
    for k, u in enumerate(transform(codewords)):
        twin = plain.scl(code, llrs[k], 20, "exact", history=True)
        if min(np.diff(np.sort(metrics)).min(initial=1) for _, metrics in twin.history) < 2e-5:
            continue  # float32 may order these paths the other way
        compared += 1
        for i, (paths, metrics) in enumerate(twin.history):
            law = np.exp(-metrics) / np.exp(-metrics).sum()
            assert seen.entropy[k, i] == pytest.approx(-law @ np.log2(law), abs=1e-4)
            own = metrics[(paths == u[: i + 1]).all(axis=1)]
            assert seen.rank[k, i] == (len(own) and (metrics <= own[0]).sum())
            near = (metrics <= own[0] + np.log(2)).sum() if len(own) else len(metrics)
            assert seen.near_misses[k, i] == near
    assert compared >= 15
    assert 0 < (seen.rank[:, -1] == 0).sum() < 30


def test_on_the_bec_the_list_size_is_two_to_the_dimension_of_sci():
    code, channel = polarlab.code("drm:r=3,m=7"), polarlab.channel("bec:epsilon=0.45")
    _, codewords, llrs = polarlab.frames(code, channel, 2, range(60))
    sci = polarlab.decoder("sci").prepare(code, channel, wants={"dimension": None})
    dimension = sci(llrs).traces["dimension"].astype(int)
    fits = dimension.max(axis=1) <= 12
    seen = kit.scl_observer(code, 4096, "min-sum")(llrs[fits], codewords[fits])._asdict()
    assert fits.sum() > 50
    assert (seen["near_misses"] == 1 << dimension[fits]).all()
    np.testing.assert_allclose(seen["entropy"], dimension[fits], atol=1e-5)


def _brute_force_d_m(code, p):
    """H(U_A | Y, U_F) after each bit on the BSC, where by symmetry Y = 0 stands for every Y."""
    u = all_messages(code.N)
    flips = transform(u).sum(axis=1).astype(int)
    law = p**flips * (1 - p) ** (code.N - flips)

    def entropy(columns):
        masses = np.bincount(columns.astype(int) @ (1 << np.arange(columns.shape[1])), law)
        return -masses @ np.log2(masses)

    known = u.copy()
    for i, sources in code.constraints.items():
        known[:, i] ^= u[:, list(sources)].sum(axis=1).astype(np.uint8) & 1
    frozen = np.flatnonzero(code.frozen_mask)
    return np.array(
        [entropy(u[:, :m]) - entropy(known[:, frozen[frozen < m]]) for m in range(1, code.N + 1)]
    )


def test_the_entropy_metric_agrees_with_brute_force_between_the_bounds():
    code, channel = polarlab.code("pw:N=16,K=8,dynamic=random"), polarlab.channel("bsc:p=0.11")
    [record] = polarlab.run(
        code=code,
        channel=channel,
        decoder="scl:L=256,arithmetic=exact",
        metric="entropy:alpha=0.9",
        frames=8000,
        workers=1,
    )
    report, truth = record.metrics["entropy"], _brute_force_d_m(code, 0.11)
    assert report["too_short"] == 0
    assert (abs(report["mean"] - truth) <= 4 * np.array(report["standard_error"]) + 1e-4).all()
    entropies, lower = bit_channels.entropy_profile(code, channel.density(code))
    assert (lower <= truth + 1e-3).all()
    assert (truth <= bit_channels.upper_bound(code, entropies) + 1e-3).all()
    sizes = report["log2_s_alpha"]  # Theorem 1
    assert (sizes["mean"] <= truth - np.log2(0.9) + 4 * np.array(sizes["standard_error"])).all()


def test_a_list_as_long_as_the_rank_keeps_the_sent_path():
    code = polarlab.code("drm:r=2,m=5")
    _, codewords, llrs = polarlab.frames(code, "biawgn:ebn0=0", 0, range(300))
    ranks = kit.scl_observer(code, 4096, "min-sum", entropy=False)(llrs, codewords).rank
    needed = ranks[:, code.information].max(axis=1)
    [record] = polarlab.run(
        code=code,
        channel="biawgn:ebn0=0",
        decoder="scl:L=4096",
        metric="rank",
        frames=300,
        workers=1,
    )
    report = record.metrics["rank"]
    assert report["lost"] == 0
    assert report["exceeds"] == [(needed > L).mean() for L in report["sizes"]]
    for L in (1, 2, 4, 8):
        kept = (kit.scl(code, L)(llrs).codewords == codewords[:, None]).all(axis=2).any(axis=1)
        assert kept[needed <= L].all()
        assert not kept.all()


def test_a_short_list_is_reported():
    [record] = polarlab.run(
        code="drm:r=3,m=7",
        channel="biawgn:ebn0=0.5",
        decoder="scl:L=2,arithmetic=exact",
        metric="entropy",
        frames=200,
        workers=1,
    )
    report = record.metrics["entropy"]
    assert report["peak"] <= 1 + 1e-4
    assert 0.3 < report["too_short"] <= record.bler


@pytest.mark.parametrize(
    ("decoder", "reason"), [("scl", "arithmetic=exact"), ("sc:arithmetic=exact", "entropy")]
)
def test_entropy_is_refused_where_it_cannot_be_fed(decoder, reason):
    with pytest.raises(polarlab.InputError, match=reason):
        polarlab.run(code="rm:r=1,m=3", channel="bsc:p=0.1", decoder=decoder, metric="entropy")


def test_equally_likely_paths_are_all_in_s_1_on_the_bsc():
    code = polarlab.code("rm:r=2,m=5")
    _, sent, llrs = polarlab.frames(code, "bsc:p=0.1", 0, range(30))
    distances = (code.encode(all_messages(code.K))[:, None] != (llrs < 0)).sum(axis=2)
    as_near = (distances <= (sent != (llrs < 0)).sum(axis=1)).sum(axis=0)
    sizes = kit.scl_observer(code, 1 << code.K, entropy=False)(llrs, sent).near_misses[:, -1]
    assert sizes.tolist() == as_near.tolist()
