"""The claims about D_m and the list size."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import polarlab
from polarlab import Estimate
from polarlab.maths.intervals import interval
from polarlab_analysis import analyze, ml_list_bound
from polarlab_paper import _experiments
from polarlab_paper._claims.claim import (
    CLOSE_SHARE,
    POSITIVE,
    Claim,
    about,
    at_least,
    at_most,
    exactly,
)
from polarlab_paper._experiments import (
    DIMENSION,
    DIMENSION_FIXED,
    EPSILON,
    NEAR_CAPACITY,
    PointExperiment,
)
from polarlab_paper._lab import Lab
from polarlab_paper._theory import LENGTHS

_BEC = f"bec:epsilon={EPSILON}"
_Z = 1.96
Report = Mapping[str, Any]


def _normal(value: float, error: float) -> Estimate:
    return Estimate(float(value), float(value - _Z * error), float(value + _Z * error))


def _distance(text: str, simulated: Report, other: ArrayLike, errors: ArrayLike = 0) -> Claim:
    """The largest distance of `other` from the mean over its stages, as a share of the peak."""
    stages, peak = np.size(other), max(simulated["mean"])
    distance = abs(np.array(simulated["mean"][:stages]) - other) / peak
    error = np.hypot(simulated["standard_error"][:stages], errors) / peak
    k = int(distance.argmax())
    found = _normal(distance[k], error[k])
    found = Estimate(found.value, max(found.low, 0), found.high)
    return Claim(text, CLOSE_SHARE, found, "of the peak", f"at m={k + 1}")


def list_size(lab: Lab) -> Iterator[Claim]:
    """List size on the BIAWGN channel at 0.5 dB, and Lemma 1"""
    for r, bits in ((5, 5), (3, 49)):
        found = ml_list_bound(polarlab.code(f"rm:r={r},m=7")).log2_list
        text = f"Lemma 1: a list of 2^{bits} is ML for RM({r},7)"
        yield Claim(text, (bits, bits), exactly(found), "bits")
    terms = ml_list_bound(polarlab.code("rm:r=5,m=7"))
    text = "Lemma 1: RM(5,7) has"
    yield Claim(f"{text} zeta = 4", (4, 4), exactly(terms.zeta))
    yield Claim(f"{text} gamma = 65", (65, 65), exactly(terms.gamma))
    yield Claim("The earlier bound for it is 2^57", (57, 57), exactly(terms.any_channel), "bits")
    drm, proposed = (analyze(s.code, s.channel, "ga") for s in _experiments.ENTROPY.values())
    text = "The lower bound of proposed peaks"
    yield Claim(f"{text} lower than dRM's", POSITIVE, exactly(drm.peak - proposed.peak), "bits")
    yield Claim(f"{text} later", at_least(1), exactly(proposed.peak_at - drm.peak_at), "stages")
    for (code, sample), theory in zip(_experiments.ENTROPY.items(), (drm, proposed), strict=True):
        text = f"The lower bound of {code} tracks the simulation for m <= 50"
        yield _distance(text, lab.record(sample).metrics["entropy"], theory.lower[:50])
    # S_1 holds the wrong u_1 just when that is the likelier, which floats cannot simulate.
    text, error = "For proposed, E log2 of the size of", proposed.error[0]
    yield Claim(f"{text} S_1 is 0.5 at m=1", about(0.5), exactly(error), "bits")
    size = lab.record(_experiments.ENTROPY["proposed"]).metrics["entropy"]["log2_s_alpha"]
    first = _normal(size["mean"][0], size["standard_error"][0])
    yield Claim(f"{text} S_0.94 is about 1 at m=1", about(1), first, "bits")
    peak = analyze(_experiments.LONG["dRM"], NEAR_CAPACITY, "ga").peak
    text = "The lower bound of dRM(4,9) peaks close to 25"
    yield Claim(text, about(25, 0.5), exactly(peak), "bits", "by the Gaussian approximation")


def _report(lab: Lab, sample: PointExperiment) -> Report:
    return lab.record(sample).metrics["dimension"]


def approximations(lab: Lab) -> Iterator[Claim]:
    """The recursion and the Markov chain on the BEC"""
    for n in (9, 13):
        theory = analyze(lab.record(DIMENSION[n]).built_code, _BEC)
        simulated = _report(lab, DIMENSION[n])
        assert theory.markov is not None and theory.recursion is not None
        yield _distance(
            f"N={2**n}: the recursion is close to the mean", simulated, theory.recursion
        )
        gain = _late_gain(simulated, theory.recursion, theory.markov.mean)
        text = f"N={2**n}: the Markov mean is closer than the recursion at large m"
        yield Claim(text, POSITIVE, gain, "bits", "over the last quarter")
    theory, simulated = analyze(DIMENSION[9].code, _BEC), _report(lab, DIMENSION_FIXED[9])
    assert theory.markov is not None and theory.recursion is not None
    yield _distance("246 erasures: the recursion is close to the mean", simulated, theory.recursion)
    low, high = theory.markov.band(0.9)
    inside = ((low <= simulated["traces"]) & (simulated["traces"] <= high)).mean(axis=1)
    share = _normal(inside.mean(), inside.std(ddof=1) / math.sqrt(len(inside)))
    text = "246 erasures: 15 traces lie largely in the 90% band"
    yield Claim(text, at_least(0.8), share, "of the stages")


def _late_gain(simulated: Report, worse: np.ndarray, better: np.ndarray) -> Estimate:
    """How much nearer the mean `better` lies than `worse`, on average over the last quarter."""
    mean, error = np.array(simulated["mean"]), np.array(simulated["standard_error"])
    # The errors at neighbouring stages go together, so the whole mean moves up or down.
    gains = [
        float((abs(one - worse) - abs(one - better))[3 * len(mean) // 4 :].mean())
        for one in (mean, mean - _Z * error, mean + _Z * error)
    ]
    return Estimate(gains[0], min(gains), max(gains))


def dimension(lab: Lab) -> Iterator[Claim]:
    """The subspace dimension on the BEC"""
    peaks = {n: lab.theory.growth(n).peak_at for n in DIMENSION}
    n = max(peaks, key=lambda n: abs(peaks[n] - 0.4))
    text = "D_m/N peaks near w=0.4, for N from 2^9 to 2^13"
    yield Claim(text, about(0.4), exactly(peaks[n]), "", f"at N=2^{n}, by the recursion")
    yield _slow_growth(lab)
    rm, drm = _report(lab, _experiments.DIMENSION_RM), _report(lab, DIMENSION_FIXED[13])
    yield _distance("N=8192: RM's profile is close to dRM's", drm, rm["mean"], rm["standard_error"])
    own, drm = _report(lab, _experiments.DIMENSION_CODE_1), _report(lab, DIMENSION_FIXED[9])
    share = own["peak"] / drm["peak"]
    error = math.hypot(*(r["standard_error"][r["peak_at"] - 1] / r["peak"] for r in (own, drm)))
    text = "Code-1's peak is much lower than dRM's"
    yield Claim(text, at_most(0.5), _normal(share, share * error), "times")
    counts = {n: np.array(_report(lab, one)["histogram"]["counts"]) for n, one in DIMENSION.items()}
    yield _narrowing(counts[9], counts[13])
    yield _concentration(counts[13], 2**13)


def _slow_growth(lab: Lab) -> Claim:
    rises = np.diff([lab.theory.growth(n).peak for n in LENGTHS])
    where = f"on the least step, to N=2^{LENGTHS[rises.argmin() + 1]}"
    text = "The peak of D_m/N still grows with N up to 2^31"
    return Claim(text, POSITIVE, exactly(rises.min()), "", where)


def _narrowing(short: np.ndarray, long: np.ndarray) -> Claim:
    def log_spread(counts: np.ndarray, N: int) -> Estimate:
        d = np.repeat(np.arange(len(counts)) / N, counts)
        kurtosis = np.mean((d - d.mean()) ** 4) / d.var() ** 2
        return _normal(math.log(d.std()), math.sqrt((kurtosis - 1) / (4 * len(d))))

    logs = log_spread(long, 2**13) - log_spread(short, 2**9)
    found = Estimate(math.exp(logs.value), math.exp(logs.low), math.exp(logs.high))
    return Claim("D_m/N is narrower at N=8192 than at 512", at_most(1), found, "times", "in s.d.")


def _concentration(counts: np.ndarray, N: int) -> Claim:
    """The bound 2 exp(-b^2 N / 2) on Pr(|D_m - mean| > b N), at the b where it is 0.1."""
    b, d = math.sqrt(2 * math.log(2 / 0.1) / N), np.repeat(np.arange(len(counts)), counts)
    far = int((abs(d - d.mean()) > b * N).sum())
    share = Estimate(far / len(d), *interval(far, len(d)))
    text = f"N={N}: D_m/N is over {b:.3f} from its mean with probability at most 0.1"
    return Claim(text, at_most(0.1), share, "", "at m=0.4N")
