"""`sweep`: score and synthesise a detector over a grid of parameter values."""

import dataclasses
from contextlib import suppress
from pathlib import Path

from cardioflow.errors import ConfigError
from cardioflow.flows.evaluate import Data, check_scorable, check_simulator, folder_variant, records_of
from cardioflow.flows.run_folder import RESULT_NAME
from cardioflow.flows.runner import DEFAULT_OPTIONS, Run, RunOptions, run_flow
from cardioflow.flows.sweep.tools import measuring_tools
from cardioflow.parallel.choice import open_executor
from cardioflow.result import Result
from cardioflow.rtl.core import Core
from cardioflow.rtl.render import render_core
from cardioflow.signals.options import AS_STATED, ReadOptions
from cardioflow.signals.sources import READER_LIBRARIES
from cardioflow.storage.files import write_atomically
from cardioflow.sweeps import preset
from cardioflow.sweeps.front import Goal
from cardioflow.sweeps.grid import Axes, Variations, axes_of, points_of


def sweep(
    core: Core,
    vary: Variations,
    data: Data,
    reading: ReadOptions = AS_STATED,
    *,
    best: Goal = "accuracy",
    save_preset: str | None = None,
    config: Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    simulator: str = "auto",
    options: RunOptions = DEFAULT_OPTIONS,
) -> Result:
    """Score and size a core at each point of a grid of parameters, and choose the best point.

    Args:
        core: From `load_core`. Each point is this core with some parameters changed.
        vary: For each parameter, its values: a list, or text as `--vary` takes it.
        data: One or more folders of records, single records, or names of fetched databases.
        reading: What the file leaves open, such as its channel, rate or unit.
        best: What to choose by, among the points that pass the score gates: "accuracy" or "area".
        save_preset: Write the best point into the config, as a preset of this name.
        config: The file for that preset; by default `./cardioflow.yml`.
        jobs: How many worker processes; by default one for each CPU.
        scheduler: The address of a Dask scheduler, whose workers then do the work.
        simulator: "auto" for the lane simulator wherever it can be used, or "verilator".
        options: The run folder, the cache, the time limit and the required checks.

    Returns:
        The best point's metrics, and all points as a table and a plot. A point that fails is listed with its reason.

    Raises:
        UsageError: A parameter or value is wrong, or there are no records.
        MissingToolError: A needed tool is not installed.
    """
    check_simulator(simulator)
    axes = axes_of(core.detector, vary)
    if save_preset is not None:
        preset.check_preset_name(save_preset)
    check_scorable(core)
    records = records_of(data)
    fingerprints = [record.fingerprint() for record in records]
    with open_executor(jobs, scheduler, options.supervision) as executor:
        tools = measuring_tools() if executor.is_local else executor.call(measuring_tools)

        def work(run: Run) -> None:
            from cardioflow.flows.sweep.steps import run_steps

            run_steps(run, tools, records, fingerprints, reading, axes, best, executor, not options.force, simulator)

        def attempt(options: RunOptions) -> Result:
            inputs = {
                # Other points may use lines of a template that this core does not.
                "detector": repr(core.detector),
                "points": _designs(core, axes),
                "options": [list(axes.items()), best, dataclasses.asdict(reading), simulator],
                "data": fingerprints,
                "measuring tools": tools,
            }
            variant = folder_variant(records)
            return run_flow("sweep", core, work, options, libraries=READER_LIBRARIES, inputs=inputs, variant=variant)

        result = attempt(options)
        # A tool that failed may have been killed or timed out, so its point gets another try.
        if result.cached and result.details["tool_failures"]:
            result = attempt(dataclasses.replace(options, force=True))
    if save_preset is not None:
        _save_best(result, config, save_preset)
    return result


def _designs(core: Core, axes: Axes) -> list[str]:
    """Another point of a user's core may read other includes and memory files."""
    digests = []
    for values in points_of(axes) if core.is_users else ():
        with suppress(ConfigError):
            digests.append(render_core(core.detector, core.preset, {**core.parameters, **values}, core.top).digest)
    return digests


def _save_best(result: Result, config: Path | None, name: str) -> None:
    if result.status == "failed":
        result.notes["warning_preset"] = f"The preset '{name}' was not saved, because the sweep failed."
    else:
        best = result.details["best"]
        path, replaced = preset.save_preset(config, result.detector, name, {**result.parameters, **best}, best)
        result.notes["preset"] = f"Saved; use it with --preset {name}." + f" It had {replaced}." * bool(replaced)
        result.artifacts["config"] = path
    write_atomically(result.artifacts["log"].with_name(RESULT_NAME), result.to_json())
