"""A plugin file with small parts that show what the engine does to them."""

import os
import sys
import time
from pathlib import Path

import attrs
import numpy as np

import polarlab


@attrs.frozen
class Hard:
    """Hard decisions. It naps for each frame, and notes each `prepare` in a diary."""

    nap: float = 0.0
    diary: str = ""

    def prepare(self, code, channel):
        if self.diary:
            with Path(self.diary).open("a") as diary:
                diary.write(f"{os.getpid()} {code.digest} {polarlab.spec_of(channel)}\n")

        def decode(llrs):
            time.sleep(self.nap * len(llrs))
            return code.message_of(llrs < 0)

        return decode


@attrs.frozen
class Dice:
    """Hard decisions, with a failure declared at random and two counters."""

    def prepare(self, code, channel):
        def decode(llrs, seeds):
            counters = {"roll": seeds % np.uint64(6), "huge": np.full(len(llrs), 2**62)}
            return polarlab.Decoded(code.message_of(llrs < 0), seeds % np.uint64(50) == 0, counters)

        return decode


@attrs.frozen
class Faulty:
    """Goes wrong in the way that `how` names."""

    how: str

    def prepare(self, code, channel):
        if self.how == "prepare":
            raise KeyError("no table")
        return None if self.how == "nothing" else lambda llrs: self.decode(code, llrs)

    def decode(self, code, llrs):
        good = code.message_of(llrs < 0)
        return {
            "raise": lambda: 1 // 0,
            "exit": lambda: sys.exit(0),
            "crash": lambda: os._exit(3),
            "misuse": lambda: code.message_of(llrs[:, 1:] < 0),
            "shape": lambda: llrs < 0,
            "none": lambda: None,
            "two": lambda: good | 2,
            "wraps": lambda: good.astype(int) + 256,
            "signs": lambda: 1.0 - 2 * good,
            "failed": lambda: polarlab.Decoded(good, False),
            "counter": lambda: polarlab.Decoded(good, counters={"x": llrs[:, 0] * np.inf}),
            "print": lambda: print("chatter") or good,
        }[self.how]()


@attrs.frozen
class Awkward:
    """Counts that plain addition would round, overflow or refuse."""

    def count(self, batch):
        wrong = (batch.messages != batch.decoded.messages).sum(axis=1)
        return {"wide": np.array([2**50, 1]) * len(wrong), "histogram": np.bincount(wrong)}

    def report(self, counts, frames):
        return counts


@attrs.frozen
class Energy:
    """A sum of floats of very different sizes."""

    def count(self, batch):
        return {"sum": (batch.llrs[:, :2].astype(float) ** 15).sum(axis=0)}

    def report(self, counts, frames):
        return counts["sum"]


@polarlab.hookimpl
def polarlab_decoders():
    return {"hard": Hard, "dice": Dice, "faulty": Faulty}


@polarlab.hookimpl
def polarlab_metrics():
    return {"awkward": Awkward, "energy": Energy}
