from typing import TYPE_CHECKING

import click

from cardioflow.cli.options import flow_command

if TYPE_CHECKING:
    from cardioflow.flows.runner import RunOptions
    from cardioflow.result import Result
    from cardioflow.rtl.core import Core


@click.command("synth")
@flow_command
def command(core: "Core", options: "RunOptions") -> "Result":
    """Count a detector's sky130 cells and their area, without a layout.

    \b
    Examples:
      cardioflow synth clt
      cardioflow synth clt --set data_bits=10 --json
    """
    from cardioflow.flows.asic.synth import synthesise

    return synthesise(core, options)
