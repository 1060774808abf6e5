"""Picks the one array that a file is about, and tells what its name says."""

import re

import polarlab
from polarlab import limits
from polarlab_constructions._readers.array import Array, listed
from polarlab_constructions._readers.request import Kind, Request

_ROWS = r"([_ ]?(set|bits?|ind(ex|ices|s)?|idx|pos(itions?)?|rows|mask|flags?))*"
#: Names that say what an array is.
_NAMES: dict[Kind, str] = {
    "information": rf"(?i)(is[_ ]?)?info(rmation)?{_ROWS}",
    "frozen": rf"(?i)(is[_ ]?)?frozen{_ROWS}",
    "generator": r"G|(?i:generator([_ ]?matrix)?)",
    "parity-check": r"H|(?i:parity[-_ ]?check([_ ]?matrix)?)",
}
_INDEX = re.compile(
    r"(?i)((bit|row|(sub|bit)?[-_ ]?channel)[-_ ]?)?(ind(ex|ices)?|idx|pos(ition)?|i)"
    r"|bit|row|(sub|bit)?[-_ ]?channel"
)
_REMARK = re.compile(r"(?i)(remark|note|comment)s?")
_RANK = re.compile(r"(?i)rank|n[or]?\.?|number|#|unnamed: 0")


def named_kind(array: Array) -> Kind | None:
    """What the array's name says that it is."""
    return kind_of_name(array.name.removeprefix(structure_of(array)))


def kind_of_name(name: str) -> Kind | None:
    return next((kind for kind, pattern in _NAMES.items() if re.fullmatch(pattern, name)), None)


def is_index_name(name: str) -> bool:
    """Whether a column's name says that it holds the index of each bit."""
    return bool(_INDEX.fullmatch(name))


def is_counter(name: str) -> bool:
    """Whether a column's name says that it numbers the lines, by index or by rank."""
    return is_index_name(name) or bool(_RANK.fullmatch(name))


def is_known(name: str) -> bool:
    """Whether a word is one that heads a column of a code's table."""
    return bool(kind_of_name(name) or is_counter(name) or _REMARK.fullmatch(name))


def structure_of(array: Array) -> str:
    """The `code.` of the field `code.frozen`; empty for an array that is no field."""
    found = re.fullmatch(r"((?:\w+\.)+)\w+", array.name)
    return found[1] if found else ""


def spelling(variable: str | None, arrays: list[Array]) -> str | None:
    """`variable` as the file has it. Case matters only where nothing else differs."""
    names = {name for array in arrays for name in (array.name, *array.columns)}
    alike = [name for name in names if variable and name.lower() == variable.lower()]
    return alike[0] if len(alike) == 1 else variable


def choose(request: Request, arrays: list[Array]) -> tuple[Array, list[Array]]:
    """The array with the name or column `variable`, the only one, or the one that says what it is.

    Named single values are settings, not arrays. Also returns all that is left out.
    """
    if request.variable is not None:
        candidates = [each for each in arrays if request.variable in (each.name, *each.columns)]
        if not candidates:
            names = listed([name for each in arrays for name in each.columns or [each.name]])
            raise polarlab.InputError(
                f"{request.path} has no '{request.variable}'. It has: {names or 'no numbers'}."
            )
    else:
        candidates = [array for array in arrays if array.size > array.is_named or array.columns]
        candidates = candidates or [array for array in arrays if named_kind(array)]
        telling = [array for array in candidates if named_kind(array)]
        if telling and all(array.is_named for array in candidates):
            asked_for = [array for array in telling if named_kind(array) == request.kind]
            candidates = asked_for or telling
    if len(candidates) > 1:
        places = listed([array.described for array in candidates])
        raise request.question(f"{len(candidates)} arrays: {places}", "variable=, one of the names")
    if candidates and not len(candidates[0].values):
        raise polarlab.InputError(
            f"{request.path}: '{candidates[0].name}' is no list or matrix of real numbers, or is"
            f" over the limit of {limits.FILE_BYTES:,} bytes."
        )
    if not candidates:
        raise polarlab.InputError(
            f"{request.path} holds no list or matrix of numbers. Expected indices, a reliability"
            ' order, a 0/1 mask, or a code file such as {"N": 8, "information": [3, 5, 6, 7]}.'
        )
    chosen = candidates[0]
    return chosen, [array for array in arrays if array is not chosen and not array.columns]
