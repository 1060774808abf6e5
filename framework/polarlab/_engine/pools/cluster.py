"""Tasks on a dask.distributed cluster. A task that Dask runs twice still answers once."""

import asyncio
import contextlib
import logging
import time
import traceback
import weakref
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future
from typing import TYPE_CHECKING

from polarlab._engine.pools import SchedulerLostError
from polarlab._engine.tasks import Outcome, Task
from polarlab._engine.worker import perform
from polarlab._errors import InputError, PluginError

if TYPE_CHECKING:
    from distributed import Client

_log = logging.getLogger("polarlab")

_CONNECT_SECONDS = 10
_CENSUS_SECONDS = 1
_SILENT_SECONDS = 60  # a scheduler that answers nothing for this long is lost
_CLOSE_SECONDS = 2
# Dask gives up on a task once a few workers have died with it, even if it only waited there, and a
# dying node hands it from one of its workers to the next. A task that is given up on again and
# again, with time between for the scheduler to bury the dead, is what kills them.
_TRIES = 3
_RETRY_SECONDS = 2
#: These tell of each broken connection, at length.
_CHATTY_LOGS = ("distributed.client", "distributed.batched")


class ClusterPool:
    is_remote = True
    task_cost = 0.008

    def __init__(self, cluster: object, resumable: bool) -> None:
        """`cluster` is a scheduler's address, a Dask cluster, or a client, which stays open."""
        self._client, self._resumable = _client_of(cluster), resumable
        self._owns_client = self._client is not cluster
        self._answers: weakref.WeakSet[Future[Outcome]] = weakref.WeakSet()
        self._answered: set[int] = set()
        self._one_suspect = asyncio.Lock()
        self._threads = self._census()
        if not self._threads:
            _log.info("The cluster has no workers yet. Waiting for one.")
        for name in _CHATTY_LOGS:
            logging.getLogger(name).addFilter(self._is_worth_logging)

    @property
    def workers(self) -> int:
        return max(1, self._threads)

    def submit(self, task: Task) -> "Future[Outcome]":
        with self._scheduler():
            loop = self._client.loop.asyncio_loop
            self._answers.add(answer := asyncio.run_coroutine_threadsafe(self._see_to(task), loop))
        return answer

    def relay_logs(self) -> None:
        """They stay in the cluster's own logs. What is said here is that none is left to log."""
        if time.monotonic() >= self._next_census:
            before, self._threads = self._threads, self._census()
            if before and not self._threads:
                doubt = ""
                if not self._answered:
                    doubt = " No task has ended yet: --workers 1 shows whether a plugin crashes."
                _log.warning(
                    f"The cluster has no workers left.{doubt} The run waits,"
                    f" and goes on when one joins. Ctrl-C stops it. {self._how_to_resume()}"
                )

    def close(self, completed: bool) -> None:
        for answer in list(self._answers):
            answer.cancel()
        if self._owns_client:
            with contextlib.suppress(OSError):  # a lost scheduler cannot be told
                self._client.close(timeout=_CLOSE_SECONDS)
        for name in _CHATTY_LOGS:
            logging.getLogger(name).removeFilter(self._is_worth_logging)

    def _is_worth_logging(self, record: logging.LogRecord) -> bool:
        return not self._owns_client

    def _census(self) -> int:
        self._next_census = time.monotonic() + _CENSUS_SECONDS
        with self._scheduler():
            return int(sum(self._client.nthreads(callback_timeout=_SILENT_SECONDS).values()))

    async def _see_to(self, task: Task) -> Outcome:
        """A task over all its tries, in Dask's event loop."""
        from distributed import KilledWorker

        for _ in range(_TRIES - 1):
            with contextlib.suppress(KilledWorker, OSError):
                return await self._try(task)
            await asyncio.sleep(_RETRY_SECONDS)
            # A point that has never answered may kill every worker that tries it, so it gets just
            # one more chance, with a single task.
            async with self._one_suspect:
                if task.point not in self._answered:
                    return await self._try(task)
        return await self._try(task)

    async def _try(self, task: Task) -> Outcome:
        with self._scheduler():
            # A client fetches results in one request that all waiters share. Cancelling it with
            # the end of this run would also cancel a task of the client's next run.
            outcome = await asyncio.shield(self._client.submit(_perform, task, pure=False))
        if outcome is not None:
            self._answered.add(task.point)
        return outcome

    @contextlib.contextmanager
    def _scheduler(self) -> Iterator[None]:
        """Around a call to the scheduler, which fails in several ways once that is gone."""
        lost = SchedulerLostError(f"The Dask scheduler is lost. {self._how_to_resume()}")
        if self._client.status != "running":
            raise lost
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError | CancelledError) or self._client.status != "running":
                raise lost from None
            raise

    def _how_to_resume(self) -> str:
        if self._resumable:
            return "The counts so far are kept: the same command resumes, on any cluster or none."
        return "Only a run with --out DIR can be resumed."


def _perform(task: Task) -> Outcome:
    """In a worker. It returns exceptions: a raised OSError would pass for a lost scheduler."""
    try:
        return perform(task, shared=True)
    except Exception as error:
        return PluginError(
            f"A worker of the cluster raised {type(error).__name__}: {error}. Workers are sent"
            " the plugin files alone, so all that those read must exist where the workers run.",
            traceback.format_exc(),
        )


def _client_of(cluster: object) -> "Client":
    try:
        import distributed
    except ImportError:
        raise InputError("A cluster needs Dask: pip install 'polarlab[cluster]'.") from None
    if isinstance(cluster, distributed.Client):
        return cluster
    if not (cluster and isinstance(cluster, str)) and not hasattr(cluster, "scheduler_address"):
        raise InputError(
            f"cluster must be a scheduler's address or a Dask client, not {cluster!r}."
        )
    try:
        return distributed.Client(cluster, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {cluster}: {error}") from None
