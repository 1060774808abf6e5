"""From an experiment to its points. What cannot work is refused here, before the first frame."""

import functools
import logging
from collections.abc import Callable, Iterator
from typing import Any

from polarlab import capabilities, limits
from polarlab._codes.code import Code
from polarlab._engine import own_parts
from polarlab._engine.arguments import built, distinct, parts_of, sent_parts
from polarlab._engine.experiment import Experiment
from polarlab._engine.point import Point
from polarlab._engine.skipping import Skipper
from polarlab._errors import InputError
from polarlab._estimators.job import Job
from polarlab._estimators.run_frames import batch_size_of
from polarlab._estimators.table import estimator_for
from polarlab._link.independence import require_independent_frames
from polarlab._link.link import Link
from polarlab._parts.blame import Blame
from polarlab._parts.interfaces import Bound, Channel, Construction, Decoder, Metric
from polarlab._parts.naming import name_of, spec_of
from polarlab._parts.registry import Kind, registry
from polarlab._parts.specs import expand, single
from polarlab._results import sums
from polarlab._results.description import Description, MetricName
from polarlab._results.identity import (
    channel_identity,
    id_of,
    identity_of,
    is_builtin,
    metric_id,
    point_identity,
    with_nested,
)
from polarlab._results.metrics import counting
from polarlab._results.provenance import Provenance
from polarlab._traffic import Sent

_Identity = dict[str, object]
_log = logging.getLogger("polarlab")
#: The most LLRs in one of a decoder's fixed batches, which take a gigabyte.
_MOST_LLRS = 1 << 28


class Plan:
    """The parts and the limits of a run. It is quick to make, as it builds no code yet."""

    def __init__(self, experiment: Experiment) -> None:
        self.sampler = None if experiment.sampler is None else single("sampler", experiment.sampler)
        estimator = estimator_for(self.sampler)
        self.counts_errors = estimator.counts_errors
        self.experiment, self.rule = experiment, experiment.stopping_rule(self.counts_errors)
        self.has_default_limits = experiment.has_default_limits and self.counts_errors
        self.skipper = Skipper(experiment.skip_invalid)
        self.constructions: list[Construction | Code] = self._swept("code", experiment.code)
        self.channels: list[Channel] = self._swept("channel", experiment.channel)
        self.decoders: list[Decoder] = self._swept("decoder", experiment.decoder)
        self.metrics: list[Metric] = parts_of("metric", experiment.metric)
        counted = map(capabilities.block_errors, self.metrics)
        if experiment.undetected and "undetected" not in counted:  # a metric must show that count
            self.metrics += expand("metric", counting("undetected")[:1])
        self._sent = sent_parts(experiment.sent)
        self._built_sent: dict[int, Sent] = {}
        self.bounds: list[Bound] = parts_of("bound", experiment.bound)
        points = len(self.constructions) * len(self.channels) * len(self.decoders)
        points *= len(self._sent) or 1
        limits.require("The number of points in the run", points, limits.POINTS)
        names = [name_of(metric) for metric in self.metrics]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise InputError(f"The metric {repeated[0]} is given twice. A run takes each once.")
        for metric in self.metrics:
            estimator.check_metric(metric, self.sampler)
        self._descriptions: dict[int, tuple[object, str, _Identity]] = {}
        self._provenances: dict[int, tuple[object, Provenance]] = {}
        self._caveats: set[str] = set()
        self._tested_channels: dict[tuple[int, int, bool], object] = {}

    @property
    def is_builtin(self) -> bool:
        """Whether workers run only polarlab's own parts."""
        parts = (*self.channels, *self.decoders, *self.metrics, *filter(None, [self.sampler]))
        return not registry().files and all(map(is_builtin, {type(part) for part in parts}))

    @staticmethod
    def is_single_process(decoder: Decoder) -> bool:
        return any(map(capabilities.is_single_process, with_nested(decoder)))

    def codes(self) -> Iterator[tuple[str, Code]]:
        """Each code with its spec.

        Codes are built one by one, here and in `sent_for`. So a sweep whose first point cannot
        work is refused before thousands of long codes have been built.
        """
        for part in self.constructions:
            code = None
            with self.skipper.invalid(among_others=len(self.constructions) > 1):
                code = built(part)
            if code is not None:
                yield spec_of(part), code

    def sent_for(self, code: Code) -> Iterator[Sent | None]:
        """Each thing to send, once. None is the code itself, under whatever spec it was named."""
        if not self._sent:
            yield None
        seen = set()
        for k, part in enumerate(self._sent):
            if k not in self._built_sent:
                self._built_sent[k] = Sent.of(part)
            sent = self._built_sent[k]
            if sent.identity not in seen:
                seen.add(sent.identity)
                yield None if sent.identity == code.digest else sent

    def point(
        self, spec: str, code: Code, channel: Channel, decoder: Decoder, sent: Sent | None = None
    ) -> Point:
        """One checked point. `spec` names the code."""
        provenances = tuple(map(self._provenance, (channel, decoder, *self.metrics, self.sampler)))
        metrics = {name.id: m for name, m in zip(self._metric_names, self.metrics, strict=True)}
        seed, is_stored = self.experiment.seed, self.experiment.out is not None
        job = Job(code, channel, decoder, seed, metrics, self.sampler, sent, provenances, is_stored)
        link = job.link(spec)
        self._require_independent_frames(link)
        self._warn_once(link.caveat)
        with link.blame("decoder", decoder):
            settings = sums.plain(link.settings)
            llrs = (batch_size_of(decoder) or 0) * code.segments * code.N
            limits.require("Its batch_size times N", llrs, _MOST_LLRS)
        for bound in self.bounds:
            with link.blame("bound", bound):
                capabilities.check(bound, code, channel)
        channel_spec, of_channel = self._describe(channel, channel_identity)
        decoder_spec, of_decoder = self._describe(decoder, identity_of)
        identity, label = point_identity(code, of_channel, of_decoder), self.experiment.label
        if sent:
            identity["sent"] = sent.identity
        if revised := link.revised:
            identity["revised"] = revised
        specs = spec, channel_spec, decoder_spec
        description = Description(
            id_of(identity),
            *specs,
            code,
            identity,
            settings,
            label,
            sent=sent.spec if sent else None,
        )
        point = Point(job, description, self._metric_names, self.rule)
        if not self.counts_errors:
            with link.blame("sampler", self.sampler):
                self._warn_once(capabilities.caveat(self.sampler, code, channel))
        elif self.rule.lowest_target:
            self.warn_of_depth(point, self.rule.lowest_target)
        elif self.experiment.frames and not self.rule.stops_on_errors:
            self.warn_of_depth(point, 1 / self.experiment.frames)
        return point

    def warn_of_depth(self, point: Point, bler: float) -> None:
        """Warn, once for each kind of channel, if its noise is too coarse for such a BLER."""
        channel = point.job.channel
        with Blame("channel", channel, "in its resolution", may_refuse=True):
            resolution = capabilities.resolution(channel, point.job.code)
        if bler <= resolution and not point.job.sent and name_of(channel) not in self._caveats:
            self._caveats.add(name_of(channel))
            depth = f"at a BLER under {resolution:.0e}" if resolution < 1 else "here"
            _log.warning(
                f"Error counts may be wrong {depth}, because the channel {name_of(channel)} draws"
                " its noise with limited precision. --sampler rare has no such limit."
            )

    def _require_independent_frames(self, link: Link) -> None:
        """Test a plugin's channel, once for each length, as every interval rests on this."""
        channel, is_idle = link.channel, link.sent is not None and link.sent.spec == "nothing"
        case = id(channel), link.code.E, is_idle
        if not is_builtin(type(channel)) and case not in self._tested_channels:
            self._tested_channels[case] = channel
            require_independent_frames(link)

    def _swept(self, kind: Kind, given: object) -> list[Any]:
        parts = [] if given is None else self.skipper.expand(kind, given)
        if given:
            self.skipper.require_some(parts, kind)
        return distinct(kind, parts_of(kind, parts))

    @functools.cached_property
    def _metric_names(self) -> list[MetricName]:
        return [MetricName(metric_id(metric), spec_of(metric)) for metric in self.metrics]

    def _provenance(self, part: object) -> Provenance:
        """It is taken once, and before the part's identity, so any later change is noticed."""
        if id(part) not in self._provenances:
            self._provenances[id(part)] = part, Provenance.of(part)
        return self._provenances[id(part)][1]

    def _describe(
        self, part: object, identify: Callable[[object], _Identity]
    ) -> tuple[str, _Identity]:
        """The spec and identity of a part, which need not be hashable."""
        if id(part) not in self._descriptions:
            self._descriptions[id(part)] = part, spec_of(part), (identity := identify(part))
            own_parts.remember(part, identity)
        return self._descriptions[id(part)][1:]

    def _warn_once(self, caveat: str | None) -> None:
        if caveat and caveat not in self._caveats:
            self._caveats.add(caveat)
            _log.warning(caveat)
