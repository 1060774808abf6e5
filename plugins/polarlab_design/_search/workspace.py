"""What every step of the search shares: the task, the budget, the workers and the randomness.

The predictors run in threads, and so does a built-in decoder, since their kernels release the GIL.
Any other decoder runs in the engine's worker processes.
"""

import contextlib
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from typing import Any, TypeVar

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab.workers import LinkPool
from polarlab_design._budget import Budget
from polarlab_design._predictors.competing_paths import Floats
from polarlab_design._predictors.union_bound import CoveredWords
from polarlab_design._search import decoding
from polarlab_design._task import Task

Job = TypeVar("Job")
Answer = TypeVar("Answer")
#: `submit(work, *arguments)` has a worker call `work(link, *arguments)` on one particular link.
Submit = Callable[..., "Future[Any]"]


@attrs.define
class Workspace:
    """Each job gets the next random stream from the main thread, so timing changes no result."""

    task: Task
    budget: Budget
    _threads: Executor
    _processes: LinkPool | None
    _streams: int = attrs.field(default=0, init=False)

    def generator(self) -> np.random.Generator:
        """The next of the seed's independent random streams."""
        self._streams += 1
        return np.random.default_rng([self._streams, self.task.seed])

    def each(
        self, work: Callable[[Job, np.random.Generator], Answer], jobs: Iterable[Job]
    ) -> list[Answer]:
        """Do the jobs in parallel, each with a generator of its own."""
        futures = [self._threads.submit(work, job, self.generator()) for job in jobs]
        return [future.result() for future in futures]

    def links(self, codes: Iterable[polarlab.Code], channel: polarlab.Channel) -> list[Submit]:
        """For each code, a way to give the workers frames for the task's decoder."""
        self._streams += 1  # no stream is needed, but each seed's design rests on their numbering
        link = self._processes.link if self._processes else self._link_in_threads
        return [link(code, channel, self.task.decoder) for code in codes]

    def decode(
        self, jobs: Iterable[tuple[Submit, Floats]], covered: CoveredWords
    ) -> list[NDArray[np.bool_]]:
        """The `decoding.failures` of each link on its frames."""
        try:
            futures = [
                submit(decoding.failures, noise, covered, self.generator())
                for submit, noise in jobs
            ]
            return [future.result() for future in futures]
        except BrokenExecutor:
            name = polarlab.spec_of(self.task.decoder, short=True)
            raise polarlab.PluginError(f"A worker died while it ran the decoder {name}.") from None

    def _link_in_threads(
        self, code: polarlab.Code, channel: polarlab.Channel, decoder: polarlab.Decoder
    ) -> Submit:
        own = threading.local()  # a prepared decoder need not serve several threads at once

        def call(work: Callable[..., Answer], *arguments: object) -> Answer:
            if not hasattr(own, "link"):
                own.link = polarlab.Link(code, channel, decoder)
            return work(own.link, *arguments)

        return lambda work, *arguments: self._threads.submit(call, work, *arguments)


@contextlib.contextmanager
def workspace(task: Task, budget: Budget) -> Iterator[Workspace]:
    workers = task.workers or polarlab.cores()
    in_threads = workers == 1 or _is_built_in(task.decoder)
    with contextlib.nullcontext() if in_threads else LinkPool(workers) as processes:
        threads = ThreadPoolExecutor(workers)
        try:
            yield Workspace(task, budget, threads, processes)
        finally:
            budget.is_cancelled = True  # so that the jobs under way end soon
            threads.shutdown(cancel_futures=True)
            budget.is_cancelled = False


def _is_built_in(decoder: Any) -> bool:
    """Whether the decoder, and any that it wraps, are polarlab's own."""
    if not type(decoder).__module__.startswith("polarlab_decoders."):
        return False
    members = attrs.asdict(decoder, recurse=False).values()
    return all(_is_built_in(member) for member in members if hasattr(member, "prepare"))
