"""The time of the metrics that follow the sent path, against the decoder's full pass.

    python benchmarks/traces.py

Each figure is for decoding and counting, without drawing the frames: the least CPU time of several
turns that alternate in one process.
"""

import time
from collections.abc import Callable

import polarlab
from polarlab import kit
from polarlab._parts.specs import single

SHORT, LONG = "5g:N=128,K=64,crc=11", "5g:N=1024,K=512,crc=11"
POINTS = [(SHORT, 0.5), (SHORT, 2.5), (LONG, 1.0), (LONG, 2.0)]
LIST_SIZES, METRICS, TURNS = (1, 8, 32), ("lost", "rank"), 7


def judging(code: polarlab.Code, channel: str, L: int, metric: str | None) -> Callable[[], float]:
    """A function that decodes and counts a few pages of frames, and returns their BLER."""
    metrics = [] if metric is None else [single("metric", metric)]
    decoder = polarlab.decoder("sc" if L == 1 else f"scl:L={L}")
    link = polarlab.Link(code, polarlab.channel(channel), decoder, metrics=metrics)
    frames = link.pages(0, 2)

    def judge() -> float:
        decoded, errors = link.judge(frames)
        for each in metrics:
            each.count(polarlab.Batch(code, *frames, decoded, 0))
        return errors.mean()

    return judge


def full_pass(code: polarlab.Code, channel: str, L: int) -> Callable[[], object]:
    """The decoder with no metric ceiling. SC has none."""
    if L == 1:
        return judging(code, channel, L, None)
    link, decoder = polarlab.link(code, channel, "sc"), kit.scl(code, L)
    llrs = link.pages(0, 2).llrs
    decoder._ladder._first = 0
    return lambda: decoder.decode(llrs)


def least_times(works: list[Callable[[], object]]) -> list[float]:
    times = [[] for _ in works]
    for _ in range(TURNS):
        for work, own in zip(works, times, strict=True):
            start = time.process_time()
            work()
            own.append(time.process_time() - start)
    return [min(own) for own in times]


def main() -> None:
    print("code, Eb/N0, L, BLER: lost and rank over the full pass (and over the plain run)")
    for spec, ebn0 in POINTS:
        code, channel = polarlab.code(spec), f"biawgn:ebn0={ebn0}"
        for L in LIST_SIZES:
            works = [judging(code, channel, L, metric) for metric in (None, *METRICS)]
            full, plain, *watched = least_times([full_pass(code, channel, L), *works])
            ratios = "  ".join(f"{each / full:5.2f} ({each / plain:5.2f})" for each in watched)
            print(f"{spec:24} {ebn0:4} {L:3} {works[0]():8.1e}  {ratios}")


if __name__ == "__main__":
    main()
