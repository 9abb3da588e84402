"""The steps of `sim`."""

from collections.abc import Sequence
from pathlib import Path

from cardioflow.flows.preloading import import_meanwhile
from cardioflow.flows.replay_steps import judge_events, prepare_input
from cardioflow.flows.runner import Run
from cardioflow.report.signal_view import Focus
from cardioflow.signals.options import ReadOptions, StimulusForm
from cardioflow.signals.probe_table import ProbeTrace, write_probe_table
from cardioflow.signals.recording import Stimulus
from cardioflow.signals.stimulus_file import write_stimulus
from cardioflow.signals.window import Stretch, Window, stretch_of
from cardioflow.simulation.bench import WAVE_CYCLES, Replay, build_bench
from cardioflow.simulation.choice import choose_simulator
from cardioflow.simulation.probes import Probe, find_probes, with_probes
from cardioflow.simulation.targets import Simulator
from cardioflow.tools.tool import Found


def run_steps(
    run: Run,
    path: Path | None,
    reading: ReadOptions,
    usable: dict[Simulator, list[Found]],
    waves: bool,
    probe_names: Sequence[str],
    window: Window | None,
    stimulus_form: StimulusForm | None,
) -> None:
    probes = find_probes(run.core, probe_names)
    recording, stimulus = prepare_input(run, path, reading)
    stretch = stretch_of(window, recording.duration_s, stimulus.rate_hz)
    import_meanwhile("cardioflow.report.signal_plot")
    replay = _replay(run, usable, stimulus, stretch, waves, probes)
    traces = _keep_probes(run, probes, stretch)
    judge_events(
        run, replay.events, recording, stimulus, focus=Focus(window and (stretch.start_s, stretch.end_s), traces)
    )
    run.result.metrics["cycles_per_sample"] = replay.cycles / len(stimulus.samples)
    if stimulus_form:
        _keep_stimulus(run, stimulus_form, stimulus, recording.unit)
    run.keep_rtl()


def _replay(
    run: Run,
    usable: dict[Simulator, list[Found]],
    stimulus: Stimulus,
    stretch: Stretch,
    waves: bool,
    probes: Sequence[Probe],
) -> Replay:
    core, supervision = with_probes(run.core, probes) if waves or probes else run.core, run.options.supervision
    simulator, optimised = choose_simulator(core, usable, stimulus.samples, waves, run.log, supervision)
    for unused in {tool.name for tool in run.tools} - {tool.name for tool in usable[simulator]}:
        del run.result.tools[unused]
    run.result.details["simulator"] = simulator
    bench = build_bench(core, simulator, waves=waves, optimised=optimised, log=run.log, supervision=supervision)
    run.step(f"Simulating {len(stimulus.samples):,} samples with {simulator.capitalize()}")
    replay = bench.replay(
        stimulus.samples,
        log=run.log,
        supervision=supervision,
        waves=run.work / "waves.vcd" if waves else None,
        probes=run.work / "probes.txt" if probes else None,
        window=stretch.samples,
    )
    if waves:
        run.keep("waves", run.work / "waves.vcd")
    if replay.waves_cut_at is not None:
        run.result.notes["waves"] = (
            f"The waves end at {replay.waves_cut_at / stimulus.rate_hz:,.1f} s, after {WAVE_CYCLES:,} cycles. "
            "Choose another stretch with --window."
        )
    return replay


def _keep_probes(run: Run, probes: Sequence[Probe], stretch: Stretch) -> list[ProbeTrace]:
    if not probes:
        return []
    table, recorded = run.work / "probes.csv", (run.work / "probes.txt").read_text()
    traces = write_probe_table(
        table, recorded, [probe.name for probe in probes], stretch.samples, run.core.sample_rate_hz
    )
    run.keep("probes", table)
    return traces


def _keep_stimulus(run: Run, form: StimulusForm, stimulus: Stimulus, unit: str) -> None:
    """An imported design's words are in its own coding."""
    ports = run.core.detector.ports
    is_offset = bool(ports and ports.sample_format == "offset")
    run.keep("stimulus", write_stimulus(run.work, form, stimulus, run.core.data_bits, is_offset, unit))
