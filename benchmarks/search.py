"""The table of docs/search.md: search decoders against SCL, in turns on the same frames."""

import re
import tempfile
import time
from pathlib import Path

import numpy as np

import polarlab

PAGE = Path(__file__).parents[1] / "docs" / "search.md"
DECODERS = ["scl:L=32", "stack:L=32", "my-stack:L=32"]
SETTINGS = [("5g:N=512,K=256,crc=11", 2, 40), ("pac:N=128,K=64", 2, 20), ("rm:r=3,m=7", 3, 100)]
BATCH = 1024


def main() -> None:
    print("| Code, Eb/N0 | Frames |", " | ".join(DECODERS), "|")
    for code, ebn0, batches in SETTINGS:
        links = [polarlab.link(code, f"biawgn:ebn0={ebn0}", decoder) for decoder in DECODERS]
        seconds, errors = np.zeros(len(links)), np.zeros(len(links), int)
        for link in links:
            link.judge(link.frames(range(64)))  # compiles
        for first in range(0, batches * BATCH, BATCH):
            frames = links[0].frames(range(first, first + BATCH))
            for k, link in enumerate(links):
                start = time.process_time()
                errors[k] += link.judge(frames)[1].sum()
                seconds[k] += time.process_time() - start
        times = seconds / (batches * BATCH) * 1e6
        cells = [f"{count}, {each:.3g} µs" for count, each in zip(errors, times, strict=True)]
        print(f"| `{code}`, {ebn0} dB | {batches * BATCH:,} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        recipe = Path(folder) / "my_stack.py"
        recipe.write_text(re.findall(r"# file: my_stack.py\n(.*?)```", PAGE.read_text(), re.S)[0])
        polarlab.load_plugin(recipe)
        main()
