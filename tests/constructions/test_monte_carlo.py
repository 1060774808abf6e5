"""The construction mc, against a plain genie-aided SC and against what is known of its channel."""

import attrs
import numpy as np
import pytest

import polarlab
from polarlab.kit import plain
from polarlab.maths import bit_channels
from polarlab_constructions._genie import count_errors
from polarlab_constructions._monte_carlo import MonteCarlo


def genie_llrs(llrs):
    if len(llrs) == 1:
        return list(llrs)
    a, b = np.split(llrs, 2)
    return genie_llrs(plain.f(a, b, "min-sum")) + genie_llrs(a + b)


@pytest.mark.parametrize("N", [2, 8, 64])
def test_the_kernel_equals_its_reference_implementation(N):
    for llrs in np.random.default_rng(N).integers(-3, 6, (20, N)).astype(np.float32):
        half_errors = np.zeros(N, np.int64)
        count_errors(llrs[None], half_errors)
        assert half_errors.tolist() == [1 - int(np.sign(llr)) for llr in genie_llrs(llrs)]


@pytest.mark.parametrize(
    "options", ["", ",E=100,matching=shorten,crc=6", ",E=100,matching=puncture,dynamic=random"]
)
@pytest.mark.parametrize("channel", ["biawgn:ebn0=2", "biawgn:ebn0=9", "bec:epsilon=0.02"])
def test_it_is_as_good_as_density_evolution_even_where_no_bit_errs(channel, options):
    def union_of_errors(construction):
        code = polarlab.code(f"{construction}N=128,K=48,channel=({channel}){options}")
        density = polarlab.channel(channel).density(code)
        return bit_channels.bit_channels(code, density).error[code.information].sum()

    assert union_of_errors("mc:frames=20000,") < 1.1 * union_of_errors("de:")


@attrs.frozen(eq=False)
class Overconfident:
    """The LLRs of the second half are wrong one time in five, yet ten times as large."""

    frames: list = attrs.field(factory=list)

    def prepare(self, code):
        is_bad = np.arange(code.E) >= code.E // 2

        def transmit(bits, rng):
            self.frames.append(len(bits))
            flips = rng.random(bits.shape) < np.where(is_bad, 0.2, 0.002)
            return (1 - 2.0 * (bits ^ flips)) * np.where(is_bad, 10, 1)

        return transmit


def test_it_beats_density_evolution_under_a_mismatched_receiver():
    def bler(construction):
        design = polarlab.expand("code", f"{construction}:N=32,K=6,channel=(bsc:p=0.1)")[0]
        link = polarlab.link(attrs.evolve(design, channel=Overconfident()), Overconfident(), "sc")
        return link.judge(link.frames(np.arange(20_000)))[1].mean()

    assert bler("mc") < 0.9 * bler("de")


def test_it_simulates_once_whatever_the_crc_and_the_rate_matching(monkeypatch):
    calls, errors = [], MonteCarlo._errors
    monkeypatch.setattr(MonteCarlo, "_errors", lambda *given: calls.append(1) or errors(*given))
    spec = "mc:N=64,K=20,channel=(qam:ebn0=3),frames=999,crc=11,E=50,matching=shorten"
    assert polarlab.code(spec) == polarlab.code(spec) and len(calls) == 1


def test_too_much_work_is_refused():
    with pytest.raises(polarlab.InputError, match="over the limit"):
        polarlab.code("mc:N=1024,K=512,channel=(bsc:p=0.1),frames=1e9")
