"""The measured table of docs/baselines.md: each decoder's BLER and speed on the same frames.

Run `python benchmarks/baselines.py`. Times are one thread's CPU time in the decoder alone, from
LLRs to messages, after compilation. The counts are the same on every run.
"""

import time

import polarlab
from polarlab.maths.intervals import interval

#: Code, channel and the most frames. Every decoder takes the first code.
EXAMPLES = [
    ("rm:r=2,m=6,crc=6", "biawgn:ebn0=3", 100_000),
    ("rm:r=3,m=7", "biawgn:ebn0=3", 100_000),
    ("5g:N=512,K=256,crc=11", "biawgn:ebn0=2", 50_000),
]
DECODERS = [
    "sc",
    "fixed-sc",
    "scl:L=8",
    "scl:L=32",
    "ascl:L=32",
    "fixed-scl:L=8",
    "soscl:L=8",
    "sci",
    "bp",
    "bp:scale=0.9375",
    "bp-list:L=8",
    "scan:iterations=4",
    "fano",
    "osd:order=2",
    "ae:M=8",
    "ae:M=8,decoder=(scl:L=8)",
]
ERRORS = 1000
BATCH = 500


def measure(spec: str, code: polarlab.Code, channel: polarlab.Channel, sent: tuple) -> list[str]:
    """The cells for one decoder on one example."""
    messages, _, llrs = sent
    decoder = polarlab.decoder(spec)
    try:
        decoder.check(code, channel)
    except polarlab.InputError:
        return ["refused", ""]
    decode = decoder.prepare(code, channel)
    decode(llrs[:BATCH])
    errors, frames, seconds = 0, 0, 0.0
    while frames < len(llrs) and errors < ERRORS:
        batch = slice(frames, frames + BATCH)
        start = time.thread_time()
        decoded = decode(llrs[batch])
        seconds += time.thread_time() - start
        errors += int(((decoded.messages != messages[batch]).any(axis=1) | decoded.failed).sum())
        frames += BATCH
    low, high = interval(errors, frames)
    speed = float(f"{seconds / frames * 1e6:.2g}")
    return [f"{errors / frames:.2g} ±{(high - low) / 2 * frames / errors:.0%}", f"{speed:g}"]


def main() -> None:
    header, settings = ["Decoder"], []
    for letter, (code_spec, channel_spec, frames) in zip("ABC", EXAMPLES, strict=True):
        code, channel = polarlab.code(code_spec), polarlab.channel(channel_spec)
        settings.append((code, channel, polarlab.frames(code, channel, 0, range(frames))))
        header += [f"{letter}: BLER", f"{letter}: µs"]
        print(f"{letter}: {code_spec} on {channel_spec}, {ERRORS} errors or {frames} frames")
    print(f"\n| {' | '.join(header)} |\n{'|---' * len(header)}|")
    for spec in DECODERS:
        cells = [cell for setting in settings for cell in measure(spec, *setting)]
        print(f"| `{spec}` | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
