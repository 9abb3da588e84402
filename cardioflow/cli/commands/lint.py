from typing import TYPE_CHECKING

import click

from cardioflow.cli.options import flow_command

if TYPE_CHECKING:
    from cardioflow.flows.runner import RunOptions
    from cardioflow.result import Result
    from cardioflow.rtl.core import Core


@click.command("lint")
@flow_command
def command(core: "Core", options: "RunOptions") -> "Result":
    """Find errors in a core's HDL, and show every warning.

    Conflicting drivers, an undriven net, a combinational loop and a missing memory file fail.

    \b
    Example:
      cardioflow lint my_qrs
    """
    from cardioflow.flows.lint import lint

    return lint(core, options)
