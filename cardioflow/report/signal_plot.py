"""The plot of one simulation: the whole recording, what was found in it, and close-ups."""

import dataclasses
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from cardioflow.config.schema import Task
from cardioflow.report.excerpts import Excerpt, Scene, error_names
from cardioflow.report.figures import BLUE, GREEN, INK, PURPLE, RED, SKY, figure_file, headline, shared_legend
from cardioflow.report.signal_view import NO_FOCUS, Focus, envelope, write_view
from cardioflow.report.strips import bars_of, colour_of, draw_excerpt, rhythm_name, shade_spans
from cardioflow.scoring.reference import Span, rhythm_spans
from cardioflow.scoring.tally import Score
from cardioflow.signals.detections import Detection
from cardioflow.signals.probe_table import ProbeTrace
from cardioflow.signals.recording import Recording, Stimulus

_ZOOMS = 3
_COLUMNS = 2400
_ONE_BEAT, _ONE_BEAT_S = "one beat", 0.9
_PROBE_ROW_INCHES, _PROBED_S = 1.25, 10
_MOST_LABELS = 100
_TRACE_COLOURS = (SKY, PURPLE, GREEN, RED)


def plot_detections(
    png: Path,
    title: str,
    task: Task,
    recording: Recording,
    stimulus: Stimulus,
    detections: Sequence[Detection],
    score: Score | None,
    traces: Mapping[str, NDArray[np.float64]],
    view_json: Path,
    focus: Focus = NO_FOCUS,
) -> None:
    """Write the picture, and the data for the report's zoomable plot."""
    scene = Scene(task, recording, detections, score)
    unlabelled = recording.synthetic and "synthetic" not in recording.name.lower()
    title = f"{title} on {recording.name}{' (synthetic)' * unlabelled}"
    write_view(view_json, title, scene, focus)

    source = f"channel {recording.channel}, {recording.fs:g} Hz, {len(detections):,} events from the RTL"
    subtitle = f"{headline(score.metrics() if score else {})}  |  {source}"
    # Heights are in inches from the top, as each row of probes makes the picture taller.
    height = 6.8 + _PROBE_ROW_INCHES * len(focus.rows())
    with figure_file(png, title, subtitle, (12, height)) as figure:

        def band(top: float, bottom: float) -> dict[str, Any]:
            return {"left": 0.085, "right": 0.985, "top": 1 - top / height, "bottom": 1 - bottom / height}

        upper = figure.add_gridspec(2, 1, height_ratios=(2.7, 1), hspace=0.06, **band(0.85, 3.2))
        overview = figure.add_subplot(upper[0])
        lanes = figure.add_subplot(upper[1], sharex=overview)
        unit, seconds = _time_unit(recording.duration_s)
        draw_overview(overview, scene, seconds)
        _draw_lanes(lanes, scene, seconds)
        lanes.set(xlim=(0, recording.duration_s / seconds), xlabel=f"time ({unit})")

        excerpts, rows = _excerpts(scene, focus), focus.rows()
        heights = [1.87, *[_PROBE_ROW_INCHES] * len(rows)]
        grid = {"height_ratios": heights, "wspace": 0.16, "hspace": 0.12, **band(4.0, height - 0.92)}
        lower = figure.add_gridspec(len(heights), len(excerpts), **grid)
        for column, excerpt in enumerate(excerpts):
            axes = figure.add_subplot(lower[0, column])
            draw_excerpt(axes, excerpt, task)
            _draw_traces(axes, excerpt, stimulus, traces)
            axes.set(ylabel="" if column else recording.unit)
            for row, probes in enumerate(rows, start=1):
                axes.tick_params(labelbottom=False)
                axes = figure.add_subplot(lower[row, column], sharex=axes)
                draw_probes(axes, excerpt, probes)
            axes.set(xlabel="time (s)")
            overview.axvspan(excerpt.start_s / seconds, excerpt.end_s / seconds, fill=False, color=BLUE, zorder=3)
            middle = (excerpt.start_s + excerpt.end_s) / 2 / seconds
            overview.text(
                middle, 1.02, "ABC"[column], transform=overview.get_xaxis_transform(), ha="center", color=BLUE
            )
        shared_legend(figure)


def _excerpts(scene: Scene, focus: Focus) -> list[Excerpt]:
    """The window; or for probes one wide stretch, at an error if there is one; or else a few close-ups."""
    if focus.window:
        start_s, end_s = focus.window
        excerpt = scene.excerpt((start_s + end_s) / 2, f"A  {start_s:g} to {end_s:g} s", end_s - start_s)
        return [excerpt if len(excerpt.beats) < _MOST_LABELS else dataclasses.replace(excerpt, beats=())]
    if focus.probes:
        time_s, subject = next(iter(scene.errors(1)), (scene.recording.duration_s / 2, "a typical stretch"))
        return [scene.excerpt(time_s, f"A  {subject}", _PROBED_S * (3 if scene.task == "rhythm" else 1))]
    return [
        scene.excerpt(time_s, f"{letter}  {subject}", _ONE_BEAT_S if subject == _ONE_BEAT else None)
        for letter, (time_s, subject) in zip("ABC", _moments(scene), strict=False)
    ]


def draw_probes(axes: Axes, excerpt: Excerpt, probes: Sequence[ProbeTrace]) -> None:
    """Draw up to three probe traces over the excerpt's time span."""
    lines = []
    for probe, colour in zip(probes, (BLUE, RED, GREEN), strict=False):
        first, last = (max(0, round((at - probe.start_s) * probe.rate_hz)) for at in (excerpt.start_s, excerpt.end_s))
        values = probe.values[first:last]
        times = probe.start_s + (first + np.arange(len(values))) / probe.rate_hz
        lines += axes.plot(times, values, color=colour, linewidth=1, drawstyle="steps-post")
    axes.legend(
        lines, [f" {probe.name}" for probe in probes], loc="upper right", ncols=3, frameon=True, framealpha=0.85
    )
    axes.set(ymargin=0.25)


def _time_unit(duration_s: float) -> tuple[str, float]:
    return ("s", 1.0) if duration_s <= 600 else ("min", 60.0) if duration_s <= 3 * 3600 else ("h", 3600.0)


def draw_overview(axes: Axes, scene: Scene, seconds: float) -> None:
    """Draw the whole recording as a min/max envelope. `seconds` is the length of one unit of the time axis."""
    recording = scene.recording
    width = math.ceil(len(recording.values) / _COLUMNS)
    low, high = envelope(recording.values, width)
    times = np.arange(len(low)) * width / recording.fs / seconds
    axes.fill_between(times, low, high, color=INK, linewidth=0.5)
    shade_spans(axes, scene.spans, scene.task, seconds)
    axes.set_ylabel(recording.unit)
    axes.tick_params(bottom=False, labelbottom=False)
    axes.spines["bottom"].set_visible(False)


def _draw_lanes(axes: Axes, scene: Scene, seconds: float) -> None:
    """One lane each for the truth, the decisions or detections, and the errors."""
    names: list[str] = []
    duration_s = scene.recording.duration_s

    def bars(name: str, spans: Sequence[Span]) -> None:
        for label in {span.label for span in spans}:
            stretches = bars_of((span for span in spans if span.label == label), seconds)
            axes.broken_barh(stretches, (len(names) - 0.36, 0.72), color=colour_of(label), linewidth=0)
        for span in spans:
            if span.end_s - span.start_s > duration_s * 0.008 * (len(rhythm_name(span.label)) + 1):
                middle = (span.start_s + span.end_s) / 2 / seconds
                axes.text(middle, len(names), rhythm_name(span.label), ha="center", va="center_baseline", color="w")
        names.append(name)

    def ticks(name: str, times: Sequence[float], colour: str) -> None:
        # No more than can be seen, so that a day plots as quickly as a minute.
        at = np.unique(np.round(np.array(times) * _COLUMNS / duration_s)) * duration_s / _COLUMNS / seconds
        axes.plot(at, np.full(len(at), len(names)), "|", color=colour, markersize=9, markeredgewidth=1.5)
        names.append(name)

    if scene.task == "rhythm":
        if scene.score:
            bars("annotated", rhythm_spans(scene.recording))
        bars("decided", _decided(scene.detections, duration_s))
    else:
        for kind in sorted({found.kind for found in scene.detections}):
            ticks(kind, [found.time_s for found in scene.detections if found.kind == kind], colour_of(kind))
    if scene.score:
        for name, times, colour in (("missed", scene.score.missed, RED), ("false", scene.score.false, PURPLE)):
            if times:
                ticks(name + " VF" * (scene.task == "rhythm"), times, colour)
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(max(len(names), 1) - 0.4, -0.6)
    axes.tick_params(left=False)


def _decided(detections: Sequence[Detection], duration_s: float) -> list[Span]:
    """Each decision stands until one of another kind."""
    changes = [found for index, found in enumerate(detections) if not index or found.kind != detections[index - 1].kind]
    ends = [*(found.time_s for found in changes[1:]), duration_s]
    return [Span(found.time_s, end_s, found.kind) for found, end_s in zip(changes, ends, strict=False)]


def _moments(scene: Scene) -> list[tuple[float, str]]:
    """Where to zoom in: on each kind of event, on errors, and else evenly."""
    duration_s = scene.recording.duration_s
    examples = []
    for kind, count in Counter(found.kind for found in scene.detections).most_common():
        middle = [found.time_s for found in scene.detections if found.kind == kind][count // 2]
        if scene.task == "rhythm":
            examples.append((middle - 3, f"decided {rhythm_name(kind)}"))
        elif scene.task == "morphology" or not examples:
            examples.append((middle, f"{kind} beat" if scene.task == "morphology" else _ONE_BEAT))
    errors = scene.errors(2)
    # One of each sort of error comes before a second of the same sort.
    sorts = [next((error for error in errors if error[1] == name), None) for name in error_names(scene.task)]
    evenly = [(duration_s * place, "a typical stretch") for place in (0.5, 0.2, 0.8)]
    return sorted(scene.apart([*examples, *filter(None, sorts), *errors, *evenly], _ZOOMS))


def _draw_traces(axes: Axes, excerpt: Excerpt, stimulus: Stimulus, traces: Mapping[str, NDArray[np.float64]]) -> None:
    first, last = (round(time_s * stimulus.rate_hz) for time_s in (excerpt.start_s, excerpt.end_s))
    for index, (name, codes) in enumerate(traces.items()):
        values = codes[first:last] * stimulus.step + stimulus.offset
        times = (first + np.arange(len(values))) / stimulus.rate_hz
        axes.plot(times, values, color=_TRACE_COLOURS[index % len(_TRACE_COLOURS)], linewidth=1.1, label=name)
