"""Keeps the workers busy with the estimators' orders, and passes finished pieces to the store."""

import collections
import itertools
import os
import queue
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future

import attrs

from polarlab._engine.interrupts import Interrupts
from polarlab._engine.packing import pack
from polarlab._engine.point import Point
from polarlab._engine.pools import Pool
from polarlab._engine.schedules import Schedule
from polarlab._engine.storage import Storage
from polarlab._engine.tasks import Answer, Outcome, Task
from polarlab._errors import PluginError
from polarlab._estimators.job import Job
from polarlab._estimators.protocol import Order

#: The longest wait for an answer, in seconds, before the display and the store are seen to.
_POLL = 0.1
#: A packed job of up to so many bytes is sent with every task.
_SMALL_JOB = 4096
#: For each slot, so many answers of a point may wait for a slow one before the point is paused.
_BACKLOG = 4
#: Seconds of work in a point's first turn, which gives a rough estimate, and in its longest.
_FIRST_TURN, _LONGEST_TURN = 0.25, 30.0
#: The most points that rest between their turns. Each stays prepared in the workers' memory.
_MOST_RESTING = 128


@attrs.define(eq=False)
class _StartedPoint:
    """A point that has been started, and that workers may still be asked about.

    Workers know it by `number`. `audit` is the order of an audit that is still under way.
    """

    number: int
    point: Point
    schedule: Schedule
    job: Job | bytes | None = None
    tasks_sent: int = 0
    in_flight: int = 0
    audit: Order | None = None
    turn: float = _FIRST_TURN / 2
    turn_ends: float = 0  # in the seconds that the point itself has had

    def begin_turn(self) -> None:
        """Each turn is twice as long as the last."""
        self.turn = min(2 * self.turn, _LONGEST_TURN)
        self.turn_ends = self.point.estimator.seconds + self.turn

    @property
    def has_had_its_turn(self) -> bool:
        estimator = self.point.estimator
        if self.audit or estimator.is_done:
            return False
        return estimator.seconds >= self.turn_ends and estimator.has_estimate


class Coordinator:
    """Gives each free slot to the earliest point that can use it, until that has had its turn.

    A slot is room for one task in the pool. A point that has had its turn rests, and new points go
    before resting ones, so that every point soon has a rough estimate. Turns change no count,
    since each estimator adds its answers in a fixed sequence.
    """

    def __init__(
        self, pool: Pool, storage: Storage, on_tick: Callable[[], None], interrupts: Interrupts
    ) -> None:
        self._pool, self._storage = pool, storage
        self._on_tick, self._interrupts = on_tick, interrupts
        self._run, self._numbers = os.urandom(8).hex(), itertools.count()
        self._waiting: collections.deque[tuple[Point, Schedule]] = collections.deque()
        self._active: list[_StartedPoint] = []
        self._resting: dict[_StartedPoint, None] = {}  # in the order of their next turns
        self._answers: queue.SimpleQueue[tuple[_StartedPoint, Task, Future[Outcome], float]]
        self._answers = queue.SimpleQueue()
        self._in_flight = 0

    def run(self, schedules: Sequence[Schedule]) -> None:
        """Run every point that the schedules lead to."""
        with self._interrupts.allowed():
            self._waiting.extend((point, one) for one in schedules for point in one.advance())
        while self._has_next or any(x.audit or not x.point.is_done for x in self._active):
            self._fill_slots()
            self._collect_an_answer()
            self._tick()

    @property
    def _has_next(self) -> bool:
        return bool(self._waiting or self._resting)

    def _tick(self) -> None:
        self._pool.relay_logs()
        self._storage.flush_if_due()
        self._on_tick()

    def _fill_slots(self) -> None:
        workers = self._pool.workers
        slots = 2 * workers if self._pool.is_remote else 1
        # Many workers get longer tasks, so that the coordinator stays mostly idle.
        seconds = min(2, max(0.25, 4 * workers * self._pool.task_cost))
        position, awaits_audit = 0, False
        while self._in_flight < slots:
            if position == len(self._active):
                if not self._has_next or (awaits_audit and position >= 2 * slots):
                    return
                if self._waiting and len(self._resting) < _MOST_RESTING:
                    self._start(*self._waiting.popleft(), slots)
                else:
                    self._wake(next(iter(self._resting)))
                continue
            live = self._active[position]
            if self._has_next and live.has_had_its_turn:
                self._rest(live)
                continue
            # If an audit fails, neither its point nor any later one may have added to the store.
            awaits_audit |= live.audit is not None
            estimator = live.point.estimator
            may_run = not awaits_audit and estimator.backlog < _BACKLOG * slots
            if may_run and (order := estimator.next_order(workers, seconds)):
                self._submit(live, self._task(live, order, slots))
            else:
                position += 1

    def _start(self, point: Point, schedule: Schedule, slots: int) -> None:
        self._active.append(live := _StartedPoint(next(self._numbers), point, schedule))
        point.is_started = True
        self._storage.resume(point)
        self._commit(live)
        live.begin_turn()
        if audit := self._storage.audit(point):
            live.audit = audit
            self._submit(live, self._task(live, audit, slots))
        self._retire_if_over(live)
        self._tick()

    def _rest(self, live: _StartedPoint) -> None:
        self._active.remove(live)
        self._resting[live] = None

    def _wake(self, live: _StartedPoint) -> None:
        del self._resting[live]
        self._active.append(live)
        live.begin_turn()

    def _task(self, live: _StartedPoint, order: Order, slots: int) -> Task:
        job = self._job_of(live)
        live.tasks_sent += 1
        is_known = isinstance(job, bytes) and len(job) > _SMALL_JOB and live.tasks_sent > slots
        numbers = frozenset(other.number for other in (*self._active, *self._resting))
        return Task(self._run, live.number, numbers, order, None if is_known else job)

    def _job_of(self, live: _StartedPoint) -> Job | bytes:
        if live.job is None:
            live.job = pack(live.point.job) if self._pool.is_remote else live.point.job
        return live.job

    def _submit(self, live: _StartedPoint, task: Task) -> None:
        def deliver(future: "Future[Outcome]") -> None:
            self._answers.put((live, task, future, time.monotonic()))

        live.point.last_task = time.monotonic()
        with self._interrupts.allowed(not self._pool.is_remote):
            self._pool.submit(task).add_done_callback(deliver)
        self._in_flight += 1
        live.in_flight += 1

    def _collect_an_answer(self) -> None:
        try:
            with self._interrupts.allowed():
                live, task, future, arrived = self._answers.get(bool(self._in_flight), _POLL)
        except queue.Empty:
            return
        self._in_flight -= 1
        live.in_flight -= 1
        point, is_audit = live.point, task.order is live.audit
        answer = _answer_of(future, point)
        if answer is None:
            if is_audit or not point.is_done:
                self._submit(live, attrs.evolve(task, job=self._job_of(live)))
        elif is_audit:
            live.audit = None
            if answer.value:
                raise self._storage.refusal(point, answer.value)
        elif not point.is_done:
            point.accept(answer, arrived, self._pool.workers)
        self._commit(live)
        self._retire_if_over(live)

    def _commit(self, live: _StartedPoint) -> None:
        point = live.point
        if not point.is_done:
            for piece in point.estimator.commit():
                self._storage.add(point, piece)
            with self._interrupts.allowed():
                following = live.schedule.advance()
            self._waiting.extendleft((later, live.schedule) for later in reversed(following))

    def _retire_if_over(self, live: _StartedPoint) -> None:
        is_over = live.point.is_done or live.point.estimator.handover is not None
        if is_over and live in self._resting:
            self._wake(live)
        if is_over and not live.in_flight:
            self._active.remove(live)
            if live.point.hand_over():  # it starts again, under a number that no worker knows
                self._waiting.appendleft((live.point, live.schedule))


def _answer_of(future: "Future[Outcome]", point: Point) -> Answer | None:
    """A task's answer, or None if the worker lacked the job. A fault in the worker is raised."""
    try:
        outcome = future.result()
    except Exception as error:
        if type(error).__name__ not in ("TerminatedWorkerError", "KilledWorker"):
            raise
        raise PluginError(
            "A worker died, as it does when a compiled plugin crashes or memory runs out, while"
            f" running {point.description.decoder} on {point.description.channel}. With --workers 1"
            " it runs in this process, which may show why."
        ) from error
    if isinstance(outcome, PluginError) and outcome.trace and outcome.__cause__ is None:
        outcome.add_note(f"In a worker:\n{outcome.trace}")
    if isinstance(outcome, Exception):
        raise outcome
    return outcome
