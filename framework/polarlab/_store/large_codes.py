"""A large code is packed, and kept once in a folder, in a results file of its own.

A code is large if it has over 12,000 indices. Its file is `code-DIGEST.jsonl`, named by the first
20 digits of its digest. Where that file is absent, the code is built from its spec and checked
against the digest.

The field `packed` is the code file with a string in place of each list of indices. The string holds
the differences of neighbours as 32-bit integers, all their lowest bytes first, passed through zlib
and base64. Its `constraints` are three such strings: the constrained indices, their numbers of
sources, and all the sources.
"""

import base64
import itertools
import re
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from polarlab import limits
from polarlab._codes.code import Code

#: A code with more indices than this, some 50 kB of text, is large.
_INDICES = 12_000
#: The fields of a code file that are lists of indices.
_LISTS = ("information", "interleaver", "sent", "shortened")
#: Those that are lists of such lists.
_MATRICES = ("message_map", "checks")


def is_large(code: Code) -> bool:
    lists = (getattr(code, name) for name in _LISTS)
    sums = filter(None, [code.constraints, code.message_map, code.checks])
    return sum(len(each.sources) for each in sums) + sum(map(np.size, lists)) > _INDICES


def file_name(digest: str) -> str:
    return f"code-{digest[:20]}.jsonl"


def is_code_file(path: Path) -> bool:
    return re.fullmatch(r"code-[0-9a-f]{20}\.jsonl", path.name) is not None


def packed(content: Mapping[str, Any]) -> dict[str, Any]:
    """The content of a code file, with a string for each long list."""
    sums = content["constraints"]
    strings: dict[str, Any] = {name: _pack(content[name]) for name in _LISTS if name in content}
    strings |= {name: _pack_rows(content[name]) for name in _MATRICES if name in content}
    constraints = [_pack(list(map(int, sums))), *_pack_rows(list(sums.values()))]
    return {**content, **strings, "constraints": constraints}


def unpacked(content: Mapping[str, Any]) -> dict[str, Any]:
    """Undo `packed`. Anything else raises ValueError."""
    rows, lengths, sources = content["constraints"]
    sums = dict(zip(map(str, _unpack(rows)), _unpack_rows(lengths, sources), strict=True))
    lists: dict[str, Any] = {name: _unpack(content[name]) for name in _LISTS if name in content}
    lists |= {name: _unpack_rows(*content[name]) for name in _MATRICES if name in content}
    return {**content, **lists, "constraints": sums}


def _pack_rows(rows: list[list[int]]) -> list[str]:
    return [_pack(list(map(len, rows))), _pack([index for row in rows for index in row])]


def _unpack_rows(lengths: str, sources: str) -> list[list[int]]:
    indices, edges = _unpack(sources), [0, *itertools.accumulate(_unpack(lengths))]
    return [indices[start:end] for start, end in itertools.pairwise(edges)]


def _pack(indices: list[int]) -> str:
    """Neighbours differ little, so the high bytes of their differences compress to nothing."""
    steps = np.diff(np.array(indices, np.int64), prepend=0).astype("<i4")
    compressor = zlib.compressobj(strategy=zlib.Z_RLE)
    planes = steps.view(np.uint8).reshape(-1, 4).T.tobytes()
    return base64.b64encode(compressor.compress(planes) + compressor.flush()).decode()


def _unpack(text: str) -> list[int]:
    try:
        planes = zlib.decompressobj().decompress(base64.b64decode(text), limits.FILE_BYTES)
    except zlib.error:
        raise ValueError("a packed list cannot be unpacked") from None
    steps = np.frombuffer(planes, np.uint8).reshape(4, -1).T.copy().view("<i4")
    return np.cumsum(steps).tolist()
