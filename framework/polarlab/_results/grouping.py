"""Which points make one curve: those that are the same in all but what varies along an axis.

Tables, figures, crossings and the order of a run all take their curves from `curves_of`. Points
are compared by their identities, so an edited plugin starts a new curve and a renamed file does
not. The estimator is no part of that comparison: counted and weighted points share a curve.
"""

import collections
import functools
import json
import logging
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import attrs

from polarlab import capabilities
from polarlab._parts.registry import registry
from polarlab._results.record import Record
from polarlab._results.spec import Spec, Specified, last_key, paths_under


class Point(Specified, Protocol):
    """What grouping reads of a record, or of a point that has yet to run."""

    @property
    def identity(self) -> Mapping[str, Any]: ...

    @property
    def label(self) -> str | None: ...


P = TypeVar("P", bound=Point)


class Place(NamedTuple):
    """A point lies at `x` on the axis `parameter`, or on no axis if that is None.

    `varying` names the columns that may differ along its curve, such as `channel.ebn0`. Points
    with different `family` are on different curves, whatever else they share.
    """

    parameter: str | None = None
    x: float = 0.0
    varying: Collection[str] = ()
    family: Hashable = None


@attrs.frozen
class Group(Generic[P]):
    """The points of one curve, in the order in which they were given, and the x of each.

    An x occurs more than once only if several estimators measured that point.
    """

    parameter: str | None
    x: list[float] = attrs.field(factory=list)
    points: list[P] = attrs.field(factory=list)

    def ascending(self) -> tuple[tuple[float, ...], tuple[P, ...]]:
        """The x and the points, sorted by x."""
        order = sorted(range(len(self.x)), key=self.x.__getitem__)
        return tuple(self.x[k] for k in order), tuple(self.points[k] for k in order)


def curves_of(points: Iterable[P], place_of: Callable[[P], Place]) -> list[Group[P]]:
    """The curves, in order of first appearance. Every point is in exactly one."""
    alike: dict[Hashable, Group[P]] = {}
    for point in points:
        parameter, x, varying, family = place_of(point)
        key = parameter, family, identity_without(point, varying)
        if key not in alike:
            alike[key] = Group(parameter)
        alike[key].x.append(x)
        alike[key].points.append(point)
    return [curve for group in alike.values() for curve in _split_duplicates(group)]


def channel_curves(records: Sequence[Record]) -> list[Group[Record]]:
    """The curves along the channel parameter that varies, which is each group's `parameter`."""
    channels = {record.channel: record.specs["channel"] for record in records}
    numbers = {text: spec.completed().numbers() for text, spec in channels.items()}
    swept = _swept_parameters(channels, numbers)

    def place_of(record: Record) -> Place:
        searched = record.crossings[0]["parameter"] if record.crossings else None
        own = numbers[record.channel]
        parameter = searched if searched in own else swept.get(record.channel)
        if parameter is None:
            return Place()
        return Place(parameter, own[parameter], [f"channel.{parameter}"])

    return curves_of(records, place_of)


def identity_without(point: Point, columns: Collection[str] = ()) -> str:
    """Text that is equal for points that differ only in these columns and in their estimator."""
    identity = {key: value for key, value in point.identity.items() if key != "sampler"}
    for kind, spec in point.specs.items():
        paths, part = paths_under(kind, columns), identity.get(kind)
        if isinstance(part, dict):
            identity[kind] = _part_without(part, paths)
        elif paths or part is None:  # a code's identity is a hash, so a family goes by its spec
            identity[kind] = _settings_without(spec.completed(), *paths)
    return json.dumps(identity, sort_keys=True)


def estimator_key(point: Point) -> str:
    """Text that is equal for points that were counted, or estimated by the very same sampler."""
    return repr(point.identity.get("sampler"))


def label_of(records: Iterable[Record]) -> str | None:
    """A curve's label: the last that any of its points was given."""
    labels = [record.label for record in records if record.label]
    if others := [label for label in dict.fromkeys(labels) if label != labels[-1]]:
        logging.getLogger("polarlab").info(
            f"The points labelled {', '.join(map(repr, others))} are of the same curve as"
            f" {labels[-1]!r}, which names it."
        )
    return labels[-1] if labels else None


def curve_labels(records: Sequence[Record]) -> list[str | None]:
    """For each record, the label of its curve."""
    if len({record.label for record in records}) < 2:
        return [record.label for record in records]
    labels: dict[int, str | None] = {}
    for curve in channel_curves(records):
        labels |= dict.fromkeys(map(id, curve.points), label_of(curve.points))
    return [labels[id(record)] for record in records]


def _part_without(identity: Any, paths: Collection[str]) -> Any:
    if not (paths and isinstance(identity, dict) and "parameters" in identity):
        return identity
    others = {
        key: _part_without(value, paths_under(key, paths))
        for key, value in identity["parameters"].items()
        if key not in paths
    }
    return identity | {"parameters": others}


@functools.lru_cache(4096)
def _settings_without(spec: Spec, *paths: str) -> tuple[str, list[tuple[str, str]]]:
    """The name and the other settings, in an order that does not depend on their spelling."""
    settings = spec.without(*paths).by_path()
    return spec.name, sorted((path, v.name if isinstance(v, Spec) else v) for path, v in settings)


def _split_duplicates(group: Group[P]) -> Iterator[Group[P]]:
    """Points that ran twice and were not merged keep their own counts, in curves by label."""
    slots = list(zip(group.x, map(estimator_key, group.points), strict=True))
    if len(set(slots)) == len(slots):
        yield group
        return
    curves: dict[tuple[str | None, int], Group[P]] = {}
    seen = collections.Counter[Hashable]()
    for slot, point in zip(slots, group.points, strict=True):
        curve = curves.setdefault((point.label, seen[point.label, slot]), Group(group.parameter))
        seen[point.label, slot] += 1
        curve.x.append(slot[0])
        curve.points.append(point)
    yield from curves.values()


def _swept_parameters(
    channels: Mapping[str, Spec], numbers: Mapping[str, Mapping[str, float]]
) -> dict[str, str]:
    """For each channel that has a number, the one that is its axis.

    Among channels of one name with the same parameters, that is a number that varies: a measure
    of quality if there is one, such as Eb/N0, and otherwise the one with the most values.
    """
    forms: dict[tuple[str, ...], list[str]] = {}
    for text, spec in channels.items():
        if numbers[text]:
            forms.setdefault((spec.name, *sorted(numbers[text])), []).append(text)
    classes = (entry.value for entry in registry().entries["channel"].values())
    # A channel's `cleaner` has the parameters that measure its quality as keys.
    stated = (each for each in map(capabilities.cleaner, classes) if isinstance(each, Mapping))
    qualities = {last_key(path) for paths in stated for path in paths}
    swept: dict[str, str] = {}
    for texts in forms.values():
        ranks = {}
        for path in numbers[texts[0]]:
            count = len({numbers[text][path] for text in texts})
            ranks[path] = count > 1, last_key(path) in qualities, count
        swept |= dict.fromkeys(texts, max(ranks, key=ranks.__getitem__))
    return swept
