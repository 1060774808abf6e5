"""Runs every built-in construction on every built-in channel with every built-in decoder.

Run this file to write the table of refusals into docs/combinations.md.
"""

import collections
import functools
import itertools
import logging
import re
from pathlib import Path

import numpy as np

import polarlab
from polarlab._parts.registry import registry

PAGE = Path(__file__).parents[1] / "docs" / "combinations.md"
_CODE_FILE = Path(__file__).parent / "interface" / "formats" / "pac.json"
_FRAMES = np.arange(4)

#: {channel} is the channel that the code is run on.
CODES = {
    "5g": "N=32,K=10,crc=6",
    "best": "N=64,K=32,L=32,bler=1e-6",
    "bhattacharyya": "N=32,K=10,crc=6,channel=({channel})",
    "de": "N=32,K=10,crc=6,channel=({channel})",
    "drm": "r=2,m=5",
    "ebch": "N=32,K=21",
    "file": f"path='{_CODE_FILE}'",
    "ga": "N=32,K=10,crc=6,channel=({channel})",
    "mc": "N=32,K=10,crc=6,frames=1000,channel=({channel})",
    "nr": "link=uplink,A=12,E=60",
    "pac": "N=32,K=16",
    "paper": "name=proposed",
    "pw": "N=32,K=10,crc=6",
    "rm": "r=1,m=5",
    "uncoded": "K=20",
}
#: Each is clean enough for any decoder, but not noiseless.
CHANNELS = {
    "bec": "epsilon=0.001",
    "biawgn": "ebn0=16",
    "bsc": "p=0.00001",
    "qam": "ebn0=20",
    "qpsk": "ebn0=16",
    "quantised": "ebn0=16",
    "rayleigh": "ebn0=50",
}


def names(kind):
    return sorted(registry().builtins[kind])


@functools.cache
def _code(name, channel):
    return polarlab.code(f"{name}:{CODES[name].format(channel=channel)}")


def outcome(code, channel, decoder):
    """The number of errors in a few frames, or the message that refuses the combination."""
    spec = f"{channel}:{CHANNELS[channel]}"
    try:
        link = polarlab.link(_code(code, spec), spec, decoder)
    except polarlab.InputError as error:
        return str(error)
    return int(link.judge(link.frames(_FRAMES))[1].sum())


def outcomes(decoder):
    pairs = itertools.product(names("code"), names("channel"))
    return {(code, channel): outcome(code, channel, decoder) for code, channel in pairs}


def table_rows(decoder, found):
    """One row for each reason, and each set of codes that it refuses on the same channels."""
    refused, examples = collections.defaultdict(list), {}
    for (code, channel), message in found.items():
        if isinstance(message, str):
            reason = re.sub(r"^The decoder .*? with \S+: ", "", message)
            kind = re.sub(r"\d[\d,]*", "#", reason)
            examples.setdefault(kind, reason)
            refused[kind, code].append(channel)
    rows = collections.defaultdict(list)
    for (kind, code), channels in refused.items():
        rows[kind, _listed(channels, "channel")].append(code)
    return [
        f"| `{decoder}` | {_listed(codes, 'code')} | {channels} | {examples[kind]} |"
        for (kind, channels), codes in rows.items()
    ]


def _listed(some, kind):
    others = [name for name in names(kind) if name not in some]
    if not others:
        return "All"
    if len(others) < len(some):
        return "All but " + ", ".join(f"`{name}`" for name in others)
    return ", ".join(f"`{name}`" for name in some)


def documented_rows(decoder):
    lines = PAGE.read_text(encoding="utf-8").splitlines()
    return [line for line in lines if line.startswith(f"| `{decoder}` |")]


if __name__ == "__main__":
    logging.disable()
    opening, rule, _ = PAGE.read_text(encoding="utf-8").partition("|---|---|---|---|\n")
    table = [row for name in names("decoder") for row in table_rows(name, outcomes(name))]
    PAGE.write_text(opening + rule + "\n".join(table) + "\n", encoding="utf-8")
