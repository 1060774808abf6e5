"""Lines of a script that change a list after it was written out. No file is ever run."""

import re
from collections.abc import Iterable, Iterator

from polarlab._errors import InputError
from polarlab.textfiles._row import Row

_STATEMENT = re.compile(
    r"(?:^|;)\s*(?P<name>[^\W\d][\w.]{0,80}?)\s*"
    r"(?:(?P<how>(?:[(\[][^;]{0,80}?[)\]])?\s*[-+*/|&^]{0,2})(?:=(?!=)|<-)(?P<value>[^;]*)"
    r"|\.(?:append|extend|insert|remove|pop|reverse|sort|add|update|discard)\()"
)
#: These leave the numbers as they are, as in `A = np.array(A)` and `A = A(:)'`.
_CONVERSION = re.compile(
    r"(?:\w+\.)?(?:(?:as)?array|tensor|list|tuple|double|logical)\("
    r"|, *dtype=[\w.]+|[\s():.']{1,40}$"
)


def changes(rows: Iterable[Row]) -> Iterator[tuple[str, Row]]:
    """Each name that a row assigns to or alters, apart from one that it gives a list of numbers.

    >>> from polarlab.textfiles import read_rows
    >>> rows = read_rows("A = [4 6]; \\nA = A';\\nA = A - 1;", "set.m")
    >>> [(name, row.line) for name, row in changes(rows)]
    [('A', 3)]
    """
    for row in rows:
        if row.is_comment or not row.name:
            continue
        # A bracketed row keeps only its name, which may be `A(3:4)`.
        for found in _STATEMENT.finditer(row.text or f"{row.name} ="):
            is_whole = found["how"] is not None and not found["how"].strip()
            is_new_list = len(row.cells) > 1 or row.bracketed or not row.text
            source = _CONVERSION.sub("", found["value"] or "").strip()
            if not (is_whole and (is_new_list or source in (found["name"], ""))):
                yield found["name"], row


def refusal(name: str, row: Row) -> InputError:
    return row.error(
        f"this line changes '{name}', but no file is run. Write out its final values, or put #"
        " before this line to leave it out."
    )
