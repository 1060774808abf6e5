"""Sound parts pass, and each check fails on a part that is broken on purpose."""

import itertools
import threading
from typing import Any, ClassVar

import attrs
import numpy as np
import pytest

import polarlab
from polarlab import Code, Decoded, Density
from polarlab.testing import ConformanceError, check


@attrs.frozen
class Hard:
    """Hard decisions with no correction."""

    def prepare(self, code, channel):
        return lambda llrs: code.message_of(llrs < 0)


def decoder(decode):
    @attrs.frozen
    class Mine:
        def prepare(self, code, channel):
            return lambda llrs: decode(code, llrs)

    return Mine()


def channel(transmit, **attributes):
    body = {"prepare": lambda self, code: transmit, **attributes}
    return attrs.frozen(type("Mine", (), body))()


def metric(count, report=lambda counts, frames: 0, **attributes):
    body = {"count": staticmethod(count), "report": staticmethod(report), **attributes}
    return attrs.frozen(type("Mine", (), body))()


def construction(build, **attributes):
    return attrs.frozen(type("Mine", (), {"build": staticmethod(build), **attributes}))()


def hard(code, llrs):
    return code.message_of(llrs < 0)


def declared(code, llrs, **fields):
    return Decoded(hard(code, llrs), ~code.crc_ok(llrs < 0), **fields)


def awgn(bits, rng):
    return 2 * (1 - 2.0 * bits + rng.standard_normal(bits.shape))


def refuse(*setting):
    raise polarlab.InputError("Not today.")


@attrs.frozen
class Dithered:
    def prepare(self, code, channel):
        def decode(llrs, seeds):
            noise = [np.random.default_rng(seed).normal(size=code.N) for seed in seeds]
            return declared(code, llrs + noise / np.float64(100), counters={"odd": seeds % 2})

        return decode


@attrs.frozen
class OnlyLong(Hard):
    def check(self, code, channel):
        if code.N < 128:
            refuse()


@attrs.frozen
class Oversized:
    N: int
    K: int

    def build(self):
        return Code(self.N, range(self.N - self.K - 1, self.N))


@pytest.mark.parametrize(
    "part",
    [
        Hard,
        Hard(),
        Dithered(),
        channel(awgn, density=lambda self, code: Density.gaussian(2)),
        channel(lambda bits, rng: np.where(bits, -np.inf, np.inf), erasure=True),
        metric(
            lambda batch: {
                "size": np.tanh(batch.llrs).sum(axis=0),
                "wide": 10**30 * len(batch.llrs),
            }
        ),
        metric(lambda batch: {"first": 1} if batch.first_frame == 0 else {}),
        metric(lambda batch: {"weights": np.bincount(batch.messages.sum(axis=1, dtype=int))}),
        metric(lambda batch: {"size (maximum)": np.abs(np.tanh(batch.llrs)).max()}),
        construction(lambda: Code(8, [3, 5, 6, 7])),
        "5g:N=32,K=10,crc=6,E=20,matching=shorten",
    ],
)
def test_a_sound_part_passes(part):
    report = check(part)
    assert report.passed and not report.refused


def test_refusals_are_honoured_and_reported():
    report = check(OnlyLong(), codes=["rm:r=3,m=7", "rm:r=1,m=3"])
    assert all("rm:r=3,m=7" in case for case in report.passed)
    assert set(report.refused.values()) == {"Not today."}


def test_only_the_given_codes_are_tried_and_each_case_is_shown(capsys):
    report = check(Hard(), codes="rm:r=1,m=3", progress=True)
    lines = capsys.readouterr().err.splitlines()
    assert all("rm:r=1,m=3" in case for case in report.passed)
    assert [line.partition(", now ")[2] for line in lines] == list(report.passed)


def nan_on_infinity(code, llrs):
    with np.errstate(invalid="ignore"):
        return hard(code, llrs / np.abs(llrs))


def nan_on_zero(code, llrs):
    return declared(code, llrs, soft=np.where(llrs == 0, np.nan, llrs))


def blind_to(**fields):
    return lambda code, llrs: hard(attrs.evolve(code, **fields), llrs)


def ties_by_row(code, llrs):
    return hard(code, np.where(llrs == 0, np.arange(len(llrs))[:, None] % 2 - 0.5, llrs))


def overwrite(array, result):
    array[...] = 0
    return result


calls = itertools.count()

BROKEN = [
    (decoder(lambda code, llrs: llrs < 0), r"messages.*shape \(9, 10\), not \(9, 32\)"),
    (decoder(lambda code, llrs: hard(code, llrs).squeeze()), "shape"),
    (decoder(lambda code, llrs: None), "real numbers, not None"),
    (decoder(lambda code, llrs: 2 * hard(code, llrs)), "only 0 and 1"),
    (decoder(lambda code, llrs: hard(code, -llrs)), "misreads noiseless LLRs"),
    (decoder(blind_to(systematic=False)), "systematic.*misreads"),
    (decoder(blind_to(interleaver=None)), "interleaved.*misreads"),
    (decoder(blind_to(convolution=None)), "PAC.*misreads"),
    (decoder(lambda code, llrs: hard(code, llrs) * (code.N > 2)), r"\(2,2\).*misreads"),
    (decoder(nan_on_infinity), "infinite LLRs"),
    (decoder(nan_on_zero), "NaN in soft"),
    (decoder(lambda code, llrs: overwrite(llrs, hard(code, llrs))), "writes to the LLRs"),
    (decoder(ties_by_row), "message changes with the batch"),
    (
        decoder(lambda c, llrs: declared(c, llrs, counters={"n": np.arange(len(llrs))})),
        "'n' changes",
    ),
    (
        decoder(lambda c, llrs: declared(c, llrs, counters={"n": np.full(len(llrs), np.inf)})),
        "finite",
    ),
    (decoder(lambda code, llrs: Decoded(hard(code, llrs))), "does not report a failed CRC"),
    (
        decoder(lambda c, llrs: Decoded(hard(c, llrs), c.crc_ok(llrs < 0))),
        "noiseless frame as failed",
    ),
    (decoder(lambda code, llrs: 1 / 0), "raises ZeroDivisionError"),
    (OnlyLong(), "refuses every case.*Not today"),
    (channel(lambda bits, rng: awgn(bits, rng).ravel()), "shape"),
    (channel(lambda bits, rng: awgn(bits, rng) * np.nan), "NaN"),
    (channel(lambda bits, rng: overwrite(bits, awgn(bits, rng))), "writes to the bits"),
    (channel(lambda bits, rng: awgn(bits, np.random.default_rng(next(calls)))), "same rng"),
    (channel(lambda bits, rng: awgn(bits, np.random.default_rng(0))), "another rng"),
    (channel(lambda b, rng: 4 - 8.0 * b + rng.normal(0, 2, b.shape[1])), "not independent"),
    (channel(lambda bits, rng: awgn(bits, rng) * rng.exponential()), "not independent"),
    (channel(lambda bits, rng: -awgn(bits, rng)), "wrong sign"),
    (
        channel(lambda bits, rng: (1 - 2.0 * bits) * (rng.random(bits.shape) < 0.5)),
        "sign of a zero",
    ),
    (channel(awgn, erasure=True), "erasure is true"),
    (channel(awgn, density=lambda self, code: Density.gaussian(2.1)), "its density is"),
    (channel(lambda b, rng: awgn(b, rng) - b, density=lambda *_: Density.gaussian(2)), "for a 1"),
    (
        channel(lambda b, rng: 1 - 2.0 * b, density=lambda *_: Density([1], [1])),
        "not that of true LLRs",
    ),
    (channel(awgn, density=lambda self, code: 2), "must return a polarlab.Density"),
    (channel(awgn, cleaner={"snr": "higher"}), "map a parameter"),
    (channel(None), "prepare returns None"),
    ("biawgn", "refuses every case.*ebn0="),
    (metric(lambda batch: 3), "must return a dict"),
    (metric(lambda batch: {"n": "three"}), "real numbers"),
    (metric(lambda batch: {"n": batch.messages.mean()}), "not the sum"),
    (metric(lambda batch: {"n": 1}), "not the sum"),
    (metric(lambda batch: {"n": batch.messages.sum(axis=1)}), "same shape"),
    (metric(lambda batch: overwrite(batch.llrs, {})), "writes to the batch"),
    (metric(lambda batch: {}, lambda counts, frames: {1, 2}), "JSON"),
    (metric(lambda batch: {}, check=refuse), "refuses every case"),
    (construction(lambda: [3, 5, 6, 7]), "must return a polarlab.Code"),
    (construction(lambda: Code(8, [next(calls) % 8])), "another code each time"),
    (construction(lambda: Code(8, [0, 7], sent=range(1, 8))), "two messages send the same bits"),
    (construction(lambda: Code(8, [3], {4: [3]}), on_rows=staticmethod(Code)), "on_rows"),
    (
        type("Mine", (Hard, polarlab.capabilities.Caveat), {"caveats": refuse})(),
        "`caveats`. Did you mean `caveat`",
    ),
    (channel(awgn, desnity=refuse), "Did you mean `density`"),
    (metric(lambda batch: {}, need=["rank"]), "Did you mean `needs`"),
    (metric(lambda batch: {}, needs=lambda self: ()), "has a method `needs`"),
    (Oversized(8, 3), "K=3 must be the code's payload"),
]


@pytest.mark.parametrize(("part", "message"), BROKEN, ids=[message for _, message in BROKEN])
def test_a_broken_part_fails(part, message):
    with pytest.raises(ConformanceError, match=message):
        check(part)


def test_a_spec_must_hold_every_parameter():
    class Unlisted:
        prepare = Hard.prepare

        def __init__(self, scale):
            self.scale = scale

    @attrs.frozen
    class Opaque(Hard):
        rule: Any = abs

    with pytest.raises(ConformanceError, match="not in its spec"):
        check(Unlisted(2))
    with pytest.raises(ConformanceError, match="does not read back"):
        check(Opaque())


def test_a_part_must_reach_a_worker():
    @attrs.frozen
    class Locked(Hard):
        lock: ClassVar = threading.Lock()

    with pytest.raises(ConformanceError, match="pickled"):
        check(Locked())


def test_the_parts_own_traceback_is_kept():
    with pytest.raises(ConformanceError) as fault:
        check(decoder(lambda code, llrs: 1 / 0))
    assert isinstance(fault.value.__cause__, ZeroDivisionError)


@pytest.mark.parametrize(
    ("part", "options", "message"),
    [
        ("biagwn:ebn0=1", {}, "Did you mean 'biawgn'"),
        ("scl:L=2,4", {}, "names 2"),
        (3, {}, "is no part"),
        ("sc", {"kind": "decodre"}, "Did you mean 'decoder'"),
        ("sc", {"decoder": "sc"}, "only for a metric"),
        ("rm:r=1,m=3", {"codes": ["rm:r=1,m=3"]}, "not for a construction"),
        (metric(lambda batch: {}, needs=["unheard-of"]), {}, "Pass one as decoder="),
    ],
)
def test_a_wrong_call_is_refused(part, options, message):
    with pytest.raises(polarlab.InputError, match=message):
        check(part, **options)


def test_quantiles_may_fall_by_rounding_alone():
    def clipped(y):  # flat beyond 1, but for rounding
        return np.abs(y + 1) - np.abs(y - 1)

    def part(quantiles):
        return channel(lambda b, rng: clipped(awgn(b, rng) / 2), quantiles=lambda *_: quantiles)

    check(part(lambda z: clipped(1 + np.float32(1.0001) * z)))
    with pytest.raises(ConformanceError, match="never falls"):
        check(part(lambda z: clipped(1 + z) - 1e-3 * z))


def test_a_decoder_may_hold_a_network():
    @attrs.frozen
    class Learned(Hard):
        model: object

    assert check(Learned(type("Network", (), {"state_dict": dict})()), codes="rm:r=1,m=3").passed
