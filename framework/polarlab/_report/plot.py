"""`polarlab.plot`."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import attrs

from polarlab._errors import InputError, unknown
from polarlab._parts.interfaces import Bound
from polarlab._report import bounds, figure_file, quantities
from polarlab._report.curves import targets_of
from polarlab._report.drawing import drawing
from polarlab._report.legend import renamed
from polarlab._report.lines import Drawing, Line
from polarlab._report.metric_figures import draws_itself, metric_drawing
from polarlab._report.overlays import read_overlay
from polarlab._report.quantities import REQUIRED
from polarlab._report.selection import (
    SELECTORS,
    Selection,
    Selector,
    Sources,
    as_list,
    lists_selectors,
)
from polarlab._results.record import Record
from polarlab._results.spec import last_key
from polarlab.figures import Figure, axis_label
from polarlab.figures._figure import file_format
from polarlab.figures._text import with_mathematics

_log = logging.getLogger("polarlab")
_Paths = str | Path | Iterable[str | Path] | None
_Scale = Literal["linear", "log"] | None


@lists_selectors
def plot(
    results: Sources = (),
    out: _Paths = None,
    *,
    bound: str | Bound | Iterable[str | Bound] | None = None,
    overlay: _Paths = None,
    metric: str | Iterable[str] = "bler",
    x: str | None = None,
    y: str | Iterable[str] | None = None,
    target_bler: float | Iterable[float] | None = None,
    xscale: _Scale = None,
    yscale: _Scale = None,
    title: str | None = None,
    xlabel: str | None = None,
    ylabel: str | None = None,
    legend: Iterable[str] | Mapping[str, str] | None = None,
    tex: bool = False,
    xlim: tuple[float, float] | None = None,
    ylim: tuple[float, float] | None = None,
    style: _Paths = None,
    **selectors: Selector,
) -> Figure:
    """The figure of records, folders of results or a figure file, also saved to any files in `out`.

    Print the figure to see it in a terminal; a notebook shows it as a picture. The keywords are
    the options of `polarlab plot`. `x` and `y` are numeric columns of `Results.rows()`, and `y` may
    be "required": the channel that reaches `target_bler`. `bound` takes specs of bounds, and
    `overlay` other programs' result files. `legend` renames entries: a dict from an entry or a
    part of a spec to its text, or a list with a text for each in order. The other keywords choose
    curves, as in `Results.select`.
    """
    options = locals() | {"metric": None if metric == "bler" else metric}
    del options["selectors"]
    return Request.of(Selection.of(selectors), options).fulfil()


@attrs.frozen(kw_only=True)
class Request:
    """What `plot` is asked for, by options and a figure file together."""

    results: list[Any] = attrs.field(default=None, converter=as_list)
    out: list[str | Path] = attrs.field(default=None, converter=as_list)
    selection: Selection
    choices: Sequence[figure_file.Choice] = ()
    bound: Any = None
    overlay: list[str | Path] = attrs.field(default=None, converter=as_list)
    metric: list[str] = attrs.field(default=None, converter=as_list)
    x: str | None = None
    y: list[str] = attrs.field(default=None, converter=as_list)
    target_bler: list[float] = attrs.field(default=None, converter=targets_of)
    xscale: _Scale = None
    yscale: _Scale = None
    title: str | None = None
    xlabel: str | None = None
    ylabel: str | None = None
    legend: Any = None
    tex: bool = False
    xlim: tuple[float, float] | None = None
    ylim: tuple[float, float] | None = None
    style: _Paths = None

    @classmethod
    def of(cls, selection: Selection, options: Mapping[str, Any]) -> "Request":
        """Options that are set replace the file's, and so do folders beside its name."""
        given = {
            key: value for key, value in options.items() if value is not None and value is not False
        }
        results = as_list(given.pop("results", None))
        files = list(filter(figure_file.is_named, results))
        if len(files) > 1:
            raise InputError(f"Draw one figure file at a time, not {len(files)}.")
        settings = figure_file.read_figure(files[0]) if files else {}
        if given.keys() & {"y", "metric"}:
            settings = {key: value for key, value in settings.items() if key not in ("y", "metric")}
        if folders := [one for one in results if not figure_file.is_named(one)]:
            given["results"] = folders
        settings |= given
        in_file = {name: settings.pop(name) for name in SELECTORS if name in settings}
        kept = {name: value for name, value in in_file.items() if not getattr(selection, name)}
        return cls(selection=attrs.evolve(selection, **kept), **settings)

    def __attrs_post_init__(self) -> None:
        for path in self.out:
            file_format(path)
        for scale in (self.xscale, self.yscale):
            if scale not in (None, "linear", "log"):
                raise unknown("scale", str(scale), ["linear", "log"])
        if self.y and self.metric:
            raise InputError("--y and --metric both choose what is drawn. Give only --y.")
        if REQUIRED in self.y and (len(self.y) > 1 or not self.target_bler):
            raise InputError(f"--y {REQUIRED} needs --target-bler, and takes no second --y.")
        if self.target_bler and REQUIRED not in self.y:
            raise InputError(f"--target-bler has no effect without --y {REQUIRED}.")

    def fulfil(self) -> Figure:
        """Make the figure, and save it."""
        records = self.selection.load(self.results)
        if selected := figure_file.selections(records, self.choices):
            records = list({id(r): r for chosen in selected.values() for r in chosen}.values())
        ys, drawn = self._drawing(records)
        drawn = self._with_overlays(drawn, ys)
        lines = figure_file.arranged(drawn.lines, self.choices, selected)
        lines = lines if self.legend is None else renamed(lines, self.legend)
        if drawn.log_y is None:
            log_y = self._is_log(records, ys, lines)
        else:
            log_y = self.yscale == "log" if self.yscale else drawn.log_y
        figure = self._figure(drawn, lines, log_y)
        for path in self.out:
            figure.save(path)
        return figure

    @property
    def _overlays(self) -> list[str | Path]:
        return self.overlay + [choice.overlay for choice in self.choices if choice.overlay]

    def _drawing(self, records: Sequence[Record]) -> tuple[list[str], Drawing]:
        """What is on the y axis, and the lines of the records and the bounds."""
        parts = bounds.parts_of(self.bound) + [b for choice in self.choices for b in choice.bound]
        ys = self.y or self.metric or ["bler"]
        if not records and self._overlays and not parts:
            if len(ys) > 1:
                raise InputError(f"An overlay gives one metric, so {ys[1]} would not be drawn.")
            parameter = self.x and self.x.removeprefix("channel.")
            return ys, Drawing([], "", quantities.quantity_label(ys[0]), "", parameter)
        if not records:
            raise InputError("There is nothing to draw: no result has frames and a channel value.")
        for name in self.metric:
            quantities.require_counted(records, name)
        if own := list(filter(draws_itself, self.metric)):
            if len(self.metric) > 1 or self.x or parts:
                raise InputError(
                    f"The metric {own[0]} has a figure of its own, which takes no --x, no --bound"
                    " and no second --metric."
                )
            return ys, metric_drawing(records, own[0])
        ys = [quantities.resolved(records, name, "y") for name in self.y] or ys
        x = None if self.x is None else quantities.resolved(records, self.x, "x")
        return ys, drawing(records, x, ys, self.target_bler, parts)

    def _with_overlays(self, drawn: Drawing, ys: Sequence[str]) -> Drawing:
        if self._overlays and drawn.lines and drawn.parameter is None:
            raise InputError("An overlay lies along a channel's parameter, and this plot does not.")
        for path in self._overlays:
            parameter, outside = read_overlay(
                path, drawn.parameter and last_key(drawn.parameter), ys[0], is_stated=bool(self.x)
            )
            lines = drawn.lines + [Line(series, path) for series in outside]
            drawn = attrs.evolve(
                drawn, lines=lines, parameter=parameter, xlabel=axis_label(parameter)
            )
        return drawn

    def _is_log(self, records: Sequence[Record], ys: Sequence[str], lines: Sequence[Line]) -> bool:
        """By default it is, unless a value would be lost."""
        if not records or quantities.is_rate(records, ys[0]):
            return self.yscale != "linear"
        lost = sum(int((line.series.y <= 0).sum()) for line in lines)
        if lost and self.yscale == "log":
            _log.warning(f"A log axis has no place for {lost} of the points: they are not above 0.")
        return self.yscale == "log" if self.yscale else not lost and ys[0] != REQUIRED

    def _figure(self, drawn: Drawing, lines: Sequence[Line], log_y: bool) -> Figure:
        def text(own: str | None, default: str = "") -> str:
            chosen = default if own is None else own
            return with_mathematics(chosen) if self.tex else chosen

        figure = Figure(
            [attrs.evolve(line.series, label=text(line.series.label)) for line in lines],
            text(self.xlabel, drawn.xlabel),
            text(self.ylabel, drawn.ylabel),
            text(self.title, drawn.title),
            log_y,
            self.xlim,
            self.ylim,
            log_x=self.xscale == "log",
            style=self.style,
        )
        if self.title is None and drawn.title and figure._page.has_caption:
            _log.info(f"For the caption: {drawn.title}")
            return attrs.evolve(figure, title="")
        return figure
