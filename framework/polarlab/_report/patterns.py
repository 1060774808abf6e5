"""Parts of specs, by which users name what they mean: `scl`, `epsilon`, `L=8,32`, `scl:L=8`."""

import attrs

from polarlab import limits
from polarlab._errors import InputError
from polarlab._parts import grammar
from polarlab._results.record import Record
from polarlab._results.spec import KINDS, Spec, number


@attrs.frozen
class Pattern:
    """A name, a key, `key=values` or `name:key=values`.

    A key that a spec lacks is sought in the parts nested in it, and a dotted key names one of them.

    >>> wrapped = Spec.parse("channel", "mismatch:channel=(biawgn:ebn0=2),db=3")
    >>> texts = ["ebn0=1:1:3", "channel.ebn0=2", "channel=(biawgn:ebn0=1,2)", "biawgn"]
    >>> [Pattern.parse("channel", text).matches(wrapped) for text in texts]
    [True, True, True, False]
    """

    name: str
    _texts: dict[str, list[str]]
    _values: dict[str, set[float | str]]

    @classmethod
    def parse(cls, kind: str, text: str) -> "Pattern":
        """`kind` names the option in the message about text that is no pattern."""
        is_nameless = "=" in text.partition(":")[0]
        try:
            name, texts = grammar.parse(":" + text if is_nameless else text)
            return cls(name, texts, {key: _values(texts[key]) for key in texts})
        except InputError as error:
            raise grammar.refusal(kind, text, error) from None

    def matches(self, spec: Spec) -> bool:
        settings = dict(spec.completed().by_path())
        if self.name not in ("", spec.name):
            return not self._texts and bool(_found(self.name, settings))
        return all(
            any(self._allows(key, value) for value in _found(key, settings)) for key in self._texts
        )

    def _allows(self, key: str, value: str | Spec) -> bool:
        if isinstance(value, str):
            return _value(value) in self._values[key]
        inner = (text[1:-1] if text.startswith("(") else text for text in self._texts[key])
        return any(Pattern.parse(value.kind, text).matches(value) for text in inner)


def fits_parts(record: Record, name: str) -> bool:
    """Whether each part of a name such as "5g, L=8" fits the record's code, channel or decoder."""
    try:
        patterns = [Pattern.parse("name", part) for part in name.split(", ")]
    except InputError:  # it is no part of a spec
        return False
    specs = [record.specs[kind] for kind in KINDS]
    return all(any(map(pattern.matches, specs)) for pattern in patterns)


def _found(key: str, settings: dict[str, str | Spec]) -> list[str | Spec]:
    if key in settings:
        return [settings[key]]
    return [value for path, value in settings.items() if path.endswith(f".{key}")]


def _values(texts: list[str]) -> set[float | str]:
    items: list[str] = []
    for text in texts:
        is_range = ":" in text and all(number(part) is not None for part in text.split(":"))
        items += grammar.expand_range(text) if is_range else [text]
        limits.require("The number of values", len(items), limits.POINTS)
    return set(map(_value, items))


def _value(text: str) -> float | str:
    value = number(text)
    return (grammar.unquote(text) or text).lower() if value is None else value
