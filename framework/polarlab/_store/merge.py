"""From results files to records, in which all that is stored of a point is added up."""

import functools
import gc
import logging
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import attrs

from polarlab import textfiles
from polarlab._errors import InputError
from polarlab._parts.interfaces import Metric
from polarlab._parts.specs import single
from polarlab._results.description import MetricName
from polarlab._results.estimate import are_disjoint
from polarlab._results.identity import earlier_metric_ids, id_of, metric_id
from polarlab._results.record import Record
from polarlab._store.files import files_in
from polarlab._store.reader import Stored

Folders = str | Path | Iterable[str | Path]


def merged(*folders: Folders) -> list[Record]:
    """The records in folders, or in single files from them."""
    collects = gc.isenabled()
    gc.disable()  # all that is made here stays, so collecting would only rescan it
    try:
        return records_of(read(*folders))
    finally:
        if collects:
            gc.enable()


def read(*folders: Folders) -> Stored:
    """The content of folders, each of which must hold a results file."""
    paths = [Path(p) for f in folders for p in ([f] if isinstance(f, str | Path) else f)]
    if not paths:
        raise InputError("Name at least one folder of results.")
    files: list[Path] = []
    for path in paths:
        if not (found := files_in(path)):
            raise InputError(f"{path} holds no results. They are written by `run --out {path}`.")
        files += found
    textfiles.mark_input(*files)
    stored = Stored(files)
    if not any(point.pieces for point in stored.points.values()):
        raise InputError(f"There are no counts in {', '.join(map(str, paths))}.")
    return stored


def records_of(stored: Stored) -> list[Record]:
    """One record for each point that has results."""
    loaded = functools.cache(_loaded_metric)
    reported = functools.cache(functools.partial(_reported_metrics, loaded=loaded))
    records = []
    for point in stored.points.values():
        if point.estimator is None:
            continue
        metrics = reported(tuple(stored.metrics[key] for key in sorted(point.metric_ids)))
        record = point.estimator.record_of(point.description, point.pieces, metrics, point.rule)
        if record.frames:
            records.append(attrs.evolve(record, date=point.date))
    by_id = {record.id: record for record in records}
    return [_checked_against_counts(record, by_id) for record in records]


def _checked_against_counts(record: Record, by_id: dict[str, Record]) -> Record:
    """A sampler's estimate gets a doubt if its interval misses that of the point's counts."""
    if "sampler" not in record.identity:
        return record
    identity = {key: value for key, value in record.identity.items() if key != "sampler"}
    own, counts = record.estimate, by_id.get(id_of(identity), record).estimate
    if not are_disjoint(own, counts):
        return record
    doubt = f"Plain counts of this point give {counts.low:.2g} to {counts.high:.2g}."
    return attrs.evolve(record, doubts=(*record.doubts, doubt))


def _reported_metrics(
    names: Sequence[MetricName], loaded: Callable[[MetricName], Metric | None]
) -> dict[MetricName, Metric | None]:
    """A point's metrics, without those that it has also counted by their present revision."""
    superseded = set()
    for name in names:
        if (metric := loaded(name)) is not None and metric_id(metric) == name.id:
            superseded.update(earlier_metric_ids(metric))
    # Of two metrics with one name, the one that is loaded comes first and gets the name.
    ordered = sorted(names, key=lambda name: (loaded(name) is None, name.spec))
    return {name: loaded(name) for name in ordered if name.id not in superseded}


def _loaded_metric(name: MetricName) -> Metric | None:
    """The metric that made some stored counts, or None if it is not loaded or has changed."""
    try:
        metric = single("metric", name.spec)
        if name.id in (metric_id(metric), *earlier_metric_ids(metric)):
            return metric
        problem = "has changed since"
    except InputError:
        problem = "is not loaded (see --plugin)"
    logging.getLogger("polarlab").warning(
        f"The metric {name.spec} {problem}, so its raw counts are given."
    )
    return None
