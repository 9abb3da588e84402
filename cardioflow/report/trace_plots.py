"""The plots of a core whose output is a trace and not a list of detections: a heart rate, or a filtered signal."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from cardioflow.report.excerpts import Scene
from cardioflow.report.figures import BLUE, GREEN, GREY, INK, RED, figure_file, headline
from cardioflow.report.signal_plot import draw_overview, draw_probes
from cardioflow.report.signal_view import Focus, write_view
from cardioflow.scoring.rate import AVERAGED_INTERVALS, reference_rate, reported_rate, tolerance
from cardioflow.scoring.response import Response
from cardioflow.signals.probe_table import ProbeTrace

_RATE_POINTS = 4000
_FILTER_S = 5
_ROW_INCHES = 1.9
_RANGE_DB = 80


def plot_rate(png: Path, view_json: Path, name: str, scene: Scene, focus: Focus) -> None:
    """Plot the recording, and under it the core's heart rate against the annotated one."""
    recording, title = scene.recording, f"{name} on {scene.recording.name}"
    times, step_s = np.linspace(0, recording.duration_s, _RATE_POINTS, retstep=True)
    reported, reference = reported_rate(scene.detections, times), reference_rate(recording, times)
    traces = [
        ProbeTrace(label, 0, 1 / step_s, values.astype(np.float32))
        for label, values in (("rate (bpm)", reported), ("annotated rate", reference))
    ]
    write_view(view_json, title, Scene(scene.task, recording, (), None), Focus(focus.window, [*traces, *focus.probes]))
    subtitle = f"{headline(scene.score.metrics() if scene.score else {})}  |  from the RTL"
    with figure_file(png, title, subtitle, (12, 1.5 + _ROW_INCHES * (2 + len(focus.rows())))) as figure:
        signal, rates, *_ = _stack(figure, scene, focus, 2, focus.window or (0, recording.duration_s))
        draw_overview(signal, scene, 1)
        allowed, label = tolerance(reference), f"annotated, over {AVERAGED_INTERVALS} intervals"
        rates.fill_between(times, reference - allowed, reference + allowed, color=GREEN, alpha=0.15, linewidth=0)
        rates.plot(times, reference, color=GREEN, label=f"{label}, and the tolerance")
        rates.plot(times, reported, color=BLUE, drawstyle="steps-post", label="the core's")
        highest = np.fmax.reduce(reference, initial=120)
        rates.set(ylabel="beats a minute", ylim=(0, 1.3 * min(max(highest, reported.max()), 2.5 * highest)))
        rates.legend(loc="upper right", ncols=2)


def plot_filter(
    png: Path, view_json: Path, name: str, scene: Scene, output: ProbeTrace, overflowed: NDArray[np.bool_], focus: Focus
) -> None:
    """Plot a filter's input and output: over the window, or else around the first overflow, or else in the middle."""
    recording, title = scene.recording, f"{name} on {scene.recording.name}"
    write_view(view_json, title, Scene(scene.task, recording, (), None), Focus(focus.window, [output, *focus.probes]))
    times = np.arange(len(output.values)) / output.rate_hz
    middle_s = times[overflowed.argmax()] if overflowed.any() else recording.duration_s / 2
    start_s = max(min(middle_s - _FILTER_S / 2, recording.duration_s - _FILTER_S), 0)
    start_s, end_s = focus.window or (start_s, min(start_s + _FILTER_S, recording.duration_s))
    subtitle = f"channel {recording.channel}, {recording.fs:g} Hz  |  the output of the RTL"
    with figure_file(png, title, subtitle, (12, 1.5 + _ROW_INCHES * (2 + len(focus.rows())))) as figure:
        given, got, *_ = _stack(figure, scene, focus, 2, (start_s, end_s))
        excerpt = scene.excerpt((start_s + end_s) / 2, "", end_s - start_s)
        given.plot(excerpt.start_s + np.arange(len(excerpt.values)) / excerpt.fs, excerpt.values, color=INK, lw=0.9)
        given.set(ylabel=f"input ({recording.unit})")
        shown = (times >= start_s) & (times <= end_s)
        got.plot(times[shown], output.values[shown], color=BLUE, linewidth=0.9)
        got.set(ylabel="output (codes)")
        if (marked := shown & overflowed).any():
            got.plot(times[marked], output.values[marked], ".", color=RED, markersize=3, label="overflow")
            got.legend(loc="upper right", frameon=True)


def plot_response(png: Path, name: str, response: Response) -> None:
    """Plot the gain against frequency, with the band edges and the mains frequencies."""
    metrics = response.metrics()
    subtitle = f"measured on the simulated RTL with noise of {response.level:,.0f} codes RMS"
    with figure_file(png, f"{name}: magnitude response", subtitle, (10, 4.6)) as figure:
        axes = figure.add_subplot(figure.add_gridspec(1, 1, left=0.08, right=0.975, top=0.83, bottom=0.12)[0])
        peak_db, hz = metrics["gain_db"] or 0.0, response.frequencies_hz[1:]
        gains_db = 20 * np.log10(np.maximum(np.abs(response.gains[1:]), 1e-12))
        axes.semilogx(hz, gains_db, color=BLUE, linewidth=1)
        axes.axhline(peak_db - 3, color=GREY, linewidth=0.6, linestyle=":")
        for at in filter(None, (metrics.get("low_edge_hz"), metrics.get("high_edge_hz"))):
            axes.axvline(at, color=GREEN, linewidth=0.8, label=f"band edge, {at:.3g} Hz")
        for mains, marker in zip(response.at_mains, "os", strict=False):
            if (rejection := metrics.get(f"rejection_{mains}hz_db")) is not None:
                axes.plot(mains, peak_db - rejection, marker, color=RED, label=f"{mains} Hz: {rejection:.1f} dB down")
        axes.set(
            xlabel="frequency (Hz)", ylabel="gain (dB)", xlim=(hz[0], hz[-1]), ylim=(peak_db - _RANGE_DB, peak_db + 6)
        )
        axes.xaxis.set_major_formatter("{x:g}")
        axes.grid(alpha=0.25, which="both")
        if axes.get_legend_handles_labels()[0]:
            axes.legend(loc="lower left", frameon=True)


def _stack(figure: Figure, scene: Scene, focus: Focus, own: int, limits: tuple[float, float]) -> Sequence[Axes]:
    """`own` empty rows over a row for each group of probes, all on one time axis."""
    rows, height = focus.rows(), figure.get_figheight()
    margins = {"left": 0.085, "right": 0.985, "top": 1 - 0.85 / height, "bottom": 0.6 / height, "hspace": 0.12}
    stack: list[Axes] = list(figure.subplots(own + len(rows), 1, sharex=True, gridspec_kw=margins))
    for axes, probes in zip(stack[own:], rows, strict=True):
        draw_probes(axes, scene.excerpt(sum(limits) / 2, "", limits[1] - limits[0]), probes)
    stack[-1].set(xlim=limits, xlabel="time (s)")
    return stack
