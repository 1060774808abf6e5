"""The fields of a `Code`, and the sizes that follow from them."""

import functools
import hashlib
import numbers
from collections.abc import Mapping
from typing import Any, Self

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from polarlab._codes.constraints import Constraints, index_array
from polarlab._codes.sparse import SparseRows
from polarlab._errors import InputError
from polarlab.maths.crc import Crc


def _sorted_indices(values: ArrayLike) -> NDArray[np.int64]:
    return index_array(np.sort(index_array(values, "A set of indices")), "A set of indices")


def _optional_indices(values: ArrayLike | None) -> NDArray[np.int64] | None:
    return None if values is None else index_array(values, "A map of indices")


def _size(value: object) -> int:
    """A plain int, as numpy's would overflow in shifts and cannot be written as JSON."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"The sizes of a code are whole numbers, not {value!r}.")
    return int(value)


def _constraints(sums: Mapping[int, Any]) -> Constraints:
    return sums if isinstance(sums, Constraints) else Constraints(sums)


def _optional_rows(rows: Any) -> SparseRows | None:
    return rows if rows is None or isinstance(rows, SparseRows) else SparseRows(rows)


@attrs.frozen(eq=False, repr=False, slots=False)
class Layout:
    """What the encoder, the matrices and validation read of a `Code`, which explains the fields."""

    N: int = attrs.field(converter=_size)
    information: NDArray[np.int64] = attrs.field(converter=_sorted_indices)
    constraints: Constraints = attrs.field(default=Constraints({}), converter=_constraints)
    crc: Crc | None = attrs.field(default=None, kw_only=True)
    interleaver: NDArray[np.int64] | None = attrs.field(
        default=None, converter=_optional_indices, kw_only=True
    )
    convolution: int | None = attrs.field(
        default=None, converter=attrs.converters.optional(_size), kw_only=True
    )
    systematic: bool = attrs.field(default=False, converter=bool, kw_only=True)
    sent: NDArray[np.int64] | None = attrs.field(
        default=None, converter=_optional_indices, kw_only=True
    )
    shortened: NDArray[np.int64] = attrs.field(default=(), converter=_sorted_indices, kw_only=True)
    segments: int = attrs.field(default=1, converter=_size, kw_only=True)
    filler: int = attrs.field(default=0, converter=_size, kw_only=True)
    padding: int = attrs.field(default=0, converter=_size, kw_only=True)
    partitions: NDArray[np.int64] = attrs.field(default=(), converter=_sorted_indices, kw_only=True)
    message_map: SparseRows | None = attrs.field(
        default=None, converter=_optional_rows, kw_only=True
    )
    checks: SparseRows | None = attrs.field(default=None, converter=_optional_rows, kw_only=True)

    @functools.cached_property
    def crc_bits(self) -> int:
        """The number of CRC bits in each block, over all its partitions."""
        return self.crc.length * (len(self.partitions) + 1) if self.crc else 0

    @functools.cached_property
    def K(self) -> int:
        """The payload, over all segments, without CRC bits."""
        return (len(self.information) - self.crc_bits) * self.segments - self.filler

    @functools.cached_property
    def E(self) -> int:
        """The number of bits sent, over all segments."""
        return (self.N if self.sent is None else len(self.sent)) * self.segments + self.padding

    @property
    def rate(self) -> float:
        """K / E, the rate behind Eb/N0."""
        return self.K / self.E

    @functools.cached_property
    def frozen_mask(self) -> NDArray[np.bool_]:
        """N booleans, true where u is frozen."""
        mask = np.ones(self.N, bool)
        mask[self.information] = False
        mask.flags.writeable = False
        return mask

    @functools.cached_property
    def block(self) -> Self:
        """The code of one segment, which is what a decoder is prepared for."""
        if self.segments == 1 and not self.padding:
            return self
        return attrs.evolve(self, segments=1, filler=0, padding=0)

    @functools.cached_property
    def digest(self) -> str:
        """A SHA-256 of the content. Equal codes have equal digests, whatever made them."""
        content = hashlib.sha256()
        for field in attrs.fields(Layout):
            value = getattr(self, field.name)
            if isinstance(value, Constraints):
                value = np.concatenate([value.rows, value.starts[1:], value.sources])
            elif isinstance(value, SparseRows):
                value = np.concatenate([[len(value)], value.starts, value.sources])
            elif isinstance(value, Crc):
                value = {
                    name: int(number) for name, number in attrs.asdict(value).items() if number
                }
            if isinstance(value, np.ndarray):
                value = len(value) and hashlib.sha256(value.astype("<i8").tobytes()).hexdigest()
            if value:  # so that a field added later, while unused, changes no digest
                content.update(f"{field.name}={value};".encode())
        return content.hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Layout) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)
