"""Recording the calls that a decoder makes of `kit.sc` and `kit.scl`.

A call is kept with all that is needed to repeat it. Each row of its LLRs is one pass.
"""

import contextlib
import contextvars
from collections.abc import Iterator
from typing import Any, NamedTuple, Protocol

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from polarlab._codes.code import Code
from polarlab.kit._cost import Cost
from polarlab.kit._history.course import Course

Bits = NDArray[np.uint8]
Rows = NDArray[np.int64]


class Observations(NamedTuple):
    """(frames, N) arrays: the state of the list after each bit.

    `rank` is the sent path's place in the list, from 1, or 0 once it is lost. `near_misses` is
    the size of S_alpha, the paths at least alpha times as likely as the sent one, or the whole
    list once that is lost. `entropy`, in bits, is that of the list's normalised probabilities.
    """

    rank: NDArray[np.int32]
    near_misses: NDArray[np.int32]
    entropy: NDArray[np.float32]


class Call(Protocol):
    """In each method, `sent` holds the codeword that was sent for each of the `rows`."""

    @property
    def decoder(self) -> object:
        """The `kit.sc` or `kit.scl` that was called."""

    @property
    def code(self) -> Code: ...

    @property
    def llrs(self) -> NDArray[Any]: ...

    @property
    def codewords(self) -> Bits:
        """What each pass decided."""

    @property
    def steered(self) -> NDArray[np.bool_]:
        """Whether each pass was given a forced bit, a flip or a shift."""

    def gives_probabilities(self, on_erasures: bool) -> bool:
        """Whether it has a list whose metrics are negative log-probabilities, up to a constant."""

    def cost(self) -> Cost: ...

    def lost_at(self, rows: Rows, sent: Bits) -> NDArray[np.int64]:
        """The bit at which the sent path left the list, or N if it stayed."""

    def observations(
        self, rows: Rows, sent: Bits, alpha: float | None, entropy: bool
    ) -> Observations:
        """Without `alpha` or `entropy`, that array has no columns."""

    def course(self, row: int, sent: Bits | None) -> Course: ...


@attrs.frozen(eq=False)
class Recording:
    """`frames` are the LLRs that the decoder got, in an array that it cannot reach."""

    frames: NDArray[np.float32]
    calls: list[Call] = attrs.field(factory=list)

    def kept(self, llrs: ArrayLike) -> NDArray[Any]:
        """A call's LLRs, safe from what the decoder writes later. Mostly they need no copy."""
        given = np.asarray(llrs)
        is_unchanged = given.dtype == np.float32 and np.array_equal(given, self.frames)
        return self.frames if is_unchanged else given.copy()


ongoing: contextvars.ContextVar[Recording | None] = contextvars.ContextVar("calls", default=None)


@contextlib.contextmanager
def recording(frames: NDArray[np.float32]) -> Iterator[list[Call]]:
    """The calls that this thread makes meanwhile."""
    token = ongoing.set(made := Recording(frames))
    try:
        yield made.calls
    finally:
        ongoing.reset(token)
