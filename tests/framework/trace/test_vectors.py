"""Test vectors, against a decoder that keeps each path's memories as hardware would."""

import copy
import re

import numpy as np
import pytest

import polarlab
from polarlab._cli.app import execute


def saturated(value, bits):
    return max(-(2 ** (bits - 1) - 1), min(value, 2 ** (bits - 1) - 1))


class Hardware:
    """SCL in Python's integers, bit by bit, with a whole copy of the memories at each fork."""

    def __init__(self, code, llrs, L, channel_bits, internal_bits, metric_bits):
        self.code, self.L, self.bits, self.cap = code, L, internal_bits, 2**metric_bits - 1
        self.n = code.N.bit_length() - 1
        sizes = [int(min(abs(float(llr)) * 2 + 0.5, 1e6)) for llr in llrs]
        inputs = [
            saturated(-s if llr < 0 else s, channel_bits)
            for s, llr in zip(sizes, llrs, strict=True)
        ]
        self.paths = [{"llr": {self.n: inputs}, "left": {}, "u": [], "metric": 0}]
        cube, table = (self.n + 1, code.N, L), (code.N, L)
        self.out = {name: np.zeros(cube, int) for name in ("llrs", "partial_sums")}
        self.out |= {name: np.zeros(table, int) for name in ("parents", "bits", "metrics")}
        self.out |= {"inputs": np.array(inputs), "living": np.zeros(code.N, int)}
        self.out["llrs"][self.n, :, 0] = inputs
        for i in range(code.N):
            self.descend(i)
            self.decide(i)
            self.ascend(i)

    def descend(self, i):
        for k, path in enumerate(self.paths):
            for s in reversed(range(self.n)):
                if i % 2**s:
                    continue
                above, path["llr"][s] = path["llr"][s + 1], []
                for j in range(2**s):
                    a, b = above[j], above[j + 2**s]
                    if i >> s & 1:
                        value = saturated(b - a if path["left"][s][j] else b + a, self.bits)
                    else:
                        value = min(abs(a), abs(b)) * (-1 if (a < 0) != (b < 0) else 1)
                    path["llr"][s].append(value)
                    self.out["llrs"][s, i + j, k] = value

    def decide(self, i):
        candidates = []
        for k, path in enumerate(self.paths):
            frozen = sum(path["u"][j] for j in self.code.constraints.sources_of(i)) % 2
            for bit in [frozen] if self.code.frozen_mask[i] else [1, 0]:
                against = max(path["llr"][0][0] * (2 * bit - 1), 0)
                candidates.append(
                    (min(path["metric"] + against, self.cap), len(candidates), k, bit)
                )
        kept, before = sorted(sorted(candidates)[: self.L], key=lambda c: c[1]), self.paths
        self.paths, self.out["living"][i] = [], len(kept)
        for place, (metric, _, k, bit) in enumerate(kept):
            self.paths.append(path := copy.deepcopy(before[k]))
            path["u"].append(bit)
            path["metric"] = self.out["metrics"][i, place] = metric - min(kept)[0]
            self.out["parents"][i, place], self.out["bits"][i, place] = k, bit

    def ascend(self, i):
        for k, path in enumerate(self.paths):
            sums = [path["u"][i]]
            for s in range(self.n + 1):
                self.out["partial_sums"][s, i + 1 - 2**s : i + 1, k] = sums
                if not i >> s & 1:
                    path["left"][s] = sums
                    break
                sums = [a ^ b for a, b in zip(path["left"][s], sums, strict=True)] + sums


def read_hex(path):
    """As `$readmemh` would fill the array that the first line declares."""
    header, *words = path.read_text().splitlines()
    top, *shape = map(int, re.findall(r"\[(\d+)", header))
    values = np.array([int(word, 16) for word in words]).reshape(shape)
    assert header.startswith("//")
    assert values.max() < 2 << top
    return values - (values >> top << top + 1) if "signed" in header else values


@pytest.mark.parametrize(
    "spec",
    [
        "5g:N=64,K=24,crc=6,E=52,matching=shorten",
        "pw:N=32,K=14,dynamic=random,E=28,matching=puncture",
    ],
)
@pytest.mark.parametrize("L", [1, 4, 11])
def test_vectors_are_those_of_an_independent_decoder(spec, L, tmp_path):
    decoder = "fixed-sc:" if L == 1 else f"fixed-scl:L={L},metric_bits=4,"
    decoder += "channel_bits=4,internal_bits=5"
    setting = ["--code", spec, "--channel", "biawgn:ebn0=2", "--decoder", decoder, "--seed", "5"]
    assert (
        execute(["vectors", *setting, "--frame", "7", "--frame", "2", "--out", str(tmp_path)]) == 0
    )
    saved, link = (
        np.load(tmp_path / "vectors.npz"),
        polarlab.link(spec, "biawgn:ebn0=2", decoder, seed=5),
    )
    llrs = link.frames([7, 2]).llrs
    for row, frame in enumerate(llrs):
        expected = Hardware(link.code, frame, L, 4, 5, 4 if L > 1 else 20).out
        if L == 1:
            del expected["metrics"]
        for name, array in expected.items():
            assert saved[name][row].tolist() == array.tolist(), name
            assert read_hex(tmp_path / f"{name}.hex")[row].tolist() == array.tolist(), name
    assert abs(saved["llrs"]).max() == 15
    decided = link.code.message_of(polarlab.maths.polar.transform(saved["decided"]))
    assert (decided == link.decode(llrs, recovered=True).messages).all()


@pytest.mark.parametrize(
    ("more", "reason"),
    [
        (["--decoder", "scl", "--frames", "1"], "Use fixed-sc or"),
        (["--decoder", "fixed-sc"], "either --frame"),
        (["--decoder", "fixed-sc", "--frames", "1000000000"], "over the limit"),
    ],
)
def test_what_has_no_vectors_is_refused(more, reason, tmp_path, capsys):
    setting = ["--code", "rm:r=1,m=3", "--channel", "bsc:p=0.1", "--out", str(tmp_path / "v")]
    assert execute(["vectors", *setting, *more]) == 2
    assert reason in capsys.readouterr().err
    assert not (tmp_path / "v").exists()
