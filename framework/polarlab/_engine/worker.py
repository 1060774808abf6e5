"""Carries out tasks, in a worker process, a thread of a cluster, or the user's own process."""

import threading
import time
from typing import Any

from polarlab._engine.packing import unpack
from polarlab._engine.tasks import Answer, Outcome, Task
from polarlab._errors import InputError, PluginError
from polarlab._estimators.job import Job

#: A cluster's worker forgets a run that has sent it no task for so many seconds.
_ABANDONED = 600

_local = threading.local()
_loading = threading.Lock()


class Worker:
    """Holds what is prepared for the points of one run."""

    def __init__(self) -> None:
        self._prepared: dict[int, tuple[Job, Any]] = {}
        self.last_used = time.monotonic()

    def perform(self, task: Task) -> Outcome:
        try:
            return self._answer(task) if self._prepare(task) else None
        except (InputError, PluginError) as error:
            return error
        finally:
            self.last_used = time.monotonic()

    def _prepare(self, task: Task) -> bool:
        """Prepare the task's point unless that has been done. Without the job, it cannot be."""
        # Tasks may overtake each other, so a point newer than all that this one knows of is kept.
        newest = max(task.live)
        self._prepared = {n: p for n, p in self._prepared.items() if n in task.live or n > newest}
        if task.point not in self._prepared and task.job is not None:
            with _loading:
                job = unpack(task.job) if isinstance(task.job, bytes) else task.job
            with job.verified():
                self._prepared[task.point] = job, task.order.prepare(job)
        return task.point in self._prepared

    def _answer(self, task: Task) -> Answer:
        from polarlab._engine.stopwatch import timing  # the coordinator never imports numba

        job, prepared = self._prepared[task.point]
        with job.verified(), timing() as stopwatch:
            value = task.order.perform(prepared, lambda: stopwatch.seconds)
            return Answer(value, stopwatch.seconds)


def perform(task: Task, shared: bool) -> Outcome:
    """Use this thread's worker for the task's run. A `shared` thread may serve several runs."""
    run = task.run
    workers: dict[str, Worker] = vars(_local).setdefault("workers", {})
    for other, worker in list(workers.items()):
        if other != run and (not shared or time.monotonic() - worker.last_used > _ABANDONED):
            del workers[other]
    if run not in workers:
        workers[run] = Worker()
    return workers[run].perform(task)
