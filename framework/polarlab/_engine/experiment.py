"""Everything that a run is told, checked once for flags, TOML and Python alike."""

import numbers
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import attrs

from polarlab._errors import InputError
from polarlab._estimators.stopping import DEFAULT_PRECISION, FRAME_LIMIT, StoppingRule
from polarlab._parts.fields import parameter

#: With no limit given, a point stops at the first of these.
DEFAULT_ERRORS, DEFAULT_FRAMES = 100, 1_000_000
#: The most worker processes on one machine.
WORKERS = 1024

_FILE_SUFFIXES = (".csv", ".json", ".mat", ".pdf", ".png", ".svg", ".tex", ".tikz", ".txt")


def _folder(value: object) -> Path | None:
    if value is not None and (value == "" or not isinstance(value, str | Path)):
        raise InputError(f"out must be the path of a folder, not {value!r}.")
    folder = None if value is None else Path(value).expanduser()
    if folder and folder.suffix.lower() in _FILE_SUFFIXES and not folder.is_dir():
        raise InputError(
            f"out is a folder for the counts, not a file such as {value}. --plot FILE writes a"
            " figure, and `polarlab show DIR` prints the counts with --csv or --json."
        )
    return folder


def _shard(value: object) -> tuple[int, int] | None:
    if value is None:
        return None
    text = "/".join(map(str, value)) if isinstance(value, tuple) else str(value)
    match = re.fullmatch(r"(\d{1,18})/(\d{1,18})", text.strip())
    if not match or not int(match[2]) >= max(1, int(match[1])):
        raise InputError(f"shard must be I/N, with I from 1 to N or from 0 to N-1, not {value}.")
    return int(match[1]) % int(match[2]), int(match[2])


def _targets(value: Any) -> tuple[float, ...]:
    is_list = isinstance(value, Iterable) and not isinstance(value, str)
    targets = list(value) if is_list else [] if value is None else [value]
    for target in targets:
        if not (isinstance(target, numbers.Real) and 1e-15 <= float(target) < 1):
            raise InputError(f"The target BLER must be from 1e-15 to below 1, not {target!r}.")
    return tuple(dict.fromkeys(map(float, targets)))


@attrs.frozen(kw_only=True)
class Experiment:
    """The arguments of `polarlab.run`."""

    code: object = None
    channel: object = None
    decoder: object = None
    metric: object = ()
    bound: object = ()
    sent: object = None
    sampler: object = None
    precision: float | None = parameter(None, low=0.001, high=1)
    errors: int | None = parameter(None, low=1)
    undetected: bool = parameter(False)
    frames: int | None = parameter(None, low=1, high=FRAME_LIMIT)
    seconds: float | None = parameter(None, low=0.001)
    target_bler: tuple[float, ...] = attrs.field(default=None, converter=_targets)
    seed: int = parameter(0, low=0)
    workers: int | None = parameter(None, low=1, high=WORKERS)
    cluster: Any = None
    shard: tuple[int, int] | None = attrs.field(default=None, converter=_shard)
    out: Path | None = attrs.field(default=None, converter=_folder)
    label: str | None = parameter(None)
    skip_invalid: bool = parameter(False)

    def __attrs_post_init__(self) -> None:
        if self.cluster is not None and self.workers is not None:
            raise InputError("workers has no effect with cluster, whose own workers are used.")
        if self.shard:
            self._check_shard(self.shard[1])

    def _check_shard(self, shards: int) -> None:
        if self.frames is None or self.errors or self.precision or self.target_bler:
            raise InputError(
                "shard needs frames, and takes neither errors, a precision nor a target BLER: no"
                " shard sees the others' counts."
            )
        if self.frames < shards:
            raise InputError(f"{self.frames:,} frames cannot be split into {shards:,} shards.")

    def stopping_rule(self, counts_errors: bool) -> StoppingRule:
        """The limits of each point, for an estimator that counts errors or for one that may not."""
        self._check_limits(counts_errors)
        if self.has_default_limits and counts_errors:
            return StoppingRule(stop=DEFAULT_FRAMES, errors=DEFAULT_ERRORS)
        frames, (index, shards) = self.frames or FRAME_LIMIT, self.shard or (0, 1)
        precision, errors = self.precision, self.errors
        if not (precision or counts_errors or self.shard):
            precision = DEFAULT_PRECISION
        if self.target_bler and not (errors or precision):
            errors = DEFAULT_ERRORS
        return StoppingRule(
            start=frames * index // shards,
            stop=frames * (index + 1) // shards,
            errors=errors,
            seconds=self.seconds,
            targets=self.target_bler,
            precision=precision,
            shard=(index, shards),
            undetected=self.undetected,
        )

    def _check_limits(self, counts_errors: bool) -> None:
        """Refuse limits that do not suit the estimator, or what is sent."""
        self._check_sent(counts_errors)
        if self.undetected and (not self.errors or self.precision or self.target_bler or self.sent):
            raise InputError(
                "undetected says which errors stop a point, so it needs errors, and takes no"
                " precision or target BLER. With sent, every error is undetected already."
            )
        if self.errors and not counts_errors:
            raise InputError(
                "Importance sampling counts no errors, so it cannot stop at a number of them."
                " Give a precision, such as --precision 0.1."
            )
        lowest = min(self.target_bler, default=1)
        if counts_errors and self.frames and self.frames * lowest < 1:
            raise InputError(
                f"{self.frames:,} frames cannot show a BLER of {lowest:g}. --sampler auto may."
            )

    def _check_sent(self, counts_errors: bool) -> None:
        if self.sent and not counts_errors:
            raise InputError(
                "Importance sampling moves the noise around a codeword of the decoder's own code,"
                " so it cannot estimate false alarms. With sent, use the sampler plain."
            )
        if self.sent and (self.target_bler or self.bound):
            raise InputError(
                "With sent, a run counts false alarms, so it takes no bound and no target BLER."
            )

    @property
    def has_default_limits(self) -> bool:
        return not (
            self.errors or self.frames or self.seconds or self.target_bler or self.precision
        )
