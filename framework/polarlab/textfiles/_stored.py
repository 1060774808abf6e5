"""The named arrays in NumPy, MATLAB and Octave files. Nothing is unpickled."""

import contextlib
import io
import math
import warnings
import zipfile
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polarlab import limits
from polarlab._errors import InputError
from polarlab.textfiles import _octave
from polarlab.textfiles._decoding import decode_text
from polarlab.textfiles._json import flattened


def stored_arrays(content: bytes, name: str) -> dict[str, NDArray[Any]] | None:
    """`named_arrays` of a .npy, .npz or .mat file, or None if `content` is none of these."""
    if content.startswith(b"\x93NUMPY"):
        load, what = _npy, "a NumPy array"
    elif content.startswith(b"PK") and b".npy" in content[:1024]:
        load, what = _npz, "a NumPy archive"
    elif content.startswith(b"MATLAB 7.3"):
        raise InputError(f"{name} is MATLAB's HDF5 format. Save it again with -v7.")
    elif content.startswith(b"MATLAB 5") or (name.endswith(".mat") and b"\0\0\0" in content[:20]):
        load, what = _mat, "a MATLAB file"
    elif _octave.is_octave(content):
        return named_arrays(_octave.variables(decode_text(content, name), name))
    else:
        return None
    try:
        return named_arrays(load(content))
    except Exception as error:  # a damaged file makes these libraries raise almost anything
        raise InputError(f"Cannot read {name} as {what}: {str(error)[:200]}") from None


def named_arrays(variables: Mapping[str, Any]) -> dict[str, NDArray[Any]]:
    """Each variable as real numbers in up to two dimensions.

    Anything else gives an empty array, and so does one that is over the limit of a file's size.
    Fields of structures, and the members of lists that are no matrix, get names with dots.

    >>> list(named_arrays({"code": {"N": 8, "sets": [[3], [5, 6]]}}))
    ['code.N', 'code.sets.1', 'code.sets.2']
    """
    return {".".join(key): _real(value) for key, value in flattened(variables)}


def _real(value: Any) -> NDArray[Any]:
    if hasattr(value, "toarray"):  # a sparse matrix
        value = value.astype(np.uint8) if np.isin(value.data, (0, 1)).all() else value
        if math.prod(value.shape) * value.dtype.itemsize > limits.FILE_BYTES:
            return np.empty(0)
        value = value.toarray("C")
    try:
        array = np.squeeze(value)
    except ValueError:  # rows of unequal length
        return np.empty(0)
    if array.dtype.kind not in "biuf" or array.ndim > 2:
        return np.empty(0)
    return array.astype(np.uint8 if array.dtype in (np.bool_, np.uint8) else float, copy=False)


def _npy(content: bytes) -> dict[str, Any]:
    return {"array": np.load(io.BytesIO(content), allow_pickle=False)}


def _npz(content: bytes) -> dict[str, Any]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = sum(member.file_size for member in archive.infolist())
    limits.require("Its unpacked size in bytes", size, limits.FILE_BYTES)
    with np.load(io.BytesIO(content), allow_pickle=False) as stored:
        variables = dict.fromkeys(stored)
        for name in variables:
            with contextlib.suppress(ValueError):  # a pickled object
                variables[name] = stored[name]
    return variables


def _mat(content: bytes) -> dict[str, Any]:
    """Each variable is read apart, so that one that is huge or unreadable spoils no other."""
    from scipy.io import matlab

    file = io.BytesIO(content)
    parts = matlab.varmats_from_mat(file) if content.startswith(b"MATLAB 5") else [("", file)]
    variables: dict[str, Any] = {}
    size = 0
    for name, part in parts:
        try:
            dense = (shape for _, shape, kind in matlab.whosmat(part) if kind != "sparse")
            own = sum(map(math.prod, dense))
            if size + own > limits.FILE_BYTES:
                variables[name] = None
                continue
            size += own
            with warnings.catch_warnings(action="ignore"):
                variables |= matlab.loadmat(part, simplify_cells=True)
        except (TypeError, NotImplementedError):
            variables[name] = None
    return {name: value for name, value in variables.items() if _is_users(name)}


def _is_users(name: str) -> bool:
    """SciPy adds entries of its own, and calls every MATLAB object None."""
    return name not in ("", "None") and not name.startswith("__")
