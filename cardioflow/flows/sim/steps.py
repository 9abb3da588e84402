"""The steps of `sim`."""

from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cardioflow.flows.replay_steps import judge_events, prepare_input
from cardioflow.flows.runner import Run, import_meanwhile
from cardioflow.report.signal_view import Focus
from cardioflow.rtl.core import Core
from cardioflow.signals.options import ReadOptions, StimulusForm
from cardioflow.signals.probe_table import ProbeTrace, write_probe_table
from cardioflow.signals.recording import Stimulus
from cardioflow.signals.stimulus_file import write_stimulus
from cardioflow.signals.window import Stretch, Window, stretch_of
from cardioflow.simulation.bench import WAVE_CYCLES, Bench, Replay, build_bench
from cardioflow.simulation.choice import choose_simulator
from cardioflow.simulation.probes import Probe, find_probes, with_probes
from cardioflow.simulation.targets import Simulator
from cardioflow.tools.process import Supervision
from cardioflow.tools.tool import Found

# Roughly the number of samples that measuring a filter's response replays.
_RESPONSE_SAMPLES = 40_000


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
    """Read the recording, simulate the core on it, and check, score and plot the events."""
    probes = find_probes(run.core, probe_names)
    recording, stimulus = prepare_input(run, path, reading)
    stretch = stretch_of(window, recording.duration_s, stimulus.rate_hz)
    import_meanwhile("cardioflow.report.signal_plot")
    bench, replay = _replay(run, usable, stimulus, stretch, waves, probes)
    traces = _keep_probes(run, probes, stretch)
    focus, response = Focus(window and (stretch.start_s, stretch.end_s), traces), None
    if run.core.detector.task == "filter":
        from cardioflow.flows.filter_steps import response_of

        response = response_of(run.core, bench, run.result, run.options.supervision)
    judge_events(run, replay.events, recording, stimulus, focus=focus, response=response)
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
) -> tuple[Bench, Replay]:
    core, supervision = with_probes(run.core, probes) if waves or probes else run.core, run.options.supervision
    simulator, bench = bench_for(core, usable, stimulus.samples, waves, run.log, supervision)
    for unused in {tool.name for tool in run.tools} - {tool.name for tool in usable[simulator]}:
        del run.result.tools[unused]
    run.result.details["simulator"] = simulator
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
    return bench, replay


def bench_for(
    core: Core,
    usable: Collection[Simulator],
    samples: NDArray[np.int32],
    waves: bool,
    log: Path,
    supervision: Supervision,
) -> tuple[Simulator, Bench]:
    """Build the testbench in the simulator that will finish first on `samples`, and on a filter's response."""
    if core.detector.task == "filter" and len(samples) < _RESPONSE_SAMPLES:
        samples = np.resize(samples, _RESPONSE_SAMPLES)
    simulator, optimised = choose_simulator(core, usable, samples, waves, log, supervision)
    optimised |= core.detector.task == "filter"  # wide products are very slow otherwise
    return simulator, build_bench(core, simulator, waves=waves, optimised=optimised, log=log, supervision=supervision)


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
    """Write the stimulus file, in an imported design's own coding where it has one."""
    ports = run.core.detector.ports
    is_offset = bool(ports and ports.sample_format == "offset")
    run.keep("stimulus", write_stimulus(run.work, form, stimulus, run.core.data_bits, is_offset, unit))
