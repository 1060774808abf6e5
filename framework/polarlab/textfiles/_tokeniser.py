"""The tokeniser: from text of any length to rows of cells.

It knows comments, separators, the name before a list, and the brackets of a pasted array. What
the numbers mean is left to the readers of codes, frames and curves.
"""

import re
import unicodedata
from collections.abc import Iterable, Iterator

from polarlab import limits
from polarlab._errors import InputError
from polarlab.textfiles import _cells
from polarlab.textfiles._cells import BLANKS, is_word, spelling
from polarlab.textfiles._displays import Display
from polarlab.textfiles._row import Row

_PLAIN = re.compile(r"[-+.,;\deE \t]*", re.ASCII)
_TYPOGRAPHY = str.maketrans(
    {"\u2212": "-", "\u221e": "inf", "\u201c": '"', "\u201d": '"', "\u200b": ""}
    | dict.fromkeys("\u00a0\u2009\u202f", " ")
)
_COLOUR = re.compile(r"\x1b\[[\d;]*[mK]")  # in output that was captured from a terminal
#: A spreadsheet's error values, such as #DIV/0!, start no comment.
_MARK = r"#(?!N/A|[A-Z/0]+[!?])|//"
_COMMENT_LINE = re.compile(rf"\s*({_MARK}|%|```)[#%/]*")
_COMMENT = re.compile(rf'("[^"]*")|(?<![\w.,/])(?:{_MARK}).*|(?<=\d)(?:{_MARK})\s.*')
_PERCENT_COMMENT = re.compile(r"(?<![\w.(\[])%(?!\s*$).*")
_LABEL = re.compile(
    r"\s*([^\W\d](?:[\w :./-]|\([^()]{0,40}\)){0,80}?)\s*(?:\[\w*\]\s*)*(?:=|<-|(?<!:):(?!:))"
)
_DECLARATION = re.compile(
    r"\b(static|const(expr|ant)?|(un)?signed|u?int\d*|short|long|char|bool|float|double|\w+_t|auto"
    r"|localparam|parameter)\s+(\[[\w: -]*\]\s*)?|std::.*>|\*"
)
#: What NumPy, PyTorch, MATLAB and R write around an array, and among its last brackets.
_WRAPPING = re.compile(
    r"\bnp\.(?:u?int|float|bool_?)\d*\(([-+.\w]+)\)|\bnp\.(True|False)_"
    r"|\b(?:(?:np|numpy|torch|tf)\.)?(?:[aA]rray|[tT]ensor|u?int\d*|double|single|logical|c)(?=\()"
    r"|\b(?:dtype|device|grad_fn|requires_grad|shape)=(?:\([\d, ]*\)|<\w+>|['\"]?[\w.:]+['\"]?)"
)
# Spreadsheets can write -1.5 as (1.5), so that is one token, and no number.
_TOKEN = re.compile(r"\([\d.]+\)|[\[\]{}();]|[^\[\]{}();,\s]+")
#: R prints a vector in lines that start with the position of their first value.
_POSITION = re.compile(r"\s*\[\d+\]\s+(?=[-.\dITF])")
_OPENERS, _CLOSERS = frozenset("[{("), frozenset("]})")

_PIECE = 1 << 16
#: Where a long line can be cut: between two numbers, or after a row. A comma may be a decimal
#: one, so it is the last resort.
_CUTS = (
    re.compile(r'(?<=[\w."])([,;|]?[ \t]{1,40}|[;|])(?=[-+."\w])|(?<=[\]}])'),
    re.compile(r"[,;|\s]"),
)


class Tokeniser:
    """Turns text, fed in chunks that are cut anywhere, into rows.

    A long line comes as several rows that are `continued`, so memory does not grow with it.

    >>> [(row.name, row.cells) for row in Tokeniser("G.m").feed("G = [1 0; 1 1]; % kernel\\n")]
    [('G', ['1', '0']), ('', ['1', '1'])]
    """

    def __init__(self, source: str, radix: int = 10) -> None:
        self._source, self._radix, self._line = source, radix, 1
        self._rest = ""
        self._opened: list[int] = []  # the line of each bracket that is still open
        self._in_block_comment = self._in_line_comment = False

    def feed(self, chunk: str) -> Iterator[Row]:
        """The rows that this chunk completes."""
        text, start = self._rest + chunk, 0
        while True:
            newline = text.find("\n", start)
            end = len(text) if newline < 0 else newline
            while cut := _cut(text, start, end):
                yield from self._rows(text[start:cut].rstrip(","), is_cut=True)
                start = cut
            if end - start > limits.SENT_BITS + 4 * _PIECE:  # a frame of bits needs no separator
                raise self._error(f"over {limits.SENT_BITS:,} characters stand with no separator.")
            if newline < 0:
                break
            yield from self._rows(text[start:end], is_cut=False)
            start, self._line, self._in_line_comment = end + 1, self._line + 1, False
        self._rest = text[start:]

    def finish(self) -> Iterator[Row]:
        """The rows of the last line. An array that was cut short is refused."""
        yield from self._rows(self._rest, is_cut=False)
        if self._opened:
            self._line = self._opened[0]
            raise self._error("this bracket is never closed.")
        if self._in_block_comment:
            raise self._error("a /* comment is never closed.")

    def _error(self, cause: str) -> InputError:
        return InputError(f"{self._source}, line {self._line}: {cause}")

    def _rows(self, text: str, is_cut: bool) -> list[Row]:
        if self._in_line_comment:
            return []
        row = Row(self._source, self._line, [], text=text, continued=is_cut)
        is_outside = not (self._opened or self._in_block_comment)
        if is_outside and self._radix == 10 and _is_plain(row):
            return [row]
        text = unicodedata.normalize("NFC", _COLOUR.sub("", text)).translate(_TYPOGRAPHY)
        text = self._without_block_comments(text)
        if position := _POSITION.match(text):
            text, is_cut = text[position.end() :], True
        if marks := _COMMENT_LINE.match(text):
            self._in_line_comment = True
            row.text = row.name = text[marks.end() :].strip(" ")
            row.is_comment = True
            return [row]
        row.text = _COMMENT.sub(lambda found: found[1] or "", text)
        bare = _PERCENT_COMMENT.sub("", row.text)
        self._in_line_comment = bare != text
        bare, ellipses = re.subn(r"(\.\.\.|\\)\s*$", "", bare)
        row.continued = bool(ellipses) or (is_cut and not self._in_line_comment)
        if not re.search(r"[^\s,;|\"=_*+:-]", bare):  # an empty row, or a rule
            return []
        return self._named_rows(row, bare)

    def _without_block_comments(self, text: str) -> str:
        if self._in_block_comment:
            text = "/*" + text
        if "/*" not in text or _COMMENT_LINE.match(text):
            return text
        closed, closer, rest = text.rpartition("*/")
        text, opener, _ = (re.sub(r"/\*.*?\*/", " ", closed + closer) + rest).partition("/*")
        self._in_block_comment = bool(opener)
        return text

    def _named_rows(self, row: Row, line: str) -> list[Row]:
        """A line is numbers, a name and then numbers, or else a title."""
        line = _WRAPPING.sub(r"\1\2", line) if self._opened or "(" in line else line
        rest = _DECLARATION.sub("", line)
        if label := _LABEL.match(rest):
            row.name, rest = label[1], rest[label.end() :]
        if self._opened or self._starts_array(rest):
            return self._array_rows(row, rest)
        self._split(row, rest if label else line)
        is_number = [not cell or bool(spelling(cell)) for cell in row.cells]
        first = next((k for k, cell in enumerate(row.cells) if spelling(cell)), len(row.cells))
        words = row.cells[:first]
        if label:
            is_title = not all(is_number) and sum(is_number) < 3
        else:
            is_title = any(map(is_word, words))
            if is_title and first < len(row.cells) and all(is_number[first:]):
                row.name, row.cells, is_title = " ".join(words).strip(), row.cells[first:], False
        if is_title and len(line) >= _PIECE:
            raise row.no_number(next(cell for cell in row.cells if cell and not spelling(cell)))
        if is_title:
            row.name, row.cells = line.strip(), []
        elif not any(row.cells):
            row.cells = []
        return [row]

    def _split(self, row: Row, text: str) -> None:
        row.separator = _cells.separator_of(text)
        cells = _cells.split(text.rstrip(" ;"), row.separator)
        numbers = [spelling(cell, self._radix) for cell in cells]
        if not all(numbers) and not re.search(r'"|\d[,\s]\d{3}\b', text):  # several separators
            pieces = re.findall(r"[^\s,;|]+", text)
            is_mixed = any(n is None and cell for n, cell in zip(numbers, cells, strict=True))
            if is_mixed and all(spelling(piece, self._radix) for piece in pieces):
                cells, numbers = pieces, [spelling(piece, self._radix) for piece in pieces]
        if self._radix != 10 and cells and not is_word(cells[0]):
            for number, cell in zip(numbers, cells, strict=True):
                if number is None and spelling(cell):
                    raise self._error(f"expected a number in radix {self._radix}, not {cell!r}.")
        row.cells = [number or cell for number, cell in zip(numbers, cells, strict=True)]
        row.is_numeric = all(numbers)

    def _starts_array(self, text: str) -> bool:
        """Brackets around words, as in `(8,4) code` or `[trace]`, belong to a title."""
        tokens = _TOKEN.findall(text)
        if not tokens or tokens[0] not in _OPENERS:
            return False
        return not any(is_word(token) and not self._number(token) for token in tokens[:8])

    def _number(self, token: str) -> str | None:
        return spelling(token.strip("'\"") if token[0] in "'\"" else token, self._radix)

    def _array_rows(self, row: Row, text: str) -> list[Row]:
        """A closing bracket ends a row, and so does a semicolon."""
        groups: list[list[str]] = [[]]
        for token in _TOKEN.findall(text):
            if token in _OPENERS:
                self._opened.append(self._line)
            elif token in _CLOSERS:
                if not self._opened:
                    raise self._error(f"'{token}' closes nothing.")
                self._opened.pop()
                groups.append([])
            elif token in (";", "'"):  # MATLAB's transpose changes no list
                groups.append([])
            elif not self._opened:
                raise self._error(f"{token[:40]!r} stands outside the brackets.")
            elif number := self._number(token):
                groups[-1].append(number)
            else:
                raise row.no_number(token)
        rows = [
            Row(row.source, row.line, group, is_numeric=True, bracketed=True)
            for group in groups
            if group
        ]
        if groups[-1]:
            goes_on = row.continued or len(self._opened) > 1 or text.rstrip().endswith(",")
            rows[-1].continued, rows[-1].wrapped = goes_on, not goes_on
        if row.name and not rows:
            return [row]
        if row.name:
            rows[0].name = row.name
        return rows


def _is_plain(row: Row) -> bool:
    """Fill in a row of decimal numbers that one kind of separator divides: the quick way."""
    if not _PLAIN.fullmatch(row.text):
        return False
    separator = next((each for each in _cells.SEPARATORS if each in row.text), BLANKS)
    if separator == BLANKS:
        cells = row.text.split()
    else:
        text = row.text if separator == "," else row.text.replace(",", ".")
        cells = list(map(str.strip, text.split(separator)))
    try:
        if not row.text.replace(" ", "").isdigit():
            sum(map(float, cells))
    except ValueError:
        return False
    row.cells, row.is_numeric, row.separator = cells, bool(cells), separator
    return row.is_numeric


def _cut(text: str, start: int, end: int) -> int | None:
    """Where a piece of a long line may end, and leave enough to tell the form of the rest."""
    if end - start < 3 * _PIECE:
        return None
    for pattern, reach in zip(_CUTS, (start + 2 * _PIECE, end - _PIECE), strict=True):
        if found := pattern.search(text, start + _PIECE, reach):
            return found.end()
    return None


def rows_of_chunks(chunks: Iterable[str], source: str, radix: int = 10) -> Iterator[Iterator[Row]]:
    """For each chunk of a text, the rows that it completes. Use each iterator up in turn."""
    tokeniser, display = Tokeniser(source, radix), Display()
    for chunk in chunks:
        yield display.feed(tokeniser.feed(chunk))
    yield display.feed(tokeniser.finish())
    yield display.side_by_side()
