"""How the store names a point and its metrics."""

from collections.abc import Mapping
from typing import Any

import attrs

from polarlab._codes.code import Code
from polarlab._parts.naming import spec_of
from polarlab._results.identity import id_of, identity_of
from polarlab._results.record import Record


@attrs.frozen
class MetricName:
    """A metric as the store knows it. `id` covers its parameters and its revision."""

    id: str
    spec: str

    @property
    def name(self) -> str:
        return self.spec.partition(":")[0]


@attrs.frozen
class Description:
    """A point: its canonical specs, and the identity that `id` is the hash of.

    `settings` holds what the decoder chose by itself. `sampler` is None if errors are counted.
    """

    id: str
    code: str
    channel: str
    decoder: str
    built_code: Code
    identity: Mapping[str, Any]
    settings: Mapping[str, Any] = attrs.field(factory=dict)
    label: str | None = None
    sampler: str | None = None
    sent: str | None = None

    def with_sampler(self, sampler: object) -> "Description":
        """The same point as a sampler estimates it. Its id differs, so it never meets counts."""
        identity = {**self.identity, "sampler": identity_of(sampler)}
        spec = spec_of(sampler, short=True)
        return attrs.evolve(self, id=id_of(identity), identity=identity, sampler=spec)

    def record(self, **fields: Any) -> Record:
        """This point's record, from the fields that an estimator fills."""
        code = self.built_code
        return Record(
            code=self.code,
            channel=self.channel,
            decoder=self.decoder,
            sent=self.sent,
            sampler=self.sampler or "plain",
            N=int(code.N),
            K=int(code.K),
            E=int(code.E),
            settings=self.settings,
            label=self.label,
            id=self.id,
            identity=self.identity,
            built_code=code,
            **fields,
        )
