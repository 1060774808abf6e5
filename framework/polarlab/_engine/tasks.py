"""What passes between the coordinator and a worker."""

from typing import Any

import attrs

from polarlab._estimators.job import Job
from polarlab._estimators.protocol import Order


@attrs.frozen
class Task:
    """An order about the point numbered `point` in the run `run`.

    `job` is left out if it is large and the worker is likely to hold it already. `live` has the
    numbers of the points in progress, so that a worker can free what it prepared for the others.
    """

    run: str
    point: int
    live: frozenset[int]
    order: Order
    job: Job | bytes | None


@attrs.frozen
class Answer:
    """What an order returned, and the seconds that it took without preparation and compilation."""

    value: Any
    seconds: float


#: None means that the worker lacks the job, and asks for the task again with it.
Outcome = Answer | Exception | None
