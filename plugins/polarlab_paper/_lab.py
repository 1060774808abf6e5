"""Runs experiments with `polarlab.run`, and reads their counts back with `polarlab.load`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import attrs

import polarlab
from polarlab_paper import _archive
from polarlab_paper._experiments import EXACT_CURVES, CurveExperiment, PointExperiment
from polarlab_paper._theory import Theory

#: A point with fewer errors is not drawn, and ends its curve at the quick effort.
DRAWN_ERRORS = 10
#: A claim rests only on points with this many.
CLAIM_ERRORS = 30
_QUICK_ERRORS = 100
_MOST_FRAMES = 1 << 28


@attrs.define
class Lab:
    """The counts under `folder`, where each experiment has a folder of its own.

    When an experiment is first asked for, its `shipped` counts are added if wanted. If the lab
    `simulates`, it is then run at the quick effort, which costs nothing where the counts are there
    already. All limits are errors and frames, so counts never depend on time.
    `used` lists what has been asked for, and `tell` hears of each point that is run.
    """

    folder: Path
    simulates: bool = True
    shipped: bool = False
    workers: int | None = None
    tell: Callable[[CurveExperiment | PointExperiment, polarlab.Record], None] = (
        lambda experiment, record: None
    )
    used: dict[CurveExperiment | PointExperiment, polarlab.Results] = attrs.field(
        factory=dict, init=False
    )

    @property
    def theory(self) -> Theory:
        return Theory(self.shipped)

    def curve(self, sweep: CurveExperiment, errors: int = DRAWN_ERRORS) -> polarlab.Curve:
        """The points of a sweep that have at least `errors` errors."""
        (curve,) = polarlab.curves(self._counts(sweep))
        return with_errors(curve, errors)

    def deep(self, sweep: CurveExperiment) -> list[polarlab.Record]:
        """Those points of a sweep with a sampler that are at hand."""
        if sweep not in self.used:
            folder = self.folder / sweep.name
            if self.shipped and sweep.name in _archive.members():
                _archive.unpack(sweep.name, folder)
            has_files = any(folder.glob("*.jsonl"))
            self.used[sweep] = polarlab.load(folder) if has_files else polarlab.Results()
        return list(self.used[sweep])

    def exact(self, code: str, L: int) -> polarlab.Curve | None:
        """What is at hand of a (512,256) curve in exact arithmetic, and is not in doubt."""
        records = self.deep(EXACT_CURVES[code, L]) if (code, L) in EXACT_CURVES else []
        firm = [record for record in records if is_firm(record, CLAIM_ERRORS)]
        return polarlab.curves(firm)[0] if firm else None

    def record(self, sample: PointExperiment) -> polarlab.Record:
        return self._counts(sample)[0]

    def deepen(
        self,
        experiment: CurveExperiment | PointExperiment,
        errors: int = CLAIM_ERRORS,
        bler: float = 0,
    ) -> None:
        """Run all frames of a sample, or a sweep with a sampler to its precisions.

        Any other sweep goes to `errors` a point, until it is under `bler`.
        """
        self.used.pop(experiment, None)
        if isinstance(experiment, PointExperiment):
            self._run(experiment, experiment.channel, errors=None, frames=experiment.full)
            return
        for k, value in enumerate(experiment.values):
            channel = f"{experiment.channel}={value}"
            if sampler := experiment.sampler:
                precision, frames = experiment.precisions[k], experiment.decodings
                self._run(experiment, channel, sampler=sampler, precision=precision, frames=frames)
                continue
            record = self._run(experiment, channel, errors=errors, frames=_MOST_FRAMES)
            if record.estimate.value < bler:
                return

    def _counts(self, experiment: CurveExperiment | PointExperiment) -> polarlab.Results:
        if experiment not in self.used:
            if self.shipped:
                _archive.unpack(experiment.name, self.folder / experiment.name)
            if self.simulates:
                self._run_quickly(experiment)
            records = polarlab.load(self.folder / experiment.name)
            if len({(r.built_code, r.decoder, r.revisions) for r in records}) > 1:
                raise polarlab.InputError(
                    f"{self.folder / experiment.name} holds counts of several codes or decoders,"
                    " perhaps from another release. Remove it, or choose another folder."
                )
            self.used[experiment] = records
        return self.used[experiment]

    def _run_quickly(self, experiment: CurveExperiment | PointExperiment) -> None:
        if isinstance(experiment, PointExperiment):
            if self._frames_held(experiment) < experiment.quick:
                self._run(experiment, experiment.channel, errors=None, frames=experiment.quick)
            return
        for value in experiment.values:
            channel = f"{experiment.channel}={value}"
            record = self._run(experiment, channel, errors=_QUICK_ERRORS, frames=experiment.quick)
            if not is_firm(record, CLAIM_ERRORS):
                return

    def _frames_held(self, sample: PointExperiment) -> int:
        """Compacted counts cannot be cut, so a run of fewer frames would count them again."""
        try:
            return polarlab.load(self.folder / sample.name)[0].frames
        except polarlab.InputError:  # nothing yet; the run reports any other cause
            return 0

    def _run(
        self, experiment: CurveExperiment | PointExperiment, channel: str, **limits: Any
    ) -> polarlab.Record:
        (record,) = polarlab.run(
            experiment.code,
            channel,
            experiment.decoder,
            experiment.metric,
            **limits,
            workers=self.workers,
            out=self.folder / experiment.name,
        )
        self.tell(experiment, record)
        return record


def is_firm(record: polarlab.Record, errors: int) -> bool:
    """Whether counts have so many errors, or an importance-sampled estimate has no doubts."""
    return not record.doubts if record.errors is None else record.errors >= errors


def with_errors(curve: polarlab.Curve, errors: int) -> polarlab.Curve:
    """The curve without its points of fewer errors."""
    kept = [k for k, record in enumerate(curve.records) if is_firm(record, errors)]
    x, records = tuple(curve.x[k] for k in kept), tuple(curve.records[k] for k in kept)
    return attrs.evolve(curve, x=x, records=records)
