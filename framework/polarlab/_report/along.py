"""Curves along any number in the specs, such as the list size. All else that varies parts them."""

import collections
import logging
from collections.abc import Sequence

from polarlab._report import labels
from polarlab._report.quantities import SIZES, columns
from polarlab._report.sweep import Sweep
from polarlab._results.grouping import Place, curves_of
from polarlab._results.record import Record
from polarlab._results.spec import Spec

#: The keys by which specs give each size.
_SPELLINGS = {"N": {"N"}, "K": {"K", "A"}, "E": {"E"}}
#: The keys, in lower case, that say how large a code is. The others say what kind of code it is.
_SIZE_KEYS = {"n", "k", "e", "a", "r", "m", "d", "rate"}


def busiest(records: Sequence[Record], searched: str | None) -> str | None:
    """The setting with the most values in one part, but for a `searched` channel parameter."""
    values = collections.defaultdict(set)
    for record in records:
        for kind in ("decoder", "code", "channel"):
            spec = record.specs[kind].completed()
            for path, value in spec.numbers().items():
                if (kind, path) != ("channel", searched):
                    values[f"{kind}.{path}", spec.name].add(value)
    setting, name = max(values, key=lambda key: len(values[key]), default=("", ""))
    if len(values[setting, name]) < 2:
        return None
    return setting.removeprefix("code.") if setting.removeprefix("code.") in SIZES else setting


def sweeps_along(
    records: Sequence[Record], setting: str | None, searched: dict[int, str] | None = None
) -> tuple[str, list[Sweep]]:
    """What the curves along `setting` share, and the curves.

    `searched` has, by a record's id(), a parameter of its channel that does not part curves.
    """
    column = f"code.{setting}" if setting in SIZES else setting or ""
    x = {id(record): columns(record).get(setting or "", 0) for record in records}
    is_of_code = column.startswith("code.")
    tied = _tied(records, x, column.removeprefix("code.")) if is_of_code else {}

    def place_of(record: Record) -> Place:
        varying = {column, *(f"code.{key}" for key in tied.get(record.specs["code"], ()))}
        if searched:
            varying.add(f"channel.{searched[id(record)]}")
        return Place(setting, x[id(record)], varying)

    groups = [group.ascending() for group in curves_of(records, place_of)]
    subjects = []
    for _, members in groups:
        given = {record.label for record in members}
        label = given.pop() if len(given) == 1 else None
        subjects.append(labels.Subject.of(members[0], place_of(members[0]).varying, label))
    title, names = labels.title_and_legend(subjects, is_sized=not is_of_code)
    return title, [
        Sweep(name, setting or "", *group) for name, group in zip(names, groups, strict=True)
    ]


def _tied(records: Sequence[Record], x: dict[int, float], axis: str) -> dict[Spec, set[str]]:
    """For each code, the keys that may change along its curve.

    Those are the axis itself, and the sizes that go in step with it, as N does at a fixed rate. A
    key that is no size, such as `link` or `crc`, always parts curves, even if it goes in step.
    """
    own = _SPELLINGS.get(axis, {axis})
    families: dict[Spec, dict[Spec, Record]] = {}
    for record in records:
        spec = record.specs["code"]
        sizes = [key for key, _ in spec.settings if key.lower() in _SIZE_KEYS]
        families.setdefault(spec.without(*own, *sizes, "path"), {})[spec] = record
    tied: dict[Spec, set[str]] = {}
    for family, members in families.items():
        keys = {key for spec in members for key, _ in spec.settings} - own
        # A file's name says nothing of its code, so files of several sizes are one family, unless
        # their CRCs differ.
        if len({record.built_code and record.built_code.crc for record in members.values()}) > 1:
            keys.discard("path")
        in_step = set()
        for key in keys - dict(family.settings).keys():
            pairs = {(x[id(record)], spec.values.get(key)) for spec, record in members.items()}
            if 1 < len(pairs) == len(dict(pairs)) == len({value for _, value in pairs}):
                in_step.add(key)
        tied |= dict.fromkeys(members, own | in_step)
        if in_step:
            logging.getLogger("polarlab").info(
                f"Along the curves of {family}, {' and '.join(sorted(in_step))} changes with"
                f" {axis}."
            )
    return tied
