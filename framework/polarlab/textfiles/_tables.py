"""Groups the rows of a text into tables under a header, and lists under a name."""

import itertools
import re
from collections.abc import Callable

import attrs

from polarlab._errors import InputError
from polarlab.textfiles import _scripts
from polarlab.textfiles._cells import BLANKS, GAPS, is_word, separator_of, spelling, split
from polarlab.textfiles._row import Row

_LONGEST_LINE = 1 << 16
#: A cell in a line of units, or of the types that polars prints, below a header.
_UNIT = re.compile(r"|-|dB|s|%|[(\[].*[)\]]|[fiu]\d\d?|str|bool")
#: The lines of text above a table among which its header is looked for.
_HEADER_REACH = 8
#: Whether the reader knows these words as the names of columns, or as the name of a list.
Knows = Callable[[list[str]], bool]


@attrs.define
class Table:
    """A run of rows. `name` is the title or the name before it, and `preamble` all text above it.

    Under a `header`, each cell stands in its own column. `titles` are the lines of text that
    neither a header nor a bracket sets apart from the rows, for `check_titles`. `changed` is the
    error to raise if the list is used, where a later line of a script changes it.
    """

    name: str
    header: list[str]
    rows: list[Row]
    preamble: str = ""
    separator: str = BLANKS
    titles: list[Row] = attrs.Factory(list)
    changed: InputError | None = None


def tables(rows: list[Row], knows: Knows) -> list[Table]:
    """The tables and lists in `rows`.

    A line of text above numbers is their header if the same separator divides both. Where that is
    only blanks, or the line is a comment, it may as well be a title, so `knows` must agree.

    >>> from polarlab.textfiles import read_rows
    >>> rows = read_rows("Results\\nx;y\\n1;0,5\\n\\nA = [3 5]", "t.txt")
    >>> [(t.name, t.header, t.rows[0].cells) for t in tables(rows, lambda names: False)]
    [('Results', ['x', 'y'], ['1', '0,5']), ('A', [], ['3', '5'])]
    """
    found: list[Table] = []
    above: list[Row] = []  # the text since the last row of numbers
    settings: list[Table] = []  # a line such as `N = 8` is a title, and a value too
    upcoming = itertools.islice((row for row in rows if not row.is_comment), 1, None)
    for row in rows:
        following = None if row.is_comment else next(upcoming, None)
        last = found[-1] if found else None
        if above and (header := _header_above(row, above, knows)):
            table, above = header
            if not last or last.header != table.header or table.preamble:  # or else a new page
                found.append(last := table)
        if last and last.header and not row.bracketed:
            is_text, is_new = not _is_data(row, last.separator), False
        else:
            is_text = _is_text(row, following, knows)
            if is_text and len(list(filter(None, row.cells))) == 1:
                settings.append(Table(row.name, [], [row]))
            is_new = bool(row.name) or not all(each.is_comment for each in above)
        if last and row.name and (is_text or is_new) and _is_title_below(last, row, above):
            last.titles.append(row)
        if is_text:
            above.append(row)
            continue
        if last is None or is_new or (last.header and row.bracketed):
            found.append(last := _new_list(row, above))
        if above:  # a comment keeps its mark, so that a reader can tell it from a title
            row.section = f"# {above[-1].text}" if above[-1].is_comment else above[-1].text
        elif last.rows:
            row.section = last.rows[-1].section
        last.rows.append(row)
        above = []
    _mark_changes(found, rows)
    return [_under_header(each) if each.header else _numbered(each) for each in found] + settings


def _mark_changes(found: list[Table], rows: list[Row]) -> None:
    last_changes = dict(_scripts.changes(rows))
    for table in found:
        row = last_changes.get(table.name)
        if row and not table.header and row.line > table.rows[-1].line:
            table.changed = _scripts.refusal(table.name, row)


def _is_text(row: Row, following: Row | None, knows: Knows) -> bool:
    """Words and then numbers, above more numbers, are a title unless they plainly start a list."""
    if row.is_comment or not row.cells:
        return True
    if not row.name or row.bracketed or row.continued or following is None:
        return False
    count = len(list(filter(None, row.cells)))
    is_list = bool(re.search(r"[=:]|<-", row.text)) or knows([row.name])
    if following.name:  # as `Polar code 64 32` above a header
        return not (is_list or following.cells) and count <= 3
    return not is_list or count == 1 or following.bracketed


def _new_list(first: Row, above: list[Row]) -> Table:
    titles = [each for each in above if not each.is_comment]
    name = first.name or (titles[-1].name if titles and not titles[-1].cells else "")
    preamble = "\n".join(each.text for each in above)
    return Table(name, [], [], preamble, titles=[] if first.bracketed or first.name else titles)


def _is_title_below(table: Table, row: Row, above: list[Row]) -> bool:
    """Below a list with a name, another name with numbers is another variable."""
    if row.is_comment or row.bracketed or any(each.bracketed for each in table.rows[-1:]):
        return False
    is_named = not table.header and table.rows[0].name
    is_variable = is_named and row.cells and not re.match(r"(?i)and|plus", row.name)
    return not is_variable and all(each.is_comment for each in above)


def _numbered(table: Table) -> Table:
    """pandas numbers columns that have no names, and leaves the cell above its index blank."""
    first, *rest = table.rows
    if rest and rest[0].cell(0) and not first.cell(0) and first.counts_columns():
        return attrs.evolve(table, header=first.cells, rows=rest)
    return table


def _is_data(row: Row, separator: str) -> bool:
    """Under a header, any line with a number in a cell is a row, but for a setting as `L = 8`."""
    if row.is_comment or row.bracketed:
        return False
    if not row.name:
        return True
    cells = split(row.text, separator)
    if separator == BLANKS and ("=" in cells or row.text.count(": ") == 1):
        return False
    return any(re.fullmatch(r"[-+.,]*\d\S*( ?dB| %)?|#.*", cell) for cell in cells)


def _header_above(row: Row, above: list[Row], knows: Knows) -> tuple[Table, list[Row]] | None:
    """If the text above `row` holds its header: the empty table, and the text below the header."""
    units: list[str] = []
    for k in reversed(range(len(above))[-_HEADER_REACH:]):
        separator = separator_of(above[k].text)
        names = split(above[k].text, separator)
        if all(map(_UNIT.fullmatch, names)):
            units = names
        elif _is_header(above[k], names, separator, row, knows):
            titles = [each.name for each in above[:k] if not each.is_comment]
            preamble = "\n".join(each.text for each in above[:k])
            # Until the rows show how they are divided, the header holds its line and its units.
            header = [above[k].text, *units]
            table = Table(titles[-1] if titles else "", header, [], preamble, separator)
            table.titles = [each for each in above[k + 1 :] if not each.is_comment]
            return table, [] if units else above[k + 1 :]
    return None


def _is_header(line: Row, names: list[str], separator: str, row: Row, knows: Knows) -> bool:
    named = [name for name in names if name]
    if not _is_data(row, separator) or "=" in named or any(map(spelling, named)):
        return False
    is_above_index = not names[0] or line.text.startswith("  ")
    if (len(named) > 1 or is_above_index) and knows(named):
        return True
    if line.is_comment or separator not in row.text:
        return False
    names, (cells,) = _divided(line.text, [row.text], separator)
    if separator == BLANKS:  # a list of indices or flags would have only whole numbers
        is_mixed = len({cell.isdigit() for cell in cells}) > 1
        return is_mixed and len(cells) == len(names) and any(knows([name]) for name in named)
    return (len(named) > 1 or (is_above_index and bool(cells[0]))) and not any(cells[len(names) :])


def _under_header(table: Table) -> Table:
    """The table with each row's cells under the names of its header."""
    for row in table.rows:
        if len(row.text) > _LONGEST_LINE:
            raise row.error(f"a line of a table has at most {_LONGEST_LINE:,} characters.")
        if row.text.count('"') % 2:
            raise row.error("a quote is never closed. Keep each row on one line.")
    (line, *units), texts = table.header, [row.text for row in table.rows]
    # Blanks and tabs may merely line cells up. The first reading that fills each row is taken.
    ways = {BLANKS: [GAPS], "\t": [GAPS, "\t", BLANKS]}.get(table.separator, [])
    for way in [*ways, table.separator]:
        names, lines = _divided(line, texts, way)
        if len(names) > 1 and all(len(cells) == len(names) for cells in lines):
            break
    shows_blanks = way != BLANKS and not any("\t\t" in text.strip() for text in [line, *texts])
    for row, cells in zip(table.rows, lines, strict=True):
        if any(cells[len(names) :]):
            raise row.error("there are more cells than the header has names. Is one not quoted?")
        if len(cells) < len(names) and not shows_blanks:
            cause = f"{len(cells)} cells stand under {len(names)} names."
            raise row.error(f"{cause} Write - in each blank cell, or divide the cells with commas.")
        row.cells, row.name = cells, ""
    for column, unit in enumerate(units[: len(names)]):
        if "%" in unit:
            names[column] += " (%)"
    while not names[-1] and not any(row.cell(len(names) - 1) for row in table.rows):
        names.pop()
    return attrs.evolve(table, header=names)


def _divided(header: str, texts: list[str], separator: str) -> tuple[list[str], list[list[str]]]:
    """The names and the cells. Between blanks, a last column of remarks may have any words."""
    names, lines = split(header, separator), [split(text, separator) for text in texts]
    if separator not in (BLANKS, GAPS):
        return names, lines
    if header.startswith("\t") or _has_unnamed_index(header, texts, len(names), lines):
        names.insert(0, "")
    last = len(names) - 1
    remarks = [cells[last] for cells in lines if len(cells) > last and cells[last] != "-"]
    if separator == BLANKS and remarks and all(map(is_word, remarks)):
        for cells in lines:
            if len(cells) > last or (len(cells) == last and not is_word(cells[-1])):
                cells[last:] = [" ".join(cells[last:])]
    return names, lines


def _has_unnamed_index(header: str, texts: list[str], width: int, lines: list[list[str]]) -> bool:
    """pandas prints its index at the very start of each line, with blanks above it."""
    indent = len(header) - len(header.lstrip(" "))
    if not indent or not all(re.match(r"\d+\s", text) for text in texts):
        return False
    return indent > 2 or all(len(cells) > width for cells in lines)
