"""The `shell` check: events that travel over the simulated serial line must be the right ones."""

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from cardioflow.errors import ToolError
from cardioflow.flows.runner import Run
from cardioflow.fpga.shell import Shell
from cardioflow.fpga.shell_bench import build_shell_bench, replay_through_shell
from cardioflow.progress import Progress
from cardioflow.result import Verdict
from cardioflow.rtl.core import Core
from cardioflow.signals.conditioning import condition
from cardioflow.signals.synthetic import synthesise
from cardioflow.simulation.bench import build_bench
from cardioflow.simulation.compare import first_difference
from cardioflow.tools.process import Supervision

# The replay is the shortest of these that holds enough events to show the frames following each other.
_LENGTHS_S = (2, 3, 4, 6, 8, 12, 16, 24, 32)
_EVENTS = 2


class _Abandoned(Exception):
    pass


class _Abandonable(Progress):
    """Ends the side job at its next line of output, once nobody wants its outcome."""

    def __init__(self) -> None:
        self.abandoned = threading.Event()

    def detail(self, line: str) -> None:
        if self.abandoned.is_set():
            raise _Abandoned


@contextmanager
def checking_shell(run: Run, shell: Shell) -> Iterator[None]:
    """Simulate the shell while the block runs the FPGA tools, which keep only one processor busy."""
    if not {"iverilog", "vvp"} <= {tool.name for tool in run.tools}:
        yield
        run.result.skip("shell", "Simulating the UART shell needs Icarus Verilog. Run `cardioflow tools install`.")
        return
    progress, log = _Abandonable(), run.work / "shell.log"
    with ThreadPoolExecutor(1) as pool:
        supervision = Supervision(progress, run.options.timeout_s)
        outcome = pool.submit(_check, run.core, shell, run.work / "shell", log, supervision)
        try:
            yield
            if not outcome.done():
                run.step("Simulating the UART shell")
            run.result.checks["shell"], run.result.notes["shell"] = outcome.result()
        finally:
            progress.abandoned.set()
    with run.log.open("a") as file:
        file.write(log.read_text())


def _check(core: Core, shell: Shell, folder: Path, log: Path, supervision: Supervision) -> tuple[Verdict, str]:
    log.touch()
    whole = condition(synthesise(core.detector.task), core.sample_rate_hz, core.data_bits, core.full_scale).samples
    try:
        bare = None if core.behaviour.has_model else build_bench(core, "icarus", log=log, supervision=supervision)
        for seconds in _LENGTHS_S:
            samples = whole[: round(seconds * core.sample_rate_hz)]
            expected = bare.replay(samples, log=log).events if bare else core.behaviour.model(samples, core.design)
            if len(expected) >= _EVENTS:
                break
        bench = build_shell_bench(core, shell, folder, log, supervision)
        events = replay_through_shell(bench, core, samples.tolist(), log, supervision)
    except ToolError as error:
        return "failed", error.message
    reference = "the bare core" if bare else "the model"
    if difference := first_difference(events, expected, ("the simulated shell", reference)):
        return "failed", difference
    if not events:
        return "skipped", f"The core gave no event in {seconds} s of a synthetic recording, so none was sent."
    return "passed", f"{len(events):,} events in {seconds} s over the simulated serial line equal those of {reference}."
