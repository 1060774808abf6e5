"""Ships a run's counts and the slow curves, and redraws docs/paper.md and its pictures.

It is for maintainers, and is not API. In a checkout, and after
`polarlab paper all --effort full --out DIR`:

    python -m polarlab_paper.publish DIR

Without DIR, it only redraws the page and its pictures from what is shipped.
"""

import sys
import tempfile
from pathlib import Path

import polarlab
from polarlab_paper import _archive, _claims, _theory
from polarlab_paper._claims import report
from polarlab_paper._figures import FIGURES, caption, error_rates, file_name
from polarlab_paper._lab import Lab

__all__: list[str] = []

#: The page is written by hand up to this line.
MARK = "<!-- The rest of this page is written by polarlab_paper.publish. -->\n"
#: The page's pictures that the paper does not have, and their codes.
EXACT = {"exact-1.png": ("Code-1", "CRC-16", "5G"), "exact-2.png": ("Code-2", "Code-3", "5G")}


def page_end(lab: Lab) -> str:
    """The claims and the figures, in Markdown."""
    pictures = (
        f"**Figure {n}.** {caption(n)}\n\n"
        f'<img src="images/paper/{file_name(n, "png")}" alt="Figure {n}" width="600">\n'
        for n in FIGURES
    )
    exact = (
        f'<img src="images/paper/{name}" alt="{", ".join(codes)}" width="600">\n'
        for name, codes in EXACT.items()
    )
    claims = report.claim_tables(_claims.check(lab))
    points = "### The exact (512,256) points\n"
    return "\n".join(["\n## Claims\n", claims, points, *exact, "## Figures\n", *pictures])


def publish(run: Path, docs: Path) -> None:
    experiments = [folder for folder in run.glob("counts/*") if folder.is_dir()]
    if missing := _archive.members().keys() - {folder.name for folder in experiments}:
        raise polarlab.InputError(
            f"{run} lacks {len(missing)} of the shipped experiments, such as {min(missing)}."
            " Nothing is changed."
        )
    _archive.pack(experiments)
    _theory.write(_theory.PATH)
    redraw(docs)


def redraw(docs: Path) -> None:
    page = docs / "paper.md"
    start = page.read_text(encoding="utf-8").partition(MARK)[0]
    with tempfile.TemporaryDirectory() as scratch:
        lab = Lab(Path(scratch), simulates=False, shipped=True)
        figures = {file_name(number, "png"): figure(lab) for number, figure in FIGURES.items()}
        figures |= {name: error_rates.exact_curves(lab, codes) for name, codes in EXACT.items()}
        for name, figure in figures.items():
            figure.save(picture := docs / "images" / "paper" / name)
            _shrink(picture)
        page.write_text(start + MARK + page_end(lab), encoding="utf-8")


def _shrink(picture: Path) -> None:
    """A palette makes a line plot a third of the size."""
    from PIL import Image  # comes with matplotlib

    with Image.open(picture) as image:
        small = image.convert("RGB").quantize(128)
    small.save(picture, optimize=True)


if __name__ == "__main__":
    if len(sys.argv) > 2 or not Path("docs/paper.md").exists():
        sys.exit(__doc__)
    try:
        if len(sys.argv) == 2:
            publish(Path(sys.argv[1]), Path("docs"))
        else:
            redraw(Path("docs"))
    except polarlab.InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    size = sum(path.stat().st_size for path in (_archive.PATH, _theory.PATH))
    print(f"The shipped data take {size:,} bytes.")
