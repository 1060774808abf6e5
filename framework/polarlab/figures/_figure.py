"""A figure, and the choice of its back end."""

from pathlib import Path
from typing import TYPE_CHECKING

import attrs

from polarlab import textfiles
from polarlab._errors import InputError
from polarlab.figures._content import Content

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FORMATS = ("png", "svg", "pdf", "tex", "tikz")


def file_format(path: str | Path) -> str:
    """The format that the name of a file asks for."""
    if (kind := Path(path).suffix[1:].lower()) not in FORMATS:
        raise InputError(
            f"The name {path} must end in .png, .svg, .pdf, or .tex or .tikz for pgfplots."
        )
    return kind


@attrs.frozen(eq=False)
class Figure(Content):
    """Series on one pair of axes. Limits given from high to low reverse an axis.

    `stretch` multiplies the height of a saved plot, to give room to many lines. `style` is
    ieee, ieee-wide, slides or a matplotlib style file, or a list in which the later win.

    >>> from polarlab.figures import Series
    >>> figure = Figure([Series("SC", [1, 2], [0.1, 0.01])], "Eb/N0 (dB)", "BLER", log_y=True)
    >>> "1e-2" in figure.terminal(80, colour=False)
    True
    """

    def terminal(self, width: int = 80, colour: bool = False, height: int | None = None) -> str:
        """The figure as lines of at most `width` columns, with ANSI colours if `colour`.

        The plot shrinks so that the whole takes at most `height` lines, if the legend allows that.
        """
        from polarlab.figures._terminal import draw, fitted

        return draw(self, width, colour) if height is None else fitted(self, width, colour, height)

    def save(self, path: str | Path) -> None:
        """Write the figure as .png, .svg, .pdf, or .tex or .tikz for pgfplots.

        If that fails, an older file of that name is left as it was.
        """
        content = self._render(file_format(path))
        try:
            Path(path).parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot write {path}: {error.strerror}.") from None
        with textfiles.writing(path) as file:
            file.write(content)

    def to_matplotlib(self, ax: "Axes") -> "Axes":
        """Draw on your own matplotlib axes, whose size and fonts stay yours, and return them."""
        from polarlab.figures._matplotlib import draw

        draw(self, ax)
        return ax

    def __str__(self) -> str:
        return self.terminal()

    def _repr_png_(self) -> bytes:
        return self._render("png")

    def _render(self, kind: str) -> bytes:
        if kind in ("tex", "tikz"):
            from polarlab.figures._pgfplots import source

            return source(self).encode()
        from polarlab.figures._matplotlib import render

        return render(self, kind)
