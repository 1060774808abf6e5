"""The shipped counts: an archive of ordinary results files, one for each experiment.

The files lack their `code` lines, which unpacking rebuilds from the specs: the random frozen bits
of dRM(6,13) alone would outweigh all the counts. A reader checks each code against its digest.
Importance-sampled points lack the failed frames that a run keeps for `replay`.
"""

import functools
import io
import json
import tarfile
import tempfile
from collections.abc import Iterable
from pathlib import Path

import polarlab

PATH = Path(__file__).with_name("counts.tar.xz")


@functools.cache
def members(path: Path = PATH) -> dict[str, bytes]:
    """The content of each file, by the name of its experiment."""
    with tarfile.open(path) as archive:
        files = ((Path(member.name).stem, archive.extractfile(member)) for member in archive)
        return {name: file.read() for name, file in files if file}


def unpack(name: str, folder: Path, path: Path = PATH) -> None:
    """Add an experiment's shipped counts to `folder`. Frames that are there already count once."""
    header, *rest = members(path)[name].splitlines(keepends=True)
    point = next(line for line in map(json.loads, rest) if line["type"] == "point")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "shipped.jsonl").write_bytes(b"".join([header, _code_line(point["code"]), *rest]))
    except OSError as error:
        raise polarlab.InputError(f"Cannot store results in {folder}: {error.strerror}.") from None


@functools.cache
def _code_line(spec: str) -> bytes:
    code = polarlab.code(spec)
    return _encoded({"type": "code", "digest": code.digest, "code": polarlab.code_to_dict(code)})


def pack(experiments: Iterable[Path], path: Path = PATH) -> None:
    """Compact each experiment's folder into the archive. Equal counts give equal bytes."""
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w:xz") as archive:
        for folder in sorted(experiments):
            member, text = tarfile.TarInfo(f"{folder.name}.jsonl"), _compacted(folder)
            member.size = len(text)
            archive.addfile(member, io.BytesIO(text))
    path.write_bytes(content.getvalue())
    members.cache_clear()


def _compacted(folder: Path) -> bytes:
    with tempfile.TemporaryDirectory() as scratch:
        polarlab.compact(folder, file := Path(scratch, "counts.jsonl"))
        lines = file.read_bytes().splitlines(keepends=True)
    kept = (line for line in map(json.loads, lines) if line["type"] != "code")
    left_out = ("examples", "date")
    return b"".join(_encoded({k: line[k] for k in line if k not in left_out}) for line in kept)


def _encoded(line: dict[str, object]) -> bytes:
    return json.dumps(line, separators=(",", ":")).encode() + b"\n"
