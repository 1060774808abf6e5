"""The bookkeeping of one part's checks: the case in hand, refusals, and the first fault."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from polarlab import capabilities, terminal
from polarlab._errors import InputError, MalformedError, PluginError
from polarlab._parts.naming import spec_of


class ConformanceError(AssertionError):
    """A part breaks the contract. The message says on what, and what to change."""


@attrs.frozen
class Report:
    """What a part that passed was tried on, and its reason for each case that it refused."""

    part: str
    passed: tuple[str, ...]
    refused: dict[str, str]

    def __repr__(self) -> str:
        return f"<{self.part} passed {len(self.passed)} cases and refused {len(self.refused)}>"


class Trial:
    """Runs cases, and turns whatever goes wrong in one into a ConformanceError that names it."""

    def __init__(self, kind: str, part: Any, show: Callable[[str], None]) -> None:
        self.part, self._show = part, show
        self._name = f"{'construction' if kind == 'code' else kind} {spec_of(part, short=True)}"
        self._passed: dict[str, None] = {}
        self._refused: dict[str, str] = {}

    @contextlib.contextmanager
    def blame(self, label: str) -> Iterator[None]:
        """Name the part and `label` in any fault or exception."""
        try:
            yield
        except (ConformanceError, InputError, MalformedError) as fault:
            raise ConformanceError(f"The {self._name} fails on {label}: {fault}") from None
        except PluginError as fault:
            raise ConformanceError(
                f"The {self._name} fails on {label}: {fault}"
            ) from fault.__cause__
        except Exception as error:
            raise ConformanceError(f"The {self._name} raises {error!r} on {label}.") from error

    @contextlib.contextmanager
    def case(self, label: str) -> Iterator[None]:
        """`blame`, and count the case as passed if it ends."""
        self._announce(label)
        with self.blame(label):
            yield
        self._passed[label] = None

    def accepted(self, label: str, setting: tuple[Any, ...], then: Callable[[], Any]) -> Any:
        """The result of `then`, or None if it or the part's `check` refuses the setting."""
        self._announce(label)
        with self.blame(label):
            try:
                capabilities.check(self.part, *setting)
                result = then()
            except InputError as refusal:
                self._refused[label] = str(refusal)
                return None
            require(result is not None, "prepare returns None; it must return a function.")
        return result

    def _announce(self, label: str) -> None:
        self._show(f"Checking the {self._name}: {len(self._passed)} cases passed, now {label}")

    def report(self) -> Report:
        if not self._passed:
            reason = next(iter(self._refused.values()))
            raise ConformanceError(
                f"The {self._name} refuses every case, so nothing was checked. Give it all its"
                f" parameters, and pass codes=[...] that it takes. Its first reason: {reason}"
            )
        return Report(self._name, tuple(self._passed), self._refused)


@contextlib.contextmanager
def progress_display(wanted: bool | None) -> Iterator[Callable[[str], None]]:
    """A function that shows the case in hand: in place where that is possible, else as lines."""
    console = terminal.err()
    if wanted is not False and (console.is_jupyter or not terminal.is_plain(console)):
        from rich.text import Text

        with console.status("") as status:
            yield lambda text: status.update(Text(text))
    elif wanted:
        # A case is announced as it is prepared and again as it is run, but needs one line.
        yield functools.cache(lambda text: console.print(text, soft_wrap=True))
    else:
        yield lambda text: None


def require(condition: Any, fault: str) -> None:
    if not condition:
        raise ConformanceError(fault)


def shaped(what: str, value: Any, shape: tuple[int, ...]) -> NDArray[Any]:
    """A copy of an array of numbers that has this shape and no NaN."""
    array = np.array(value)
    require(
        array.dtype.kind in "biuf", f"{what} must be an array of real numbers, not {value!r:.60}."
    )
    require(array.shape == shape, f"{what} must have the shape {shape}, not {array.shape}.")
    require(not np.isnan(array).any(), f"there is NaN in {what}. Look for inf - inf and 0 * inf.")
    return array


@contextlib.contextmanager
def unchanged(what: str, *arrays: NDArray[Any]) -> Iterator[None]:
    """Require that the block writes to none of `arrays`."""
    before = [array.tobytes() for array in arrays]
    yield
    require(
        before == [array.tobytes() for array in arrays],
        f"it writes to {what}, which others read after it. Work on a copy.",
    )
