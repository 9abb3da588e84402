"""The steps of `sim`."""

from pathlib import Path

from cardioflow.flows.replay_steps import judge_events, prepare_input
from cardioflow.flows.runner import Run
from cardioflow.signals.options import ReadOptions
from cardioflow.simulation.bench import WAVE_CYCLES, build_bench
from cardioflow.simulation.targets import Simulator
from cardioflow.tools.tool import Found

# Beyond this many samples, Verilator's speed repays the time that it takes to compile.
_ICARUS_SAMPLES = 40_000


def run_steps(
    run: Run, path: Path | None, reading: ReadOptions, usable: dict[Simulator, list[Found]], waves: bool
) -> None:
    core, result, supervision = run.core, run.result, run.options.supervision
    recording, stimulus = prepare_input(run, path, reading)
    preferred: Simulator = "icarus" if len(stimulus.samples) <= _ICARUS_SAMPLES else "verilator"
    simulator = preferred if preferred in usable else next(iter(usable))
    for unused in {tool.name for tool in run.tools} - {tool.name for tool in usable[simulator]}:
        del result.tools[unused]
    result.details["simulator"] = simulator

    bench = build_bench(core, simulator, waves=waves, log=run.log, supervision=supervision)
    run.step(f"Simulating {recording.duration_s:,.0f} s with {simulator.capitalize()}")
    waves_file = run.work / "waves.vcd" if waves else None
    replay = bench.replay(stimulus.samples, log=run.log, supervision=supervision, waves=waves_file)
    if waves_file:
        run.keep("waves", waves_file)
        if replay.cycles > WAVE_CYCLES:
            result.notes["waves"] = f"The waves hold the first {WAVE_CYCLES:,} of {replay.cycles:,} cycles."

    judge_events(run, replay.events, recording, stimulus)
    result.metrics["cycles_per_sample"] = replay.cycles / len(stimulus.samples)
    run.keep_rtl()
