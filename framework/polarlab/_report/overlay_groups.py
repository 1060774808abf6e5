"""Which curve each row of another program's table belongs to."""

import itertools
from collections.abc import Collection, Sequence

from polarlab._errors import InputError
from polarlab._report import headings, labels
from polarlab._report.headings import Heading
from polarlab.textfiles import Row
from polarlab.textfiles._cells import spelling

#: A text for each row.
Column = Sequence[str]


def curve_names(
    header: list[Heading], rows: list[Row], axis: int, rates: Collection[int | None], advice: str
) -> list[str]:
    """For each row, what sets its curve apart from the others.

    Columns such as `decoder` always name curves. Another column, or the text between blocks of
    rows, does so only where x would otherwise repeat or turn back.
    """
    xs = [row.number(axis) for row in rows]
    texts = [_named(heading, [row.cell(k) for row in rows]) for k, heading in enumerate(header)]
    naming = [k for k, heading in enumerate(header) if heading.key in headings.NAMES]
    for k in naming:
        if header[k].key in ("label", "curve") and all(texts[k]) and _are_distinct(xs, [texts[k]]):
            return list(texts[k]) if len(set(texts[k])) > 1 else [""] * len(rows)
    chosen = [texts[k] for k in naming if len(set(texts[k])) > 1]
    others = {
        heading.text: texts[k]
        for k, heading in enumerate(header)
        if k not in (axis, *rates) and heading.is_unknown and not heading.is_aside
    }
    others[""] = [row.section.strip("# ,;|\t") or "first block" for row in rows]
    for name, column in others.items():
        parts = _curves([*chosen, column], xs)
        if len(parts) == len(_curves(chosen, xs)) or 2 * len(set(column)) > len(rows) + 1:
            continue
        runs = len(list(itertools.groupby(column)))
        is_in_blocks = runs == len(set(column)) and min(map(len, parts)) > 1
        if not _are_distinct(xs, chosen) or (is_in_blocks and not _are_sweeps(xs, chosen)):
            chosen.append(column)
        elif name and is_in_blocks:
            raise InputError(
                f"{rows[0].source}: rows with different values of '{name}' may be one curve or"
                f" several. Call that column label if they are several, or - if not, {advice}"
            )
    return [labels.join(column[k] for column in chosen) for k in range(len(rows))]


def _named(heading: Heading, texts: Column) -> Column:
    """A number means little without the name of its column."""
    texts = _filled(texts)
    are_numbers = all(map(spelling, texts))
    is_label = heading.key in ("label", "curve", "name", "series", "code", "decoder")
    needs_name = len(heading.key) == 1 or (are_numbers and not is_label)
    return [f"{heading.text}={text}" if needs_name and text else text for text in texts]


def _filled(texts: Column) -> Column:
    """Merged cells: a name that stands only on the first row of each block holds for the block."""
    names = list(filter(None, texts))
    is_dense = any(a and b for a, b in itertools.pairwise(texts))
    if len(names) < 2 or not texts[0] or is_dense or len(set(names)) < len(names):
        return texts
    filled = [texts[0]]
    for text in texts[1:]:
        filled.append(text or filled[-1])
    return filled


def _curves(columns: list[Column], xs: list[float]) -> list[list[float]]:
    """The values of x in each group of rows that agree in `columns`."""
    groups: dict[tuple[str, ...], list[float]] = {}
    for k, x in enumerate(xs):
        groups.setdefault(tuple(column[k] for column in columns), []).append(x)
    return list(groups.values())


def _are_distinct(xs: list[float], columns: list[Column]) -> bool:
    return len(set(zip(xs, *columns, strict=True))) == len(xs)


def _are_sweeps(xs: list[float], columns: list[Column]) -> bool:
    """Whether x only rises, or only falls, in each curve."""
    return all(curve in (rising := sorted(curve), rising[::-1]) for curve in _curves(columns, xs))
