"""What a sampler finds at one point and seed: a pilot run, then numbered rounds of replicates.

A replicate is one unbiased estimate of each rate. Rounds are independent of each other, so those
of other runs, shards and seeds add to them. docs/samplers.md describes the stored lines.
"""

import base64
import math
from collections.abc import Iterable
from typing import ClassVar, Self

import attrs
import numpy as np

from polarlab._codes.code import Code
from polarlab._estimators.protocol import Line
from polarlab.sampling import Check, Examples, Survey


@attrs.define
class PilotRun:
    """The result of a sampler's `survey`, and what it cost.

    `counters` holds the mean of each of the decoder's counters over the decoded frames.
    """

    metric_ids: ClassVar[tuple[str, ...]] = ()

    survey: Survey
    frames: int
    seconds: float = 0.0
    counters: dict[str, float] = attrs.field(factory=dict)

    def line(self) -> Line:
        line = {"type": "survey", "frames": self.frames, "seconds": round(self.seconds, 9)}
        line |= attrs.asdict(self.survey, recurse=False)
        if self.counters:
            line["counters"] = self.counters
        return line

    @classmethod
    def read(cls, line: Line) -> Self:
        plan, guess, doubts = line["plan"], line["guess"], line["doubts"]
        are_texts = type(doubts) is list and all(type(doubt) is str for doubt in doubts)
        if not (type(plan) is dict and 0 <= guess < math.inf and are_texts):
            raise ValueError("the survey has the wrong form")
        _require_counts([line["frames"]])
        _require_amounts([line["seconds"]])
        counters = {name: float(mean) for name, mean in line.get("counters", {}).items()}
        return cls(Survey(plan, guess, doubts), line["frames"], line["seconds"], counters)


@attrs.define
class Round:
    """The replicates of one call of a prepared sampler, with the fields of `sampling.Repeats`.

    Values that cannot be true raise ValueError.
    """

    metric_ids: ClassVar[tuple[str, ...]] = ()

    index: int
    frames: int
    rates: dict[str, list[float]]
    grain: float = 0.0
    check: Check | None = None
    examples: Examples | None = None
    seconds: float = 0.0

    def __attrs_post_init__(self) -> None:
        if not self.rates.get("bler") or len({len(v) for v in self.rates.values()}) > 1:
            raise ValueError("rates must hold 'bler', and as many values of each other rate")
        errors, frames, predicted = self.check or (0, 0, [0])
        rates = np.ravel([*self.rates.values()]).tolist()
        _require_amounts([self.grain, self.seconds, *predicted, *rates])
        _require_counts([self.index, self.frames, errors, frames - errors, len(predicted) - 1])

    @property
    def replicates(self) -> int:
        return len(self.rates["bler"])

    def line(self) -> Line:
        line = {"type": "repeats", "frames": self.frames, "seconds": round(self.seconds, 9)}
        line |= {"index": self.index, "rates": self.rates, "grain": self.grain}
        if self.check:
            line["check"] = self.check._asdict()
        if examples := self.examples:
            line["examples"] = {
                "seeds": examples.seeds.tolist(),
                "messages": base64.b64encode(np.packbits(examples.messages).tobytes()).decode(),
                "llrs": base64.b64encode(examples.llrs.astype("<f4").tobytes()).decode(),
            }
        return line

    @classmethod
    def read(cls, line: Line, code: Code) -> Self:
        return cls(
            index=line["index"],
            frames=line["frames"],
            rates={name: list(values) for name, values in line["rates"].items()},
            grain=line["grain"],
            check=Check(**line["check"]) if "check" in line else None,
            examples=_read_examples(line["examples"], code) if "examples" in line else None,
            seconds=line["seconds"],
        )


@attrs.frozen
class AskedMetrics:
    """The metrics that a run asked for. They need no counts, as they are derived from the rates."""

    metric_ids: tuple[str, ...]

    def line(self) -> Line:
        return {"type": "reports", "metrics": list(self.metric_ids)}


@attrs.define
class SeedPieces:
    """The pieces of one seed, each of them once. `rounds` maps an index to its round."""

    pilot: PilotRun | None = None
    rounds: dict[int, Round] = attrs.field(factory=dict)
    metric_ids: set[str] = attrs.field(factory=set)

    @classmethod
    def of(cls, pieces: Iterable[PilotRun | Round | AskedMetrics]) -> Self:
        held = cls()
        for piece in pieces:
            held.add(piece)
        return held

    def add(self, piece: PilotRun | Round | AskedMetrics) -> None:
        if isinstance(piece, Round):
            self.rounds.setdefault(piece.index, piece)
        elif isinstance(piece, AskedMetrics):
            self.metric_ids.update(piece.metric_ids)
        elif self.pilot is None:
            self.pilot = piece

    @property
    def work(self) -> list[PilotRun | Round]:
        """The pilot run, and then the rounds in order."""
        rounds = [self.rounds[index] for index in sorted(self.rounds)]
        return [self.pilot, *rounds] if self.pilot else [*rounds]

    @property
    def replicates(self) -> int:
        return sum(one.replicates for one in self.rounds.values())


def _read_examples(content: Line, code: Code) -> Examples:
    seeds = np.array(content["seeds"], np.int64).reshape(-1)
    bits = np.unpackbits(np.frombuffer(base64.b64decode(content["messages"]), np.uint8))
    llrs = np.frombuffer(base64.b64decode(content["llrs"]), "<f4").reshape(len(seeds), code.E)
    if np.isnan(llrs).any() or seeds.min() < 0:
        raise ValueError("an example is not a frame")
    messages = bits[: len(seeds) * code.K].reshape(len(seeds), code.K)
    return Examples(messages, llrs.astype(np.float32), seeds)


def _require_counts(values: Iterable[object]) -> None:
    if not all(type(value) is int and value >= 0 for value in values):
        raise ValueError("a count is not a whole number")


def _require_amounts(values: Iterable[float]) -> None:
    if not all(type(value) in (int, float) and 0 <= value < math.inf for value in values):
        raise ValueError("a rate is negative or no number")
