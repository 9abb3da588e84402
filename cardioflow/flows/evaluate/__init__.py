"""`eval`: score the simulated core on every record of one or more databases."""

import dataclasses
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from cardioflow.config.quantities import parse_quantity
from cardioflow.datasets.records import Record, find_records
from cardioflow.errors import UsageError, suggest
from cardioflow.flows.runner import DEFAULT_OPTIONS, Run, RunOptions, run_flow
from cardioflow.parallel.choice import open_executor
from cardioflow.result import Result
from cardioflow.rtl.core import Core
from cardioflow.signals.options import AS_STATED, ReadOptions
from cardioflow.signals.sources import READER_LIBRARIES
from cardioflow.simulation.targets import SIMULATOR_TOOLS
from cardioflow.tools.tool import require

Data = str | Path | Iterable[str | Path]
SIMULATORS = ("auto", "verilator")


def evaluate(
    core: Core,
    data: Data,
    reading: ReadOptions = AS_STATED,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    check_model: bool = False,
    learning_time: float | str = 0,
    simulator: str = "auto",
    options: RunOptions = DEFAULT_OPTIONS,
) -> Result:
    """`data` names folders, single records or fetched databases. `scheduler` is the address of a Dask scheduler.

    The first `learning_time` of each record, in seconds or as text such as "5 min", is simulated but not scored.
    `simulator` is "auto", for the lane simulator wherever it can be used, or "verilator".
    """
    check_simulator(simulator)
    learning_s = _seconds(learning_time)
    check_scorable(core)
    records = records_of(data)
    with open_executor(jobs, scheduler, options.supervision) as executor:
        versions = simulator_versions() if executor.is_local else executor.call(simulator_versions)

        def work(run: Run) -> None:
            executor.warm_up("cardioflow.flows.evaluate.record", len(records))
            from cardioflow.flows.evaluate.steps import run_steps

            run.result.tools.update(versions)
            run_steps(run, records, reading, check_model, learning_s, executor, simulator)

        return run_flow(
            "eval",
            core,
            work,
            options,
            libraries=READER_LIBRARIES,
            inputs={
                "data": [record.fingerprint() for record in records],
                "options": [dataclasses.asdict(reading), check_model, learning_s, simulator],
                "limits": core.detector.limits.model_dump(),
                "simulator": versions,
            },
            variant=folder_variant(records),
        )


def _seconds(learning_time: float | str) -> float:
    hint = "Give seconds or minutes, such as --learning-time 5min."
    try:
        seconds = parse_quantity(learning_time, "time_s")
    except ValueError as error:
        raise UsageError(f"--learning-time: {error}.", hint) from None
    if seconds < 0:
        raise UsageError(f"--learning-time must be 0 or more, not {seconds:g} s.", hint)
    return seconds


def check_simulator(simulator: str) -> None:
    if simulator not in SIMULATORS:
        raise UsageError(f"Unknown simulator '{simulator}' for whole databases.", suggest(simulator, SIMULATORS))


def check_scorable(core: Core) -> None:
    """Raises `UsageError` for a core whose output no annotations can judge."""
    if core.detector.task == "filter":
        raise UsageError(
            f"{core.name} is a filter, which annotations cannot score.",
            f"`cardioflow sim {core.name} --input RECORD` measures its response, and any overflow on that record.",
        )


def records_of(data: Data) -> list[Record]:
    return find_records([data] if isinstance(data, str | Path) else data)


def simulator_versions() -> dict[str, str]:
    """Raises `MissingToolError` unless this machine can build a Verilated core."""
    return {tool.name: tool.version for tool in require(SIMULATOR_TOOLS["verilator"])}


def folder_variant(records: Sequence[Record]) -> str:
    """Keeps the runs on different databases apart."""
    return re.sub(r"[^\w.+-]", "_", "+".join(dict.fromkeys(record.database for record in records)))[:60]
