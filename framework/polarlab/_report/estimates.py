"""Of several estimates of one point, the one that figures and comparisons use.

That is the most precise estimate that plain counts do not refute. Counting assumes only that
frames are independent, while importance sampling can miss a whole kind of error and still report
a narrow interval. So where the two 95% intervals are disjoint, the counts are right. For the
same reason, a sampler's estimate gives way to that of a later revision of the sampler.
"""

import itertools
import logging
from collections.abc import Sequence

from polarlab._report.quantities import has
from polarlab._report.revisions import are_latest
from polarlab._results.estimate import are_disjoint
from polarlab._results.grouping import estimator_key, identity_without
from polarlab._results.record import Record


def best_estimates(records: Sequence[Record], quantity: str = "bler") -> list[Record]:
    """Each point's records by one estimator alone, preferring one that measured `quantity`."""
    if len(set(map(estimator_key, records))) < 2:
        return list(records)
    by_point: dict[str, list[Record]] = {}
    for record in records:
        by_point.setdefault(identity_without(record), []).append(record)
    kept = set()
    for estimates in by_point.values():
        best = estimator_key(_most_precise(estimates, quantity))
        kept |= {id(record) for record in estimates if estimator_key(record) == best}
    return [record for record in records if id(record) in kept]


def _most_precise(estimates: Sequence[Record], quantity: str) -> Record:
    counts = [record for record in estimates if not record.is_weighted]
    credible = list(counts)
    for record in itertools.compress(estimates, are_latest(estimates)):
        if record.is_weighted:
            if refuting := [one for one in counts if are_disjoint(record.estimate, one.estimate)]:
                _warn_of(record, refuting[0])
            else:
                credible.append(record)
    return min(credible, key=lambda record: (not has(record, quantity), _relative_width(record)))


def _relative_width(record: Record) -> float:
    return 1 - record.estimate.low / record.estimate.high if record.estimate.high else 1


def _warn_of(refuted: Record, counted: Record) -> None:
    logging.getLogger("polarlab").warning(
        f"For {counted.decoder} on {counted.channel}, {refuted.sampler} estimates a BLER of"
        f" {refuted.estimate.value:.2g}, but {counted.errors:,} of {counted.frames:,} frames"
        " failed. The counts are used."
    )
