"""A code as a file: polarlab's own, or in the formats of other tools."""

import io
import json
import logging
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from polarlab._codes.code import Code
from polarlab._codes.file import code_to_dict
from polarlab._errors import InputError

Format = Literal["generator", "parity-check", "alist", "aff3ct"]
#: The version in the first line of a matrix that is written as text.
MATRIX_FORMAT = 1
#: The formats that are plain matrices, with the variable's name in a MATLAB file.
MATRICES = {"generator": "G", "parity-check": "H"}
_log = logging.getLogger("polarlab")


def code_file(code: Code) -> bytes:
    """The content of polarlab's own file."""
    return f"{json.dumps(code_to_dict(code))}\n".encode()


def export(code: Code, format: Format, suffix: str = "") -> bytes:
    """The content of the file. For a plain matrix, `suffix` may ask for .npy, .mat or .csv."""
    if format == "aff3ct":
        return _aff3ct(code)
    matrix = code.generator if format == "generator" else code.parity_check
    if code.encode(np.zeros(code.K, np.uint8)).any():
        _log.warning(
            "This code's CRC has leading ones or a mask, so the matrix describes its linear part:"
            " each word sent is a word of that, plus the encoding of the all-zero message."
        )
    if len(matrix) == 0:
        raise InputError("Every word is a codeword of this code, so it has no parity checks.")
    return _alist(matrix) if format == "alist" else _matrix(matrix, format, suffix)


def _matrix(matrix: NDArray[np.uint8], format: Format, suffix: str) -> bytes:
    content = io.BytesIO()
    if suffix == ".npy":
        np.save(content, matrix)
    elif suffix == ".mat":
        from scipy.io import savemat

        variables = {MATRICES[format]: matrix.astype(float), "format": MATRIX_FORMAT}
        savemat(content, variables, do_compression=True)
    else:
        text = np.full(
            (len(matrix), 2 * matrix.shape[1]), ord("," if suffix == ".csv" else " "), "B"
        )
        text[:, ::2], text[:, -1] = matrix + ord("0"), ord("\n")
        content.write(f"# polarlab {format} matrix, format {MATRIX_FORMAT}\n".encode())
        content.write(text.tobytes())
    return content.getvalue()


def _alist(checks: NDArray[np.uint8]) -> bytes:
    """Sizes, largest weights, all weights, then the 1-based ones of each column and each row."""
    sides = checks.T, checks
    weights = [side.sum(axis=1).tolist() for side in sides]
    lines = [[len(side) for side in sides], [max(side) for side in weights], *weights]
    for side, longest in zip(sides, lines[1], strict=True):
        for vector in side:
            ones = (np.flatnonzero(vector) + 1).tolist()
            lines.append(ones + [0] * (longest - len(ones)))
    return "".join(" ".join(map(str, line)) + "\n" for line in lines).encode()


def _aff3ct(code: Code) -> bytes:
    """N, a channel, its noise level, then the rows. AFF3CT takes the first K as information."""
    if code.constraints:
        raise InputError(
            "AFF3CT's frozen-bit file cannot hold dynamic frozen bits. Export the generator,"
            " or add dynamic=none for the same frozen set with static ones."
        )
    if code.crc or code.sent is not None or code.segments > 1:
        _log.warning("The file holds only the frozen set: no CRC, rate matching or segments.")
    _log.info(f"The file's order is meant only for {len(code.information)} information bits.")
    rows = np.concatenate([np.flatnonzero(code.frozen_mask), code.information])[::-1]
    return f"{code.N}\nawgn\n*\n{' '.join(map(str, rows.tolist()))}\n".encode()
