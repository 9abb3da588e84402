"""Run a flow's command. It is imported only then, which keeps `--help` quick."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from cardioflow.cli.display import progress_display, show_result
from cardioflow.flows.runner import RunOptions
from cardioflow.result import Result
from cardioflow.rtl.render import load_core
from cardioflow.signals.options import ReadOptions


def run_command(
    function: Callable[..., Result],
    detector: str,
    config: Path | None,
    preset: str,
    overrides: dict[str, str],
    out: Path | None,
    force: bool,
    timeout: float | None,
    as_json: bool,
    verbose: bool,
    **own: Any,
) -> None:
    with progress_display(verbose) as progress:
        core = load_core(detector, config, preset, overrides)
        if "channel" in own:
            own["reading"] = ReadOptions.parse(own.pop("channel"), own.pop("fs"), own.pop("unit"))
        result = function(core, RunOptions(out, force, timeout, progress), **own)
    show_result(result, as_json)
    if result.status == "failed":
        raise click.exceptions.Exit(1)
