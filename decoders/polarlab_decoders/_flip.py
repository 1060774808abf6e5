"""Flip decoders: SC or SCL, tried again with other decisions while the CRC fails."""

import math
from collections.abc import Callable, Container
from typing import Any, ClassVar, Literal

import attrs
import numpy as np

import polarlab
from polarlab_decoders._scl import Scl
from polarlab_decoders._shared import cost, options
from polarlab_decoders._shared.flips import Flipped, FlipSearch, Floats, Llrs
from polarlab_decoders._shared.list_reach import ListReach


def _order_field() -> Any:
    help = "The most flips in one pass; by default 1 with metric=plain."
    return polarlab.parameter("any", help, low=1, high=16, shown=True, formerly=1)


def _with_order(given: dict[str, Any]) -> dict[str, Any]:
    """The plain metric names the original flip decoders, which make one flip in each pass."""
    return {"order": 1} | given if given.get("metric") == "plain" else given


def _most_flips(decoder: "DscFlip | SclFlip", code: polarlab.Code) -> int:
    return code.N if decoder.order == "any" else decoder.order


def _metric_field() -> Any:
    return polarlab.parameter("dynamic", "Or plain: the flips' reliabilities alone.")


def _alpha(decoder: "DscFlip | SclFlip") -> float | None:
    if decoder.metric == "dynamic":
        return decoder.alpha
    if decoder.alpha != attrs.fields(type(decoder)).alpha.default:
        raise polarlab.InputError("alpha has an effect only with metric=dynamic.")
    return None


@attrs.frozen(init=False)
class DscFlip:
    """Dynamic SC-flip; with metric=plain, SC-flip.

    The method is that of Chandesris, Savin and Declercq. While the CRC fails, SC runs again with a
    set E of decisions inverted, the last at bit i. Sets are tried in increasing order of

        sum over j in E of |L_j| + (1 / alpha) sum over j <= i of ln(1 + exp(-alpha |L_j|)),

    for information bits j with the LLRs L_j; metric=plain leaves out the second sum. Each failed
    set of fewer than `order` flips offers its extensions. The counter `attempts` holds the passes
    after the first.

    >>> decode = DscFlip().prepare(polarlab.code("5g:N=32,K=8,crc=6"), None)
    >>> decode(np.ones((1, 32), np.float32)).counters["attempts"].tolist()
    [0]
    """

    attempts: int = options.attempts_field(10)
    order: int | Literal["any"] = _order_field()
    metric: Literal["dynamic", "plain"] = _metric_field()
    alpha: float = polarlab.parameter(0.3, "Scales LLRs in the metric.", low=0.001, high=1000)
    arithmetic: options.Arithmetic = options.arithmetic_field()

    provides: ClassVar = ("cost",)
    revision: ClassVar = 1

    def __init__(self, **given: Any) -> None:
        self.__attrs_init__(**_with_order(given))
        _alpha(self)

    def check(self, code: polarlab.Code, channel: polarlab.Channel | None) -> None:
        options.require_retries_to_help("dsc-flip", code, channel)

    def prepare(
        self, code: polarlab.Code, channel: polarlab.Channel | None, wants: Container[str] = ()
    ) -> Callable[[Llrs], polarlab.Decoded]:
        from polarlab import kit

        self.check(code, channel)
        sc = kit.sc(code, self.arithmetic)

        def decode(llrs: Llrs, flipped: Flipped | None) -> polarlab.Decoded:
            paths = sc(llrs, flipped=flipped)
            return attrs.evolve(
                paths.decide(), traces=cost.trace(paths.cost if "cost" in wants else {})
            )

        def rate(llrs: Llrs, flipped: Flipped | None) -> tuple[polarlab.Decoded, Floats]:
            paths = sc(llrs, flipped=flipped, bit_llrs=True)
            magnitudes = np.abs(paths.bit_llrs.take(code.information, axis=1), dtype=float)
            return paths.decide(), magnitudes * paths.units[:, None]

        order = _most_flips(self, code)
        return FlipSearch(code, 1, decode, rate, self.attempts, order, _alpha(self))


def _weights(metric: float, best: float, kept: bool) -> tuple[float, float]:
    weight = math.exp(best - metric)
    return (weight, 0) if kept else (0, weight)


@attrs.frozen(init=False)
class SclFlip(ListReach):
    """Dynamic SCL-flip; with order=1, SCL-flip.

    The method is that of arXiv 2303.12609. While no path passes the CRC, SCL runs again, and at a
    set of bits keeps the candidates that it would have dropped. Sets are chosen as by `dsc-flip`,
    with this in place of |L_j|:

        ln(sum of exp(-metric) over the kept candidates / the same over the dropped ones).

    >>> decode = SclFlip(L=2).prepare(polarlab.code("5g:N=32,K=8,crc=6"), None)
    >>> decode(np.ones((1, 32), np.float32)).counters["attempts"].tolist()
    [0]
    """

    L: int = options.list_size_field()
    attempts: int = options.attempts_field(16)
    order: int | Literal["any"] = _order_field()
    metric: Literal["dynamic", "plain"] = _metric_field()
    alpha: float = polarlab.parameter(
        0.4, "Scales the log-ratios in the metric.", low=0.001, high=1000
    )
    arithmetic: options.Arithmetic = options.arithmetic_field()

    provides: ClassVar = ("cost",)
    revision: ClassVar = 1

    def __init__(self, **given: Any) -> None:
        self.__attrs_init__(**_with_order(given))
        _alpha(self)

    def check(self, code: polarlab.Code, channel: polarlab.Channel | None) -> None:
        options.require_retries_to_help("scl-flip", code, channel)
        Scl(self.L).check(code, channel)

    def prepare(
        self, code: polarlab.Code, channel: polarlab.Channel | None, wants: Container[str] = ()
    ) -> Callable[[Llrs], polarlab.Decoded]:
        from polarlab import kit

        self.check(code, channel)
        scl = kit.scl(code, self.L, self.arithmetic)
        summing = kit.scl(code, self.L, self.arithmetic, rules=kit.Rules(sums=_weights))

        def decode(llrs: Llrs, flipped: Flipped | None) -> polarlab.Decoded:
            best = scl.best(llrs, flipped=flipped, cost="cost" in wants)
            return kit.decide(code, best.codewords, best.failed, traces=cost.trace(best.cost))

        def rate(llrs: Llrs, flipped: Flipped | None) -> tuple[polarlab.Decoded, Floats]:
            best = summing.best(llrs, flipped=flipped)
            kept, dropped = best.sums.astype(float, order="C")
            with np.errstate(divide="ignore"):
                # At a flipped bit, the two have changed places.
                log_ratios = abs(np.log(kept / dropped))
            return kit.decide(code, best.codewords, best.failed), log_ratios

        order = _most_flips(self, code)
        return FlipSearch(code, self.L, decode, rate, self.attempts, order, _alpha(self))
