from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cardioflow.cli.database_options import database_options
from cardioflow.cli.options import flow_command

if TYPE_CHECKING:
    from cardioflow.flows.runner import RunOptions
    from cardioflow.result import Result
    from cardioflow.rtl.core import Core


@click.command("eval")
@database_options
@click.option("--check-model", is_flag=True, help="Also compare the RTL with the model on every record.")
@flow_command
def command(core: "Core", options: "RunOptions", data: tuple[Path, ...], **choices: Any) -> "Result":
    """Score the RTL on whole databases.

    \b
    Examples:
      cardioflow eval clt --data mitdb
      cardioflow eval cpsd --data cudb --data vfdb --data mitdb
      cardioflow eval clt --data mitdb/108 --preset paper --check-model
    """
    from cardioflow.flows.evaluate import evaluate

    return evaluate(core, data, options=options, **choices)
