"""The code file of format 2: one reliability order, whose constraints hold for every payload."""

import contextlib
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab

FORMAT = 2
_FIELDS = ("format", "N", "order", "constraints", "crc")


@attrs.frozen(eq=False)
class NestedOrder:
    """`rows` run from the least reliable on. A frozen bit sums those of its `sums` that are not."""

    rows: NDArray[np.int64]
    sums: Mapping[int, Any]
    crc: polarlab.Crc | None

    @property
    def largest_payload(self) -> int:
        return len(self.rows) - (self.crc.length if self.crc else 0)

    def cut(self, K: int) -> polarlab.Code:
        information = self.rows[self.largest_payload - K :]
        return polarlab.Code(
            len(self.rows), information, kept(self.sums, information), crc=self.crc
        )


def kept(sums: Mapping[int, Any], information: NDArray[np.int64]) -> dict[int, NDArray[np.int64]]:
    """The sums of the bits that are frozen, over the bits that are not."""
    frozen = np.setdiff1d(list(sums), information).astype(int).tolist()
    return {row: np.intersect1d(sums[row], information).astype(np.int64) for row in frozen}


def parse(content: dict[str, Any]) -> NestedOrder:
    if "order" not in content:
        raise polarlab.InputError("'format' is 2, that of a nested order, but there is no order.")
    for key in content:
        if key not in _FIELDS:
            raise polarlab.InputError(
                f"A nested order has no field '{key}'. Its fields are {', '.join(_FIELDS)}."
            )
    if type(N := content.get("N")) is not int:
        raise polarlab.InputError("'N' must be a whole number.")
    polarlab.require_length(N)
    rows = content["order"]
    if not _are_rows(rows, N) or len(rows) != N:
        raise polarlab.InputError(f"'order' must hold each index from 0 to {N - 1} once.")
    crc = polarlab.code_from_dict(_with_all_rows(content)).crc
    return NestedOrder(np.array(rows), _sums(content.get("constraints", {}), N), crc)


def _with_all_rows(content: dict[str, Any]) -> dict[str, Any]:
    """The file of the largest payload. Its K confirms the CRC, as this format is only our own."""
    whole = {"N": content["N"], "information": content["order"]}
    if "crc" in content:
        whole["crc"] = content["crc"]
        with contextlib.suppress(TypeError, KeyError, ValueError):  # the code's reader names it
            whole["K"] = content["N"] + 1 - int(content["crc"]["polynomial"], 16).bit_length()
    return whole


def _sums(constraints: Any, N: int) -> dict[int, list[int]]:
    if not isinstance(constraints, dict):
        raise polarlab.InputError("'constraints' must be an object.")
    rows = {str(row): row for row in range(N)}
    for key, sources in constraints.items():
        if key not in rows:
            raise polarlab.InputError(f"The constraint '{key}' is on no bit from 0 to {N - 1}.")
        if not _are_rows(sources, rows[key]):
            raise polarlab.InputError(
                f"The constraint on bit {key} must be a list of earlier bits, each once."
            )
    return {rows[key]: sources for key, sources in constraints.items()}


def _are_rows(values: Any, end: int) -> bool:
    is_list = isinstance(values, list) and all(type(v) is int and 0 <= v < end for v in values)
    return is_list and len(set(values)) == len(values)
