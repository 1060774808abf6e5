"""Curves along any number in the specs, such as the list size. All else that varies parts them."""

import collections
from collections.abc import Sequence

import attrs

from polarlab._report import labels
from polarlab._report.code_families import Family, families_along
from polarlab._report.quantities import SIZES, columns
from polarlab._report.sweep import Sweep
from polarlab._results.grouping import Place, curves_of
from polarlab._results.record import Record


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
    families = families_along(records, x, column.removeprefix("code.")) if is_of_code else {}

    def place_of(record: Record) -> Place:
        family = families.get(record.specs["code"], Family())
        varying = {column, *(f"code.{key}" for key in family.varying)}
        if searched:
            varying.add(f"channel.{searched[id(record)]}")
        return Place(setting, x[id(record)], varying, family.rate)

    groups = [group.ascending() for group in curves_of(records, place_of)]
    subjects = [_subject(members, place_of(members[0])) for _, members in groups]
    title, names = labels.title_and_legend(subjects, is_sized=not is_of_code)
    return title, [
        Sweep(name, setting or "", *group) for name, group in zip(names, groups, strict=True)
    ]


def _subject(members: Sequence[Record], place: Place) -> labels.Subject:
    """What a curve's points share. That includes the rate, if it is what holds them together."""
    given = {record.label for record in members}
    subject = labels.Subject.of(members[0], place.varying, given.pop() if len(given) == 1 else None)
    if place.family is None:
        return subject
    code = subject.specs["code"]
    code = attrs.evolve(code, settings=(*code.settings, ("rate", f"{place.family:g}")))
    return attrs.evolve(subject, specs={**subject.specs, "code": code})
