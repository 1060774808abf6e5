"""How a decoder is called: with the optional arguments that it names, and no others."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from polarlab._codes.code import Code
from polarlab._codes.rate_matching import as_floats
from polarlab._parts.crashes import labelled
from polarlab._parts.interfaces import Answer, Channel, Decoded, Decoder


class Prepared:
    """A decoder's `function` for one block and channel. Its answers are not checked here."""

    def __init__(
        self,
        decoder: Decoder,
        code: Code,
        channel: Channel | None,
        wants: Mapping[str, Any] | None = None,
    ) -> None:
        named = {"wants": dict(wants or {})} if _names(decoder.prepare, "wants") else {}
        prepare = labelled("decoder", decoder, decoder.prepare)
        self.function: Callable[..., Answer] = prepare(code, channel, **named)
        self._call = labelled("decoder", decoder, self.function)
        self.takes_seeds = _names(self.function, "seeds")

    def __call__(self, llrs: NDArray[np.float32], seeds: NDArray[np.uint64] | None) -> Answer:
        return self._call(llrs, seeds=seeds) if self.takes_seeds else self._call(llrs)


def nested(
    decoder: Decoder, code: Code, channel: Channel | None, wants: Mapping[str, Any] | None = None
) -> Callable[..., Decoded]:
    """Prepare any decoder for use inside another: `f(llrs, seeds)`, which gives a `Decoded`.

    Its `failed` is never None. Pass on the outer decoder's own `seeds`, one for each frame.
    `wants` names the traces to ask of it, of those that it provides. The LLRs reach it as
    contiguous float32, as they do in a run.

    >>> import polarlab
    >>> decode = nested(polarlab.decoder("sc"), Code(2, [1]), None)
    >>> decode(np.float32([[1, -2]]), np.zeros(1, np.uint64)).messages.tolist()
    [[1]]
    """
    prepared = Prepared(decoder, code, channel, wants)

    def decode(llrs: NDArray[np.float32], seeds: NDArray[np.uint64]) -> Decoded:
        answer = prepared(np.ascontiguousarray(as_floats(llrs)), seeds)
        decoded = answer if isinstance(answer, Decoded) else Decoded(answer)
        failed = np.zeros(len(llrs)) if decoded.failed is None else decoded.failed
        return attrs.evolve(decoded, failed=np.asarray(failed, bool))

    return decode


def _names(function: Callable[..., Any], parameter: str) -> bool:
    try:
        return parameter in inspect.signature(function).parameters
    except (TypeError, ValueError):  # some compiled functions state no signature
        return False
