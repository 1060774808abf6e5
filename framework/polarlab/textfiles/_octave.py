"""The text format that Octave's `save` writes by default."""

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polarlab import limits
from polarlab._errors import InputError

_VARIABLE = re.compile(r"(?m)^[#%] name: (.+)\n[#%] type: (?:global )?(.+)$")
_SETTING = re.compile(r"(?m)^[#%] (\w+): *(\d+)[ \t]*$")
_DENSE = re.compile(r"((float|u?int\d+) )?(scalar|matrix)|bool( matrix)?")
_DEEPEST = 16


def is_octave(content: bytes) -> bool:
    start = content[:4096].replace(b"\0", b"")  # UTF-16 too
    return bool(re.search(rb"[#%] name: [^\r\n]+[\r\n]+[#%] type: ", start))


def variables(text: str, name: str) -> dict[str, Any]:
    """Arrays, and structures of them. A variable of another type is None."""
    heads = list(_VARIABLE.finditer(text))
    ends = [head.start() for head in heads[1:]] + [len(text)]
    blocks = iter(zip(heads, ends, strict=False))

    def members(count: int, depth: int) -> Iterator[tuple[str, Any]]:
        for _, (head, end) in zip(range(count), blocks, strict=False):
            kind, body = head[2].strip(), text[head.end() : end]
            sizes = {key: int(value) for key, value in _SETTING.findall(body)}
            try:
                if depth > _DEEPEST:
                    raise ValueError("it is nested too deeply")
                if "struct" in kind:
                    value: Any = dict(members(sizes["length"], depth + 1))
                elif kind == "cell":
                    cells = members(sizes.get("rows", 0) * sizes.get("columns", 0), depth + 1)
                    value = [each for _, each in cells]
                else:
                    value = _array(kind, sizes, re.sub(r"(?m)^[#%].*", "", body).split())
            except InputError:
                raise
            except (ValueError, KeyError, ArithmeticError, IndexError):
                line = text.count("\n", 0, head.start()) + 1
                cause = f"the numbers of '{head[1][:40]}' do not fit its stated type and size"
                raise InputError(f"{name}, line {line}: {cause}.") from None
            yield head[1].strip(), value

    return dict(members(len(heads), 0))


def _array(kind: str, sizes: dict[str, int], words: list[str]) -> NDArray[Any] | None:
    is_sparse = kind in ("sparse matrix", "sparse bool matrix")
    if not (is_sparse or kind in ("range", "double_range") or _DENSE.fullmatch(kind)):
        return None
    values = np.array(["nan" if word == "NA" else word for word in words], float)
    if kind.endswith("range"):
        first, last, step = values[:3].tolist()
        count = math.floor((last - first) / step + 1e-9) + 1
        limits.require("The length of a range", count, limits.SENT_BITS)
        return first + step * np.arange(count)
    if "ndims" in sizes:
        shape = values[: sizes["ndims"]].astype(int)
        return values[sizes["ndims"] :].reshape(tuple(shape), order="F")
    height, width = sizes.get("rows", 1), sizes.get("columns", 1)
    if not is_sparse:
        return values.reshape(height, width)
    if height * width > limits.FILE_BYTES:
        return None
    matrix, (rows, columns, entries) = np.zeros((height, width)), values.reshape(sizes["nnz"], 3).T
    matrix[rows.astype(int) - 1, columns.astype(int) - 1] = entries
    return matrix
