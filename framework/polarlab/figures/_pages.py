"""Styles: the size, type and line weights of a saved figure, as matplotlib settings."""

import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import attrs

from polarlab import textfiles
from polarlab._errors import InputError, unknown

_DEFAULT: dict[str, Any] = {
    "figure.figsize": (6.0, 4.2),
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "font.size": 11,
    "mathtext.fontset": "stix",
    "axes.titlesize": "medium",
    "axes.linewidth": 0.7,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "0.82",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.2,
    "lines.markersize": 5.8,
    "legend.fontsize": 10,
    "legend.frameon": False,
    "legend.handlelength": 3,
    "legend.labelspacing": 0.3,
    "legend.columnspacing": 1.5,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "savefig.dpi": 200,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.hashsalt": "polarlab",
}
_INSIDE: dict[str, Any] = {
    "legend.fontsize": "medium",
    "legend.frameon": True,
    "legend.fancybox": False,
    "legend.framealpha": 1,
    "legend.edgecolor": "0.6",
    "legend.handlelength": 2.4,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.2,
    "legend.columnspacing": 1,
    "legend.borderpad": 0.35,
    "patch.linewidth": 0.5,
}
_IEEE = _INSIDE | {
    "figure.figsize": (3.5, 2.7),
    "font.size": 8,
    "axes.linewidth": 0.5,
    "axes.labelpad": 2,
    "grid.linewidth": 0.4,
    "lines.linewidth": 0.9,
    "lines.markersize": 4.2,
    "savefig.dpi": 600,
    **{f"{axis}tick.{size}.width": 0.5 for axis in "xy" for size in ("major", "minor")},
    **{f"{axis}tick.major.size": 2.5 for axis in "xy"},
    "ytick.minor.size": 1.5,
}
_STYLES: dict[str, dict[str, Any]] = {
    "default": {},
    "ieee": _IEEE,
    "ieee-wide": _IEEE | {"figure.figsize": (7.16, 3.2)},
    "slides": _INSIDE
    | {
        "figure.figsize": (5.5, 2.9),  # the body of a 16:9 frame in beamer
        "font.family": ["DejaVu Sans"],
        "font.size": 10,
        "mathtext.fontset": "dejavusans",
        "legend.fontsize": 9,
        "lines.linewidth": 1.4,
        "savefig.dpi": 400,
    },
}


@attrs.frozen
class Page:
    """What styles add up to. `custom` names the settings that came from a user's files."""

    settings: Mapping[str, Any]
    names: frozenset[str]
    custom: frozenset[str]

    @property
    def is_plain(self) -> bool:
        """Whether no built-in style is chosen. The legend then lies under the plot."""
        return not self.names - {"default"}

    @property
    def has_caption(self) -> bool:
        return any(name.startswith("ieee") for name in self.names)

    @property
    def palette(self) -> list[str]:
        """The user's colours, if any."""
        if (cycle := self.settings.get("axes.prop_cycle")) is None:
            return []
        return list(map(hexadecimal, cycle.by_key().get("color", ())))

    def characters(self, share: float = 1) -> int:
        """How many fit in a share of the width."""
        inches, points = self.settings["figure.figsize"][0], self.settings["font.size"]
        return max(round(share * 132 * inches / points), 12)


def page_of(styles: Iterable[str | Path]) -> Page:
    """The default, changed by each built-in style or matplotlib style file in turn."""
    settings, names, custom = dict(_DEFAULT), set(), set[str]()
    for style in styles:
        if isinstance(style, str) and style in _STYLES:
            settings |= _STYLES[style]
            names.add(style)
        elif Path(style).suffix or Path(style).is_file():
            settings |= (own := _read_style(style))
            custom |= own.keys()
        else:
            raise unknown("style", str(style), [*_STYLES, "a .mplstyle file"])
    return Page(settings, frozenset(names), frozenset(custom))


def hexadecimal(colour: Any) -> str:
    """Six digits for any colour that matplotlib knows."""
    from matplotlib import colors

    if not colors.is_color_like(colour):
        raise InputError(f"{colour!r} is no colour. Give a name such as 'red', or '#0072B2'.")
    return colors.to_hex(colour)[1:].upper()


def _read_style(path: str | Path) -> dict[str, Any]:
    """matplotlib reads only UTF-8 with no byte order mark, so it is given a copy in that form."""
    import matplotlib

    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, Path(path).name)
        copy.write_text(textfiles.read_text(path), encoding="utf-8")
        try:
            settings = matplotlib.rc_params_from_file(
                copy, fail_on_error=True, use_default_template=False
            )
        except ValueError as error:
            raise InputError(f"In {path}: {error}") from None
    return {str(key): value for key, value in dict.items(settings) if key != "backend"}
