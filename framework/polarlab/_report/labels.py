"""Names for curves that say only what differs. They come from the specs, so need no plugin."""

import functools
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence

import attrs

from polarlab._parts.naming import format_value
from polarlab._report.revisions import revisions
from polarlab._results.record import Record
from polarlab._results.spec import KINDS, Spec, paths_under, text_of


@attrs.frozen
class Subject:
    """What the points of one curve share: their specs without its axis, (E, K), and a label.

    `record` is any one of the points, which tells the revisions of their parts.
    """

    specs: Mapping[str, Spec]
    size: tuple[int, int]
    label: str | None
    record: Record

    @classmethod
    def of(cls, record: Record, varying: Collection[str], label: str | None) -> "Subject":
        """From any one of the points, and the columns that vary along the curve."""
        specs = {
            kind: spec.without(*paths_under(kind, varying)) for kind, spec in record.specs.items()
        }
        return cls(specs, (record.E, record.K), label, record)


def contrast(specs: Sequence[Spec]) -> tuple[Spec | None, list[str]]:
    """What all `specs` share, which is None if their names differ, and what sets each apart.

    >>> shared, own = contrast([Spec.parse("decoder", f"mine:L={L},a=1") for L in (8, 32)])
    >>> str(shared), own
    ('mine:a=1', ['L=8', 'L=32'])
    """
    specs = without_defaults(specs)
    if len({spec.name for spec in specs}) > 1:
        return None, [str(spec) for spec in specs]
    shared, own = _split(specs)
    if len(set(own)) > 1 and not all(spec.settings for spec in own):
        return shared, [str(spec) for spec in own]
    return shared, [spec.listing() for spec in own]


@functools.lru_cache(4096)
def short(spec: Spec) -> str:
    """The spec without its defaults, apart from those that are declared `shown`."""
    return str(without_defaults([spec])[0])


def _split(specs: Sequence[Spec]) -> tuple[Spec, list[Spec]]:
    """The settings that specs of one name share, and the others.

    Wrapped channels are split too, so that a table's rows read `channel.ebn0=2`.
    """
    settings = [dict(spec.settings) for spec in specs]
    shared: dict[str, str | Spec] = {}
    inner: dict[str, list[Spec]] = {}
    for key, first in settings[0].items():
        values = [each.get(key) for each in settings]
        nested = [v for v in values if isinstance(v, Spec) and specs[0].kind == "channel"]
        if all(value == first for value in values):
            shared[key] = first
        elif len(nested) == len(values) and len({spec.name for spec in nested}) == 1:
            shared[key], inner[key] = _split(nested)
    others = []
    for k, spec in enumerate(specs):
        own: list[tuple[str, str | Spec]] = []
        for key, value in spec.settings:
            if key in inner:
                own += [(f"{key}.{path}", each) for path, each in inner[key][k].settings]
            elif key not in shared:
                own.append((key, value))
        others.append(attrs.evolve(spec, settings=tuple(own)))
    return attrs.evolve(specs[0], settings=tuple(shared.items())), others


def _unchanged_defaults(specs: Iterable[Spec]) -> dict[tuple[str, str], str]:
    """By name and key, the defaults that no spec departs from, if the plugin is there to say."""
    defaults, changed = {}, set()
    for spec in dict.fromkeys(specs):
        declared = spec.declared()
        for key, value in spec.settings:
            if key in declared and text_of(value) == format_value(declared[key].default):
                defaults[spec.name, key] = text_of(value)
            else:
                changed.add((spec.name, key))
    return {place: text for place, text in defaults.items() if place not in changed}


def without_defaults(specs: Sequence[Spec]) -> list[Spec]:
    """`specs` and those nested in them, less each default that no spec of that name departs from.

    >>> print(*without_defaults([Spec.parse("decoder", "scl:L=8,arithmetic=min-sum")]))
    scl:L=8
    """
    nested = [value for spec in specs for _, value in spec.by_path() if isinstance(value, Spec)]
    unchanged = _unchanged_defaults([*specs, *nested])

    def shortened(spec: Spec) -> Spec:
        settings = [
            (key, shortened(value) if isinstance(value, Spec) else value)
            for key, value in spec.settings
            if (spec.name, key) not in unchanged or spec.declared()[key].shown
        ]
        return attrs.evolve(spec, settings=tuple(settings))

    return list(map(shortened, specs))


def join(parts: Iterable[str | None]) -> str:
    return ", ".join(filter(None, parts))


def title_and_legend(subjects: Sequence[Subject], is_sized: bool = True) -> tuple[str, list[str]]:
    """What curves share, and a distinct name for each."""
    specs = {kind: [subject.specs[kind] for subject in subjects] for kind in KINDS}
    size = ""
    if is_sized and len(sizes := {subject.size for subject in subjects}) == 1:
        E, K = sizes.pop()
        size = f"({E},{K})"
        specs["code"] = [_without_size(code, E, K) for code in specs["code"]]
    columns = [contrast(each) for each in specs.values()]
    shared = ["" if spec is None else str(spec) for spec, _ in columns]
    title = f"{size} {join(shared)}".strip()
    title, sent = _with_sent(title, [subject.specs.get("sent") for subject in subjects])
    names = [join(own) for own in zip(*(own for _, own in columns), sent, strict=True)]
    labels = [subject.label for subject in subjects]
    if len(subjects) > 1 and labels[0] and len(set(labels)) == 1:
        title = f"{labels[0]}: {title}"
    else:
        names = _with_labels(names, labels)
    names = [name or shared[-1] for name in names]
    return title, numbered(_with_revisions(names, [subject.record for subject in subjects]))


def _with_sent(title: str, sent: list[Spec | None]) -> tuple[str, list[str]]:
    """What was sent in place of the code: in the title if all share it, and else for each curve."""
    if not (others := list(dict.fromkeys(filter(None, sent)))):
        return title, [""] * len(sent)
    shortened = without_defaults(others)
    names = {spec: f"sent {name}" for spec, name in zip(others, shortened, strict=True)}
    if len(set(sent)) == 1:
        return join([title, names[others[0]]]), [""] * len(sent)
    return title, [names[spec] if spec else "sent own" for spec in sent]


def _without_size(code: Spec, E: int, K: int) -> Spec:
    """`code` without the settings that "(E,K)" in the title already gives."""
    given = {("N", str(E)), ("E", str(E)), ("K", str(K)), ("A", str(K))}
    return code.without(*(key for key, value in code.settings if (key, value) in given))


def _with_labels(names: list[str], labels: list[str | None]) -> list[str]:
    """A user's label stands alone if it names one curve, and otherwise goes in front."""
    uses = Counter(labels)
    return [
        label if label and uses[label] == 1 else join([label, name])
        for name, label in zip(names, labels, strict=True)
    ]


def _with_revisions(names: list[str], records: Sequence[Record]) -> list[str]:
    """Equal specs can be different curves: a plugin or a code file was edited between runs."""
    if len(set(names)) == len(names):
        return names
    tags = ["+".join(parts) for parts in revisions(records)]
    variants = Counter(name for name, _ in set(zip(names, tags, strict=True)))
    return [
        f"{name}, revision {tag}" if tag and variants[name] > 1 else name
        for name, tag in zip(names, tags, strict=True)
    ]


def numbered(names: list[str]) -> list[str]:
    """Number the names that occur more than once."""
    total, seen = Counter(names), Counter[str]()
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(f"{name} ({seen[name]})" if total[name] > 1 else name)
    return distinct
