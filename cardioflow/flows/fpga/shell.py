"""The `shell` check: events that travel over the simulated serial line must be the right ones."""

from cardioflow.errors import ToolError
from cardioflow.flows.runner import Run
from cardioflow.fpga.shell import Shell
from cardioflow.fpga.shell_bench import build_shell_bench, replay_through_shell
from cardioflow.rtl.hdl.design import with_users_places
from cardioflow.signals.conditioning import condition
from cardioflow.signals.synthetic import synthesise
from cardioflow.simulation.bench import build_bench
from cardioflow.simulation.compare import first_difference

# The replay is the shortest of these that holds enough events to show the frames following each other.
_LENGTHS_S = (2, 3, 4, 6, 8, 12, 16, 24, 32)
_EVENTS = 2


def check_shell(run: Run, shell: Shell) -> None:
    """Record the check `shell`: events over the simulated serial line must equal the model's, or the bare core's."""
    core, result, log, supervision = run.core, run.result, run.log, run.options.supervision
    if not {"iverilog", "vvp"} <= {tool.name for tool in run.tools}:
        result.skip("shell", "Simulating the UART shell needs Icarus Verilog. Run `cardioflow tools install`.")
        return
    whole = condition(synthesise(core.detector.task), core.sample_rate_hz, core.data_bits, core.full_scale).samples
    try:
        bare = None if core.behaviour.has_model else build_bench(core, "icarus", log=log, supervision=supervision)
        for seconds in _LENGTHS_S:
            samples = whole[: round(seconds * core.sample_rate_hz)]
            expected = bare.replay(samples, log=log).events if bare else core.behaviour.model(samples, core.design)
            if len(expected) >= _EVENTS:
                break
        bench = build_shell_bench(core, shell, run.work / "bench", log, supervision)
        events = replay_through_shell(bench, core, samples.tolist(), log, supervision)
    except ToolError as error:
        result.check("shell", False, with_users_places(error.message, core.sources))
        return
    reference = "the bare core" if bare else "the model"
    if difference := first_difference(events, expected, ("the simulated shell", reference)):
        result.check("shell", False, difference)
    elif not events:
        result.skip("shell", f"The core gave no event in {seconds} s of a synthetic recording, so none was sent.")
    else:
        sent = f"{len(events):,} events in {seconds} s over the simulated serial line"
        result.check("shell", True, f"{sent} equal those of {reference}.")
