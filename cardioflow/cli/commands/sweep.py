from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cardioflow.cli.options import database_options, flow_command
from cardioflow.errors import UsageError

if TYPE_CHECKING:
    from cardioflow.flows.runner import RunOptions
    from cardioflow.result import Result
    from cardioflow.rtl.core import Core


@click.command("sweep")
@click.option(
    "--vary",
    multiple=True,
    required=True,
    metavar="NAME=VALUES",
    help="A,B,C or START:STOP:STEP. May be repeated, for up to 1,000 points.",
)
@database_options
@click.option(
    "--best",
    type=click.Choice(["accuracy", "area"], case_sensitive=False),
    default="accuracy",
    help="Of the points within the config's limits, the most accurate [default] or the smallest.",
)
@click.option("--save-preset", metavar="NAME", help="Write the best point into the config.")
@flow_command
def command(
    core: "Core", options: "RunOptions", vary: tuple[str, ...], data: tuple[Path, ...], **choices: Any
) -> "Result":
    """Trade accuracy against area over parameter values.

    Scores and synthesises every combination, and plots the Pareto front.

    \b
    Examples:
      cardioflow sweep clt --vary data_bits=8,10,12 --vary window_ms=64:128:16 --data mitdb
      cardioflow sweep clt --vary data_bits=8:12:1 --data mitdb --save-preset tuned
    """
    from cardioflow.flows.sweep import sweep
    from cardioflow.sweeps.grid import parse_variations

    given, variations = click.get_current_context().params, parse_variations(vary)
    if both := [name for name in variations if name in given["overrides"]]:
        raise UsageError(f"{both[0]} is both set and varied.", "Leave out its --set or its --vary.")
    return sweep(core, variations, data, config=given["config"], options=options, **choices)
