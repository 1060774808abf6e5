"""The engine's worker processes, for a plugin that hands out work of its own."""

import functools
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, Self, TypeVar

from polarlab._codes.code import Code
from polarlab._engine.packing import pack, unpack
from polarlab._engine.pools.processes import ProcessPool
from polarlab._estimators.job import Job
from polarlab._link.link import Link
from polarlab._parts.interfaces import Channel, Decoder

__all__ = ["LinkPool"]

Result = TypeVar("Result")

_LINKS_KEPT = 16  # by each worker


class LinkPool:
    """Worker processes that call your functions on links. Use it in a `with` block.

    They are the workers of `polarlab.run`: they load the same plugins, use one thread each, and
    end with the block or with this process.
    """

    def __init__(self, workers: int) -> None:
        self._pool = ProcessPool(workers, reusable=False)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.close(completed=False)

    def link(self, code: Code, channel: Channel, decoder: Decoder) -> Callable[..., "Future[Any]"]:
        """A function `submit(work, *arguments)`, by which a worker calls `work(link, *arguments)`.

        Each worker prepares the link once, and keeps the 16 that it used last.
        """
        packed = pack(Job(code, channel, decoder, seed=0))

        def submit(work: Callable[..., Result], *arguments: object) -> "Future[Result]":
            self._pool.relay_logs()
            return self._pool.call(_call_on_link, packed, work, *arguments)

        return submit


def _call_on_link(packed: bytes, work: Callable[..., Result], *arguments: object) -> Result:
    return work(_link_of(packed), *arguments)


@functools.lru_cache(_LINKS_KEPT)
def _link_of(packed: bytes) -> Link:
    return unpack(packed).link()
