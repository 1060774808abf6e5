"""The codes that the designer found, which ship in the folder `catalogue`."""

import json
import re
from pathlib import Path
from typing import Any

import attrs
import numpy as np

import polarlab

FOLDER = Path(__file__).with_name("catalogue")
_FORMAT, _USUAL_BLER = 1, 1e-4


@attrs.frozen
class Best:
    """The best code that `polarlab design` found for a list size.

    The decoder is min-sum SCL with list size L. Each is designed for the given BLER on the BIAWGN
    channel, and never changes. The manual lists them, as does the message for a size that is
    missing.

    >>> Best(N=128, K=64, L=32).build().K
    64
    """

    N: int = polarlab.parameter(help="Mother length.")
    K: int = polarlab.parameter(help="Payload bits.")
    L: int = polarlab.parameter(help="The list size that the code is designed for.")
    bler: float = polarlab.parameter(
        _USUAL_BLER, "The BLER that the code is designed for.", low=1e-15, high=1, added=True
    )

    @property
    def path(self) -> Path:
        depth = "" if self.bler == _USUAL_BLER else f"-bler{self.bler!r}"
        return FOLDER / f"N{self.N}-K{self.K}-L{self.L}{depth}.json"

    @property
    def _size(self) -> str:
        depth = "" if self.bler == _USUAL_BLER else f",bler={self.bler!r}".replace("e-0", "e-")
        return f"N={self.N},K={self.K},L={self.L}{depth}"

    def entry(self) -> dict[str, Any]:
        """The catalogue's file, whose `command` is the one that found the code."""
        if not self.path.exists():
            held = "; ".join(one._size for one in entries())
            raise polarlab.InputError(
                f"The catalogue has no code for {self._size}."
                f" `polarlab design` finds one. The catalogue holds: {held}."
            )
        return json.loads(self.path.read_bytes())

    def build(self) -> polarlab.Code:
        entry = self.entry()
        sums = {int(index): _ones(digits) for index, digits in entry["constraints"].items()}
        return polarlab.Code(self.N, _ones(entry["information"]), sums)

    def store(self, code: polarlab.Code, command: str) -> None:
        """Make `code` this entry. It must have no CRC or rate matching."""
        sums = {index: _digits(sources) for index, sources in code.constraints.items()}
        entry = {"format": _FORMAT, "command": command, "information": _digits(code.information)}
        self.path.write_text(json.dumps(entry | {"constraints": sums}, indent=0) + "\n")


def entries() -> list[Best]:
    found = []
    for path in FOLDER.glob("*.json"):
        size, _, bler = path.stem.partition("-bler")
        N, K, L = map(int, re.findall(r"\d+", size))
        found.append(Best(N, K, L, float(bler or _USUAL_BLER)))
    return sorted(found, key=lambda entry: (entry.N, entry.K, entry.L, -entry.bler))


def _digits(indices: Any) -> str:
    """A set of indices as the hexadecimal number with those bits, which is shorter than a list."""
    return f"{sum(1 << int(index) for index in indices):x}"


def _ones(digits: str) -> Any:
    return np.flatnonzero([digit == "1" for digit in reversed(f"{int(digits, 16):b}")])
