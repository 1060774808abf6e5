"""The one rule for titles: text is passed over, unless a number of the data could be lost in it."""

import re
from collections.abc import Callable, Iterable

from polarlab.textfiles._row import Row

#: A number that stands by itself, with the word and sign before it, and the word after it.
_NUMBER = re.compile(
    r"(?:\b([^\W\d]\w*) *([=:])? *)?(?<![^ =:])([-+]?\.?\d[-+.\de]*)(?![^ ])(?= ?(\w*))"
)
#: The size of a code, as in (8,4) and RM(1,3).
_SIZE = re.compile(r"(?<=\w)\([\d, ]+\)|\((\d{1,7}), ?(\d{1,7})(, ?\d+)?\)")
_MONTH = r"(jan|feb|mar|apr|may|ju[nl]|aug|sep|oct|nov|dec)(\w*(ry|er|ch|il|st)|[ey])?"
_CAPTION = re.compile(
    rf"(?i)[nkelm]|length|size|count|total|crc|seed|{_MONTH}"
    r"|table|figure|example|version|release|code|run|test|frame"
)
_UNIT = re.compile(rf"(?i)db|{_MONTH}")
_LIST = re.compile(r"[AIFQ]|(?i:\w*(set|bits|indices|rows|positions|list|frozen|info(rmation)?))")


def check_titles(titles: Iterable[Row], could_be_data: Callable[[list[str]], bool]) -> None:
    """Refuse a line of text next to the data, if its loose numbers could be part of that data."""
    for row in titles:
        if could_be_data(_loose_numbers(row.text)):
            raise row.error(
                f"the numbers in {row.text.strip()[:40]!r} may or may not belong to the data. Put"
                " them on a line of numbers if they do, or # before this line if not."
            )


def _loose_numbers(text: str) -> list[str]:
    """The numbers of which the text does not say what they are.

    >>> _loose_numbers("Table 1: the (8,4) code at 2 dB, snr = 2, 24 Nov, rows 3 5")
    ['3', '5']
    """
    text = _SIZE.sub(lambda size: size[0] if size[1] and int(size[1]) < int(size[2]) else "", text)
    text = re.sub(r"[\s,;|()\[\]{}\"]+", " ", text)
    return [
        number.removesuffix(".")
        for before, sign, number, after in _NUMBER.findall(text)
        if not (_CAPTION.fullmatch(before) or _UNIT.fullmatch(after))
        and (not sign or _LIST.fullmatch(before))
    ]
