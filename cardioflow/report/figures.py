"""The look that all plots share."""

import functools
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager, get_font
from matplotlib.text import Text

from cardioflow.report.formatting import format_metric
from cardioflow.storage.files import legible

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"
INK, GREY = "#22272E", "#8A929C"

_FONT = "DejaVu Sans"  # comes with matplotlib
_HEADLINE = {
    "sensitivity": "Se",
    "specificity": "Sp",
    "ppv": "+P",
    "af_sensitivity": "AF Se",
    "af_specificity": "AF Sp",
    "rate_within_tolerance": "within tolerance",
    "rate_error_bpm": "mean error (bpm)",
}
_STYLE: dict[str, Any] = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    # A fixed height saves measuring every label of the axes.
    "axes.titley": 1.0,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "text.color": INK,
    "legend.frameon": False,
    # Names come from users, so a `$` in one is no formula.
    "text.parse_math": False,
}


@contextmanager
def figure_file(png: Path, title: str, subtitle: str, size: tuple[float, float]) -> Iterator[Figure]:
    """Yield a titled figure of `size` inches, and save it when the block ends. It needs no display."""
    with matplotlib.style.context(["default", _STYLE]):
        figure = Figure(figsize=size, dpi=110)
        canvas: Any = FigureCanvasAgg(figure)
        left = 0.7 / size[0]
        figure.text(left, 1 - 0.32 / size[1], title, fontsize=13, fontweight="bold")
        figure.text(left, 1 - 0.56 / size[1], subtitle, fontsize=9.5)
        yield figure
        for text in figure.findobj(Text):
            if not (text.get_text().isascii() and text.get_text().isprintable()):
                _make_drawable(text)
        # Unlike `savefig`, this draws the figure only once.
        canvas.print_png(png, pil_kwargs={"compress_level": 3})


def _make_drawable(text: Text) -> None:
    """Add the fonts that a user's name needs, and write a character that no installed font has as its escape."""
    content = legible(text.get_text())
    families = {character: _family_with(character) for character in content if character != "\n"}
    text.set_text("".join(sign if families.get(sign, True) else ascii(sign)[1:-1] for sign in content))
    if others := sorted({family for family in families.values() if family} - {_FONT}):
        # Many have no bold face.
        text.set(fontfamily=[_FONT, *others], fontweight="normal")


@functools.cache
def _family_with(character: str) -> str | None:
    regular = [font for font in fontManager.ttflist if (font.style, font.weight) == ("normal", 400)]
    for font in sorted(regular, key=lambda font: (font.name != _FONT, font.name)):
        # matplotlib's Last Resort font has a placeholder for every character. A listed font may have been removed.
        with suppress(OSError, RuntimeError):
            if "Last Resort" not in font.name and get_font(font.fname).get_char_index(ord(character)):
                return font.name
    return None


def shared_legend(figure: Figure) -> None:
    """Add one legend along the bottom, with each label once."""
    entries = {
        label: handle for axes in figure.axes for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        figure.legend(entries.values(), entries, loc="lower center", ncols=min(len(entries), 8), handletextpad=0.4)


def headline(metrics: Mapping[str, float | None]) -> str:
    """The main scores on one line."""
    known = [name for name in _HEADLINE if metrics.get(name) is not None]
    return ", ".join(f"{_HEADLINE[name]} {format_metric(name, metrics[name])}" for name in known) or "not scored"
