"""Reads frames of bits or LLRs, in batches, from input of any length."""

import io
import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polarlab import limits, textfiles
from polarlab._cli import frame_signs, frame_text, streams
from polarlab._cli.frame_format import FrameFormat
from polarlab._errors import InputError
from polarlab.textfiles._decoding import NotTextError, text_chunks
from polarlab.textfiles._tokeniser import stream_rows

_BATCH_VALUES = 1 << 20
Batches = Iterator[NDArray[Any]]


def batches(path: Path | None, form: FrameFormat) -> Batches:
    """Messages or received words, one in each row. Nothing waits for input that has not come."""
    values = map(form.signed, _batches(path, form))
    if form.unit == "bits" or form.is_signed:
        return values
    return frame_signs.llrs(values, form)


def _batches(path: Path | None, form: FrameFormat) -> Batches:
    size = max(1, _BATCH_VALUES // max(form.code.E, form.code.N * form.code.segments))
    name = "standard input" if streams.is_standard(path) else str(path)
    if path is not None and (array := _stored_frames(path, form)) is not None:
        for start in range(0, len(array), size):
            yield _checked(array[start : start + size], form, f"{path}, row", start)
        return
    is_empty = True
    read = _text_batches if form.dtype is None else _dump_batches
    with streams.reading(path) as stream:
        for batch in read(stream, name, form, size):
            is_empty = False
            yield batch
    if is_empty:
        logging.getLogger("polarlab").warning(f"There are no frames in {name}.")


def _text_batches(stream: io.BufferedIOBase, name: str, form: FrameFormat, size: int) -> Batches:
    rows = stream_rows(text_chunks(stream, name), name, form.radix)
    try:
        for frames in frame_text.frames(rows, form):
            yield from np.split(frames, range(size, len(frames), size))
    except NotTextError as error:
        if form.unit == "bits":
            raise
        raise InputError(f"{error} If it is a dump, give its type with --binary.") from None


def _dump_batches(stream: io.BufferedIOBase, name: str, form: FrameFormat, size: int) -> Batches:
    dtype = np.dtype(form.dtype)
    frame_bytes, done, pending = form.width * dtype.itemsize, 0, bytearray()
    while chunk := stream.read1(size * frame_bytes - len(pending)):
        if not done and not pending:
            _refuse_other_format(chunk, name)
        pending += chunk
        if count := len(pending) // frame_bytes:
            words = np.frombuffer(bytes(pending[: count * frame_bytes]), dtype).reshape(count, -1)
            yield _checked(words, form, f"{name}, frame", done + 1)
            done, pending = done + count, pending[count * frame_bytes :]
    if pending:
        total = done * frame_bytes + len(pending)
        advice = "" if total % dtype.itemsize else form.advice(total // dtype.itemsize)
        raise InputError(
            f"{name} has {total:,} bytes, which is no whole number of frames of {form.expected}"
            f" as {dtype.name}, {frame_bytes:,} bytes each.{advice}"
        )


def _refuse_other_format(start: bytes, name: str) -> None:
    if start.startswith((b"\x93NUMPY", b"MATLAB ")):
        raise InputError(f"{name} is NumPy's or MATLAB's format, not a dump. Leave out --binary.")
    is_numbers = not start.translate(None, b"0123456789+-.e,; \t\r\n")
    if is_numbers and len(start) >= 16 and len(set(start)) > 4:
        raise InputError(f"{name} is text, not a dump. Leave out --binary.")


def _checked(words: NDArray[Any], form: FrameFormat, place: str, first: int) -> NDArray[Any]:
    values = words.astype(np.float32 if words.dtype == np.float32 else float)
    if fault := form.fault(values):
        raise InputError(f"{place} {first + fault[0] // form.width}: {fault[1]}")
    return values


def _stored_frames(path: Path, form: FrameFormat) -> NDArray[Any] | None:
    """The frames of a NumPy or MATLAB file. It is None for any other, as `save -ascii` writes."""
    if path.suffix.lower() not in (".npy", ".npz", ".mat"):
        return None
    if form.dtype is not None or form.radix != 10:
        raise InputError(f"{path} states its own type, so it takes neither --binary nor --radix.")
    array = _npy(path) if path.suffix.lower() == ".npy" else _only_frames(path, form)
    if array is None:
        return None
    is_unsigned = form.unit == "bits" or form.word_bits or form.hard_llr is not None
    if array.dtype.kind not in ("biuf" if is_unsigned else "if"):
        hint = " If they are words, give --twos-complement." if array.dtype.kind == "u" else ""
        raise InputError(f"{path} holds {array.dtype}, not {form.unit}.{hint}")
    if array.ndim not in (1, 2) or array.shape[-1] != form.width:
        advice = form.advice(array.shape[-1]) if array.ndim else ""
        advice = " Transpose it." if array.shape[:1] == (form.width,) else advice
        raise InputError(
            f"{path} has shape {array.shape}; expected (frames, {form.width}) {form.unit}.{advice}"
        )
    return array.reshape(-1, form.width)


def _npy(path: Path) -> NDArray[Any]:
    textfiles.mark_input(path)
    try:
        return np.lib.format.open_memmap(path, mode="r")
    except (OSError, ValueError, EOFError) as error:
        raise InputError(f"Cannot read {path} as a NumPy array: {error}") from None


def _only_frames(path: Path, form: FrameFormat) -> NDArray[Any] | None:
    """The one array of a file whose rows are as long as frames, or None if it is plain text."""
    if (arrays := textfiles.stored_arrays(limits.read_bytes(path), str(path))) is None:
        return None
    found = {name: array for name, array in arrays.items() if form.width in array.shape}
    found = found or {name: array for name, array in arrays.items() if array.size > 1}
    if len(found) != 1:
        names = ", ".join(list(found)[:10]) or "none"
        raise InputError(f"Expected one array of frames in {path}. It has: {names}.")
    return next(iter(found.values())).astype(float)
