from typing import TYPE_CHECKING, Any

import click

from cardioflow.cli.options import flow_command

if TYPE_CHECKING:
    from cardioflow.flows.runner import RunOptions
    from cardioflow.result import Result
    from cardioflow.rtl.core import Core


@click.command("render")
@click.option("--top", metavar="NAME", help="The IP's top module [default: DETECTOR, or DETECTOR_PRESET].")
@click.option("--bus", type=click.Choice(["axi-lite"], case_sensitive=False), help="Add a bus wrapper and a C header.")
@flow_command
def command(core: "Core", options: "RunOptions", **choices: Any) -> "Result":
    """Write the Verilog as IP and as a FuseSoC library.

    \b
    Examples:
      cardioflow render clt --bus axi-lite
      cardioflow render clt --preset paper --top left_lead
      cardioflow render clt --set data_bits=10 --out clt_lib
      fusesoc --cores-root clt_lib run --target sim cardioflow:detectors:clt
    """
    from cardioflow.flows.render import render_library

    return render_library(core, options, **choices)
