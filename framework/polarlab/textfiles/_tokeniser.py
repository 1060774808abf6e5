"""The tokeniser: from text of any length to rows of cells.

Each step is a generator: text is cut into lines, comments are taken off, and what is left becomes
numbers, a name and then numbers, or a title. What they mean is left to the readers.
"""

import itertools
import re
import unicodedata
from collections.abc import Iterable, Iterator

import attrs

from polarlab import limits
from polarlab.textfiles._cells import BLANKS, SEPARATORS, is_word, separator_of, spelling, split
from polarlab.textfiles._displays import joined_displays
from polarlab.textfiles._row import PAUSE, Row

_PLAIN = re.compile(r"[-+.,;\deE \t]*", re.ASCII)
_TYPOGRAPHY = str.maketrans(
    {"\u2212": "-", "\u221e": "inf", "\u201c": '"', "\u201d": '"', "\u200b": ""}
    | dict.fromkeys("\u00a0\u2009\u202f", " ")
    | dict.fromkeys("\u2502\u2506", "|")  # the frame of a printed table
)
_COLOUR = re.compile(r"\x1b\[[\d;]*[mK]")  # in output that was captured from a terminal
_RULE = re.compile(r'[\s,;|"=_*+:\u2500-\u257f-]*')
#: A spreadsheet's error values, such as #DIV/0!, start no comment.
_MARK = r"#(?!N/A|[A-Z/0]+[!?])|//"
_COMMENT_LINE = re.compile(rf"\s*({_MARK}|%|```)[#%/]*")
_COMMENT = re.compile(
    rf'("[^"]*")|/\*.*?\*/|(/\*.*)|(?<![\w.,/])(?:{_MARK}).*|(?<=\d)(?:{_MARK})\s.*'
)
#: Under a header, such a % may be a unit. So it is taken off the cells, and stays in the text.
_PERCENT_COMMENT = re.compile(r"(?<![\w.(\[])%(?!\s*$).*")
_LABEL = re.compile(
    r"\s*([^\W\d](?:[\w :./-]|\([^()]{0,40}\)){0,80}?)\s*(?:\[\w*\]\s*)*(?:=|<-|(?<!:):(?!:))"
)
_DECLARATION = re.compile(
    r"\b(static|const(expr|ant)?|(un)?signed|u?int\d*|short|long|char|bool|float|double|\w+_t|auto"
    r"|localparam|parameter)\s+(\[[\w: -]*\]\s*)?|std::.*>|\*"
)
#: What NumPy, PyTorch, polars, MATLAB and R write around an array, and among its last brackets.
_WRAPPING = re.compile(
    r"\bnp\.(?:u?int|float|bool_?)\d*\(([-+.\w]+)\)|\bnp\.(True|False)_|^shape: .*"
    r"|\b(?:(?:np|numpy|torch|tf)\.)?(?:[aA]rray|[tT]ensor|u?int\d*|double|single|logical|set|c)(?=\()"
    r"|\b(?:dtype|device|grad_fn|requires_grad|shape)=(?:\([\d, ]*\)|<\w+>|['\"]?[\w.:]+['\"]?)"
)
# Spreadsheets can write -1.5 as (1.5), so that is one token, and no number.
_TOKEN = re.compile(r"\([\d.]+\)|[\[\]{}();]|[^\[\]{}();,\s]+")
#: R prints a vector in lines that start with the position of their first value.
_POSITION = re.compile(r"^\s*\[\d+\]\s+(?=[-.\dITF])")
_OPENERS, _CLOSERS = frozenset("[{("), frozenset("]})")

_PIECE = 1 << 16
#: A long line is cut between two numbers, or after a row. A comma may be a decimal one, so it is
#: the last resort.
_CUT = re.compile(r'(?<=[\w."])([,;|]?[ \t]{1,40}|[;|])(?=[-+."\w])|(?<=[\]}])')
_LAST_CUT = re.compile(r"[,;|\s]")


def read_rows(text: str, source: str, radix: int = 10) -> list[Row]:
    """All rows of a text. One that no code could need is refused before it fills the memory.

    >>> [(row.name, row.cells) for row in read_rows("G = [1 0; 1 1]; % kernel", "G.m")]
    [('G', ['1', '0']), ('', ['1', '1'])]
    """
    limits.require(f"The number of lines of {source}", text.count("\n"), limits.FILE_LINES)
    chunks = (text[start : start + _PIECE] for start in range(0, len(text), _PIECE))
    found: list[Row] = []
    length = 0
    for row in stream_rows(chunks, source, radix):
        if row is not PAUSE:
            goes_on = bool(found) and found[-1].continued and found[-1].line == row.line
            length = length + len(row.cells) if goes_on else len(row.cells)
            if length > limits.LENGTH:
                raise row.error(f"this row has more than {limits.LENGTH:,} numbers, the limit.")
            found.append(row)
    return found


def stream_rows(chunks: Iterable[str], source: str, radix: int = 10) -> Iterator[Row]:
    """The rows of a text whose chunks are cut anywhere, with a `PAUSE` after each chunk."""
    lines = _lines(chunks, source)
    if radix == 10:
        lines = map(_quickly, lines)
    return joined_displays(_tokenised(_uncommented(lines), radix))


def _lines(chunks: Iterable[str], source: str) -> Iterator[Row]:
    """A long line comes in pieces that are `continued`, so memory does not grow with it."""
    line, rest = 1, ""
    for chunk in itertools.chain(chunks, ["\n"]):
        *whole, rest = (rest + chunk).split("\n")
        for text in whole:
            yield Row(source, line, [], text=text)
            line += 1
        while len(rest) > 3 * _PIECE:
            cut = _CUT.search(rest, _PIECE, 2 * _PIECE)
            cut = cut or _LAST_CUT.search(rest, _PIECE, len(rest) - _PIECE)
            if cut is None or re.search("[#%/]", rest[: cut.end()]):  # a comment is not cut
                break
            yield Row(source, line, [], text=rest[: cut.end()].rstrip(","), continued=True)
            rest = rest[cut.end() :]
        if len(rest) > limits.SENT_BITS + 4 * _PIECE:  # a frame of bits needs no separator
            cause = f"over {limits.SENT_BITS:,} characters stand with no separator."
            raise Row(source, line, []).error(cause)
        yield PAUSE


def _quickly(row: Row) -> Row:
    """Fill in a row of decimal numbers between separators of one kind. Later steps skip it."""
    if row.text and _PLAIN.fullmatch(row.text):
        separator = next((each for each in SEPARATORS if each in row.text), BLANKS)
        text = row.text if separator == "," else row.text.replace(",", ".")
        cells = text.split() if separator == BLANKS else list(map(str.strip, text.split(separator)))
        try:
            if not text.replace(" ", "").isdigit():
                sum(map(float, cells))
        except ValueError:
            return row
        row.cells, row.is_numeric, row.separator = cells, bool(cells), separator
    return row


def _uncommented(rows: Iterable[Row]) -> Iterator[Row]:
    """A line that is only a comment stays, as it may be a header or name a block of rows."""
    opened: Row | None = None  # where a /* comment began
    for row in rows:
        if row is PAUSE or (row.is_numeric and not opened):
            yield row
            continue
        text = unicodedata.normalize("NFC", _COLOUR.sub("", row.text)).translate(_TYPOGRAPHY)
        if opened:
            text = "/*" + text
        elif marks := _COMMENT_LINE.match(text):
            text = text[marks.end() :].strip(" ")
            if not _RULE.fullmatch(text):
                yield Row(row.source, row.line, [], text, text, is_comment=True)
            continue
        is_open = any(comment[2] for comment in _COMMENT.finditer(text))
        opened = (opened or row) if is_open else None
        text = _COMMENT.sub(lambda found: found[1] or " ", text)
        if not _RULE.fullmatch(text):
            yield Row(row.source, row.line, [], text=text, continued=row.continued)
    if opened:
        raise opened.error("this /* comment is never closed.")


def _tokenised(rows: Iterable[Row], radix: int) -> Iterator[Row]:
    opened: list[Row] = []  # where each bracket began that is still open
    for row in rows:
        if row is PAUSE or row.is_comment or (row.is_numeric and not opened):
            yield row
            continue
        line, positions = _POSITION.subn("", _PERCENT_COMMENT.sub("", row.text))
        line, ellipses = re.subn(r"(\.\.\.|\\)\s*$", "", line)
        row.continued = row.continued or bool(positions or ellipses)
        if "(" in line or (opened and re.search("[=_]", line)):
            line = _WRAPPING.sub(r"\1\2", line)
        rest = line if opened else _DECLARATION.sub("", line)
        if label := _LABEL.match(rest):
            row.name, rest = label[1], rest[label.end() :]
        if opened or _starts_array(rest, radix):
            yield from _array_rows(row, rest, opened, radix)
        elif line.strip():
            _divide(row, rest if label else line, radix)
            yield _classified(row, line.strip())
    if opened:
        raise opened[0].error("this bracket is never closed.")


def _divide(row: Row, text: str, radix: int) -> None:
    """Fill in the cells. Numbers alone may have separators of several kinds between them."""
    row.separator = separator_of(text)
    cells = split(text.rstrip(" ;"), row.separator)
    if any(cell and not spelling(cell, radix) for cell in cells):
        pieces = re.findall(r"[^\s,;|]+", text)
        may_be_thousands = re.search(r"\d[, ]\d{3}\b", text)
        if not may_be_thousands and all(spelling(piece, radix) for piece in pieces):
            cells = pieces
    numbers = [spelling(cell, radix) for cell in cells]
    if radix != 10 and cells and not is_word(cells[0]):
        for number, cell in zip(numbers, cells, strict=True):
            if number is None and spelling(cell):
                raise row.error(f"expected a number in radix {radix}, not {cell!r}.")
    row.cells = [number or cell for number, cell in zip(numbers, cells, strict=True)]
    row.is_numeric = all(numbers)


def _classified(row: Row, line: str) -> Row:
    """Words before numbers alone are their name. Any other line that starts with words is text."""
    words = list(itertools.takewhile(lambda cell: not spelling(cell), row.cells))
    if not row.name and not any(map(is_word, words)):
        return row
    rest = row.cells if row.name else row.cells[len(words) :]
    if any(rest) and all(spelling(cell) for cell in rest if cell):
        row.name, row.cells = row.name or " ".join(words).strip(), rest
    elif len(line) >= _PIECE:
        raise row.no_number(next((cell for cell in row.cells if not spelling(cell)), line))
    else:
        row.name, row.cells = line if any(row.cells) else row.name, []
    return row


def _starts_array(text: str, radix: int) -> bool:
    """Brackets around words, as in `(8,4) code` or `[trace]`, belong to a title."""
    tokens = _TOKEN.findall(text[:400])[:8]
    has_words = any(is_word(token) and not spelling(token.strip("'\""), radix) for token in tokens)
    return bool(tokens) and tokens[0] in _OPENERS and not has_words


def _array_rows(row: Row, text: str, opened: list[Row], radix: int) -> list[Row]:
    """The rows of an array in one line. A closing bracket ends a row, and so does a semicolon."""
    groups: list[list[str]] = [[]]
    for token in _TOKEN.findall(text):
        if token in _OPENERS:
            opened.append(row)
        elif token in _CLOSERS and opened:
            opened.pop()
            groups.append([])
        elif token in (";", "'"):  # MATLAB's transpose changes no list
            groups.append([])
        elif not opened:
            raise row.error(f"{token[:40]!r} stands outside the brackets.")
        elif number := spelling(token.strip("'\"") if token[0] in "'\"" else token, radix):
            groups[-1].append(number)
        else:
            raise row.no_number(token)
    blank = Row(row.source, row.line, [], is_numeric=True, bracketed=True)
    rows = [attrs.evolve(blank, cells=group) for group in groups if group]
    if not rows:
        return [row] if row.name else []
    if groups[-1]:
        goes_on = row.continued or len(opened) > 1 or text.rstrip().endswith(",")
        rows[-1].continued, rows[-1].wrapped = goes_on, not goes_on
    rows[0].name = row.name
    return rows
