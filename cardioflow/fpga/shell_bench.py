"""Simulate a core in its UART shell, from pin to pin."""

import dataclasses
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from cardioflow.errors import ToolError
from cardioflow.events import Event
from cardioflow.fpga.protocol import QUERY, QUEUE_DEPTH, RESET, Conversation, encode_samples
from cardioflow.fpga.shell import Shell, top_file
from cardioflow.rtl.build import build_target
from cardioflow.rtl.core import Core
from cardioflow.rtl.library import Target, core_name
from cardioflow.simulation.output import CoreOutput
from cardioflow.simulation.targets import SIMULATOR_TOOLS
from cardioflow.tools.catalog.base import VVP
from cardioflow.tools.process import UNSUPERVISED, Supervision, run_tool
from cardioflow.tools.tool import require

# The shell's power-up reset, and the greeting that follows it, are over after this many cycles.
_WAKING_CYCLES = 700
# A core may spend this many cycles on a block of samples without any output.
_PATIENCE_CYCLES = 2_000_000
_HUNG_AFTER_S = 300


@dataclass(frozen=True)
class ShellBench:
    """A compiled, script-driven Icarus testbench of the shell."""

    command: tuple[str, ...]
    shell: Shell
    folder: Path

    def idle(self, cycles: int = _WAKING_CYCLES) -> str:
        """Return a script line that waits `cycles` core cycles; by default until the shell's power-up is over."""
        return f"idle {cycles * self.shell.divider:x}"

    def request(self, data: bytes) -> Iterator[str]:
        """The script for sending bytes that end in a reset or a query, and awaiting the reply."""
        yield from sending(data)
        yield f"await {_PATIENCE_CYCLES * self.shell.divider:x}"

    def play(self, script: Iterable[str], log: Path, supervision: Supervision = UNSUPERVISED) -> list[list[str]]:
        """Run a testbench script, and return its record as pairs of a keyword and a value."""
        (self.folder / "script.txt").write_text("".join(f"{line}\n" for line in script))
        run_tool(
            "The shell's simulation",
            self.command,
            cwd=self.folder,
            log=log,
            supervision=supervision,
            silence_s=_HUNG_AFTER_S,
            on_line=CoreOutput(log).hear,
        )
        return [line.split() for line in (self.folder / "record.txt").read_text().splitlines()]


def sending(data: bytes) -> Iterator[str]:
    """Yield the script lines that send these bytes."""
    return (f"send {byte:02x}" for byte in data)


def heard(record: Iterable[Sequence[str]]) -> bytes:
    """Return the bytes that the shell sent, from the testbench's record. Raises `ToolError` for an X value."""
    try:
        return bytes(int(value, 16) for word, value in record if word == "byte")
    except ValueError:
        raise ToolError("The shell sent an unknown (X) value.", "Reset every register that an output needs.") from None


def build_shell_bench(
    core: Core, shell: Shell, folder: Path, log: Path, supervision: Supervision = UNSUPERVISED
) -> ShellBench:
    """Compile the shell's testbench with Icarus. The serial line, clock divider and LED are sped up to save cycles."""
    shell = dataclasses.replace(shell, divider=min(shell.divider, 2), bit_cycles=4, flash_bits=6)
    flags = [f"-DBIT_CYCLES={shell.bit_cycles * shell.divider}"]
    if any(file.fusesoc_type == "systemVerilogSource" for file in core.sources):
        flags.append("-g2012")
    target = Target(
        "sim_shell",
        "Compiling the shell's simulation",
        "sim",
        {"tool": "icarus", "iverilog_options": flags},
        "cardioflow_shell_bench",
        (top_file(core, shell),),
        ("uart_shell", "uart_shell_bench"),
    )
    root = build_target(
        core, target, folder, log=log, tools=require(SIMULATOR_TOOLS["icarus"]), supervision=supervision
    )
    return ShellBench((*VVP.find().command, "-n", str(root / core_name(core).replace(":", "_"))), shell, root)


def replay_through_shell(
    bench: ShellBench, core: Core, samples: Sequence[int], log: Path, supervision: Supervision = UNSUPERVISED
) -> list[Event]:
    """Send samples over the simulated serial line, and return the events.

    Raises `ToolError` if the core stops early.
    """
    script = [bench.idle(), *bench.request(RESET)]
    for start in range(0, len(samples), QUEUE_DEPTH - 1):
        script += bench.request(encode_samples(samples[start : start + QUEUE_DEPTH - 1], core.data_bits) + QUERY)
    conversation = Conversation(core)
    conversation.hear(heard(bench.play(script, log, supervision)))
    finished = max(conversation.answers, default=0)
    if finished != len(samples):
        raise ToolError(f"The core in its shell stopped after {finished:,} of {len(samples):,} samples.", log=log)
    return conversation.events
