"""`sim`: replay one recording through the RTL, check it against the model, and score it."""

from collections.abc import Sequence
from pathlib import Path

from cardioflow.errors import MissingToolError, ToolOverrideError, UsageError, suggest
from cardioflow.flows.runner import DEFAULT_OPTIONS, Run, RunOptions, run_flow
from cardioflow.result import Result
from cardioflow.rtl.core import Core
from cardioflow.signals.options import AS_STATED, ReadOptions, StimulusForm
from cardioflow.signals.sources import READER_LIBRARIES, recording_inputs
from cardioflow.signals.window import Window
from cardioflow.simulation.targets import SIMULATOR_TOOLS, Simulator
from cardioflow.tools.tool import Found, require


def simulate(
    core: Core,
    recording: str | Path | None = None,
    reading: ReadOptions = AS_STATED,
    simulator: Simulator | None = None,
    waves: bool = False,
    options: RunOptions = DEFAULT_OPTIONS,
    *,
    probes: Sequence[str] = (),
    window: Window | None = None,
    stimulus: StimulusForm | None = None,
) -> Result:
    """Replay one recording through a core's RTL, compare the events with the model's, and score and plot them.

    Args:
        core: From `load_core`.
        recording: A file or a WFDB record; by default a seeded synthetic one.
        reading: What the file leaves open, such as its channel, rate or unit.
        simulator: "icarus" or "verilator"; by default the quicker one for this run.
        waves: Also write a VCD file.
        options: The run folder, the cache, the time limit and the required checks.
        probes: Signals of the core to record at each sample, and to plot.
        window: The start and end, in the recording's seconds, of what the probes, the plot and the waves show.
        stimulus: Also write the core's input as a memory file: "hex", "bin", "coe" or "mif".

    Returns:
        The events and the plot as artifacts, the check `model_match`, and scores if there are annotations.

    Raises:
        InputError: The recording is unreadable or ambiguous.
        MissingToolError: No simulator is installed.
        ToolError: The simulation failed, or the core broke a rule of the streams.
    """
    probes = [probes] if isinstance(probes, str) else list(probes)
    replayed = recording_inputs(recording, reading)
    usable = usable_simulators(simulator)

    def work(run: Run) -> None:
        from cardioflow.flows.sim.steps import run_steps

        run_steps(run, Path(recording) if recording else None, reading, usable, waves, probes, window, stimulus)

    return run_flow(
        "sim",
        core,
        work,
        options,
        tools=list(dict.fromkeys(tool for tools in usable.values() for tool in tools)),
        libraries=READER_LIBRARIES,
        inputs={
            "recording": replayed,
            "options": [simulator, waves, probes, window, stimulus, list(core.detector.probes)],
            "limits": core.detector.limits.model_dump(),
        },
    )


def usable_simulators(wanted: Simulator | None) -> dict[Simulator, list[Found]]:
    """Return the installed simulators with their tools, or only the `wanted` one.

    Raises `MissingToolError` if none is.
    """
    if wanted and wanted not in SIMULATOR_TOOLS:
        raise UsageError(f"Unknown simulator '{wanted}'.", suggest(wanted, SIMULATOR_TOOLS))
    usable, problems = {}, []
    for simulator in [wanted] if wanted else SIMULATOR_TOOLS:
        try:
            usable[simulator] = require(SIMULATOR_TOOLS[simulator])
        except ToolOverrideError:
            # A tool that the user named must be right, even if the other simulator would do.
            raise
        except MissingToolError as error:
            problems.append(error)
    if not usable:
        raise problems[0]
    return usable
