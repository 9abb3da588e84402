"""Draw a stretch of signal with its detections, errors and rhythms."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from cardioflow.config.schema import Task
from cardioflow.report.excerpts import NOISY, Excerpt, error_names
from cardioflow.report.figures import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, SKY
from cardioflow.scoring.rate import bpm_of
from cardioflow.scoring.reference import OTHER_RHYTHM, Span

_COLOURS = {"vf": RED, "af": ORANGE, "vt": PURPLE, "atrial flutter": SKY, "noise": GREY, "unusable": GREY}
_COLOURS |= {"normal": GREEN, "abnormal": ORANGE, "notch": ORANGE, OTHER_RHYTHM: GREEN, NOISY: ORANGE}
_POINT_STYLES = (("<", GREEN), (">", ORANGE), ("D", SKY), ("s", PURPLE))
_BOUNDS = {"onset": GREEN, "offset": ORANGE}


def colour_of(kind: str) -> str:
    """Return the plot colour of an event kind or a rhythm."""
    return _COLOURS.get(kind, BLUE)


def rhythm_name(label: str) -> str:
    """Return a rhythm's name as the plots show it."""
    if label == OTHER_RHYTHM:
        return "no AF or VF"
    return label.upper() if len(label) == 2 else label


def draw_excerpt(axes: Axes, excerpt: Excerpt, task: Task) -> None:
    """Draw an excerpt's signal with its detections, errors and annotations."""
    times = excerpt.start_s + np.arange(len(excerpt.values)) / excerpt.fs

    def on_signal(at: Sequence[float], marker: str, label: str, **style: Any) -> None:
        if at:
            axes.plot(at, np.interp(at, times, excerpt.values), marker, linestyle="none", label=label, **style)

    axes.plot(times, excerpt.values, color=INK, linewidth=0.9)
    shade_spans(axes, excerpt.spans, task)
    for kind in sorted({found.kind for found in excerpt.detections}):
        at = [found.time_s for found in excerpt.detections if found.kind == kind]
        if task == "rhythm":
            along_top(axes, at, "v", f"decision: {rhythm_name(kind)}", colour_of(kind))
        elif task == "rate":
            for found in excerpt.detections:
                place = axes.get_xaxis_transform()
                axes.text(found.time_s, 0.01, f"{bpm_of(found):.0f}", transform=place, ha="center", color=BLUE)
        else:
            on_signal(at, "o", kind, color=colour_of(kind), markersize=5.5, zorder=4)
    if task not in ("rhythm", "rate"):
        columns = excerpt.detections[0].columns if excerpt.detections else {}
        points = [name.removesuffix("_time_s") for name in columns if name.endswith("_time_s")]
        styles = iter(_POINT_STYLES * len(points))
        for name in points:
            at = [float(found.columns[f"{name}_time_s"]) for found in excerpt.detections]
            if name in _BOUNDS:
                on_signal(at, "|", name, color=_BOUNDS[name], markersize=22, markeredgewidth=1.4)
            elif at != [found.time_s for found in excerpt.detections]:
                marker, colour = next(styles)
                label = " ".join(word.upper() if len(word) == 1 else word for word in name.split("_"))
                on_signal(at, marker, label, color=colour, markersize=5.5)
        missed, false = error_names(task)
        on_signal(excerpt.missed, "o", missed, color=RED, fillstyle="none", markersize=13, markeredgewidth=1.6)
        on_signal(excerpt.false, "x", false, color=PURPLE, markersize=11, markeredgewidth=2, zorder=5)
    if task in ("beats", "morphology", "rate"):
        for time_s, symbol in excerpt.beats:
            axes.text(time_s, 0.99, symbol, transform=axes.get_xaxis_transform(), ha="center", va="top", color=GREY)
    axes.set(xlim=(excerpt.start_s, excerpt.end_s), title=excerpt.title, ymargin=0.16)
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5]))
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5]))


def shade_spans(axes: Axes, spans: Sequence[Span], task: Task, seconds_per_unit: float = 1.0) -> None:
    """Shade the spans over the full height of the axes, with one legend entry for each label."""
    for label in sorted({span.label for span in spans}):
        name = f"annotated {rhythm_name(label)}" + ("" if task == "rhythm" else " (not scored)")
        name = "flagged as noisy" if label == NOISY else name
        bars = bars_of((span for span in spans if span.label == label), seconds_per_unit)
        shade: dict[str, Any] = {"color": colour_of(label), "alpha": 0.13, "linewidth": 0}
        axes.broken_barh(bars, (0, 1), transform=axes.get_xaxis_transform(), label=name, **shade)


def bars_of(spans: Iterable[Span], seconds_per_unit: float) -> list[tuple[float, float]]:
    """Convert spans to the (start, width) pairs that `broken_barh` takes."""
    return [(span.start_s / seconds_per_unit, (span.end_s - span.start_s) / seconds_per_unit) for span in spans]


def along_top(axes: Axes, at: Sequence[float], marker: str, label: str, colour: str) -> None:
    """Draw markers along the top edge of the axes at the times `at`."""
    heights = np.full(len(at), 0.97)
    axes.plot(at, heights, marker, color=colour, markersize=6, transform=axes.get_xaxis_transform(), label=label)
