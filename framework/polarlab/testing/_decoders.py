"""The checks of a decoder."""

import functools
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from polarlab._codes.code import Code
from polarlab._link.link import Link
from polarlab._parts.interfaces import Channel, Decoded, Decoder
from polarlab._traffic import frames
from polarlab.capabilities import is_erasure
from polarlab.testing import _samples
from polarlab.testing._trial import Trial, require, shaped, unchanged

_STRONG = 25.0


class Prepared:
    """A link's decoder, whose own answers are examined more strictly than a run has time for."""

    def __init__(self, decoder: Decoder, code: Code, channel: Channel | None) -> None:
        self.code, self.channel, self.on_erasures = code, channel, is_erasure(channel)
        self._decode, self.returns_decoded = Link(code, channel, decoder)._prepared, False

    def __call__(self, llrs: NDArray[Any], first_frame: int = 0) -> Decoded:
        given, count = np.array(llrs, np.float32), len(llrs)
        seeds = np.arange(first_frame, first_frame + count, dtype=np.uint64) + np.uint64(1 << 40)
        with unchanged("the LLRs", given):
            answer = self._decode(given, seeds)
        self.returns_decoded = isinstance(answer, Decoded)
        decoded = answer if isinstance(answer, Decoded) else Decoded(answer)
        return _well_formed(decoded, count, self.code)


def _bits(what: str, value: Any, shape: tuple[int, ...]) -> NDArray[np.uint8]:
    array = shaped(what, value, shape)
    require(np.isin(array, (0, 1)).all(), f"{what} must hold only 0 and 1.")
    return array.astype(np.uint8)


def _well_formed(answer: Decoded, count: int, code: Code) -> Decoded:
    messages = _bits("the messages (frames, K)", answer.messages, (count, code.K))
    failed = _bits("failed", np.zeros(count) if answer.failed is None else answer.failed, (count,))
    counters = {k: shaped(f"the counter '{k}'", v, (count,)) for k, v in answer.counters.items()}
    for name, counter in counters.items():
        is_finite = counter.dtype.kind in "biuf" and bool(np.isfinite(counter).all())
        require(is_finite, f"the counter '{name}' must hold finite numbers.")
    soft = None if answer.soft is None else shaped("soft", answer.soft, (count, code.N))
    return Decoded(messages, failed.view(bool), counters, soft=soft)


def check_decoder(trial: Trial, codes: Mapping[str, Code]) -> None:
    """Round trips on every code. The longer checks take one code of each sort for each channel."""
    tried, sorts = set(), set()
    for spec, channel in [*_samples.channels().items(), ("no channel (None)", None)]:
        for name, code in reversed(list(codes.items())):
            sort = spec, bool(code.crc), bool(code.constraints)
            if name in tried and sort in sorts:
                continue
            label, setting = f"{name} and {spec}", (code.block, channel)
            prepare = functools.partial(Prepared, trial.part, *setting)
            if (decode := trial.accepted(label, setting, prepare)) is None:
                continue
            with trial.case(label):
                _round_trips(decode)
                _failed_crc(decode)
                if sort not in sorts:
                    _extreme_llrs(decode)
                    _batching(decode, prepare())
                if sort not in sorts and spec == _samples.CHANNELS[0]:
                    _twins(decode)
            tried.add(name)
            sorts.add(sort)


def _round_trips(decode: Prepared) -> None:
    code, messages = decode.code, _samples.messages(decode.code, 9)
    signs = 1 - 2.0 * code.encode(messages)
    sizes = {
        "LLRs. An LLR is ln P(0)/P(1), and code.message_of reads the message off a codeword": (
            _STRONG + np.random.default_rng(0).random(signs.shape)
        ),
        "infinite LLRs. Look for inf - inf and 0 * inf, which give NaN": np.inf,
    }
    for hint, size in list(sizes.items())[decode.on_erasures :]:
        answer = decode(code.mother_llrs(signs * size))
        require(np.array_equal(answer.messages, messages), f"it misreads noiseless {hint}.")
        require(not np.any(answer.failed), "it reports a noiseless frame as failed.")


def _failed_crc(decode: Prepared) -> None:
    """Offer words with one payload bit wrong, and only weak LLRs against the right word.

    A decoder may mend the bit, or detect the error. It may not pass the wrong payload as good.
    """
    code = decode.code
    if code.crc is None or not decode.returns_decoded:
        return
    inner, count = attrs.evolve(code, crc=None), 16
    right = code.mother_codewords(_samples.messages(code, count))
    words = inner.message_of(right)
    words[np.arange(count), np.arange(count) % code.K] ^= 1
    wrong = inner.mother_codewords(words)
    sizes = np.inf if decode.on_erasures else np.where(wrong == right, _STRONG, 1)
    answer = decode((1 - 2.0 * wrong) * sizes)
    passed = (answer.messages == code.message_of(wrong)).all(axis=1) & ~np.asarray(answer.failed)
    require(
        passed.mean() < 0.5,
        "it does not report a failed CRC. Return Decoded(messages,"
        " failed=~code.crc_ok(codewords)), or polarlab.kit.decide(code, codewords).",
    )


def _extreme_llrs(decode: Prepared) -> None:
    values = [0, np.inf, -np.inf] + ([] if decode.on_erasures else [1, -1])
    llrs = np.random.default_rng(0).choice(values, (12, decode.code.N))
    llrs[:3] = np.array(values[:3])[:, None]
    decode(llrs)


def _batching(decode: Prepared, another: Prepared) -> None:
    channel = decode.channel or _samples.CHANNELS[0]
    llrs = frames(decode.code, channel, 0, range(_samples.FRAMES)).llrs
    whole = _columns(decode(llrs))
    for piece in _samples.PIECES:
        part = _columns(another(llrs[piece], piece.start))
        require(part.keys() == whole.keys(), "every batch must have the same counters and fields.")
        for name, column in part.items():
            require(
                np.allclose(column, whole[name][piece], rtol=1e-4 * (name == "soft"), atol=0),
                f"a frame's {name} changes with the batch that it is in. Keep no state between"
                " frames or calls, and take random numbers only from an argument `seeds`.",
            )


def _twins(decode: Prepared) -> None:
    """Passes of `kit.scl` with rules or steering must agree with the same rules run in Python.

    The twin works in float64, so a rare frame with a near tie may differ.
    """
    from polarlab.kit._variants import twins  # numba is slow to import

    with twins.compared() as comparison:
        decode(frames(decode.code, _samples.CHANNELS[0], 1, range(twins.EACH_CALL)).llrs)
    differences = comparison.differences
    require(
        len(differences) <= comparison.compared // twins.EACH_CALL,
        f"in {len(differences)} of {comparison.compared} passes its compiled rules disagree with"
        f" the same rules in plain Python: {''.join(differences[:1])}. Compiled rules work in"
        " float32, and must depend on nothing that changes during a pass.",
    )


def _columns(answer: Decoded) -> dict[str, Any]:
    named = {"message": answer.messages, "failure": answer.failed, "soft": answer.soft}
    named |= {f"counter '{name}'": counter for name, counter in answer.counters.items()}
    return {name: column for name, column in named.items() if column is not None}
