"""What the engine and the store ask of every way to estimate an error rate.

One `Estimator` object looks after one point of a run, in the coordinating process:

    estimator.next_order() -> Order -> a worker performs it -> estimator.accept(answer)
    estimator.commit()     -> Piece -> the store appends it -> Estimator.read_piece(line)
    Estimator.record_of(pieces)     -> Record

A `Job` is what is simulated: the point's parts and its seed. An `Order` is a work order for that
job, such as "count the frames 4096 to 8191", and the engine wraps it in a `Task` to send it to a
worker. A `Piece` is a finished result, such as the errors among those frames.

The coordinator, the workers and the store pass orders, answers and pieces along without looking
inside them. To add an estimator, subclass `Estimator` in a module of its own, and name the class
in `table.py`.
"""

import abc
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple, Protocol

from polarlab._errors import InputError
from polarlab._estimators.job import Job
from polarlab._estimators.stopping import StoppingRule
from polarlab._parts.interfaces import Metric
from polarlab._parts.naming import name_of
from polarlab._results.description import Description, MetricName
from polarlab._results.record import Record

#: A point's first tasks are too small to show its speed, which is trusted after so many seconds.
SECONDS_TO_KNOW_SPEED = 0.1

#: One line of a results file, which is a JSON object.
Line = dict[str, Any]
#: Returns the seconds that a worker has spent on its present order, without compilation.
Clock = Callable[[], float]
#: The metrics to report. A stored metric whose plugin is not loaded has None.
Metrics = Mapping[MetricName, Metric | None]


class Order(Protocol):
    """Work for one worker. Both the order and its answer must survive pickling."""

    def prepare(self, job: Job, /) -> Any:
        """Make what the order needs. A worker keeps that for the estimator's later orders."""

    def perform(self, prepared: Any, clock: Clock, /) -> Any:
        """Do the work. The answer may depend on the job and the order alone."""


class Piece(Protocol):
    """A finished part of an estimate, which is stored as one line."""

    @property
    def metric_ids(self) -> Collection[str]:
        """The metrics that can be reported from this piece."""

    def line(self) -> Line:
        """The piece as JSON, with a `type`. The store adds the point and the seed."""


#: The pieces of one point, by seed. They may overlap, and may come in any order.
Pieces = Mapping[int, Sequence[Any]]


class Handover(NamedTuple):
    """Names the sampler with which a point is to start again. None stands for counting."""

    sampler: object


class Estimator(abc.ABC):
    """Says which work to hand out next, takes the answers in, and knows when it is done.

    Workers answer at unforeseeable times. An estimator must add the answers in a fixed sequence,
    such as by frame number, and decide only then whether to stop. Its result then depends on the
    seed and the limits, and not on timing.
    """

    #: The values of `type` in the lines that this estimator stores.
    line_types: ClassVar[tuple[str, ...]] = ()
    #: Whether the estimate is a number of errors over a number of frames, as `--errors` needs.
    counts_errors: ClassVar[bool] = False

    def __init__(self, job: Job, description: Description, rule: StoppingRule) -> None:
        self.job, self.description, self.rule = job, description, rule
        self.is_done = False
        #: An estimator sets this to leave the point to another one, and then gives no more orders.
        self.handover: Handover | None = None

    # Before a run.

    @staticmethod
    @abc.abstractmethod
    def serves(sampler: object) -> bool:
        """Whether this is the estimator for a sampler, which is None if the user named none."""

    @staticmethod
    def check_metric(metric: Metric, sampler: object) -> None:
        """Raise InputError if this estimator cannot measure the metric."""
        raise InputError(f"The sampler {name_of(sampler)} measures no metrics.")

    # During a run.

    @abc.abstractmethod
    def resume(self, stored: Sequence[Any]) -> None:
        """Take the pieces that earlier runs stored for this point and seed."""

    def audit(self, stored: Pieces) -> Order | None:
        """An order to decode some stored frames again, or None if no outcome is known.

        Its answer is a sentence about a frame whose outcome has changed, or else None.
        """
        return None

    @abc.abstractmethod
    def next_order(self, workers: int, seconds: float) -> Order | None:
        """One more order of about `seconds`, or None if enough seem to be under way."""

    @abc.abstractmethod
    def accept(self, answer: Any, seconds: float, wall_seconds: float) -> None:
        """Take an order's answer. It took its worker `seconds`, and adds `wall_seconds`."""

    @abc.abstractmethod
    def commit(self) -> Iterator[Piece]:
        """Add the pieces that are next in sequence until done, and yield those not yet stored."""

    @property
    @abc.abstractmethod
    def pieces(self) -> Sequence[Piece]:
        """All that has been committed so far."""

    @property
    def frames(self) -> int:
        """The number of frames that were decoded for those pieces."""
        return self._record_so_far().frames

    @property
    def seconds(self) -> float:
        """The wall time that those pieces took."""
        return self._record_so_far().seconds

    def _record_so_far(self) -> Record:
        return self.record_of(self.description, {self.job.seed: self.pieces}, {}, None)

    @property
    def backlog(self) -> int:
        """The number of answers that wait for an earlier one."""
        return 0

    @property
    def has_estimate(self) -> bool:
        """Whether there is at least a rough value to show."""
        return self.frames > 0

    def seconds_left(self) -> float | None:
        """A forecast, or None if there is nothing to go by yet."""
        return None

    # For stored results, and for the end of a run.

    @staticmethod
    @abc.abstractmethod
    def read_piece(line: Line, description: Description) -> Piece:
        """Undo `Piece.line`. Content that cannot be true raises ValueError."""

    @staticmethod
    def condensed(pieces: Sequence[Any], for_archive: bool = False) -> Sequence[Piece]:
        """The same results of one seed in as few pieces as possible.

        `for_archive` puts a small file before the precision of times and before a quick resume.
        """
        return pieces

    @staticmethod
    @abc.abstractmethod
    def record_of(
        description: Description, pieces: Pieces, metrics: Metrics, rule: StoppingRule | None
    ) -> Record:
        """The estimate that the pieces add up to. Those that overlap count once.

        The record's status tells whether they meet `rule`, which older files do not state.
        """
