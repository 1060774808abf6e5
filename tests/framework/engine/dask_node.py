"""A Dask scheduler on loopback or, given its address and a count, a node of that many workers."""

import asyncio
import sys

import distributed

LOOPBACK = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}


async def main(address=None, workers=0):
    if address is None:
        # By default it gives up on a task after four deaths, which a lost node brings only by luck.
        address = (await distributed.Scheduler(port=0, allowed_failures=0, **LOOPBACK)).address
    for _ in range(int(workers)):
        await distributed.Worker(address, nthreads=1, memory_limit=0, **LOOPBACK)
    print(address, flush=True)
    await asyncio.Event().wait()


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
