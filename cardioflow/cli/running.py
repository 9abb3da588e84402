"""Run a flow's command. It is imported only then, which keeps `--help` quick."""

import dataclasses
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from cardioflow.cli.display import progress_display, show_result
from cardioflow.datasets.records import among_fetched
from cardioflow.flows.runner import RunOptions
from cardioflow.result import Result
from cardioflow.rtl.hdl.reading import limited_to
from cardioflow.rtl.render import load_core
from cardioflow.signals.options import ReadOptions


def take_reading(given: dict[str, Any]) -> ReadOptions:
    """Pop the recording options from `given` and parse them.

    Also resolves a recording that is in a fetched database.
    """
    if given.get("recording"):
        given["recording"] = among_fetched(given["recording"])
    return ReadOptions.parse(**{part.name: given.pop(part.name) for part in dataclasses.fields(ReadOptions)})


def run_command(
    function: Callable[..., Result],
    detector: str,
    config: Path | None,
    preset: str,
    overrides: dict[str, str],
    out: Path | None,
    force: bool,
    timeout: float | None,
    require: tuple[str, ...],
    as_json: bool,
    verbose: bool,
    **own: Any,
) -> None:
    """Load the core, call a flow's command `function`, and print its result. Exits with 1 if a check failed."""
    with progress_display(verbose) as progress:
        with limited_to(timeout):
            core = load_core(detector, config, preset, overrides)
        if "channel" in own:
            own["reading"] = take_reading(own)
        result = function(core, RunOptions(out, force, timeout, progress, require), **own)
    show_result(result, as_json, verbose)
    if result.status == "failed":
        raise click.exceptions.Exit(1)
