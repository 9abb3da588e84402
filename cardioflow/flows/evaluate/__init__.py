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
    """Simulate a core on every record of one or more databases, and score it against the annotations.

    Args:
        core: From `load_core`.
        data: One or more folders of records, single records, or names of fetched databases.
        reading: What the file leaves open, such as its channel, rate or unit.
        jobs: How many worker processes; by default one for each CPU.
        scheduler: The address of a Dask scheduler, whose workers then do the work.
        check_model: Also compare every record's events with the model's.
        learning_time: The start of each record that is simulated but not scored, in seconds or as in "5 min".
        simulator: "auto" for the lane simulator wherever it can be used, or "verilator".
        options: The run folder, the cache, the time limit and the required checks.

    Returns:
        The gross scores, with a row for each record in `details`, and the checks of the config's score gates.

    Raises:
        UsageError: There are no records, none can be read, or the core is a filter.
        MissingToolError: A needed tool is not installed.
        ToolError: A tool failed or ran out of time.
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
    """Raise `UsageError` unless `eval` and `sweep` accept this simulator name."""
    if simulator not in SIMULATORS:
        raise UsageError(f"Unknown simulator '{simulator}' for whole databases.", suggest(simulator, SIMULATORS))


def check_scorable(core: Core) -> None:
    """Raise `UsageError` if the core is a filter, which annotations cannot score."""
    if core.detector.task == "filter":
        raise UsageError(
            f"{core.name} is a filter, which annotations cannot score.",
            f"`cardioflow sim {core.name} --input RECORD` measures its response, and any overflow on that record.",
        )


def records_of(data: Data) -> list[Record]:
    """List the records of one `--data` entry or of several. See `find_records`."""
    return find_records([data] if isinstance(data, str | Path) else data)


def simulator_versions() -> dict[str, str]:
    """Return the versions of the tools that build a Verilated core. Raises `MissingToolError` if one is missing."""
    return {tool.name: tool.version for tool in require(SIMULATOR_TOOLS["verilator"])}


def folder_variant(records: Sequence[Record]) -> str:
    """Return a run folder suffix made of the database names, which keeps runs on different databases apart."""
    return re.sub(r"[^\w.+-]", "_", "+".join(dict.fromkeys(record.database for record in records)))[:60]
