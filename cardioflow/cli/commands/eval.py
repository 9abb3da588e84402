from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cardioflow.cli.options import database_options, flow_command

if TYPE_CHECKING:
    from cardioflow.flows.runner import RunOptions
    from cardioflow.result import Result
    from cardioflow.rtl.core import Core


@click.command("eval")
@database_options
@click.option("--check-model", is_flag=True, help="Also compare the RTL with the model on every record.")
@click.option(
    "--learning-time",
    metavar="TIME",
    default="0",
    help="Leave the start of each record unscored, in seconds. ANSI/AAMI EC57 asks for 5min [default: 0].",
)
@flow_command
def command(
    core: "Core", options: "RunOptions", data: tuple[Path, ...], learning_time: str, **choices: Any
) -> "Result":
    """Score the RTL on whole databases.

    \b
    Examples:
      cardioflow eval clt --data mitdb
      cardioflow eval vq --data mitdb --learning-time 5min
      cardioflow eval cpsd --data cudb --data vfdb --data mitdb
      cardioflow eval clt --data mitdb/108 --preset paper --check-model
    """
    from cardioflow.flows.evaluate import evaluate

    return evaluate(core, data, learning_time=learning_time, options=options, **choices)
