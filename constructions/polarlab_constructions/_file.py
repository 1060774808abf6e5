"""A code read from a file."""

import logging

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab import limits
from polarlab_constructions._readers.nested import NestedOrder, kept
from polarlab_constructions._readers.request import Reading, Request

_log = logging.getLogger("polarlab")


class _Source(str):
    """A path that remembers how its file was read.

    Options rebuild a construction with a larger K to make room for a CRC. Those copies share this
    object, so the file, which may be a pipe, is read and described once.
    """

    readings: dict[Request, Reading]
    messages: set[str]


def _source(path: str) -> _Source:
    if isinstance(path, _Source):
        return path
    source = _Source(path)
    source.readings, source.messages = {}, set()
    return source


@attrs.frozen
class File(Request):
    """A code from a file of indices, an order, a mask or a matrix.

    It reads polarlab's code files, lists of indices, reliability orders, 0/1 masks and binary
    matrices. The file may be text, CSV, JSON, NumPy, MATLAB, Octave, alist, AFF3CT's or a subcode's
    specification. What its content settles is reported; for anything else, the message names the
    parameter to give.
    """

    K: int | None = polarlab.parameter(None, "Payload bits, to cut a reliability order.", low=1)

    def __attrs_post_init__(self) -> None:
        object.__setattr__(self, "path", _source(self.path))

    def build(self) -> polarlab.Code:
        reading = self._reading()
        if isinstance(reading.content, polarlab.Code):
            if self.K not in (None, reading.content.K):
                raise polarlab.InputError(
                    f"{self.path} fixes a code of {reading.content.K} bits, so K cannot change it."
                    " Leave K out: a CRC or E then takes its share of those bits."
                )
            self._settle(reading, reading.doubt)
            return reading.content
        if isinstance(reading.content, NestedOrder):
            order = reading.content
            return order.cut(self._payload(len(order.rows), order.largest_payload))
        N = len(reading.content)
        K = self._payload(N, N)
        from polarlab_constructions._readers.orders import doubt_of_cut

        self._settle(reading, doubt_of_cut(reading, K))
        return polarlab.Code(N, reading.content[-K:])

    def on_rows(self, N: int, information: NDArray[np.int64]) -> polarlab.Code:
        """A nested order has sums for any rows. Another file keeps those of its own that remain."""
        own, content = self.build(), self._reading().content
        sums = content.sums if isinstance(content, NestedOrder) else own.constraints
        own = attrs.evolve(own, message_map=None, checks=None)
        return attrs.evolve(own, information=information, constraints=kept(sums, information))

    def _payload(self, N: int, most: int) -> int:
        if self.K is None or most < self.K:
            raise polarlab.InputError(
                f"{self.path} holds an order of {N} bits. Give K=, from 1 to {most}."
            )
        return self.K

    def _reading(self) -> Reading:
        from polarlab_constructions._readers import dispatch  # kept out of every command's start

        request = Request(**{name: getattr(self, name) for name in attrs.fields_dict(Request)})
        request, readings = attrs.evolve(request, path=str(self.path)), _source(self.path).readings
        if request not in readings:
            readings[request] = dispatch.read(request, limits.read_bytes(self.path))
        return readings[request]

    def _settle(self, reading: Reading, doubt: str | None) -> None:
        """Say how the file is read. A doubtful reading stands only if the user has stated it."""
        if doubt and any(getattr(self, name) is None for name in reading.assumed):
            names = ", ".join(f"{name}=" for name in reading.assumed)
            stated = ",".join(f"{name}={value}" for name, value in reading.assumed.items())
            raise polarlab.InputError(
                f"{self.path} reads as {reading.how}, but then {doubt}. Check the file, and"
                f" {names}. If that reading is right, give {stated}."
            )
        if reading.how:
            self._log_once(logging.INFO, f"{self.path} is read as {reading.how}.")
        if doubt:
            self._log_once(logging.WARNING, f"{self.path} is read as stated, though {doubt}.")

    def _log_once(self, level: int, message: str) -> None:
        if message not in (given := _source(self.path).messages):
            given.add(message)
            _log.log(level, message)
