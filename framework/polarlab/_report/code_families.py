"""Which codes lie on one line when a setting of the code, such as K, is the x axis.

Codes of one kind do: those whose specs differ only in their sizes. A setting that is no size, such
as `link` or `crc`, always parts lines. If a second size varies too, there are three cases:

- It goes in step with the axis, as N does with K at one rate. It then stays in the line.
- The codes were made at several rates. Each rate is then a line.
- Otherwise each value of the second size is a line.
"""

import logging
from collections.abc import Mapping, Sequence

import attrs

from polarlab._results.record import Record
from polarlab._results.spec import Spec

#: The keys by which specs give each size.
_SPELLINGS = {"N": {"N"}, "K": {"K", "A"}, "E": {"E"}}
#: The keys, in lower case, that say how large a code is.
_SIZE_KEYS = {"n", "k", "e", "a", "r", "m", "d", "rate"}


@attrs.frozen
class Family:
    """The keys of a code that may change along its line, and the line's rate if that is fixed."""

    varying: frozenset[str] = frozenset()
    rate: float | None = None


def families_along(
    records: Sequence[Record], x: Mapping[int, float], axis: str
) -> dict[Spec, Family]:
    """The family of each code. `x` has the place of each record on the axis, by its id()."""
    own = frozenset(_SPELLINGS.get(axis, {axis}))
    kinds: dict[Spec, dict[Spec, Record]] = {}
    for record in records:
        spec = record.specs["code"]
        kinds.setdefault(spec.without(*own, *_sizes(spec), "path"), {})[spec] = record
    families: dict[Spec, Family] = {}
    for kind, members in kinds.items():
        in_step = _in_step(members, x, own)
        sizes = own.union(*map(_sizes, members))
        rates = _rates(members)
        by_size = {spec.without(*own, *in_step) for spec in members}
        by_rate = {(spec.without(*sizes), rate) for spec, rate in rates.items()}
        places = {(rates[spec], x[id(record)]) for spec, record in members.items()}
        if len(by_rate) < len(by_size) and len(places) == len(members):
            families |= {spec: Family(sizes, rate) for spec, rate in rates.items()}
            continue
        families |= dict.fromkeys(members, Family(own | in_step))
        if in_step:
            logging.getLogger("polarlab").info(
                f"Along the curves of {kind}, {' and '.join(sorted(in_step))} changes with {axis}."
            )
    return families


def _sizes(spec: Spec) -> set[str]:
    return {key for key, _ in spec.settings if key.lower() in _SIZE_KEYS}


def _in_step(
    members: Mapping[Spec, Record], x: Mapping[int, float], own: frozenset[str]
) -> set[str]:
    """The sizes that have one value for each place on the axis, and another at every place."""
    keys = set[str]().union(*map(_sizes, members)) - own
    # A file's name says nothing of its code, so files are of one kind unless their CRCs differ.
    if len({record.built_code and record.built_code.crc for record in members.values()}) == 1:
        keys.add("path")
    found = set()
    for key in keys:
        pairs = {(x[id(record)], spec.values.get(key)) for spec, record in members.items()}
        if 1 < len(pairs) == len(dict(pairs)) == len({value for _, value in pairs}):
            found.add(key)
    return found


def _rates(members: Mapping[Spec, Record]) -> dict[Spec, float]:
    """For each code a short decimal rate with K = round(rate * E), shared by as many as can be.

    Each code allows an interval of rates. Taken in the order of their upper ends, an interval
    joins the last group if it reaches back to that group's first, and else starts a new one.
    """
    groups: list[list[tuple[float, float, Spec]]] = []
    intervals = [((r.K - 0.5) / r.E, (r.K + 0.5) / r.E, spec) for spec, r in members.items()]
    for low, high, spec in sorted(intervals, key=lambda interval: interval[1]):
        if not groups or low >= groups[-1][0][1]:
            groups.append([])
        groups[-1].append((low, high, spec))
    rates = {}
    for group in groups:
        low, high = max(interval[0] for interval in group), group[0][1]
        shortest = (round((low + high) / 2, digits) for digits in range(1, 18))
        rate = next(rate for rate in shortest if low <= rate <= high)
        for _, _, spec in group:
            rates[spec] = rate
    return rates
