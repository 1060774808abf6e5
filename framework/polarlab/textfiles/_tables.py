"""Groups the rows of a text into tables, each under its name or its header."""

import re
from collections.abc import Callable, Iterator

import attrs

from polarlab import limits
from polarlab.textfiles._cells import BLANKS, is_word, separator_of, spelling, split
from polarlab.textfiles._row import Row
from polarlab.textfiles._tokeniser import rows_of_chunks

_LONGEST_LINE = 1 << 16
_UNIT = re.compile(r"|-|dB|s|%|[(\[].*[)\]]")
#: Whether the reader knows these words as the names of columns, or as the name of a list.
Knows = Callable[[list[str]], bool]


@attrs.define
class Table:
    """A run of rows. `name` is the title or the name before it, and `preamble` all text above it.

    `header` is empty if there is none. Under a header, each cell stands in its own column.
    """

    name: str
    header: list[str]
    rows: list[Row]
    preamble: str = ""
    separator: str = BLANKS


def read_rows(text: str, source: str, radix: int = 10) -> list[Row]:
    """All rows of a text. One that no code could need is refused before it fills the memory."""
    limits.require(f"The number of lines of {source}", text.count("\n"), limits.FILE_LINES)
    found: list[Row] = []
    length = 0
    for rows in rows_of_chunks([text], source, radix):
        for row in rows:
            goes_on = bool(found) and found[-1].continued and found[-1].line == row.line
            length = length + len(row.cells) if goes_on else len(row.cells)
            if length > limits.LENGTH:
                raise row.error(f"this row has more than {limits.LENGTH:,} numbers, the limit.")
            found.append(row)
    return found


def tables(rows: list[Row], knows: Knows) -> list[Table]:
    """The tables and lists in `rows`.

    A line of text above numbers is their header if the same separator divides both. Where that is
    only blanks, or the line is a comment, it may as well be a title, so `knows` must agree.

    >>> rows = read_rows("Results\\nx;y\\n1;0,5\\n\\nA = [3 5]", "t.txt")
    >>> [(t.name, t.header, t.rows[0].cells) for t in tables(rows, lambda names: False)]
    [('Results', ['x', 'y'], ['1', '0,5']), ('A', [], ['3', '5'])]
    """
    found: list[Table] = []
    above: list[Row] = []  # the text since the last row of numbers
    for row in rows:
        last = found[-1] if found else None
        if header := _header_above(row, above, knows):
            table, above = header
            is_next_page = last and last.header == table.header and not _has_words(table.preamble)
            if not is_next_page:
                found.append(last := table)
        if last is not None and last.header and _is_data(row, last.separator):
            _add(last, row, above)
        elif _is_text(row, last, above, knows):
            above.append(row)
            continue
        elif last is not None and not last.header and _goes_on(last, row, above, knows):
            _add(last, row, above)
        else:
            if last is not None and _is_title(last, row):
                above.insert(0, found.pop().rows[0])
            titles = [each.name for each in above if not each.is_comment]
            name = row.name or (titles[-1] if titles else "")
            found.append(Table(name, [], [], "\n".join(each.text for each in above)))
            _add(found[-1], row, above[-1:])
        above = []
    return [_aligned(table) if table.header else _numbered(table) for table in found]


def _numbered(table: Table) -> Table:
    """pandas numbers columns that have no names, and leaves the cell above its index blank."""
    first, *rest = table.rows
    if rest and rest[0].cell(0) and not first.cell(0) and first.counts_columns():
        return attrs.evolve(table, header=first.cells, rows=rest)
    return table


def _has_words(text: str) -> bool:
    return bool(re.search(r"[^\W\d]", text))


def _is_text(row: Row, last: Table | None, above: list[Row], knows: Knows) -> bool:
    """Below a header, even a setting such as `L = 8` is only text between the table's rows."""
    if row.is_comment or not row.cells:
        return True
    if row.bracketed:
        return False
    names = split(above[-1].text, separator_of(above[-1].text)) if above and row.name else []
    return bool(last and last.header) or (len(names) > 1 and len(row.cells) == 1 and knows(names))


def _add(table: Table, row: Row, above: list[Row]) -> None:
    texts = [each for each in above if _has_words(each.text)]
    if texts:  # a comment keeps its mark, so that a reader can tell it from a title
        row.section = f"# {texts[-1].text}" if texts[-1].is_comment else texts[-1].text
    elif table.rows:
        row.section = table.rows[-1].section
    table.rows.append(row)


def _goes_on(table: Table, row: Row, above: list[Row], knows: Knows) -> bool:
    """Whether a row belongs to the list before it. `N = 8` is a setting, and starts no list."""
    first, last = table.rows[0], table.rows[-1]
    if row.name or not all(each.is_comment for each in above):
        return False
    if last is not first or not first.name or first.bracketed or first.continued:
        return True
    is_list = re.search(r"[=:]|<-", first.text) or knows([first.name])
    return bool(is_list) and len(first.cells) > 1 and row.line == first.line + 1


def _is_title(table: Table, below: Row) -> bool:
    """Whether a line of words and then numbers, as `Polar code 32 13`, stands above a list."""
    first = table.rows[0]
    is_one_line = len(table.rows) == 1 and not table.header and not first.bracketed
    has_sign = re.search(r"[=:]|<-", first.text)
    return (
        is_one_line and bool(first.name) and len(first.cells) > 1 and not (has_sign or below.name)
    )


def _is_data(row: Row, separator: str) -> bool:
    if row.is_comment or row.bracketed:
        return False
    cells = [cell for cell in split(row.text, separator) if cell]
    if separator == BLANKS and row.name and ("=" in cells or row.text.count(": ") == 1):
        return False  # a setting, as `L = 8` above a block of rows
    numeric = [re.match(r"[-+]?[.,]?\d|#", cell) and not is_word(cell) for cell in cells]
    return (
        any(numeric)
        or not row.name
        or any(spelling(cell.removesuffix("dB").strip()) for cell in cells)
    )


def _header_above(row: Row, above: list[Row], knows: Knows) -> tuple[Table, list[Row]] | None:
    """If the text above `row` holds its header: the empty table, and the text below the header."""
    if not above or row.is_comment or row.bracketed:
        return None
    units: list[str] = []
    for k in reversed(range(max(len(above) - 8, 0), len(above))):
        line = above[k]
        separator = separator_of(line.text)
        names = split(line.text, separator)
        if all(map(_UNIT.fullmatch, names)):
            units = names if any(names) and not units else units
            continue
        if _is_header(line, names, separator, row, knows):
            for column, unit in enumerate(units[: len(names)]):
                if "%" in unit:
                    names[column] += " (%)"
            titles = [each.name for each in above[:k] if not each.is_comment]
            preamble = "\n".join(each.text for each in above[:k])
            table = Table(titles[-1] if titles else "", names, [], preamble, separator)
            if separator == BLANKS:  # the rows will show which blanks divide the names
                table.header = [line.text]
            return table, above[k + 1 :]
    return None


def _is_header(line: Row, names: list[str], separator: str, row: Row, knows: Knows) -> bool:
    named = [name for name in names if name]
    if not _is_data(row, separator) or any(map(spelling, named)):
        return False
    if len(names) > 1 and knows(named) and (len(named) > 1 or not names[0]):
        return True
    if separator == BLANKS or line.is_comment or separator not in row.text:
        return False
    cells = split(row.text, separator)
    has_unnamed_index = not names[0] and bool(cells[0])
    return len(named) + has_unnamed_index > 1 and not any(cells[len(names) :])


def _aligned(table: Table) -> Table:
    """The table with each row's cells under the names of its header."""
    for row in table.rows:
        if len(row.text) > _LONGEST_LINE:
            raise row.error(f"a line of a table has at most {_LONGEST_LINE:,} characters.")
        if row.text.count('"') % 2:
            raise row.error("a quote is never closed. Keep each row on one line.")
    header, lines = table.header, [split(row.text, table.separator) for row in table.rows]
    if table.separator == "\t" and _tabs_only_align(header, lines):
        header, table.separator = ["\t".join(header)], BLANKS
    if table.separator == BLANKS:
        header, lines = _between_blanks(header[0], table.rows)
    for row, cells in zip(table.rows, lines, strict=True):
        if any(cells[len(header) :]):
            raise row.error("there are more cells than the header has names. Is one not quoted?")
        if table.separator == BLANKS and len(cells) < len(header):
            cause = f"{len(cells)} cells stand under {len(header)} names."
            raise row.error(f"{cause} Write - in each blank cell, or divide the cells with commas.")
        row.cells, row.name = cells, ""
    while not header[-1] and not any(row.cell(len(header) - 1) for row in table.rows):
        header = header[:-1]
    return attrs.evolve(table, header=header)


def _tabs_only_align(header: list[str], lines: list[list[str]]) -> bool:
    """A spreadsheet writes one tab for each cell. A person types as many as line the text up."""
    every = [header, *lines]
    if any(len(cells) == 1 and " " in cells[0] for cells in lines):
        return True
    if not any("\t\t" in "\t".join(cells).strip() for cells in every):
        return False
    are_full = len({sum(map(bool, cells)) for cells in every}) == 1 and bool(header[0])
    return are_full or len(set(map(len, every))) > 1


def _between_blanks(header: str, rows: list[Row]) -> tuple[list[str], list[list[str]]]:
    """Single blanks lie inside cells, as in `bit errors`, if only then the counts agree."""
    readings = [list(_readings(row.text)) for row in rows]
    indent = len(header) - len(header.lstrip())
    # The index that pandas prints has no name, and ends before the first name starts.
    has_index = all(re.match(r"\s*\d+\s", row.text[: indent + 1]) for row in rows)
    choices = [["", *names] if has_index else names for names in _readings(header)]
    widths = {len(cells) for each in readings for cells in each}
    if has_index and max(widths) < len(choices[-1]):  # the header is merely indented
        choices = [names[1:] for names in choices]
    names = next((names for names in choices if len(names) in widths), choices[0])
    lines = []
    for each in readings:
        cells = next((cells for cells in each if len(cells) == len(names)), each[0])
        if len(cells) > len(names) and is_word(cells[len(names) - 1]):  # a last column of remarks
            cells = [*cells[: len(names) - 1], " ".join(cells[len(names) - 1 :])]
        lines.append(cells)
    return names, lines


def _readings(text: str) -> Iterator[list[str]]:
    """The words of a line; and its phrases, unless one of those would join two numbers."""
    yield split(text, BLANKS)
    phrases = re.findall(r"\S+(?: \S+)*", text)
    if not any(re.search(r"\d [-.\d]", phrase) for phrase in phrases):
        yield phrases
