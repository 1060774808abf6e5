"""Labels, which are literal text unless they bring their own mathematics."""

import re
from collections.abc import Callable
from typing import Self

from polarlab._errors import InputError


class Typeset(str):
    r"""A label with a second spelling, used in files, that has LaTeX mathematics between `$`.

    >>> label = Typeset("mean D_m", r"$\bar{D}_m$")
    >>> print(label, label.tex)
    mean D_m $\bar{D}_m$
    """

    tex: str

    def __new__(cls, plain: str, tex: str = "") -> Self:
        label = super().__new__(cls, plain)
        label.tex = tex or plain
        return label


class _Mixed(Typeset):
    """Literal words and mathematics by turns, so that `%` and `_` outside `$` need no escape."""

    pieces: list[str]


def with_mathematics(text: str) -> str:
    r"""`text`, in which what stands between two `$` is TeX, and `\$` is a dollar sign.

    >>> print(with_mathematics("SCL, $L=8$"))
    SCL, L=8
    """
    if isinstance(text, Typeset) or "$" not in text:
        return text
    pieces = re.split(r"(?<!\\)\$", printable(text))
    if len(pieces) % 2 == 0 or not all(pieces[1::2]):
        raise InputError(f"In '{text}', a $ opens no mathematics. Write \\$ for a dollar sign.")
    pieces[::2] = [words.replace("\\$", "$") for words in pieces[::2]]
    label = _Mixed("".join(pieces), text)
    label.pieces = pieces
    return label


def spelled(label: Typeset, literal: Callable[[str], str]) -> str:
    """A label for a file, whose way to write literal text is `literal`."""
    if not isinstance(label, _Mixed):
        return label.tex
    return "".join(f"${text}$" if k % 2 else literal(text) for k, text in enumerate(label.pieces))


def printable(text: str) -> str:
    """`text` on one line, with a space for each control character."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def wrapped(label: str, width: int) -> list[str]:
    """The lines of a literal label, broken at spaces, or else after commas, or else anywhere."""
    lines = [""]
    for word in re.findall(r"[^ ]+ *", printable(label)):
        pieces = [word]
        if len(word.rstrip()) > width:
            pieces = re.findall(rf"[^,]{{1,{width - 1}}},? *|,", word)
        for piece in pieces:
            if lines[-1] and len((lines[-1] + piece).rstrip()) > width:
                lines.append("")
            lines[-1] += piece
    return [line.rstrip() for line in lines]
