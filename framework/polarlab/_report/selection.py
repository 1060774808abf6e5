"""`Selection`: which records are meant.

Each field of the class is one selector. The commands' options, the keywords of `plot`, `compare`,
`curves` and `Results.select`, and the keys of a figure file are all made from these fields.

To add a selector:

1. Write a `_Keep` function. It is called with the user's values, the records that earlier selectors
   have left, and all records. The values come as a list, of texts if they were typed as options.
   It returns the records that fit. If a value fits none, it raises NoMatchError, so that a typing
   error is not taken for an empty result.
2. Add a field to `Selection`: by `_texts` if it takes values, or by `_flag` if it does not.
3. Describe it in `Results.select` and docs/plots.md, and run `python tests/interface/listing.py`.
"""

import functools
import inspect
import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import attrs

from polarlab._errors import InputError, unknown
from polarlab._parts import grammar
from polarlab._report.patterns import Pattern
from polarlab._report.revisions import are_latest, revisions
from polarlab._results.grouping import curve_labels
from polarlab._results.record import Record
from polarlab._results.spec import Spec

#: What a selector takes: a text, several of which any may match, a flag, or None for everything.
Selector = str | Iterable[str] | bool | None
#: Records, folders of results, or a list of both.
Sources = Record | str | Path | Iterable[Record | str | Path]
#: keep(values, records that are left, all records) returns the records that fit the values.
_Keep = Callable[[Any, Sequence[Record], Sequence[Record]], list[Record]]
_F = TypeVar("_F", bound=Callable[..., Any])

#: What selects the points at which the decoder's own code was sent.
_OWN = Spec("code", "own")
#: The most specs that the message about a failed match lists.
_LISTED = 8


class NoMatchError(InputError):
    """A selector is well formed, and fits nothing."""


def as_list(values: Any) -> list[Any]:
    """One value, several or None, as a list."""
    if values is None:
        return []
    if isinstance(values, Iterable) and not isinstance(values, str):
        return list(values)
    return [values]


def _spec_of(record: Record, kind: str) -> Spec:
    if kind == "sampler":
        return Spec.parse("sampler", record.sampler)
    return record.specs.get(kind, _OWN)


def _by_spec(
    kind: str, patterns: list[str], records: Sequence[Record], _: Sequence[Record]
) -> list[Record]:
    specs = list(dict.fromkeys(_spec_of(record, kind) for record in records))
    kept: set[Spec] = set()
    for text in patterns:
        if not (found := list(filter(Pattern.parse(kind, text).matches, specs))):
            listed = list(map(str, specs[:_LISTED]))
            if len(specs) > _LISTED:
                listed.append("...")
            raise NoMatchError(
                f"No {kind} matches '{grammar.brief(text)}'. The results have:"
                f" {'; '.join(listed) or 'none'}."
            )
        kept.update(found)
    return [record for record in records if _spec_of(record, kind) in kept]


def _by_label(
    labels: list[str], records: Sequence[Record], everything: Sequence[Record]
) -> list[Record]:
    tags = [[label or ""] for label in curve_labels(everything)]
    return _tagged("label", labels, records, dict(zip(map(id, everything), tags, strict=True)))


def _by_revision(
    wanted: list[str], records: Sequence[Record], everything: Sequence[Record]
) -> list[Record]:
    tags = revisions(everything)
    return _tagged("revision", wanted, records, dict(zip(map(id, everything), tags, strict=True)))


def _tagged(
    what: str, wanted: list[str], records: Sequence[Record], tags: dict[int, list[str]]
) -> list[Record]:
    """The records with a wanted tag. `tags` goes by a record's id(), and "a+b" asks for both."""
    kept: set[int] = set()
    for tag in map(str, wanted):
        fits = {id(r) for r in records if tag in (*tags[id(r)], "+".join(tags[id(r)]))}
        if not fits:
            known = sorted({"+".join(tags[id(record)]) for record in records})
            raise NoMatchError(str(unknown(what, tag, filter(None, known))))
        kept |= fits
    return [record for record in records if id(record) in kept]


def _latest(_: bool, records: Sequence[Record], everything: Sequence[Record]) -> list[Record]:
    newest = _newest(everything)
    kept = [record for record in records if id(record) in newest]
    if records and not kept:
        raise NoMatchError("All that matches is of older revisions, which --latest leaves out.")
    return kept


def _old(_: bool, records: Sequence[Record], everything: Sequence[Record]) -> list[Record]:
    newest = _newest(everything)
    return [record for record in records if id(record) not in newest]


def _newest(records: Sequence[Record]) -> set[int]:
    return set(map(id, itertools.compress(records, are_latest(records))))


def _texts(keep: _Keep, metavar: str, help: str) -> Any:
    """The field of a selector that takes values. `metavar` stands for one of them in --help."""
    metadata = {"keep": keep, "metavar": metavar, "help": help}
    return attrs.field(default=None, converter=as_list, metadata=metadata)


def _specs(kind: str, help: str) -> Any:
    """The field of a selector that takes patterns for the specs of one kind of part."""
    return _texts(functools.partial(_by_spec, kind), "PART", help)


def _flag(keep: _Keep, help: str) -> Any:
    """The field of a selector that is on or off."""
    return attrs.field(default=False, converter=bool, metadata={"keep": keep, "help": help})


@attrs.frozen(kw_only=True)
class Selection:
    """A record is selected if it fits every selector that is set, and any value of each."""

    label: list[str] = _texts(_by_label, "TEXT", "Only curves with this label. Repeatable.")
    revision: list[str] = _texts(
        _by_revision, "HASH", "Only this revision, as `list` prints it. Repeatable."
    )
    code: list[str] = _specs("code", "Only codes that match, as in 5g or crc=11. Repeatable.")
    channel: list[str] = _specs("channel", "Only channels that match, as in bec or ebn0=1:0.5:3.")
    decoder: list[str] = _specs("decoder", "Only decoders that match, as in sc or scl:L=8,32.")
    sent: list[str] = _specs("sent", "Only this traffic: own, nothing, random or part of a code.")
    sampler: list[str] = _specs("sampler", "Only this sampler's points; plain for counted ones.")
    latest: bool = _flag(_latest, "Only the newest revision of each edited plugin.")
    old: bool = _flag(_old, "Only what --latest leaves out.")

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> "Selection":
        """The selection that a function's `**selectors` describe."""
        for name in keywords:
            if name not in SELECTORS:
                raise TypeError(f"Unexpected keyword '{name}'. Select by {', '.join(SELECTORS)}.")
        return cls(**keywords)

    def __attrs_post_init__(self) -> None:
        if self.old and self.latest:
            raise InputError("--old and --latest leave nothing together. Choose one.")

    def among(self, everything: Sequence[Record]) -> list[Record]:
        """The selected records, in their order. A value that fits none raises NoMatchError."""
        records = list(everything)
        for name, field in SELECTORS.items():
            if wanted := getattr(self, name):
                records = field.metadata["keep"](wanted, records, everything)
        return records

    def load(self, sources: Sources | None) -> list[Record]:
        """The selected records that have frames, from records and folders of results."""
        given = as_list(sources)
        records = [item for item in given if isinstance(item, Record)]
        folders = [item for item in given if isinstance(item, str | Path)]
        if len(records) + len(folders) < len(given):
            raise InputError("Results are records or folders, in one flat list.")
        if folders:
            from polarlab._store.merge import merged

            records += merged(folders)
        return self.among([record for record in records if record.frames])


#: The fields of a Selection by name. A field whose type is bool is a flag.
SELECTORS = attrs.fields_dict(Selection)


def lists_selectors(function: _F) -> _F:
    """Spell out a function's `**selectors` in its signature, for `help` and for completion."""
    signature = inspect.signature(function)
    *own, _ = signature.parameters.values()
    keywords = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=field.default)
        for name, field in SELECTORS.items()
    ]
    function.__signature__ = signature.replace(parameters=own + keywords)  # type: ignore[attr-defined]
    return function
