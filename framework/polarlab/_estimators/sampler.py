"""`polarlab.Sampler`. It stands apart from the other kinds of part because it takes a `Link`."""

from typing import TYPE_CHECKING, Protocol

from polarlab.sampling import Draw

if TYPE_CHECKING:
    from polarlab._link.link import Link


class Sampler(Protocol):
    """Estimates error rates from frames of its own choosing, as importance sampling does.

    The function that `prepare` returns takes a random generator, decodes through `link`, and
    returns independent, unbiased estimates. A sampler that needs a pilot run follows
    `capabilities.Surveys` instead. docs/samplers.md has an example.

    The engine derives the interval from the spread of the estimates. Unless the user limits frames
    or seconds, it stops after 1,024 of them, so each should rest on some thousands of frames.
    """

    def prepare(self, link: "Link", /) -> Draw: ...
