"""The parameters that SC and its list decoders share."""

from typing import Any, Literal

import polarlab
from polarlab import limits

Arithmetic = Literal["min-sum", "exact"]


def arithmetic_field() -> Any:
    return polarlab.parameter("min-sum", "How check nodes and path metrics are computed.")


def guess_field() -> Any:
    return polarlab.parameter(False, "On an erasure channel, guess where no answer is unique.")


def list_size_field(help: str = "List size.") -> Any:
    return polarlab.parameter(8, help, low=1, high=limits.LIST_SIZE, shown=True)


def refuse_idle_guess(guess: bool, channel: polarlab.Channel | None) -> None:
    if guess and not polarlab.is_erasure(channel):
        raise polarlab.InputError("guess=true has an effect only on an erasure channel.")


def needs_unique_answer(guess: bool, channel: polarlab.Channel | None) -> bool:
    return polarlab.is_erasure(channel) and not guess


def require_guess_on_erasures(name: str, guess: bool, channel: polarlab.Channel | None) -> None:
    if needs_unique_answer(guess, channel):
        raise polarlab.InputError(
            f"{name} stops at the first codeword that fits, so on an erasure channel it cannot"
            f" tell whether that is the only one. Use sci, or {name}:guess=true."
        )


def arithmetic_for(arithmetic: Arithmetic, channel: polarlab.Channel | None) -> Arithmetic:
    """Where every LLR is 0 or certain, min-sum is exact, and it keeps equal metrics equal."""
    return "min-sum" if polarlab.is_erasure(channel) else arithmetic


def attempts_field(default: int) -> Any:
    return polarlab.parameter(default, "The most passes after the first.", low=0, high=65536)


def require_retries_to_help(
    name: str, code: polarlab.Code, channel: polarlab.Channel | None
) -> None:
    if code.crc is None:
        raise polarlab.InputError(f"{name} stops when the CRC passes: give the code a crc=.")
    if polarlab.is_erasure(channel):
        raise polarlab.InputError(f"{name} would guess on an erasure channel: use scl or sci.")
