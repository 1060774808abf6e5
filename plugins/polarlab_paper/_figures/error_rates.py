"""Figures 2, 4 to 7 and 13: block error rates, beside the bounds for codes of that size."""

from collections.abc import Mapping, Sequence

import numpy as np

from polarlab.figures import Figure, Series, axis_label
from polarlab_paper._experiments import ERASURE_CURVES, LONG_CURVES, SHORT_CURVES, CurveExperiment
from polarlab_paper._figures.axes import EBN0
from polarlab_paper._lab import DRAWN_ERRORS, Lab, with_errors
from polarlab_paper._theory import BOUNDS, erasure_bound

_STYLES = ("marked", "marked-dashed", "marked-dotted")
Sweeps = Mapping[tuple[str, int], CurveExperiment]
_ERASURE_BOUNDS = ("berlekamp", "singleton")


def short_codes(lab: Lab) -> Figure:
    """BLER of (128,64) codes under SCL, with ML lower bounds.

    The arithmetic is exact. 5G is the 5G reliability order with CRC-11. The meta-converse takes
    the best output distribution.
    """
    series = []
    for code in ("proposed", "5G", "dRM"):
        series += _family(lab, SHORT_CURVES, code, (32, 128))
        if code != "5G":
            series.append(_ml_bound(lab, SHORT_CURVES, code, (32, 128)))
    series += [lab.theory.bound(name, 128) for name in BOUNDS]
    title = "(128,64) codes, exact SCL"
    return Figure(series, EBN0, "BLER", title, True, (0.95, 4.05), (1e-6, 0.4), stretch=1.3)


def three_designs(lab: Lab) -> Figure:
    """BLER of the three (512,256) designs, with ML lower bounds.

    The arithmetic is min-sum. The non-binary LDPC code that the paper's text mentions is left out,
    as in its figure.
    """
    sizes = {"Code-1": (32, 128, 1024), "Code-2": (32, 128, 1024), "Code-3": (32, 128)}
    series = []
    for code, of_code in sizes.items():
        series += _family(lab, LONG_CURVES, code, of_code)
        series.append(_ml_bound(lab, LONG_CURVES, code, of_code))
    series += [lab.theory.bound(name, 512) for name in BOUNDS]
    return _long_figure(series, "The three (512,256) designs", stretch=1.6)


def against_crc_7(lab: Lab) -> Figure:
    """BLER of Code-3 and of a polar code with CRC-7.

    The arithmetic is min-sum. The polar code follows the 5G reliability order.
    """
    return _duel(lab, "Code-3", "CRC-7", (8, 32, 128))


def against_5g(lab: Lab) -> Figure:
    """BLER of Code-2 and of the 5G design.

    The arithmetic is min-sum. 5G is the 5G reliability order with CRC-11.
    """
    return _duel(lab, "Code-2", "5G", (8, 32, 128, 1024))


def against_crc_16(lab: Lab) -> Figure:
    """BLER of Code-1 and of a polar code with CRC-16.

    The arithmetic is min-sum. The polar code follows the 5G reliability order.
    """
    return _duel(lab, "Code-1", "CRC-16", (32, 128, 1024))


def exact_curves(lab: Lab, codes: Sequence[str]) -> Figure:
    """The points in exact arithmetic on which the claims about some (512,256) codes rest."""
    series = []
    for code, style in zip(codes, _STYLES, strict=True):
        for L in (8, 32, 128, 1024):
            if curve := lab.exact(code, L):
                series.append(curve.series(label=f"{code}, L={L}", group=L, style=style))
    series.append(lab.theory.bound("rcu", 512))
    title = f"(512,256) {', '.join(codes)}, exact SCL"
    return Figure(series, EBN0, "BLER", title, True, (1.35, 3.25), (2e-7, 0.04), stretch=1.3)


def erasure_channel(lab: Lab) -> Figure:
    """ML BLER of (512,256) codes on the BEC.

    The decoder is SCI, and a frame with no unique answer is an error.
    """
    series = [
        lab.curve(sweep).series(label=code, style=style)
        for (code, sweep), style in zip(ERASURE_CURVES.items(), _STYLES, strict=True)
    ]
    epsilon = np.linspace(0.36, 0.48, 25)
    series += [erasure_bound(name, 512, epsilon) for name in _ERASURE_BOUNDS]
    xlabel = axis_label("epsilon")
    title = "(512,256) codes on the BEC, ML decoding"
    return Figure(series, xlabel, "BLER", title, True, (0.482, 0.358), (3e-7, 0.5))


def _family(lab: Lab, sweeps: Sweeps, code: str, sizes: Sequence[int]) -> list[Series]:
    """One code in one colour, with a kind of line for each list size."""
    return [
        lab.curve(sweeps[code, L]).series(label=f"{code}, L={L}", group=code, style=style)
        for L, style in zip(sizes, _STYLES, strict=False)
    ]


def _ml_bound(lab: Lab, sweeps: Sweeps, code: str, sizes: Sequence[int]) -> Series:
    """Any list gives a lower bound. Where that of the longest ends, a shorter one goes on."""
    x: list[float] = []
    rates = []
    for L in reversed(sizes):
        curve = with_errors(lab.curve(sweeps[code, L]).ml_bound(), DRAWN_ERRORS)
        for value, record in zip(curve.x, curve.records, strict=True):
            if not x or value > x[-1]:
                x.append(value)
                rates.append(record.estimate.value)
    return Series(f"{code}, ML lower bound", x, rates, style="dashdot", group=code)


def _duel(lab: Lab, design: str, rival: str, sizes: Sequence[int]) -> Figure:
    """A colour for each list size. Each column of the legend holds one code and one bound."""
    series = []
    for code, style, bound in zip((design, rival), _STYLES, BOUNDS, strict=False):
        for L in sizes:
            curve = lab.curve(LONG_CURVES[code, L])
            series.append(curve.series(label=f"{code}, L={L}", group=L, style=style))
        series.append(lab.theory.bound(bound, 512))
    name = rival if rival == "5G" else f"polar with {rival}"
    return _long_figure(series, f"(512,256) {design} and {name}", stretch=1.3)


def _long_figure(series: list[Series], title: str, stretch: float) -> Figure:
    title += ", min-sum SCL"
    return Figure(series, EBN0, "BLER", title, True, (0.95, 3.3), (2e-7, 0.4), stretch=stretch)
