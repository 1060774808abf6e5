"""Tasks in the calling thread, where a debugger can see them."""

from concurrent.futures import Future

from polarlab._engine.pools.threads import ThreadCap
from polarlab._engine.tasks import Outcome, Task
from polarlab._engine.worker import Worker


class InlinePool:
    is_remote = False
    task_cost = 0.0
    workers = 1

    def __init__(self) -> None:
        self._worker, self._cap = Worker(), ThreadCap()

    def submit(self, task: Task) -> "Future[Outcome]":
        self._cap.apply()  # before each task, as the last one may have imported a library
        future: Future[Outcome] = Future()
        future.set_result(self._worker.perform(task))
        return future

    def relay_logs(self) -> None:
        """They are logged here already."""

    def close(self, completed: bool) -> None:
        self._cap.lift()
        self._worker = Worker()
