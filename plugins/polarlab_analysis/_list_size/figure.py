"""Profiles of D_m on one plot."""

from collections.abc import Iterator, Sequence

import numpy as np

import polarlab
from polarlab.figures import Figure, Series, Typeset
from polarlab_analysis._list_size.analysis import Analysis

CURVES = ("lower", "upper", "list-bound", "recursion", "markov")
_ERASURE_ONLY = ("recursion", "markov")


def channel_name(analysis: Analysis) -> str:
    """The channel's spec, and what stands in for it if it has memory."""
    name = polarlab.spec_of(analysis.channel, short=True)
    if analysis.memoryless:
        return name
    if analysis.distributions.dependence == "symbols":
        return f"{name}, its bits taken as independent"
    epsilon = analysis.density.erasure_probability
    return f"{name}, taken as " + ("memoryless" if epsilon is None else f"epsilon={epsilon:.4g}")


def _series(
    analysis: Analysis, curves: Sequence[str], name: str, alpha: float, level: float
) -> Iterator[Series]:
    m = np.arange(1, analysis.code.N + 1)
    # Alone, each curve has its own colour; among others, each analysis has.
    group, prefix = (analysis, f"{name}: ") if name else (None, "")
    if "markov" in curves and analysis.markov is not None:
        label, (low, high) = f"Markov mean, {100 * level:g}% band", analysis.markov.band(level)
        yield Series(prefix + label, m, analysis.markov.mean, low, high, "dashed", group)
    if "recursion" in curves and analysis.recursion is not None:
        yield Series(prefix + "recursion", m, analysis.recursion, style="dotted", group=group)
    if "list-bound" in curves:
        label, values = f"bound on E log2|S_{alpha:g}|", analysis.log_list_bound(alpha)
        yield Series(prefix + label, m, values, style="dashed", group=group)
    if "upper" in curves:
        yield Series(prefix + "upper bound", m, analysis.upper, style="dashdot", group=group)
    if "lower" in curves:
        yield Series(prefix + "lower bound", m, analysis.lower, group=group)


def _chosen(analyses: Sequence[Analysis], curves: Sequence[str]) -> Sequence[str]:
    for curve in curves:
        if curve not in CURVES:
            raise polarlab.InputError(f"Unknown curve '{curve}'. Choose from: {', '.join(CURVES)}.")
        if curve in _ERASURE_ONLY and all(one.markov is None for one in analyses):
            raise polarlab.InputError(f"The curve '{curve}' needs an erasure channel.")
    return curves or (("lower", "upper", *_ERASURE_ONLY) if len(analyses) == 1 else ("lower",))


def profile_figure(
    analyses: Analysis | Sequence[Analysis],
    curves: Sequence[str] = (),
    *,
    alpha: float = 1.0,
    level: float = 0.9,
) -> Figure:
    """A figure of the `curves` of each analysis: see `CURVES`.

    By default one analysis shows both bounds and its BEC curves, and several their lower bounds.
    """
    analyses = [analyses] if isinstance(analyses, Analysis) else analyses
    curves = _chosen(analyses, curves)
    codes = [polarlab.spec_of(one.construction, short=True) for one in analyses]
    channels = [channel_name(one) for one in analyses]
    methods = ["Gaussian approximation" if one.method == "ga" else "" for one in analyses]
    shared = [names[0] for names in (codes, channels, methods) if len(set(names)) == 1]
    varying = [names for names in (codes, channels, methods) if len(set(names)) > 1]
    series: list[Series] = []
    for k, analysis in enumerate(analyses):
        name = "; ".join(names[k] for names in varying if names[k])
        series += _series(analysis, curves, name, alpha, level)
    xlabel = Typeset("bits decoded, m", "Bits decoded, $m$")
    ylabel = Typeset("mean D_m (bits)", r"$\bar{D}_m$ (bits)")
    return Figure(series, xlabel, ylabel, "; ".join(filter(None, shared)))
