"""Compare a converted design with its source, in a simulator that had no part in the conversion."""

import dataclasses
import shutil
from dataclasses import dataclass
from pathlib import Path

from cardioflow.errors import MissingToolError, TimeLimitError, ToolError
from cardioflow.result import Verdict
from cardioflow.rtl.core import Core
from cardioflow.rtl.hdl.conversion import convert
from cardioflow.rtl.hdl.design import with_users_places
from cardioflow.rtl.hdl.elaboration import elaborate
from cardioflow.rtl.hdl.reading import remembered
from cardioflow.rtl.hdl.vhdl import vhdl_files
from cardioflow.simulation.translation.job import Job, Outcome, job_for
from cardioflow.simulation.translation.simulators import record_converted, run_ghdl, run_icarus, run_verilator
from cardioflow.storage.files import empty_folder
from cardioflow.tools.catalog.base import CXX, IVERILOG, VERILATOR
from cardioflow.tools.process import Supervision


@dataclass(frozen=True)
class Comparison:
    """The outcome of the check `translation`."""

    verdict: Verdict
    note: str
    # The difference that one simulator found, if another found none.
    disagreement: str = ""


def compare_with_source(core: Core, supervision: Supervision) -> Comparison:
    """Simulate a converted core's source and its conversion in lockstep, and compare them. The result is cached."""
    conversion = convert(core.hdl, core.use)
    versions = [found and found.version for found in (tool.try_find() for tool in (IVERILOG, VERILATOR, CXX))]
    inputs = [core.hdl.content, conversion.verilog, repr(core.detector.ports), dict(core.parameters), versions]

    def make(folder: Path) -> Comparison:
        supervision.progress.step("Comparing the translation with its source")
        work = empty_folder(folder / "work")
        try:
            return _compare(core, work, supervision)
        except MissingToolError as error:
            return Comparison("skipped", error.message)
        finally:
            shutil.rmtree(work, ignore_errors=True)

    return remembered("translation", [*inputs, core.detector.task], make)


def _compare(core: Core, folder: Path, supervision: Supervision) -> Comparison:
    conversion, design = convert(core.hdl, core.use), elaborate(core.hdl, core.use.can_clear)
    has_vhdl = bool(vhdl_files(design.hdl))
    if has_vhdl and not all(port.is_vhdl for port in conversion.ports.values()):
        return Comparison("skipped", "No simulator here takes Verilog and VHDL together.")
    try:
        job = record_converted(job_for(core, conversion), conversion.verilog, core.use, folder, supervision)
    except TimeLimitError:
        raise
    except ToolError as error:
        return Comparison("skipped", f"Icarus does not run the translation. {error.message}")
    simulators = {"GHDL": run_ghdl} if has_vhdl else {"Icarus": run_icarus, "Verilator": run_verilator}
    found = []
    for name, run in simulators.items():
        try:
            found.append(_judged(name, job, run(job, design, folder, supervision)))
        except MissingToolError as error:
            found.append(Comparison("skipped", error.message))
        except TimeLimitError:
            raise
        except ToolError as error:
            cause = with_users_places([*error.message.split("\n"), ""][1].strip() or error.message, design.hdl.files)
            found.append(Comparison("skipped", f"{name} does not run the source: {cause.rstrip('.')}."))
        if found[-1].verdict == "passed":
            break
    differing = [each for each in found if each.verdict == "failed"]
    if found[-1].verdict == "passed":
        return dataclasses.replace(found[-1], disagreement=differing[0].note if differing else "")
    return differing[-1] if differing else Comparison("skipped", " ".join(each.note for each in found))


def _judged(simulator: str, job: Job, outcome: Outcome) -> Comparison:
    if outcome.differing:
        signal = outcome.differing
        where = f"{signal.place}: " * bool(signal.place)
        difference = (
            f"{where}{signal.typed} is {signal.shown(outcome.in_source)} in {simulator}, but "
            f"{signal.shown(outcome.converted)} in the translation, {job.moment(outcome.row)} "
            f"(cycle {outcome.cycles:,})."
        )
        if outcome.unknown:
            return Comparison(
                "skipped", f"{difference} That proves nothing, as {outcome.unknown.typed} was unknown. Reset it."
            )
        return Comparison("failed", difference)
    outputs = [(signal, state) for signal, state in zip(job.watched, outcome.states, strict=True) if signal.is_output]
    for signal, state in outputs:
        if state in "u-":
            why = "stays unknown. Reset the registers that it depends on" if state == "u" else "cannot be read"
            return Comparison("skipped", f"In {simulator}, {signal.typed} {why}.")
    if "a" not in outcome.states:
        return Comparison("skipped", f"In {simulator}, nothing in the design changed on {job.recording}.")
    registers = len(outcome.states) - outcome.states.count("-") - len(outputs)
    idle = "" if any(state == "a" for _, state in outputs) else " No output changed in that time."
    return Comparison(
        "passed",
        f"The outputs and {registers} registers equal the source's in {simulator}, in each of {outcome.cycles:,} "
        f"cycles of {job.recording}.{idle}",
    )
