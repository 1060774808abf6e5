"""Regenerates chosen frames and decodes them again."""

import logging
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from polarlab import limits, textfiles
from polarlab._engine.experiment import Experiment
from polarlab._engine.own_parts import part_of
from polarlab._engine.plan import Plan
from polarlab._errors import InputError
from polarlab._estimators.job import Job
from polarlab._estimators.run_frames import Judged, RunFrames
from polarlab._link.link import Link
from polarlab._parts.interfaces import ChannelLike, DecoderLike
from polarlab._parts.naming import spec_of
from polarlab._parts.specs import single
from polarlab._results.record import Record
from polarlab._results.spec import Spec, specs_of
from polarlab._traffic import Frames, Sent

FORMAT = 1
_MOST_LLRS = 1 << 28
#: A batch's arrays, in the order of a Replay's, and its counters.
_Batch = tuple[list[NDArray], dict[str, NDArray]]


@attrs.frozen(eq=False)
class Replay:
    """One row for each frame: its seed and number, what was sent, and what `decoder` made of it.

    `codewords` and `llrs` are the mother code's. `failed` marks detected errors, and `errors`
    block errors of either kind. If something else was `sent`, `errors` marks the frames that were
    accepted, and `messages` and `codewords` are 0.
    """

    code: str
    channel: str
    decoder: str
    seeds: NDArray[Any] = attrs.field(repr=False)
    indices: NDArray[np.int64] = attrs.field(repr=False)
    messages: NDArray[np.uint8] = attrs.field(repr=False)
    codewords: NDArray[np.uint8] = attrs.field(repr=False)
    llrs: NDArray[np.float32] = attrs.field(repr=False)
    decisions: NDArray[np.uint8] = attrs.field(repr=False)
    failed: NDArray[np.bool_] = attrs.field(repr=False)
    errors: NDArray[np.bool_] = attrs.field(repr=False)
    counters: dict[str, NDArray[Any]] = attrs.field(repr=False)
    sent: str | None = None

    @property
    def specs(self) -> Mapping[str, Spec]:
        """The parsed specs, as a record has them."""
        return specs_of(self.code, self.channel, self.decoder, self.sent)

    def save(self, path: str | Path) -> None:
        """Write every field to an .npz file, which `numpy.load` reads without pickle."""
        fields = attrs.asdict(self, recurse=False)
        fields |= {f"counters.{name}": values for name, values in fields.pop("counters").items()}
        if self.sent is None:
            del fields["sent"]
        if self.seeds.dtype == object:
            fields["seeds"] = self.seeds.astype(str)
        with textfiles.writing(path) as file:
            np.savez_compressed(file, format=FORMAT, **fields)


def replay(
    record: Record,
    decoder: DecoderLike | None = None,
    *,
    limit: int | None = None,
    channel: ChannelLike | None = None,
) -> Replay:
    """The failed frames that a record lists, or the first `limit` of them, decoded again.

    `decoder` is the record's own unless another is given. A part whose class was defined in a
    notebook's cell is found too. `channel` is needed only where the record's cannot be found.
    """
    if not isinstance(record, Record) or record.built_code is None:
        raise InputError("replay takes one record, such as polarlab.load(folder)[0].")
    if limit is not None and limit < 1:
        raise InputError(f"limit must be at least 1, not {limit}.")
    channel = part_of(record, "channel") if channel is None else single("channel", channel)
    own = part_of(record, "decoder") if decoder is None else single("decoder", decoder)
    plan = Plan(Experiment(code=record.built_code, channel=channel, decoder=own))
    sent = None if record.sent is None else Sent.of(record.sent)
    point = plan.point(record.code, record.built_code, channel, own, sent)
    _compare(record, point.description.identity, is_own_decoder=decoder is None)
    if record.is_weighted:
        return _examine_examples(point.job, record, limit)
    chosen = [(seed, index) for seed, f in sorted(record.failures.items()) for index in f.indices]
    return examine(point.job, record.code, chosen[:limit])


def examine(job: Job, code_spec: str, chosen: list[tuple[int, int]]) -> Replay:
    """Draw and decode the frames with these seeds and numbers, in this process."""
    code, link = job.code, job.link(code_spec)
    what = "The number of LLRs to replay (see --limit)"
    limits.require(what, len(chosen) * code.segments * code.N, _MOST_LLRS)
    seeds = list(dict.fromkeys(seed for seed, _ in chosen))
    batches = [
        batch
        for seed in seeds
        for batch in _batches(link.with_seed(seed), [i for s, i in chosen if s == seed])
    ]
    return _replay_of(link, code_spec, chosen, batches)


def _examine_examples(job: Job, record: Record, limit: int | None) -> Replay:
    """Importance sampling stores frames whole. Their indices are the numbers for the decoder."""
    code, link, batches = job.code, job.link(record.code), []
    chosen: list[tuple[int, int]] = []
    for seed, examples in record.examples:
        room = None if limit is None else limit - len(chosen)
        messages, llrs, numbers = (
            examples.messages[:room],
            examples.llrs[:room],
            examples.seeds[:room],
        )
        if len(numbers):
            frames = Frames(messages, code.mother_codewords(messages), code.mother_llrs(llrs))
            answer = link.with_seed(seed).judge(frames._replace(llrs=frames.llrs.copy()), numbers)
            batches.append(_copied(Judged(frames, *answer)))
            chosen += [(seed, number) for number in numbers.tolist()]
    return _replay_of(link, record.code, chosen, batches)


def _replay_of(
    link: Link, code_spec: str, chosen: list[tuple[int, int]], batches: list[_Batch]
) -> Replay:
    empty = link.frames([])
    blank = (*empty, empty.messages, np.zeros(0, bool), np.zeros(0, bool))
    columns = zip(blank, *(arrays for arrays, _ in batches), strict=True)
    messages, codewords, llrs, decisions, failed, errors = map(np.concatenate, columns)
    names = dict.fromkeys(name for _, counters in batches for name in counters)
    return Replay(
        *(code_spec, spec_of(link.channel), spec_of(link.decoder)),
        *(np.array([seed for seed, _ in chosen]), np.array([i for _, i in chosen], np.int64)),
        *(messages, codewords, llrs, decisions, failed, errors),
        {
            name: np.concatenate([c.get(name, np.zeros(len(a[0]), int)) for a, c in batches])
            for name in names
        },
        link.sent.spec if link.sent else None,
    )


def _batches(link: Link, indices: list[int]) -> Iterator[_Batch]:
    run_frames, size = RunFrames(link), link.page_size
    for start in range(0, len(indices), size):
        yield _copied(run_frames.judge(indices[start : start + size]))


def _copied(judged: Judged) -> _Batch:
    """A decoder may use the arrays of its answer again."""
    frames, decoded, errors = judged
    counters = {name: values.copy() for name, values in decoded.counters.items()}
    if decoded.unproved is not None and decoded.unproved.any():
        counters["unproved"] = decoded.unproved.astype(np.int64)
    return [*frames, decoded.messages.copy(), np.array(decoded.failed), errors], counters


def _compare(record: Record, identity: Mapping[str, object], is_own_decoder: bool) -> None:
    """Refuse a channel that would draw other frames, and mention a decoder that has changed."""
    if any(record.identity.get(key) != identity[key] for key in ("channel", "noise")):
        raise InputError(
            f"The frames of {record.channel} cannot be drawn again: the channel or the noise"
            " generator is not the one that made them."
        )
    if record.identity.get("sent") != identity.get("sent"):
        raise InputError(f"The frames cannot be drawn again: {record.sent} is now another code.")
    if is_own_decoder and record.identity.get("decoder") != identity["decoder"]:
        logging.getLogger("polarlab").warning(
            f"The decoder {record.decoder} has changed since these frames failed."
        )
