"""Makes sure that counts come from the very files whose hashes they are stored under.

An identity is hashed once, before the first frame. A worker reads the files later, perhaps on
another machine, and a trainer may save a new checkpoint in between.
"""

import contextlib
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Self

import attrs

from polarlab._errors import InputError
from polarlab._parts import loading
from polarlab._parts.naming import name_of
from polarlab._results import data_files, identity


@attrs.frozen
class Provenance:
    """What one part's identity rested on when it was hashed, at the time `taken`.

    `data` holds the hash of each file that the part reads. `sources` holds the files of code that
    its revision covers, and is None if the author vouches for the code by a `version`.
    """

    name: str
    data: dict[Path, str | None]
    sources: frozenset[Path] | None
    taken: float = attrs.field(factory=time.time)

    @classmethod
    def of(cls, part: object) -> Self:
        data = {path: data_files.digest(path) for path in identity.files_read_by(part)}
        return cls(name_of(part), data, identity.sources_behind(part))

    def require_same_data(self) -> None:
        for path, digest in self.data.items():
            if data_files.digest(path) != digest:
                raise InputError(
                    f"{path}, which {self.name} reads, is not what it was when the run began, so"
                    " the run stops. All counts so far are those of the earlier content. Run on a"
                    " copy that nothing writes to; on a cluster, give each machine the same one."
                )


@contextlib.contextmanager
def verified(
    parts: Iterable[object], provenances: Sequence[Provenance], is_stored: bool
) -> Iterator[None]:
    """Around some work of the parts: refuse its result if it rests on more than was hashed."""
    sources = [provenance.sources for provenance in provenances]
    if is_stored and any(sources) and None not in sources:
        with loading.recorded() as loaded:
            yield
        if loaded:
            # A cluster's machines may keep the same sources in other folders.
            _require_hashed(loaded, [*provenances, *map(Provenance.of, parts)])
    else:
        yield
    for provenance in provenances:
        provenance.require_same_data()


def _require_hashed(loaded: Iterable[Path], provenances: Sequence[Provenance]) -> None:
    """Code that is loaded under a computed name cannot be found until the part runs."""
    hashed = {path.resolve() for one in provenances for path in (*one.data, *(one.sources or ()))}
    began = min(provenance.taken for provenance in provenances)
    for path in loaded:
        is_hashed = not hashed.isdisjoint([path, *path.parents])
        is_made_by_the_part = not path.exists() or path.stat().st_mtime > began
        if not (is_hashed or is_made_by_the_part):
            raise InputError(
                f"A part loads {path} as it runs, by a name or a path that its source does not"
                " spell out. An edit there would go unnoticed, and stored counts would be shown"
                " for the new code. Name the file in the part's `reads`, or declare a `version`."
            )
