"""What the engine itself costs. Run `python benchmarks/engine.py [NAME...]` on an idle machine."""

import functools
import itertools
import json
import resource
import subprocess
import sys
import tempfile
import time
import timeit
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any
from unittest import mock

import attrs
import numpy as np

import polarlab

CODE, CHANNEL = "5g:N=128,K=64,crc=11", "biawgn:ebn0=4"


def command(line: str) -> tuple[float, float, str]:
    """The wall seconds, CPU seconds and output of `polarlab LINE`."""
    before, began = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    arguments = [sys.executable, "-m", "polarlab", *line.split()]
    done = subprocess.run(arguments, capture_output=True, text=True, check=True)
    wall, after = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN)
    return wall, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, done.stdout


def cpu_seconds(work: Callable[[], Any]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def start_up() -> None:
    """A small run with a warm cache, from the shell prompt to the plot."""
    line = f"run --code {CODE} --channel biawgn:ebn0=1,2 --decoder scl:L=8 --frames 1000"
    for workers in (1, 2):
        wall, cpu, _ = min(command(f"{line} --workers {workers}") for _ in range(3))
        print(f"small run, {workers} workers: {wall:.2f} s ({cpu:.2f} s of CPU)")


def scaling() -> None:
    """Two workers against one."""
    for decoder in ("sc", "scl:L=32"):
        line = f"run --code {CODE} --channel {CHANNEL} --decoder {decoder} --seconds 4 --json"
        rows = [json.loads(command(f"{line} --workers {workers}")[2]) for workers in (1, 2)]
        one, two = (row["frames"] / row["seconds"] for row in rows)
        print(f"{decoder}: {one:,.0f} frames/s on one worker, {two / one:.2f} times that on two")


def overhead() -> None:
    """The whole chain against drawing and decoding alone, with the fastest decoder."""
    from polarlab._traffic import Traffic

    code, channel = polarlab.code(CODE), polarlab.channel(CHANNEL)
    traffic, decode = Traffic(code, channel, 0), polarlab.decoder("sc").prepare(code, channel)
    pages = 2000

    def bare() -> None:
        for page in range(pages):
            decode(traffic.page(page).llrs)

    def whole() -> None:
        polarlab.run(code, channel, "sc", frames=pages * traffic.page_size, workers=1)

    alone, total = (min(cpu_seconds(work) for _ in range(3)) / pages for work in (bare, whole))
    print(
        f"a page of {traffic.page_size} frames: {alone * 1e6:.0f} us, {total * 1e6:.0f} us in a run"
    )


def fastest(*works: Callable[[], object], calls: int) -> list[float]:
    """The least microseconds that each takes, timed in turn."""
    rounds = [[timeit.timeit(work, number=calls) for work in works] for _ in range(30)]
    return (np.min(rounds, axis=0) / calls * 1e6).tolist()


def link() -> None:
    """`link.decode` against the kit's pass and decision, on one frame and on a batch."""
    from polarlab import kit

    for spec, decoder in itertools.product([CODE, "5g:N=1024,K=512,crc=11"], ["sc", "scl:L=8"]):
        made = polarlab.link(spec, CHANNEL, decoder)
        code, llrs = made.code, made.frames(range(4096)).llrs
        bare = kit.sc(code) if decoder == "sc" else kit.scl(code, 8).best
        ways = bare, made.decoder.prepare(code, made.channel), made.decode
        one = fastest(*(functools.partial(way, llrs[:1]) for way in ways), calls=50)
        many = fastest(*(functools.partial(way, llrs) for way in ways), calls=1)
        print(
            f"N={code.N} {decoder}: one frame {one[0]:.0f} us in the kit's pass, {one[2]:.0f} us in"
            f" the link; 4,096 frames to messages {many[1]:.0f} us in the kit, {many[2]:.0f} us"
            f" in the link ({many[1] / many[2]:.2f} of the rate)"
        )


@attrs.frozen
class Weights:
    """The weights of the messages, in all or at each bit, as a `kind` of number."""

    kind: str
    axis: int | None

    def count(self, batch: polarlab.Batch) -> dict[str, np.ndarray]:
        return {"ones": batch.messages.sum(axis=self.axis, dtype=np.int64).astype(self.kind)}

    def report(self, counts: dict[str, Any], frames: int) -> None:
        pass


def floats() -> None:
    """A run whose metric returns floats against one whose metric returns integers."""
    for (axis, what), frames in itertools.product([(None, "1"), (0, "64")], [10**5, 10**6]):
        run = functools.partial(polarlab.run, CODE, CHANNEL, "sc", frames=frames, workers=1)
        works = [functools.partial(run, Weights(kind, axis)) for kind in ("int64", "float64")]
        whole, real = np.min([list(map(cpu_seconds, works)) for _ in range(3)], axis=0)
        print(f"{what} sums over {frames:,} frames: floats take {real / whole:.2f} times as long")


def task_cost(where: dict[str, Any], tasks: int = 2000) -> float:
    """This process's CPU seconds for each task, with a results folder."""

    def run(count: int) -> None:
        with tempfile.TemporaryDirectory() as folder:
            polarlab.run(CODE, CHANNEL, "sc", frames=count * 256, out=folder, **where)

    with mock.patch("polarlab._estimators.counting.pace.Pace.size", return_value=256):
        run(10)
        return cpu_seconds(lambda: run(tasks)) / tasks


def coordinator() -> None:
    """The coordinator's cost for each task."""
    print(f"local workers: {task_cost({'workers': 2}) * 1e3:.2f} ms a task")


def cluster() -> None:
    """The same on Dask. The scheduler runs in this process, so its cost is included."""
    import distributed

    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": scheduler}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as local:
        print(f"Dask, with its scheduler: {task_cost({'cluster': local}) * 1e3:.2f} ms a task")


def show() -> None:
    """`show` on many stored points, each of one span."""
    with tempfile.TemporaryDirectory() as folder:
        polarlab.run(CODE, "biawgn:ebn0=1", "sc", frames=16, workers=1, out=folder)
        [file] = Path(folder).glob("*.jsonl")
        header, code, point, *_, counts = map(json.loads, file.read_text().splitlines())
        for records in (10_000, 100_000):
            lines = [header, code]
            for k in range(records):
                specs = {"channel": f"biawgn:ebn0={k % 10}", "decoder": f"scl:L={k // 10 + 1}"}
                lines += [point | specs | {"id": f"{k:020}"}, counts | {"point": f"{k:020}"}]
            file.write_text("".join(json.dumps(line) + "\n" for line in lines))
            for form in ("", "--json", "--csv"):
                print(f"show {form:6} on {records:,}: {command(f'show {folder} {form}')[1]:.1f} s")
        print(f"peak memory: {resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss >> 10} MB")


def length() -> None:
    """Time for each bit, and memory, as N grows."""
    for n in (10, 13, 16):
        code, frames = polarlab.code(f"pw:N={2**n},K={2 ** (n - 1)}"), 2 ** (26 - n)

        def run(code: polarlab.Code = code, frames: int = frames) -> None:
            polarlab.run(code, "biawgn:ebn0=2", "sc", frames=frames, workers=1)

        seconds = np.min([cpu_seconds(run) for _ in range(2)])
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
        print(f"SC at N=2^{n}: {frames / seconds:,.0f} frames/s, peak memory {peak} MB")


def batches() -> None:
    """The rate of training batches, as a share of the rate at which a run draws its frames."""
    codes = "pw:N=32,K=16", CODE, "5g:N=1024,K=512"
    for code, channel, size in itertools.product(
        codes, (CHANNEL, "biawgn:ebn0=0:1:5"), (128, 4096)
    ):
        link, stream = polarlab.link(code, CHANNEL, "sc"), polarlab.batches(code, channel, size)
        frames, numbers = 2**24 // link.code.E, itertools.count()
        pages = map(link.pages, numbers)
        sources = (pages, frames // link.page_size), (stream, frames // size)
        seconds = [
            [cpu_seconds(functools.partial(deque, itertools.islice(*one), 0)) for one in sources]
            for _ in range(7)
        ]
        of_run, of_batches = np.min(seconds, axis=0)
        print(f"{code} on {channel}, in batches of {size}: {of_run / of_batches:.0%}")


BENCHMARKS = {
    benchmark.__name__: benchmark
    for benchmark in (
        length,
        start_up,
        scaling,
        overhead,
        link,
        floats,
        coordinator,
        cluster,
        show,
        batches,
    )
}

if __name__ == "__main__":
    for name in sys.argv[1:] or BENCHMARKS:
        BENCHMARKS[name]()
