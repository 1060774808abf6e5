"""`design` and `design_order`: the search, and then the comparison with known codes."""

import contextlib
import logging
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

import polarlab
from polarlab_design._budget import Budget
from polarlab_design._code_file import CodeFile
from polarlab_design._nested.outcome import OrderDesign
from polarlab_design._outcome import Design
from polarlab_design._task import Task

if TYPE_CHECKING:
    from polarlab_design._progress import Progress

_SEARCH_SHARE, _LEAST_COMPARISON_SHARE = 0.7, 0.1
_PROFILE_SECONDS = 0.0015  # for each bit of u: the time that the report takes for the bounds on D_m
_log = logging.getLogger("polarlab")


def design(
    N: int | None,
    K: int,
    channel: Any,
    decoder: Any,
    *,
    target_bler: float | None = None,
    seconds: float | None = None,
    frames: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    out: str | Path | None = None,
    progress: bool | None = None,
    E: int | None = None,
    crc: str | int | None = None,
) -> Design:
    """Search for the (N, K) code with the lowest BLER under `decoder`; see docs/design.md.

    That is on `channel`, or with `target_bler`, on the noisiest channel of its kind that allows
    that BLER. With `E`, that many bits are sent, and N may be None. The code keeps `crc`, if given.

    The search and the comparison on fresh frames share `seconds` (60 by default) or `frames`.
    With `frames` alone, the seed fixes the result. The code is written to the file `out`, and on
    Ctrl-C so is the best so far. `progress` is shown by default if standard error is a terminal.
    """
    began = time.monotonic()
    given: dict[str, Any] = {"target_bler": target_bler, "seconds": seconds, "frames": frames}
    given |= {"seed": seed, "workers": workers, "E": E, "crc": crc}
    task, file = Task(N=N, K=K, channel=channel, decoder=decoder, **given), CodeFile(out)
    from polarlab_design._comparison import Comparison
    from polarlab_design._search.rounds import CodeSearch  # numba is slow to import

    search = CodeSearch(task)
    with _searched(
        task, search, lambda: polarlab.code_to_dict(search.best), file, began, progress
    ) as (budget, shown):
        reached_goal = search.schedule.has_arrived
        if not reached_goal:
            reached = polarlab.spec_of(search.reached, short=True)
            _log.warning(
                f"The budget took the search only to {reached}, so the code is designed for that"
                " point. Give more seconds or frames."
            )
        comparison = Comparison(task, search.best, search.schedule, budget, _LEAST_COMPARISON_SHARE)
        shown.begin_comparison(f"the baselines on {polarlab.spec_of(comparison.goal, short=True)}")
        result = comparison.design(reached_goal)
    file.write(polarlab.code_to_dict(result.code))
    return result


def design_order(
    N: int,
    K: range,
    channel: Any,
    decoder: Any,
    *,
    target_bler: float,
    crc: str | int | None = None,
    seconds: float | None = None,
    frames: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    out: str | Path | None = None,
    progress: bool | None = None,
) -> OrderDesign:
    """Search for one order of the N indices, with its constraints, for all the payloads in `K`.

    Each is to reach `target_bler` with the most noise. `file:path=...,K=` cuts the file `out` to
    any payload. The other arguments are those of `design`.
    """
    began = time.monotonic()
    if not isinstance(K, range) or len(K) < 2 or K.step != 1:
        raise polarlab.InputError("An order needs a range of two or more payloads, in steps of 1.")
    if target_bler is None:
        raise polarlab.InputError("A range of K needs --target-bler: each has its own channel.")
    given: dict[str, Any] = {"target_bler": target_bler, "seconds": seconds, "frames": frames}
    given |= {"seed": seed, "workers": workers, "crc": crc}
    task = attrs.evolve(Task(N=N, K=K[-1], channel=channel, decoder=decoder, **given), K=K[0])
    file = CodeFile(out, K[0])
    from polarlab_design._nested.comparison import compare_with_standard
    from polarlab_design._nested.search import OrderSearch

    search = OrderSearch(task, K)
    with _searched(task, search, lambda: search.best.content(), file, began, progress) as (
        budget,
        shown,
    ):
        shown.begin_comparison("the standard's order")
        result = compare_with_standard(search, budget, _LEAST_COMPARISON_SHARE)
    file.write(search.best.content())
    return result


@contextlib.contextmanager
def _searched(
    task: Task,
    search: Any,
    content: Callable[[], dict[str, Any]],
    file: CodeFile,
    began: float,
    progress: bool | None,
) -> Iterator[tuple[Budget, "Progress"]]:
    """Run the search. Until the block ends, an interrupt writes `content` to the file."""
    from polarlab_design._progress import Progress
    from polarlab_design._search.warm_up import warm_up
    from polarlab_design._search.workspace import workspace

    warm_up(task)
    budget = Budget.after(
        time.monotonic() - began + task.shape.N * _PROFILE_SECONDS, task.seconds, task.frames
    )
    wanted = bool(sys.stderr and sys.stderr.isatty()) if progress is None else progress
    with file.rescuing(content, lambda: search.has_decoded), Progress(budget, wanted) as shown:
        with workspace(task, budget) as space:
            for news in search.rounds(space, _SEARCH_SHARE):
                shown.tell(news)
        yield budget, shown
