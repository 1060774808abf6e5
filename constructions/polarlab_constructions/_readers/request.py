"""What the user says of a file, and what reading it gives."""

import os
from collections.abc import Mapping
from typing import Any, ClassVar, Literal

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab import limits
from polarlab_constructions._readers.nested import NestedOrder

Kind = Literal["order", "information", "frozen", "mask", "scores", "generator", "parity-check"]
MATRICES = ("generator", "parity-check")


@attrs.frozen
class Request:
    """A file, and the parameters that settle its meaning. None leaves it to the content."""

    path: str = polarlab.parameter(help="The file.", converter=os.path.expanduser)
    N: int | None = polarlab.parameter(
        None,
        "Mother length, or a matrix's length; a longer order is cut to it.",
        low=2,
        high=limits.LENGTH,
    )
    kind: Kind | None = polarlab.parameter(
        None, "What the numbers are. For a mask, information or frozen says what a 1 marks."
    )
    base: Literal[0, 1] | None = polarlab.parameter(None, "The index of the first bit.")
    order: Literal["ascending", "descending"] | None = polarlab.parameter(
        None, "Ascending: the least reliable bit comes first, or has the lowest score."
    )
    bit_reversed: bool | None = polarlab.parameter(None, "Whether indices are bit-reversed.")
    variable: str | None = polarlab.parameter(None, "Which array or column, if there are several.")
    row: int | None = polarlab.parameter(
        None, "Which row of a table, as of several masks, from 1.", low=1, added=True
    )
    column: int | None = polarlab.parameter(
        None, "Which column of a table, from 1.", low=1, added=True
    )
    index_column: int | None = polarlab.parameter(
        None,
        "The column, from 1, of the index that each value is for; 0 for none.",
        low=0,
        added=True,
    )
    first_bit: Literal["highest", "lowest"] | None = polarlab.parameter(
        None, "Which bit of a hexadecimal word comes first.", added=True
    )

    TABLE_PARAMETERS: ClassVar = ("row", "column", "index_column", "first_bit")

    def refuse(self, what: str, *names: str) -> None:
        """Refuse the parameters in `names`, which mean nothing for a file that holds `what`."""
        for name in names:
            if getattr(self, name) is not None:
                raise polarlab.InputError(f"{self.path} holds {what}, so it takes no {name}=.")

    def require_length(self, N: int, what: str) -> None:
        """Refuse a length found in the file that is no power of two, or not the N asked for."""
        if N < 2 or N & (N - 1):
            raise polarlab.InputError(f"{self.path} holds {what} of length {N}; expected 2^n.")
        limits.require(f"The length of {self.path}", N, limits.LENGTH)
        if self.N not in (None, N):
            raise polarlab.InputError(f"{self.path} holds {what} of length {N}, not N={self.N}.")

    def question(self, what: str, *wanted: str) -> polarlab.InputError:
        """The error that asks for parameters by name."""
        return polarlab.InputError(
            f"{self.path} holds {what}, and that does not settle its meaning."
            f" Give {'; and '.join(wanted)}."
        )


@attrs.frozen(eq=False)
class Reading:
    """A code, or an order with the least reliable bit first, and how it was read.

    An order has its `scores`, from low to high. `doubt` says why the reading is probably wrong. It
    is then refused, unless the user has stated each of the `assumed` parameters.
    """

    content: polarlab.Code | NestedOrder | NDArray[np.int64]
    how: str = ""
    doubt: str | None = None
    assumed: Mapping[str, object] = attrs.Factory(dict)
    scores: NDArray[Any] | None = None
