"""`--skip-invalid`: the members of a sweep that cannot be built are listed, and the rest run."""

import contextlib
import itertools
import logging
import math
from collections.abc import Iterable, Iterator
from typing import Any

from polarlab import limits
from polarlab._codes.options import CodeOptions
from polarlab._errors import InputError
from polarlab._parts import grammar
from polarlab._parts.fields import parameters
from polarlab._parts.registry import Kind, registry
from polarlab._parts.specs import expand


class Skipper:
    """Turns refusals into warnings if it `is_on`, and otherwise lets them stand."""

    def __init__(self, is_on: bool) -> None:
        self._is_on = is_on
        self._said: set[str] = set()

    @contextlib.contextmanager
    def invalid(self, among_others: bool = False) -> Iterator[None]:
        """A block that is left, with a warning, if its input is refused.

        If the input is one code `among_others`, a refusal that stands names the option.
        """
        try:
            yield
        except InputError as error:
            if not self._is_on and among_others:
                raise InputError(f"{error} --skip-invalid runs the other codes.") from None
            if not self._is_on:
                raise
            if str(error) not in self._said:
                self._said.add(str(error))
                logging.getLogger("polarlab").warning(f"Skipped. {error}")

    def require_some(self, left: Iterable[object], what: str) -> None:
        if self._said and not list(left):
            raise InputError(f"Every {what} is skipped, so there is nothing to run.")

    def expand(self, kind: Kind, given: Any) -> list[Any]:
        """The parts that can be made. A misspelt name or key is still refused."""
        if isinstance(given, list | tuple):
            return [part for spec in given for part in self.expand(kind, spec)]
        try:
            return expand(kind, given)
        except InputError:
            if not (isinstance(given, str) and (members := _members(kind, given))):
                raise
            if not (self._is_on or (kind == "code" and len(members) > 1)):
                raise
        parts = []
        for member in members:
            with self.invalid(among_others=True):
                parts += expand(kind, member)
        return parts


def _members(kind: Kind, spec: str) -> list[str]:
    """The single specs that a sweep stands for, or none if the sweep itself is misspelt."""
    try:
        name, texts = grammar.parse(spec)
        known = dict(parameters(registry().part(kind, name)))
        known = (parameters(CodeOptions) if kind == "code" else {}) | known
        required = {key for key, parameter in known.items() if parameter.required}
        if "rate" in texts:
            required.discard("K")
        if not required <= texts.keys() <= known.keys():
            return []
        sweeps = [
            [
                f"{key}={value}"
                for text in texts[key]
                for value in _values(text, known[key].is_numeric)
            ]
            for key in texts
        ]
        limits.require("The number of points", math.prod(map(len, sweeps)), limits.POINTS)
    except InputError:
        return []
    return [f"{name}:{','.join(settings)}" for settings in itertools.product(*sweeps)]


def _values(text: str, is_numeric: bool) -> list[str]:
    is_range = is_numeric and ":" in text and text[0] not in "\"'[("
    return grammar.expand_range(text) if is_range else [text]
