"""Masks that are packed in hexadecimal words, as in firmware and hardware descriptions."""

import re

import attrs
import numpy as np
from numpy.typing import NDArray

from polarlab import limits
from polarlab_constructions._readers import partial_order, sets
from polarlab_constructions._readers.array import Array
from polarlab_constructions._readers.request import Reading, Request

_COMMENT = re.compile(r"(?m)(#|%|//).*")


def are_bare(text: str) -> bool:
    """Whether a text is nothing but hexadecimal words of one length, with no 0x before them.

    >>> are_bare("01 7F"), are_bare("01 70")
    (True, False)
    """
    if len(text) > limits.LENGTH:
        return False
    words = re.findall(r"[^\s,;]+", _COMMENT.sub("", text))
    digits = "".join(words)
    if not re.fullmatch(r"(?i)(?!0b[01]+$)(?=.*\d)(?=.*[a-df])[\da-f]+", digits):
        return False
    is_mask = len(words) == 1 or not len(digits) & (len(digits) - 1)
    return is_mask and len(set(map(len, words))) == 1


def are_mask(request: Request, array: Array) -> bool:
    """Whether words are a packed mask. Several distinct small ones are indices."""
    if not array.words or request.kind in ("order", "scores"):
        return False
    if len(array.words) == 1 or request.kind == "mask" or request.first_bit:
        return True
    are_distinct = len(np.unique(array.values)) == len(array.values)
    return not are_distinct or array.values.max() > (request.N or 4 * len("".join(array.words)))


def read_mask(request: Request, array: Array) -> Reading:
    """The words unpacked as stated, or else in the one way that keeps the partial order."""
    words = _padded(request, array)
    layouts = {"highest bit first": words.ravel(), "lowest bit first": words[:, ::-1].ravel()}
    if request.first_bit:
        layouts = {how: bits for how, bits in layouts.items() if how.startswith(request.first_bit)}
    elif len(words) > 1:
        layouts["highest bit first, last word first"] = words[::-1].ravel()
        layouts["lowest bit first, last word first"] = words[::-1, ::-1].ravel()
    is_marked = request.kind in ("information", "frozen")
    masks = {
        (how, kind): (bits == 1) ^ (kind == "frozen")
        for how, bits in layouts.items()
        for kind in ([request.kind] if is_marked else ["information", "frozen"])
    }
    if len(masks) > 1:
        masks = {key: mask for key, mask in masks.items() if partial_order.keeps_raises(mask)}
    if len({mask.tobytes() for mask in masks.values()}) != 1:
        wanted = [] if is_marked else ["kind=information or kind=frozen, for what a 1 marks"]
        if not request.first_bit:
            wanted.append("first_bit=highest or first_bit=lowest")
        raise request.question(f"a hexadecimal mask of {words.size} bits", *wanted)
    how, kind = next(iter(masks))
    mask = Array.of(array.path, array.name, masks[how, kind] ^ (kind == "frozen"))
    reading = sets.read_mask(attrs.evolve(request, kind=kind), mask)  # type: ignore[arg-type]
    return attrs.evolve(reading, how=f"{reading.how}, in hexadecimal with the {how}")


def _padded(request: Request, array: Array) -> NDArray[np.uint8]:
    """The bits of each word, with the leading zeros that may have been left out."""
    count, longest = len(array.words), max(map(len, array.words))
    digits = max(longest, (request.N or 0) // (4 * count))
    if request.N is None and (count * digits) & (count * digits - 1):
        what = f"a hexadecimal mask of {4 * count * digits} bits"
        raise request.question(what, "N=, if leading zeros are left out")
    request.require_length(4 * count * digits, "a hexadecimal mask")
    hexadecimal = "".join(word.zfill(digits) for word in array.words)
    bits = f"{int(hexadecimal, 16):0{4 * len(hexadecimal)}b}"
    return np.array(list(bits), np.uint8).reshape(count, -1)
