"""A decoder's `batch_size` and `single_process`."""

import os

import attrs
import numpy as np
import pytest

import polarlab

pytestmark = pytest.mark.usefixtures("parts")
CODE, CHANNEL = "rm:r=2,m=10", "biawgn:esn0=7"  # a page is 128 frames


def hard(size, sizes=None):
    """Hard decisions, with two counters. It notes the size of each batch."""

    class Hard:
        batch_size, version = size, 1

        def prepare(self, code, channel):
            def decode(llrs):
                if sizes is not None:
                    sizes.append(len(llrs))
                counters = {"ones": (llrs < 0).sum(axis=1)}
                return polarlab.Decoded(code.message_of(llrs < 0), counters=counters, soft=llrs)

            return decode

    return Hard()


@attrs.frozen
class Fickle:
    """Fails where a frame's first LLR is above that of the frame before it in the batch."""

    batch_size: int

    def prepare(self, code, channel):
        def decode(llrs):
            failed = llrs[:, 0] > np.roll(llrs[:, 0], 1)
            return polarlab.Decoded(code.message_of(llrs < 0), failed)

        return decode


def run(decoder, **options):
    return polarlab.run(CODE, CHANNEL, decoder, **{"workers": 1} | options)[0]


@pytest.mark.parametrize("size", [1, 100, 128, 1000])
@pytest.mark.parametrize("limit", [{"frames": 777}, {"errors": 150}])
def test_batches_have_their_size_and_change_no_count(counts, size, limit):
    sizes, options = [], limit | {"metric": ["energy", "awkward"]}
    fixed, free = run(hard(size, sizes), **options), run(hard(None), **options)
    assert set(sizes) == {size}
    assert counts([fixed])[0][1:] == counts([free])[0][1:]


def test_each_batch_is_decoded_once():
    run(hard(100, sizes := []), frames=2950)
    assert len(sizes) == 30


def test_a_decoder_that_depends_on_its_batch_resumes_shards_and_replays(tmp_path):
    decoder = Fickle(100)
    link = polarlab.link(CODE, CHANNEL, decoder)
    batches = (link.judge(link.frames(range(k, k + 100)))[1] for k in range(0, 800, 100))
    expected = tuple(np.flatnonzero(np.concatenate(list(batches))[:777]))
    run(decoder, frames=777, shard="2/3", out=tmp_path)
    run(decoder, frames=150, out=tmp_path)
    assert run(decoder, frames=777, out=tmp_path).failures[0].indices == expected
    replayed = polarlab.replay(polarlab.load(tmp_path)[0], decoder)
    assert tuple(replayed.indices) == expected and replayed.errors.all()
    assert (replayed.llrs == link.frames(expected).llrs).all()


@pytest.mark.parametrize("size", [-1, 2.5, "many", 10**9])
def test_a_batch_size_that_cannot_be_is_refused(size):
    with pytest.raises(polarlab.InputError, match="batch_size"):
        run(hard(size))


def test_a_single_process_decoder_runs_here_while_the_others_use_workers(tmp_path):
    class Model:
        single_process = True

        def prepare(self, code, channel):
            processes.append(os.getpid())
            return lambda llrs: code.message_of(llrs < 0)

    processes, diary = [], tmp_path / "diary"
    decoders = [Model(), f"hard:diary={diary}"]
    records = polarlab.run("rm:r=1,m=3", "bsc:p=0.1,0.2", decoders, frames=500, workers=2)
    assert processes == [os.getpid()] * 2
    assert str(os.getpid()) not in diary.read_text().split()
    assert [record.errors for record in records[:2]] == [record.errors for record in records[2:]]
