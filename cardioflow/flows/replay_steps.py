"""The steps before and after a replay, whether the core ran in a simulator or on a board."""

from pathlib import Path

from cardioflow.detectors.analysis import Analysis
from cardioflow.errors import UsageError
from cardioflow.events import Event
from cardioflow.flows.runner import Run
from cardioflow.report.excerpts import Scene
from cardioflow.report.signal_view import NO_FOCUS, Focus
from cardioflow.scoring import rate
from cardioflow.scoring.limits import check_limits
from cardioflow.scoring.offset import Offsets
from cardioflow.scoring.response import Response
from cardioflow.scoring.score import score
from cardioflow.signals.conditioning import condition
from cardioflow.signals.detections import has_quality, locate, write_csv, write_detections
from cardioflow.signals.options import AS_STATED, ReadOptions
from cardioflow.signals.reading import read_recording
from cardioflow.signals.recording import Recording, Stimulus
from cardioflow.signals.synthetic import synthesise
from cardioflow.simulation.compare import first_difference


def prepare_input(run: Run, path: Path | None, reading: ReadOptions) -> tuple[Recording, Stimulus]:
    """Read or synthesise the recording, fit it to the core, and note what was used."""
    core, result = run.core, run.result
    if path:
        run.step(f"Reading {path.name}")
        recording = read_recording(path, core.detector.signal, reading)
    elif reading != AS_STATED:
        raise UsageError("--channel, --fs and --unit describe a recording, but none is given.", "Add --input FILE.")
    else:
        recording = synthesise(core.detector.task)
    stimulus = condition(recording, core.sample_rate_hz, core.data_bits, core.full_scale)
    result.notes["input"] = (
        f"{recording.name}: channel {recording.channel}, {recording.fs:g} Hz, {recording.unit}, "
        f"{recording.duration_s:,.1f} s"
    )
    result.notes.update({**recording.notes, **stimulus.notes})
    result.details["input"] = {
        key: getattr(recording, key) for key in ("name", "channel", "fs", "unit", "duration_s", "synthetic")
    }
    return recording, stimulus


def judge_events(
    run: Run,
    events: list[Event],
    recording: Recording,
    stimulus: Stimulus,
    source: str = "the RTL",
    focus: Focus = NO_FOCUS,
    response: Response | None = None,
) -> None:
    """Compare the events from `source` with the model, score them, and keep the events file and the plot.

    A filter has no score. It is judged by its `response`, where that was measured.
    """
    core, result, task = run.core, run.result, run.core.detector.task
    if core.behaviour.has_model:
        run.step("Comparing with the model")
        expected = core.behaviour.model(stimulus.samples, core.design)
        difference = first_difference(events, expected, (source, "the model"))
        if events or difference:
            result.check("model_match", not difference, difference)
        else:
            result.skip("model_match", f"Neither {source} nor the model gave an event, so nothing was compared.")
    else:
        result.skip("model_match", "The detector has no model; name one with `model:` in its config.")

    run.step("Scoring and plotting")
    detections = locate(events, core.events, stimulus, recording)
    if not detections:
        result.notes["warning"] = "No detections at all. Check the channel, the rate and the unit."
    result.metrics["events"] = len(detections)
    if task == "beats" and has_quality(detections):
        result.metrics["good_fraction"] = sum(not found.is_noisy for found in detections) / len(detections)
    scored = score(task, detections, recording)
    if scored:
        result.metrics.update(scored.metrics())
        result.notes.update({"reference_rate": rate.METHOD} if task == "rate" else {})
    elif task != "filter":
        result.notes["score"] = "Not scored: the recording has no annotations for this kind of detector."
    if advice := Offsets.of(task, detections, recording).advice(core.detector):
        result.notes["warning_latency"] = advice
    check_limits(result, core.detector.limits)
    analysis = core.behaviour.analyse(events, stimulus.samples, core.design) or Analysis()

    # `sim` has Matplotlib load in the background, while the core is simulated.
    from cardioflow.flows.filter_steps import judge_filter
    from cardioflow.report.signal_plot import plot_detections
    from cardioflow.report.trace_plots import plot_rate

    table, plot, view = (run.work / name for name in ("events.csv", "plot.png", "signal.json"))
    write_detections(table, detections, core.events, recording.unit)
    if task == "filter":
        judge_filter(run, events, recording, stimulus, response, focus)
    elif task == "rate":
        plot_rate(plot, view, core.name, Scene(task, recording, detections, scored), focus)
    else:
        plot_detections(plot, core.name, task, recording, stimulus, detections, scored, analysis.traces, view, focus)
    for artifact, file in (("events", table), ("plot", plot), ("signal", view)):
        run.keep(artifact, file)
    _keep_analysis(run, analysis)


def _keep_analysis(run: Run, analysis: Analysis) -> None:
    run.result.metrics.update(analysis.metrics)
    run.result.notes.update(analysis.notes)
    for name, rows in analysis.tables.items():
        if rows:
            path = run.work / f"{name}.csv"
            write_csv(path, list(rows[0]), (row.values() for row in rows))
            run.keep(name, path)
