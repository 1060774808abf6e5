import hashlib

import attrs
import numpy as np
import pytest

import polarlab
from polarlab.kit import plain
from polarlab.maths import gf2
from polarlab_decoders._shared import automorphisms


def decreasing(N, generators):
    """The least information set that holds these rows and respects the partial order."""
    rows, n = set(generators), N.bit_length() - 1
    while True:
        more = {i | 1 << k for i in rows for k in range(n)}
        more |= {i ^ 3 << k for i in rows for k in range(n - 1) if i >> k & 3 == 1}
        if more <= rows:
            return polarlab.Code(N, sorted(rows))
        rows |= more


def keeps(code, order):
    return not gf2.product(code.generator[:, order], code.parity_check.T).any()


@pytest.mark.parametrize(
    ("code", "sizes"),
    [
        (polarlab.code("rm:r=3,m=7"), [7]),
        (decreasing(128, [27]), [3, 4]),
        (decreasing(256, [31, 57]), [3, 5]),
    ],
    ids=str,
)
def test_permutations_are_distinct_symmetries(code, sizes):
    assert automorphisms.blocks(code) == sizes
    orders = automorphisms.permutations(code, 40, seed=3)
    assert (np.sort(orders) == np.arange(code.N)).all()
    assert (orders[0] == np.arange(code.N)).all()
    assert len(np.unique(orders, axis=0)) == 40
    assert all(keeps(code, order) for order in orders)


def test_blocks_end_where_an_exchange_of_bits_changes_the_code():
    z = np.arange(32)
    for K in range(1, 33):
        code = polarlab.code(f"pw:N=32,K={K}")
        swaps = [z ^ ((z >> k ^ z >> k + 1) & 1) * (3 << k) for k in range(4)]
        ends = [k + 1 for k, order in enumerate(swaps) if not keeps(code, order)]
        assert np.cumsum(automorphisms.blocks(code)).tolist() == [*ends, 5]


def test_sc_tells_the_first_third_of_the_classes_apart_and_no_more(lab):
    code = polarlab.code("rm:r=2,m=4")
    llrs = lab.draw(code, "biawgn:ebn0=-2", 1500).llrs
    orders = automorphisms.permutations(code, 1000, seed=0)
    sc, answers = polarlab.decoder("sc").prepare(code, None), []
    for order in orders:
        answers.append(code.encode(sc(llrs[:, order]).messages)[:, np.argsort(order)].tobytes())
    assert len(orders) == 315
    assert len(set(answers[:105])) == len(set(answers)) == 105


def test_a_seed_gives_the_same_permutations_for_good():
    code = polarlab.code("rm:r=3,m=7")
    orders = automorphisms.permutations(code, 16, seed=0)
    assert hashlib.sha256(orders.astype(np.uint8)).hexdigest()[:16] == "89945503e90b32c1"
    assert (automorphisms.permutations(code, 5, seed=0) == orders[:5]).all()
    assert (automorphisms.permutations(code, 16, seed=1) != orders).any()


@pytest.mark.parametrize("spec", ["rm:r=2,m=5", "rm:r=2,m=5,crc=6", "rm:r=2,m=5,systematic=true"])
@pytest.mark.parametrize(("member", "L"), [("sc", 1), ("scl:L=2", 2)])
def test_ae_equals_its_twin(lab, spec, member, L):
    code = polarlab.code(spec)
    inner, llrs = polarlab.Code(code.N, code.information), lab.whole_llrs(code, 20, sigma=1.1)
    decoded = lab.decode(f"ae:M=4,seed=2,decoder=({member})", code, llrs)
    for frame, message, failed in zip(llrs, decoded.messages, decoded.failed, strict=True):
        words = np.empty((4, code.N), np.uint8)
        for word, order in zip(words, automorphisms.permutations(code, 4, seed=2), strict=True):
            paths = plain.scl(inner, frame[order], L)
            listed = paths.codewords[:, np.argsort(order)]
            word[:] = listed[np.lexsort((paths.metrics, ~code.crc_ok(listed)))[0]]
        best = words[np.lexsort((lab.costs(words, frame), ~code.crc_ok(words)))[0]]
        assert (message == code.message_of(best)).all()
        assert failed == (not code.crc_ok(best))


def test_on_the_bec_a_frame_fails_only_if_every_member_does(lab):
    code, channel = polarlab.code("rm:r=3,m=7"), "bec:epsilon=0.35"
    sent = lab.draw(code, channel, 300)
    orders = automorphisms.permutations(code, 8, seed=0)
    stuck = [lab.decode("sc", code, sent.llrs[:, order], channel).failed for order in orders]
    decoded = lab.decode("ae", code, sent.llrs, channel)
    assert (decoded.failed == np.all(stuck, axis=0)).all()
    assert 0 < decoded.failed.sum() < stuck[0].sum()
    assert (decoded.messages == sent.messages)[~decoded.failed].all()


@pytest.mark.parametrize("member", ["sc", "scl:L=8", "scl:L=[2,8]", "scl:L=8,headroom=1"])
def test_one_member_is_the_decoder_itself(lab, member):
    code = polarlab.code("rm:r=3,m=7,crc=11")
    channel, specs = "biawgn:ebn0=2", (member, f"ae:M=1,decoder=({member})")
    llrs = lab.draw(code, channel, 5000).llrs
    alone, ensemble = (lab.decode(spec, code, llrs, channel) for spec in specs)
    assert (ensemble.messages == alone.messages).all()
    assert (ensemble.failed == alone.failed).all()


def test_a_member_may_be_any_plugin(lab):
    @attrs.frozen
    class Hard:
        def prepare(self, code, channel, wants):
            return lambda llrs: code.message_of(llrs < 0)

    code = polarlab.code("rm:r=1,m=3")
    sent = lab.draw(code, "bsc:p=0", 9)
    decoder = attrs.evolve(polarlab.decoder("ae"), decoder=Hard())
    assert (lab.decode(decoder, code, sent.llrs).messages == sent.messages).all()


def test_too_few_symmetries_are_reported():
    code, decoder = polarlab.code("rm:r=1,m=3"), polarlab.decoder("ae:M=32")
    assert decoder.settings(code, None) == {"blocks": [3], "members": 21}
    assert "nothing past M=7" in decoder.caveat(code, None)
    assert polarlab.decoder("ae:M=7").caveat(code, None) is None


@attrs.frozen
class Spy:
    """Notes what it is given, and answers zeros."""

    seen: list = attrs.field(factory=list, eq=False)

    def prepare(self, code, channel, wants):
        self.seen.append(channel.density(code).entropy)

        def decode(llrs, seeds):
            self.seen.extend(seeds.tolist())
            return np.zeros((len(llrs), code.K), np.uint8)

        return decode


def test_members_get_the_true_noise_level_and_seeds_of_their_own():
    code, channel = polarlab.code("rm:r=2,m=5,crc=6"), polarlab.channel("biawgn:ebn0=2")
    ensemble = attrs.evolve(polarlab.decoder("ae:M=3"), decoder=Spy())
    ensemble.prepare(code, channel)(np.ones((2, 32), np.float32), np.uint64([5, 6]))
    entropy, *seeds = ensemble.decoder.seen
    assert entropy == channel.density(code).entropy
    assert len(set(seeds)) == 6
