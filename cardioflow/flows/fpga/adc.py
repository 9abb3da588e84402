"""`fpga --adc`: the monitor's wiring, and the check that a recording comes through its converter intact."""

import numpy as np
from numpy.typing import NDArray

from cardioflow.errors import ToolError
from cardioflow.events import Event
from cardioflow.flows.gate_level import FittedRecording
from cardioflow.flows.runner import Run
from cardioflow.fpga.monitor import Monitor
from cardioflow.fpga.monitor_bench import TimingViolation, build_monitor_bench, hastened
from cardioflow.fpga.plan import Plan
from cardioflow.fpga.protocol import QUEUE_DEPTH, MonitorConversation, Overrun
from cardioflow.fpga.shell import Shell
from cardioflow.rtl.hdl.design import with_users_places
from cardioflow.signals.units import BASE_UNITS
from cardioflow.simulation.bench import build_bench
from cardioflow.simulation.compare import first_difference
from cardioflow.simulation.targets import SIMULATOR_TOOLS

_REPLAY_S = 30
# A core that falls behind is given this many times the cycles, until it has those of the board.
_MORE_SLACK = 8


def describe_monitor(run: Run, plan: Plan) -> None:
    """Put the wiring, the front end and the sampling in the result."""
    result, monitor, pmod = run.result, plan.shell.monitor, plan.board and plan.board.file.pmod
    assert monitor and pmod
    file, scale, unit = monitor.converter.file, monitor.scale, BASE_UNITS[run.core.detector.signal]
    wiring = {wire.pin: wire.name or use.upper() for use, wire in monitor.converter.wires.items()}
    wiring |= {5: file.ground, 6: file.supply}
    result.details["wiring"] = [
        {"connector": pmod.name, "pin": pin, "fpga_pin": pmod.pins[pin - 1] if pin < 5 else None, "converter": name}
        for pin, name in wiring.items()
    ]
    result.details["adc"] = {
        "converter": monitor.converter.name,
        "sclk_mhz": monitor.sclk_mhz,
        "sample_rate_hz": monitor.sample_rate_hz,
        **{key: getattr(scale, key) for key in ("gain", "reference_v", "zero_v")},
    }
    wires = ", ".join(f"{pin} to {name}" for pin, name in wiring.items())
    result.notes["wiring"] = (
        f"{file.description or monitor.converter.name}, on {pmod.name}: pin {wires}. "
        f"The front end's output goes to {file.input}."
    )
    low, high = (1000 * (volts - scale.zero_v) / scale.gain for volts in (0, scale.reference_v))
    result.notes["front_end"] = (
        f"A gain of {scale.gain:g} about {scale.zero_v:g} V, and a {scale.reference_v:g} V reference: {low:.3g} to "
        f"{high:.3g} {unit}, read at {monitor.sample_rate_hz:.6g} Hz with SCLK at {monitor.sclk_mhz:.3g} MHz."
    )
    result.notes["warning_safety"] = (
        "This is no medical device, and has not been tried on a board. Anything wired to a person must be isolated "
        "from the mains, and so must whatever is plugged into it."
    )


def check_adc(run: Run, shell: Shell, replayed: FittedRecording) -> None:
    """Simulate the monitor with a model of its converter, and record the checks `adc` and `shell`."""
    core, result, monitor = run.core, run.result, shell.monitor
    assert monitor
    if not {tool.name for tool in SIMULATOR_TOOLS["verilator"]} <= {tool.name for tool in run.tools}:
        for check in ("adc", "shell"):
            result.skip(check, "Simulating the monitor needs Verilator. Run `cardioflow tools install`.")
        return
    codes = _codes_of(run, monitor, replayed.samples[: round(_REPLAY_S * core.sample_rate_hz)])
    samples = monitor.scale.samples_of(codes)
    try:
        heard = _replay(run, shell, codes)
        expected, reference = _expected_events(run, samples)
    except ToolError as error:
        result.check("adc", False, with_users_places(f"{error.message} {error.hint}".strip(), core.sources))
        if isinstance(error, TimingViolation):
            result.skip("shell", "The simulation ended at the converter's violation.")
        else:
            result.check("shell", False, "See the check adc.")
        return
    result.check("shell", True, f"The simulated serial line carried all {len(samples):,} samples and their events.")
    events, received = heard.events_of(len(samples)), np.array(heard.samples[: len(samples)])
    kept = f"{len(samples) / core.sample_rate_hz:.0f} s of {replayed.name} kept {monitor.converter.name}'s timing"
    if len(wrong := np.flatnonzero(received != samples)):
        at = wrong[0]
        result.check("adc", False, f"Sample {at}, of code {codes[at]}, was read as {received[at]}, not {samples[at]}.")
    elif difference := first_difference(events, expected, ("the simulated monitor", reference)):
        result.check("adc", False, difference)
    elif not events:
        result.skip("adc", f"{kept}, but gave no event to compare. Check `front_end:`, or give another --input.")
    else:
        result.check("adc", True, f"{kept}, and its {len(events):,} events equal those of {reference}.")


def _codes_of(run: Run, monitor: Monitor, samples: NDArray[np.int32]) -> NDArray[np.int64]:
    """What the converter gives, in offset binary, when the front end has this signal at its input."""
    scale = monitor.scale
    ideal = np.rint(scale.zero + samples / scale.ratio).astype(np.int64)
    codes = ideal.clip(0, (1 << scale.code_bits) - 1)
    if clipped := np.count_nonzero(codes != ideal):
        run.result.notes["warning_clipped"] = (
            f"At a gain of {scale.gain:g}, {clipped:,} of the {len(codes):,} samples replayed lie beyond the "
            "converter's range, and were clipped as they would be on the board."
        )
    return codes


def _replay(run: Run, shell: Shell, codes: NDArray[np.int64], slack: int = 1) -> MonitorConversation:
    assert shell.monitor
    core, file, supervision = run.core, shell.monitor.converter.file, run.options.supervision
    # The shell drops the first conversion, and its queue needs time to drain after the last.
    given = np.pad(codes, (1, QUEUE_DEPTH + 4), "edge") ^ (file.coding == "twos") << file.bits - 1
    simulated = hastened(shell, slack)
    bench = build_monitor_bench(core, simulated, run.work / f"bench{slack}", run.log, supervision)
    conversation = MonitorConversation(core)
    try:
        conversation.hear(bench.play(given, run.log, supervision)[0])
    except Overrun:
        if simulated == shell:
            raise
        return _replay(run, shell, codes, slack * _MORE_SLACK)
    if len(conversation.samples) < len(codes):
        raise ToolError(f"The monitor stopped after {len(conversation.samples):,} of {len(codes):,} samples.")
    return conversation


def _expected_events(run: Run, samples: NDArray[np.int32]) -> tuple[list[Event], str]:
    core, supervision = run.core, run.options.supervision
    if core.behaviour.has_model:
        return core.behaviour.model(samples, core.design), "the model"
    bare = build_bench(core, "verilator", log=run.log, supervision=supervision).given(["+cleared=1"])
    return bare.replay(samples, log=run.log, supervision=supervision).events, "the bare core"
