"""The syntax of a spec, `name:key=value,key=value`, with no knowledge of any part."""

import decimal
import re

from polarlab import limits
from polarlab._errors import InputError

_CLOSERS = {"(": ")", "[": "]", '"': '"', "'": "'"}
_QUOTES = "\"'"
#: The most characters in a spec.
_LENGTH = 1 << 18


def require_short(spec: str) -> None:
    limits.require("The length of a spec in characters", len(spec), _LENGTH)


def brief(text: str, most: int = 200) -> str:
    """`text`, or its two ends if it is too long to be repeated in a message."""
    return text if len(text) <= most else f"{text[: most // 4]} ... {text[-most // 4 :]}"


def refusal(kind: str, spec: str, error: InputError) -> InputError:
    """`error`, saying which spec it is about. Neither repeats long input in full."""
    reason = re.sub(r"\S+", lambda word: brief(word[0]), str(error))
    return InputError(f"In {kind} '{brief(spec)}': {brief(reason, 1000)}")


def name_in(spec: str) -> str:
    """What stands before the colon."""
    return spec.partition(":")[0].strip()


def parse(spec: str, first_key: str | None = None) -> tuple[str, dict[str, list[str]]]:
    """The name, and for each key the texts of the values that it sweeps.

    `first_key` is suggested for a value that has no key.

    >>> parse("scl:L=8,32,arithmetic=exact")
    ('scl', {'L': ['8', '32'], 'arithmetic': ['exact']})
    """
    require_short(spec)
    rest = spec.partition(":")[2]
    values: dict[str, list[str]] = {}
    key = None
    items = split(rest) if rest.strip() else []
    for item in items:
        if assignment := re.fullmatch(r"([^\W\d][\w.-]*)\s*=\s*(.*)", item, re.DOTALL):
            key, item = assignment.groups()
            if key in values:
                raise InputError(f"{key} is given twice. To sweep it, write {key}=a,b.")
            values[key] = []
        if key is None:
            example = f", as in {first_key}={item}" if first_key and item else ""
            raise InputError(f"Expected key=value after the colon{example}, not '{item}'.")
        if not item:
            raise InputError(f"A value of {key} is empty.")
        values[key].append(item)
    return name_in(spec), values


def split(text: str) -> list[str]:
    """Split at the commas that no bracket or quote protects."""
    items, start = [], 0
    awaited: list[str] = []
    for mark in re.finditer(r"""[,()\[\]"']""", text):
        at, character = mark.start(), mark[0]
        if awaited and character == awaited[-1]:
            awaited.pop()
        elif awaited and awaited[-1] in _QUOTES:
            continue
        elif character in _CLOSERS:
            awaited.append(_CLOSERS[character])
        elif character in ")]":
            raise InputError(f"'{character}' closes nothing.")
        elif character == "," and not awaited:
            items.append(text[start:at].strip())
            start = at + 1
    if awaited:
        raise InputError(f"A closing {awaited[-1]} is missing.")
    return [*items, text[start:].strip()]


def expand_range(text: str) -> list[str]:
    """The values of `start:step:stop`, the stop included, in decimal arithmetic.

    >>> expand_range("0.1:0.1:0.3")
    ['0.1', '0.2', '0.3']
    """
    try:
        start, step, stop = map(decimal.Decimal, text.split(":"))
        steps = (stop - start) / step
        if not (steps.is_finite() and step.is_finite()):
            raise ValueError
    except (ValueError, decimal.DecimalException):
        raise InputError(
            f"A range is start:step:stop with a step other than 0, not {text}."
        ) from None
    if steps < 0:
        raise InputError(f"The range {text} is empty: it is start:step:stop.")
    if steps < 1 and steps != 0:
        raise InputError(f"The range {text} holds only {start}: it is start:step:stop.")
    count = int(min(steps, decimal.Decimal(10) ** 31)) + 1
    limits.require(f"The number of points in {text}", count, limits.POINTS)
    return [str(start + k * step) for k in range(count)]


def unquote(text: str) -> str | None:
    """What quotes enclose, or None if `text` is not quoted. Inside, a doubled quote is one."""
    if len(text) < 2 or text[0] not in _QUOTES or text[-1] != text[0]:
        return None
    return text[1:-1].replace(text[0] * 2, text[0])


def quote(text: str, *, always: bool = False) -> str:
    """`text` as a value that reads back as itself."""
    if not always and text and text == text.strip() and not re.search(r"""[,=()\[\]"']""", text):
        return text
    mark = "'" if '"' in text else '"'
    return mark + text.replace(mark, mark * 2) + mark
