"""What a simulation returns: one record for each point."""

import functools
import math
from collections.abc import Iterator, Mapping
from typing import Any, Literal

import attrs

from polarlab._codes.code import Code
from polarlab._results.estimate import Estimate, counted
from polarlab._results.spec import KINDS, Spec, Value, specs_of
from polarlab.sampling import Examples

Status = Literal["done", "skipped", "interrupted", "capped"]


@attrs.frozen
class Failures:
    """The first failed frames of one seed.

    Within `ranges`, which are ascending (start, stop) pairs with the stop left out, every frame
    was run, and it failed if and only if it is in `indices`.
    """

    indices: tuple[int, ...] = ()
    ranges: tuple[tuple[int, int], ...] = ()


@attrs.frozen(kw_only=True, slots=False)
class Record:
    """The counts of one code, channel and decoder, each named by its canonical spec.

    `declared` counts the errors that the decoder detected. `counters` holds the `mean` and `max` of
    each of its counters, and `settings` what it chose by itself. `failures` is by seed. `id` is a
    hash of `identity`, and equal for records whose counts may be added. `metric_frames` names the
    metrics that were counted on only some frames. With no frames, the three BLERs are None. A
    loaded record's `date` is when the last run that added to it began, in seconds since 1970.

    In `unproved` frames the decoder gave up before it knew its answer, as `ml` can. Its best guess
    was wrong in `unproved_errors` of them. The interval holds whichever of them are errors.

    If something other than the code was `sent`, an error is a frame that the decoder accepted,
    and the three BLERs are the false alarm rate.

    An estimate by importance sampling, which `is_weighted`, has no `errors` and no `declared`. Its
    `rates` are the means of `repeats` independent estimates, and `frames` is the number of
    decodings. `doubts` are reasons not to trust its interval. The status is "capped" if another
    limit came before the precision.
    """

    code: str
    channel: str
    decoder: str
    N: int
    K: int
    E: int
    seeds: tuple[int, ...] = (0,)
    frames: int
    errors: int | None
    declared: int | None = 0
    unproved: int = 0
    unproved_errors: int = 0
    seconds: float = 0.0
    status: Status = "done"
    label: str | None = None
    metrics: Mapping[str, Any] = attrs.field(factory=dict)
    metric_frames: Mapping[str, int] = attrs.field(factory=dict)
    counters: Mapping[str, Mapping[str, float]] = attrs.field(factory=dict)
    settings: Mapping[str, Any] = attrs.field(factory=dict)
    bounds: Mapping[str, float] = attrs.field(factory=dict)
    crossings: list[Mapping[str, Any]] = attrs.field(factory=list)
    date: float | None = attrs.field(default=None, eq=False, repr=False)
    sampler: str = "plain"
    sent: str | None = None
    doubts: tuple[str, ...] = ()
    repeats: int = 0
    rates: Mapping[str, Estimate] = attrs.field(factory=dict, repr=False)
    examples: tuple[tuple[int, Examples], ...] = attrs.field(default=(), repr=False, eq=False)
    id: str = attrs.field(default="", repr=False)
    identity: Mapping[str, Any] = attrs.field(factory=dict, repr=False)
    failures: Mapping[int, Failures] = attrs.field(factory=dict, repr=False)
    built_code: Code | None = attrs.field(default=None, repr=False)

    @functools.cached_property
    def estimate(self) -> Estimate:
        """The BLER with its interval. With no frames it is NaN, between 0 and 1."""
        if not self.frames:
            return Estimate(math.nan, 0, 1)
        if self.errors is None:
            return self.rates["bler"]
        if not self.unproved:
            return counted(self.errors, self.frames)
        surely = self.errors - self.unproved_errors
        least, most = counted(surely, self.frames), counted(surely + self.unproved, self.frames)
        return Estimate(self.errors / self.frames, least.low, most.high)

    @functools.cached_property
    def specs(self) -> Mapping[str, Spec]:
        """The parsed specs of the code, the channel, the decoder and what else was sent."""
        return specs_of(self.code, self.channel, self.decoder, self.sent)

    @property
    def parameters(self) -> dict[str, Value]:
        """The parts' parameters by dotted names, such as `decoder.L` or `channel.channel.ebn0`."""
        found = {}
        for kind in KINDS:
            spec = self.specs[kind]
            for path, value in spec.completed().values.items():
                found[f"{kind}.{path}"] = spec.values.get(path, value)  # nested specs as written
        return found

    @property
    def is_weighted(self) -> bool:
        return self.errors is None

    @property
    def ml_share(self) -> float | None:
        """At least this share of a sampled BLER is ML errors, which no larger list removes."""
        if "ml" not in self.rates or not self.estimate.value:
            return None
        return min(self.rates["ml"].value / self.estimate.value, 1.0)

    @property
    def bler(self) -> float | None:
        return self.estimate.value if self.frames else None

    @property
    def bler_low(self) -> float | None:
        return self.estimate.low if self.frames else None

    @property
    def bler_high(self) -> float | None:
        return self.estimate.high if self.frames else None

    @property
    def revisions(self) -> str:
        """Equal for records that the same versions of the parts made."""
        return " ".join(_revisions(self.identity))

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        content = {name: getattr(self, name) for name in _ALWAYS}
        content |= {"seeds": list(self.seeds), "doubts": list(self.doubts)}
        if self.unproved:
            content |= {"unproved": self.unproved, "unproved_errors": self.unproved_errors}
        if self.is_weighted:
            content |= {"repeats": self.repeats, "ml_share": self.ml_share}
        if ml := self.rates.get("ml"):
            content |= {"ml_bler": ml.value, "ml_bler_low": ml.low, "ml_bler_high": ml.high}
        return content | {name: value for name in _IF_SET if (value := getattr(self, name))}


def _revisions(identity: Mapping[str, Any]) -> Iterator[str]:
    for key, value in identity.items():
        if isinstance(value, dict):
            yield from _revisions(value)
        elif key in ("revision", "noise"):
            yield str(value)


_ALWAYS = (
    *("code", "channel", "decoder", "N", "K", "E", "seeds", "frames", "errors"),
    *("bler", "bler_low", "bler_high", "seconds", "metrics", "declared", "status", "id"),
    *("sampler", "sent"),
)
_IF_SET = ("label", "metric_frames", "counters", "settings", "bounds", "crossings")
