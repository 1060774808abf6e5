"""A named line of records."""

import attrs

from polarlab._results.record import Record


@attrs.frozen
class Sweep:
    """`records` at the ascending values `x` of a `parameter`, with the name that a legend shows."""

    label: str
    parameter: str
    x: tuple[float, ...]
    records: tuple[Record, ...] = attrs.field(repr=False)
