"""What `polarlab paper` does: simulate, then draw and print."""

import contextlib
import gc
import logging
import tempfile
import textwrap
from collections.abc import Iterator
from pathlib import Path

import attrs

import polarlab
from polarlab import terminal, textfiles
from polarlab_paper import _claims, _full
from polarlab_paper._claims import report
from polarlab_paper._experiments import CurveExperiment, PointExperiment
from polarlab_paper._figures import FIGURES, caption, file_name
from polarlab_paper._lab import Lab


def list_figures() -> None:
    for number, figure in FIGURES.items():
        terminal.print_text(f"{number:>6}  {str(figure.__doc__).splitlines()[0]}")
    terminal.print_text("claims  The paper's numeric claims, with what we measure and a verdict.")
    terminal.print_text("   all  Everything above. Try: polarlab paper all --stored --out paper")


@attrs.frozen
class Request:
    """`effort` is quick, full or stored. If `shipped`, the shipped counts are the start."""

    figures: list[int]
    claims: bool
    effort: str
    shipped: bool
    out: Path | None
    kind: str
    workers: int | None
    as_json: bool

    def run(self) -> None:
        with tempfile.TemporaryDirectory() as scratch, _without_notes(), _rare_collections():
            folder = (self.out or Path(scratch)) / "counts"
            lab = Lab(folder, self.effort != "stored", self.shipped, self.workers, _Progress())
            if self.effort == "full":
                # A first pass finds what is needed, and leaves files to look at in the meantime.
                self._produce(lab, prints=False)
                _full.deepen(lab, list(lab.used))
            self._produce(lab, prints=True)

    def _produce(self, lab: Lab, prints: bool) -> None:
        width = min(terminal.out().width, 100)
        for number in self.figures:
            figure, heading = FIGURES[number](lab), f"Figure {number}"
            if self.out:
                figure.save(path := self.out / file_name(number, self.kind))
                heading = str(path)
            else:
                terminal.print_figure(figure)
            if prints and not self.as_json:
                terminal.print_text(textwrap.fill(f"{heading}: {caption(number)}", width) + "\n")
        if not self.claims:
            return
        findings = _claims.check(lab)
        if self.out:
            _write(self.out / "claims.md", report.markdown(findings))
        if prints and self.as_json:
            for one in report.objects(findings):
                terminal.print_json(one)
        elif prints:
            terminal.print_text(report.text(findings, width))


def _write(path: Path, table: str) -> None:
    with textfiles.writing(path) as file:
        file.write(f"<!-- polarlab claims, format 1 -->\n{table}".encode())


@attrs.define
class _Progress:
    """A line on standard error for each point, and another whenever it gains frames."""

    _frames: dict[tuple[str, str], int] = attrs.field(factory=dict)

    def __call__(
        self, experiment: CurveExperiment | PointExperiment, record: polarlab.Record
    ) -> None:
        if record.frames > self._frames.get(key := (experiment.name, record.channel), 0):
            self._frames[key] = record.frames
            found = f"{record.repeats} repeats" if record.is_weighted else f"{record.errors} errors"
            line = f"{' on '.join(key)}: {found} in {record.frames:,} frames"
            terminal.err().print(line, soft_wrap=True, style="dim")


@contextlib.contextmanager
def _rare_collections() -> Iterator[None]:
    """The counts stay in memory, and rescanning them would take a tenth of the drawing's time."""
    thresholds = gc.get_threshold()
    gc.set_threshold(200_000)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


@contextlib.contextmanager
def _without_notes() -> Iterator[None]:
    """Each of some fifty folders would say that its counts are reused."""
    logger = logging.getLogger("polarlab")
    level = logger.level
    logger.setLevel(logging.WARNING)
    try:
        yield
    finally:
        logger.setLevel(level)
