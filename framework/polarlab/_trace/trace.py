"""`polarlab.Trace`: how the list evolved on one frame."""

import contextlib
import textwrap
from collections.abc import Hashable
from pathlib import Path

import attrs
import numpy as np

from polarlab import textfiles
from polarlab._codes.code import Code
from polarlab._errors import InputError
from polarlab._parts.interfaces import Bits, Llrs
from polarlab._trace import passes, picture, probing, tree
from polarlab._trace.one_pass import Pass
from polarlab._trace.passes import Decide, Seeds
from polarlab.figures import Figure
from polarlab.figures._figure import file_format

_BITS_IN_FIGURE, _ROWS_IN_FIGURE, _ROWS_IN_TEXT = 32, 400, 24


@attrs.frozen(eq=False, repr=False)
class Trace:
    """How the list evolved on one frame. `Link.trace` makes one, which a notebook draws.

    It shows the pass that gave the answer, in the first segment that went wrong. `of_pass` gives
    the trace of any other pass. Passes are numbered from 1, and bits and segments from 0.

    >>> import polarlab
    >>> trace = polarlab.link("pw:N=16,K=8", "biawgn:ebn0=1", "sc").trace(3)
    >>> len(trace.paths), sorted(trace.paths[0][0])
    (16, ['bit', 'llr', 'metric', 'parent'])
    """

    title: str
    _passes: tuple[Pass, ...]
    _shown: Pass

    @property
    def u(self) -> Bits | None:
        """The N bits of u that were sent, or None on a link that sends something else."""
        return self._shown.u

    @property
    def lost_at(self) -> int | None:
        """The bit at which the sent path left the list, or None if it stayed to the end."""
        return loss.at if (loss := self._shown.course.loss) else None

    @property
    def paths(self) -> list[list[dict[str, float]]]:
        """For each bit, the list after it. A path has its `bit`, that bit's `llr`, its `metric`,
        and `parent`, which is its place in the list before.

        Within a node that a decoder takes whole, as `fast-scl` does, LLRs and metrics are NaN.
        """
        return [
            [
                dict(zip(paths._fields, path, strict=True))
                for path in zip(*(a.tolist() for a in paths), strict=True)
            ]
            for paths in self._shown.lists
        ]

    @property
    def summary(self) -> str:
        """What became of the sent path, in words."""
        return self._shown.story()

    @property
    def passes(self) -> list[str]:
        """A line on each pass that the decoder made. One that repeats another is left out."""
        has_segments = self._passes[-1].segment > 0
        lines = []
        for each in self._passes:
            line = each.line() if each.message is None else f"{each.line()} (the answer)"
            lines.append(f"segment {each.segment}, {line}" if has_segments else line)
        return lines

    @property
    def pass_number(self) -> int:
        """Of the pass that is shown."""
        return self._passes.index(self._shown) + 1

    @property
    def segment(self) -> int:
        """Of the pass that is shown."""
        return self._shown.segment

    def of_pass(self, number: int) -> "Trace":
        """The trace of another pass over the same frame."""
        if not 1 <= number <= len(self._passes):
            raise InputError(f"The passes run from 1 to {len(self._passes)}, so {number} is none.")
        return Trace(self.title, self._passes, self._passes[number - 1])

    def text(self, width: int = 80) -> str:
        """The passes, the tree and the summary. A large tree is shown around the loss."""
        shown, parts = self._shown, []
        if len(self._passes) > 1:
            lines = (f"{number:>4}  {line}" for number, line in enumerate(self.passes, 1))
            parts.append("\n".join(["Passes", *lines]))
        branches = tree.tree_of(shown, tree.bits_that_fit(width), _ROWS_IN_TEXT)
        if not branches.is_whole:
            parts.append(picture.overview(shown, self._name).terminal(width))
        heading = self._name if branches.is_whole else _around(branches)
        parts.append(f"{heading}\n{tree.as_text(shown, branches)}")
        if self.summary:
            parts.append(textwrap.fill(self.summary, width))
        return "\n\n".join(parts)

    def figures(self) -> list[Figure]:
        """The tree at the heights of its metrics. A large one has an overview before it."""
        shown, title = self._shown, f"{self.title}, {self._name}"
        branches = tree.tree_of(shown, _BITS_IN_FIGURE, _ROWS_IN_FIGURE)
        if branches.is_whole:
            return [picture.of_tree(shown, branches, title)]
        around = picture.of_tree(shown, branches, _around(branches))
        return [picture.overview(shown, title), around]

    def save(self, path: str | Path) -> None:
        """Write the figures as .png, .svg or .pdf, or the first of them as .tex for pgfplots."""
        figures, kind = self.figures(), file_format(path)
        if len(figures) == 1 or kind in ("tex", "tikz"):
            figures[0].save(path)
            return
        with contextlib.suppress(OSError):  # writing then names the cause
            Path(path).parent.mkdir(parents=True, exist_ok=True)
        with textfiles.writing(path) as file:
            file.write(picture.stacked(figures, kind))

    @property
    def _name(self) -> str:
        name = self._shown.course.name
        return f"Pass {self.pass_number}: {name}" if len(self._passes) > 1 else name

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return f"<Trace of {self.title}. {self.summary}>"

    def _repr_png_(self) -> bytes:
        figures = self.figures()
        return picture.stacked(figures, "png") if len(figures) > 1 else figures[0]._repr_png_()


def _around(branches: tree.Tree) -> str:
    bits = branches.bits
    paths = "The list" if branches.has_all_paths else "The main paths"
    return f"{paths} from bit {bits[0]} to bit {bits[-1]}"


class Tracer:
    """Makes the traces of a prepared decoder for one block, unless there is an `obstacle`.

    `rows` is the number of blocks that the decoder wants at a time.
    """

    def __init__(self, decide: Decide, code: Code, rows: int) -> None:
        self._decide, self._code = decide, code
        self._habits = probing.habits_of(decide, code, rows)
        self.obstacle = self._habits.obstacle

    def __call__(
        self, title: str, llrs: Llrs, seeds: Seeds, codewords: Bits | None
    ) -> Trace | None:
        """The arrays have a row for each segment. A frame that needs no pass has no trace."""
        made = [
            each
            for k in range(len(llrs))
            for each in self._passes_of(
                k,
                llrs[[k]],
                None if seeds is None else seeds[[k]],
                None if codewords is None else codewords[k],
            )
        ]
        if not made:
            return None
        answers = [each for each in made if each.message is not None]
        return Trace(title, tuple(made), next(filter(self._is_wrong, answers), answers[0]))

    def _passes_of(self, segment: int, llrs: Llrs, seeds: Seeds, sent: Bits | None) -> list[Pass]:
        code, offsets = self._code, self._habits.offsets
        decoded, calls = passes.recorded(self._decide, llrs, seeds)
        own = passes.of_batch(calls, llrs, offsets, may_permute=False) or []
        answer = [(p.call, p.rows[0]) for p in passes.answering(own, code, llrs, decoded, offsets)]
        made: dict[Hashable, Pass] = {}
        for call in calls:
            for row in range(len(call.llrs)):
                each = Pass(call, row, code, segment, sent, offsets.get(call.decoder))
                first = made.setdefault(outline := each.outline, each)
                if (call, row) in answer:
                    has_failed = bool(np.asarray(decoded.failed)[0])
                    made[outline] = attrs.evolve(
                        first, message=decoded.messages[0], has_failed=has_failed
                    )
        return list(made.values())

    def _is_wrong(self, answer: Pass) -> bool:
        if answer.sent is None:
            return False
        return answer.has_failed or bool(
            (self._code.message_of(answer.sent) != answer.message).any()
        )
