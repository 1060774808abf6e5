"""Tells a run which files of its folder concern a point, so that it need not read the others.

A script that calls `run` in a loop adds a file each time. Reading them all in every call would
take a time that grows with the square of the number of calls. Skimming a file is far quicker than
reading it, and a process skims each file only once.
"""

import contextlib
import functools
import json
import re
from pathlib import Path

import attrs

from polarlab._store import files, large_codes, lines

#: The start of a piece's line as polarlab writes it. Any other line is parsed as JSON.
_PIECE = re.compile(r'\{"type":"\w+","point":"(\w+)","seed":(\d{1,99}),')


@attrs.define
class _Summary:
    """`seeds` has an entry for each point in the file, and `labelled` names those with a label."""

    path: Path
    date: float = 0.0
    seeds: dict[str, set[int]] = attrs.field(factory=dict)
    labelled: set[str] = attrs.field(factory=set)
    specs: set[lines.Specs] = attrs.field(factory=set)


class FolderIndex:
    """The points and seeds in each file of a folder. It takes no account of removal notes."""

    def __init__(self, folder: Path) -> None:
        #: Those of every point in the folder.
        self.specs: set[lines.Specs] = set()
        self._summaries: dict[str, list[_Summary]] = {}
        for path in files.files_in(folder):
            if large_codes.is_code_file(path):
                continue
            with files.reading(path):
                status = path.stat()
            summary = _skimmed(path, (status.st_ino, status.st_size, status.st_mtime_ns))
            self.specs |= summary.specs
            for point in summary.seeds:
                self._summaries.setdefault(point, []).append(summary)

    def files_for(self, point: str, seed: int) -> list[Path]:
        """The files with this seed's results, and the one that last gave the point a label.

        If the seed has no results, the files of another are given, for the run to audit.
        """
        summaries = self._summaries.get(point, [])
        seeds = {one for summary in summaries for one in summary.seeds[point]}
        seed = seed if seed in seeds else min(seeds, default=seed)
        chosen = [summary for summary in summaries if seed in summary.seeds[point]]
        if labelled := [summary for summary in summaries if point in summary.labelled]:
            chosen.append(max(labelled, key=lambda summary: summary.date))
        return [summary.path for summary in chosen]

    def __contains__(self, point: str) -> bool:
        return point in self._summaries


@functools.lru_cache(1 << 17)
def _skimmed(path: Path, version: tuple[int, int, int]) -> _Summary:
    """`version` changes with the file's content, so that the cache never gives an old summary."""
    summary = _Summary(path)
    for text in files.results_lines(path):
        if piece := _PIECE.match(text):
            summary.seeds.setdefault(piece[1], set()).add(int(piece[2]))
            continue
        with contextlib.suppress(*files.DAMAGE):  # the reader names the line, if it is needed
            line = json.loads(text)
            if line["type"] == lines.HEADER_TYPE:
                summary.date = lines.read_date(line) or files.date_without_header(path)
            elif line["type"] == "point":
                summary.seeds.setdefault(line["id"], set())
                summary.specs.add(lines.read_specs(line))
                if "label" in line:
                    summary.labelled.add(line["id"])
            elif "point" in line:
                summary.seeds.setdefault(line["point"], set()).add(lines.read_seed(line))
    return summary
