"""Variants of SCL against the built-in pass, on one thread.

Each variant is a plugin file in recipes/. What is timed is one full pass with its rules and
steering, and no metric ceiling. All sides take turns, and a ratio is the median of its turns.
"""

import argparse
import functools
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

import polarlab
from polarlab import kit
from polarlab.kit._scl import decoder as kit_decoder
from polarlab.kit._scl import schedule

RECIPES = Path(__file__).with_name("recipes")
CASES = {"5g:N=128,K=64,crc=11": 2.5, "5g:N=512,K=256,crc=11": 2.0}
FULL, BITWISE, EXACT = "full pass", "bit by bit", "exact, bit by bit"
Action = Callable[[], object]


def timed(actions: dict[Any, Action], turns: int) -> dict[Any, np.ndarray]:
    """Each action's time in each turn. The first turn, which compiles, is left out."""
    times: dict[Any, list[float]] = {name: [] for name in actions}
    for _ in range(turns + 1):
        for name, action in actions.items():
            start = time.process_time()
            action()
            times[name].append(time.process_time() - start)
    return {name: np.array(each[1:]) for name, each in times.items()}


def without_ceiling(scl: Any) -> Any:
    scl._ladder._first = 0
    return scl


def built_in(code: polarlab.Code, L: int, arithmetic: str, bit_by_bit: bool) -> Any:
    """The kernel that `scl` runs, with no seam filled."""
    steps = schedule.schedule(code, shortcuts=not bit_by_bit, bit_by_bit=bit_by_bit)
    with mock.patch.object(kit_decoder, "schedule", return_value=steps):
        return without_ceiling(kit.scl(code, L, arithmetic))


def prepared(spec: str, code: polarlab.Code) -> tuple[Any, list[Any]]:
    """A plugin's function, and the kit's decoders that it has made."""
    made, scl = [], kit.scl
    with mock.patch.object(kit, "scl", lambda *a, **k: made.append(scl(*a, **k)) or made[-1]):
        decode = polarlab.decoder(spec).prepare(code, None)
    return decode, [without_ceiling(each) for each in made]


def work(code: polarlab.Code, L: int, llrs: np.ndarray) -> dict[tuple[str, str], Action]:
    """By each variant's name and that of the pass that it is held against."""
    bits = np.random.default_rng(0).choice(code.information, len(llrs))
    once = np.arange(code.N) == bits[:, None]

    def run(name: str, which: int = 0, **steering: Any) -> Action:
        return functools.partial(prepared(f"{name}:L={L}", code)[1][which].best, llrs, **steering)

    def whole(name: str) -> Action:
        return functools.partial(prepared(f"{name}:L={L}", code)[0], llrs)

    return {
        ("offset min-sum", BITWISE): run("offset-scl"),
        ("threshold pruning", FULL): run("threshold-scl"),
        ("forks at unreliable bits", FULL): run("unreliable-scl"),
        ("limit on flips", FULL): run("limited-scl"),
        ("shifted pruning", FULL): run("shifted-scl", shifts=np.int8(L // 2) * once),
        ("SCL-flip, an attempt", FULL): run("my-flip", flipped=once),
        ("SCL-flip, the margins", FULL): run("my-flip", 1),
        ("`scl-flip`, the weights", FULL): run("scl-flip", 1),
        ("`fixed-scl`", BITWISE): whole("fixed-scl"),
        ("`soscl`", EXACT): whole("soscl"),
        ("`fast-scl`", FULL): run("fast-scl"),
    }


def passes(turns: int) -> None:
    columns: dict[str, dict[tuple[str, str], str]] = {}
    for spec, ebn0 in CASES.items():
        for L in (8, 32):
            code = polarlab.code(spec)
            llrs = polarlab.frames(code, f"biawgn:ebn0={ebn0}", 0, range(2**20 // L // code.N)).llrs
            settings = {
                FULL: ("min-sum", False),
                BITWISE: ("min-sum", True),
                EXACT: ("exact", True),
            }
            actions: dict[Any, Action] = {
                name: functools.partial(built_in(code, L, *setting).best, llrs)
                for name, setting in settings.items()
            }
            times = timed(actions | work(code, L, llrs), turns)
            cells = {
                (name, ""): f"{times[name].min() / len(llrs) * 1e6:.3g} µs" for name in settings
            }
            for key in list(times)[len(settings) :]:
                cells[key] = f"{np.median(times[key] / times[key[1]]):.2f}"
                if key[1] != FULL:
                    cells[key] += f" ({np.median(times[key] / times[FULL]):.2f})"
            columns[f"({code.N},{code.K}), L={L}"] = cells
    print(f"| Pass | Against | {' | '.join(columns)} |\n|---|---|{'--:|' * len(columns)}")
    for key in cells:
        print(f"| {' | '.join([*key, *(column[key] for column in columns.values())])} |")


def flipping() -> None:
    print("| Code, Eb/N0 | Decoder | BLER | Frames a second |\n|---|---|--:|--:|")
    for spec, ebn0 in {"5g:N=128,K=64,crc=11": 3.15, "5g:N=512,K=256,crc=11": 2.2}.items():
        for decoder in ("scl:L=8", "scl:L=16", "scl-flip:L=8,order=1"):
            run = functools.partial(polarlab.run, spec, f"biawgn:ebn0={ebn0}", decoder, workers=1)
            run(frames=4096)
            [record] = run(frames=400_000, errors=10**6)
            rate = record.frames / record.seconds
            print(f"| `{spec}`, {ebn0} dB | `{decoder}` | {record.bler:.2e} | {rate:,.0f} |")


def editing() -> None:
    """Whole commands, with the built-in kernels in the cache already."""
    with tempfile.TemporaryDirectory() as folder:
        plugin = Path(shutil.copy(RECIPES / "threshold.py", folder))
        environment = os.environ | {"POLARLAB_CACHE": folder}

        def seconds(decoder: str) -> float:
            words = f"run --code 5g:N=512,K=256,crc=11 --channel biawgn:ebn0=2 --decoder {decoder}"
            command = [sys.executable, "-m", "polarlab", *words.split(), "--frames", "1000"]
            start = time.perf_counter()
            subprocess.run(
                [*command, "--plugin", plugin], env=environment, check=True, capture_output=True
            )
            return time.perf_counter() - start

        seconds("scl:L=32")
        for L in (8, 32):
            plugin.write_text(plugin.read_text().replace("self.margin", "0.5 + self.margin"))
            edited, changed = (
                seconds(f"threshold-scl:L={L}"),
                seconds(f"threshold-scl:L={L},margin=7"),
            )
            print(f"L={L}: {edited:.1f} s after an edit, {changed:.1f} s after a new parameter")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["passes", "flipping", "editing"])
    parser.add_argument("--turns", type=int, default=9)
    options = parser.parse_args()
    for recipe in sorted(RECIPES.glob("*.py")):
        polarlab.load_plugin(recipe)
    {"passes": lambda: passes(options.turns), "flipping": flipping, "editing": editing}[
        options.what
    ]()
