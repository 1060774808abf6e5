"""The cells of one line, and the number that a cell spells."""

import csv
import re

#: From the strongest to the weakest. The first that stands in a line divides it.
SEPARATORS = "|;\t,"
BLANKS = " "
#: Tabs, or two blanks or more, as in a table that was lined up by hand.
GAPS = "  "

# One way to match each text, so that a long run of digits cannot make the search quadratic.
_DECIMAL = r"[-+]?(?:(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?|inf(?:inity)?|nan)"
#: C ends numbers with a type, as in 7u and 1.5f, and a spreadsheet may start them with a quote.
_NUMBER = re.compile(
    rf"'?((?i:{_DECIMAL}))(?:'|[uU]?L{{0,2}})|(?=.*[.eE][-\d]*[fF])({_DECIMAL})[fF]"
)
#: A word of bits as C, Verilog and VHDL write it: 0x1F, 0b101, 8'h1F, x"1F".
_LITERAL = re.compile(r"""(?:(\d{0,7})'s?|0|(?=x"))([hxbd])"?([\da-f][\da-f_]*)"?[ul]*""", re.I)
_BARE = {16: ("0x", re.compile(r"(?i)[\da-f][\da-f_]*")), 2: ("0b", re.compile(r"[01][01_]*"))}
_TRUTH = {"true": "1", "false": "0"}
_WORDLIKE = re.compile(r"[^\W\d]{2}|^[^\W\d](\s|$)|^[^\W\dlIO]\w*$")
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}")
_QUOTED = re.compile(r'"[^"]*"')
#: A word with its unit, as `Eb/N0 [dB]` or `3 %`, or something quoted.
_WORD = re.compile(r'"[^"]*"|\S+(?:\s+(?:[(\[][^\d\s]\S*|(?:in )?(?:dB|%)(?!\S)))*')


def separator_of(line: str) -> str:
    """What divides a line. A comma is a decimal one where something else divides.

    >>> [separator_of(line) for line in ("1,5;2,5", "1,5 2,5", "1, 5, 2,5", "3,5,6;")]
    [';', ' ', ',', ',']
    """
    bare = _QUOTED.sub("0", line).strip().rstrip(SEPARATORS + " ")
    separator = next((each for each in SEPARATORS if each in bare), None)
    if separator is None:
        return BLANKS if " " in bare else next((s for s in SEPARATORS if s in line), BLANKS)
    are_numbers = (word == word.strip(",") and spelling(word) for word in bare.split())
    return BLANKS if separator == "," and " " in bare and all(are_numbers) else separator


def split(line: str, separator: str) -> list[str]:
    """The cells of one line, without their quotes and the blanks around them."""
    if separator in (BLANKS, GAPS):
        cells = _WORD.findall(line) if separator == BLANKS else re.split(r"\t|  ", line)
        return [cell.strip(' "') for cell in cells if cell.strip()]
    if separator == "|" and line.rstrip().endswith("|"):  # Markdown puts bars at both ends
        line = line.strip().removeprefix("|")
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:  # a cell is longer than the module allows
        return [line]
    return [cell.strip() for cell in cells]


def spelling(cell: str, radix: int = 10) -> str | None:
    """The number in a cell as Python writes it, or None if there is none.

    Words in radix 16 and 2 keep their leading zeros, and start with 0x and 0b.

    >>> [spelling(cell) for cell in ("-1,5", "7u", "TRUE", "12'h1_F", "7x")], spelling("0b", 16)
    (['-1.5', '7', '1', '0x01f', None], '0x0b')
    """
    if radix != 10:
        prefix, digits_of_radix = _BARE[radix]
        if digits_of_radix.fullmatch(cell):
            return prefix + cell.lower().replace("_", "")
    elif number := _NUMBER.fullmatch(cell):
        return (number[1] or number[2]).replace(",", ".")
    literal = _LITERAL.fullmatch(cell)
    if literal is None:
        return _TRUTH.get(cell.lower())
    bits, letter, digits = int(literal[1] or 0), literal[2].lower(), literal[3].replace("_", "")
    if letter in "hx":
        return "0x" + digits.lower().zfill(bits // 4)
    if letter == "b":
        return None if digits.strip("01") else "0b" + digits.zfill(bits)
    return digits if literal[1] is not None and digits.isdigit() else None


def value_of(number: str) -> float:
    """The value of a `spelling`. A word of more than 64 bits counts as 2^64."""
    if number.startswith(("0x", "0b")):
        return float(min(int(number, 0), 1 << 64))
    return float(number)


def is_word(cell: str) -> bool:
    """Whether a cell is text, and not a number with a slip in it, as 7x, l3 or #N/A."""
    if cell.startswith("#") or spelling(cell):
        return False
    return bool(_WORDLIKE.search(cell) or _DATE.match(cell))
