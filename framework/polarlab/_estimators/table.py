"""The estimators that there are."""

from polarlab._estimators.choice import Choice
from polarlab._estimators.counting.estimator import Counting
from polarlab._estimators.importance.estimator import ImportanceSampling
from polarlab._estimators.protocol import Estimator

#: A point gets the first of these that serves its sampler.
ESTIMATORS: tuple[type[Estimator], ...] = (Counting, Choice, ImportanceSampling)


def estimator_for(sampler: object) -> type[Estimator]:
    return next(estimator for estimator in ESTIMATORS if estimator.serves(sampler))


def estimator_of_line(line_type: object) -> type[Estimator]:
    """The estimator that stores lines of this type. If there is none, it raises ValueError."""
    for estimator in ESTIMATORS:
        if line_type in estimator.line_types:
            return estimator
    raise ValueError(f"unknown type {line_type!r}")
