"""What a worker must know to simulate one point."""

from contextlib import AbstractContextManager

import attrs

from polarlab._codes.code import Code
from polarlab._link.link import Link
from polarlab._parts.interfaces import Channel, Decoder, Metric
from polarlab._results.provenance import Provenance, verified
from polarlab._traffic import Sent


@attrs.frozen
class Job:
    """The parts of a point, and the seed of its frames.

    `metrics` maps the id of each metric to the metric. `sampler` is None if errors are counted.
    `provenances` holds what was hashed of each of `parts`, and `is_stored` says whether the
    counts go into a results folder.
    """

    code: Code
    channel: Channel
    decoder: Decoder
    seed: int
    metrics: dict[str, Metric] = attrs.field(factory=dict)
    sampler: object = None
    sent: Sent | None = None
    provenances: tuple[Provenance, ...] = ()
    is_stored: bool = False

    def link(self, code_spec: str | None = None) -> Link:
        """A new link, which is checked but not yet prepared."""
        metrics = self.metrics.values()
        return Link(self.code, self.channel, self.decoder, self.seed, metrics, code_spec, self.sent)

    def verified(self) -> AbstractContextManager[None]:
        """Around each task, whose result is refused if the parts are not those that were hashed."""
        return verified(self.parts, self.provenances, self.is_stored)

    @property
    def parts(self) -> list[object]:
        parts: list[object] = [self.channel, self.decoder, *self.metrics.values()]
        if self.sampler is not None:
            parts.append(self.sampler)
        return parts
