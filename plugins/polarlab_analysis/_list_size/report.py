"""An analysis as JSON fields, and as lines of text."""

from collections.abc import Iterator
from typing import Any

import attrs

import polarlab
from polarlab_analysis._list_size.analysis import Analysis
from polarlab_analysis._list_size.figure import channel_name
from polarlab_analysis._list_size.ranges import require_stage


@attrs.frozen
class Report:
    """`stage` is the m that is looked at closely. `level` is that of bands and deviations."""

    analysis: Analysis
    stage: int
    alpha: float
    level: float

    def __attrs_post_init__(self) -> None:
        require_stage(self.stage, self.analysis.code.N)

    def fields(self) -> dict[str, Any]:
        one, lemma = self.analysis, self.analysis.lemma_1
        fields = {
            "code": polarlab.spec_of(one.construction),
            "channel": polarlab.spec_of(one.channel),
            "N": one.code.N,
            "K": one.code.K,
            "E": one.code.E,
            "method": one.method,
            "memoryless": one.memoryless,
            "measured": one.distributions.measured,
            "peak": one.peak,
            "peak_at": one.peak_at,
            "log2_list_size": one.log2_list_size,
            "lemma_1": attrs.asdict(lemma) | {"log2_list": lemma.log2_list},
            "at": self.stage,
            "alpha": self.alpha,
            "level": self.level,
            "concentration": self._deviations() if one.memoryless else None,
            "entropy": one.entropy,
            "error": one.error,
            "lower": one.lower,
            "lower_unclipped": one.lower_unclipped,
            "upper": one.upper,
            "log_list_bound": one.log_list_bound(self.alpha),
        }
        if one.markov is not None:
            low, high = one.markov.band(self.level)
            fields |= {"recursion": one.recursion, "markov": one.markov.mean}
            fields |= {"markov_low": low, "markov_high": high}
            fields["markov_distribution"] = one.markov.distribution(self.stage)
        return fields

    def _deviations(self) -> dict[str, Any]:
        one, near = self.analysis, self.analysis.concentration(self.stage)
        fields = {
            "deviation": one.concentration().deviation(self.level),
            "N_0": near.n,
            "deviation_N_0": near.deviation(self.level),
        }
        if one.delta is not None:
            fields["delta"] = one.delta
            for name, m in (("deviation_by_delta", None), ("deviation_by_delta_N_0", self.stage)):
                fields[name] = one.concentration(m, by_delta=True).deviation(self.level)
        return fields

    def lines(self) -> Iterator[tuple[str, str]]:
        """Each line's label and text."""
        one = self.analysis
        yield "Code", f"{polarlab.spec_of(one.construction, short=True)} ({_size(one.code)})"
        yield "Channel", f"{channel_name(one)} (capacity {1 - one.density.entropy:.4f})"
        for remark in one.distributions.remarks(one.channel, taken_as_independent=False):
            yield "", remark
        yield "Method", self._method()
        yield "Lower bound", f"peaks at {one.peak:.2f} bits, at m={one.peak_at}"
        yield "Upper bound", f"reaches {one.upper[-1]:.2f} bits"
        yield "List size", self._list_size()
        yield "Lemma 1", self._lemma()
        yield from self._at_stage()

    def _method(self) -> str:
        if self.analysis.method == "ga":
            return "Gaussian approximation, so the bounds are approximate"
        if self.analysis.markov is not None:
            return "density evolution in closed form"
        return "density evolution"

    def _list_size(self) -> str:
        one = self.analysis
        if one.peak > 20:
            return f"the peak is 2^{one.peak:.2f} paths, which L=2^{one.log2_list_size} covers"
        return f"the peak is {2**one.peak:.1f} paths, which L={one.list_size} covers"

    def _lemma(self) -> str:
        lemma = self.analysis.lemma_1
        exponent = lemma.any_channel if self.analysis.markov is None else lemma.log2_list
        goal = "ML without the CRC" if self.analysis.code.crc else "ML"
        text = f"L=2^{exponent} is enough for {goal} (zeta={lemma.zeta}, gamma={lemma.gamma})"
        if lemma.log2_list < exponent:
            text += f"; on the BEC 2^{lemma.log2_list}"
        return text

    def _at_stage(self) -> Iterator[tuple[str, str]]:
        one, i, percent = self.analysis, self.stage - 1, f"{100 * self.level:g}%"
        yield f"At m={self.stage}", f"{one.lower[i]:.2f} <= mean D_m <= {one.upper[i]:.2f}"
        bound = one.log_list_bound(self.alpha)[i]
        yield "  Theorem 1", f"E log2|S_alpha| <= {bound:.2f}, for alpha={self.alpha:g}"
        if one.memoryless:
            found = self._deviations()
            text = f"within {found['deviation_N_0']:.1f} bits of the mean in {percent} of frames"
            yield "  Concentration", f"{text} (N_0={found['N_0']})"
        if one.markov is not None and one.recursion is not None:
            low, high = (end[i] for end in one.markov.band(self.level))
            yield "  Recursion", f"about {one.recursion[i]:.2f}"
            yield "  Markov chain", f"about {one.markov.mean[i]:.2f}; {percent} in {low} to {high}"


def _size(code: polarlab.Code) -> str:
    facts = [f"N={code.N}", f"K={code.K}"]
    if code.E != code.N:
        facts.append(f"E={code.E}")
    if code.segments > 1:
        facts.append(f"one of {code.segments} blocks")
    if code.crc:
        facts.append("CRC bits count as information")
    return ", ".join(facts)
