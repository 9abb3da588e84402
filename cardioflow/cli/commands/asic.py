from typing import TYPE_CHECKING, Any

import click

from cardioflow.cli.options import PATH, flow_command, quantity, recording_options

if TYPE_CHECKING:
    from cardioflow.flows.runner import RunOptions
    from cardioflow.result import Result
    from cardioflow.rtl.core import Core


@click.command("asic")
@click.option("--pdk", default="sky130", metavar="sky130|gf180mcu", help="The process [default: sky130].")
@click.option(
    "--pdk-root", type=PATH, metavar="DIR", help="A full PDK, or Liberty files [default: $PDK_ROOT, ~/.ciel]."
)
@click.option(
    "--engine",
    type=click.Choice(["auto", "embedded", "librelane", "openlane2"], case_sensitive=False),
    default="auto",
    help="[default: auto, which takes LibreLane or OpenLane 2 if it can run]",
)
@click.option(
    "--target",
    type=click.Choice(["block", "tiny-tapeout"], case_sensitive=False),
    default="block",
    help="A bare block, or a project to submit to Tiny Tapeout [default: block].",
)
@click.option("--tiles", metavar="SIZE", help="Such as 1x1 or 2x2 [default: the smallest that closes].")
@click.option("--clock", "clock_mhz", callback=quantity, metavar="MHZ", help="The clock to meet [default: 10].")
@click.option("--setup-only", is_flag=True, help="Write a folder to run on a machine with LibreLane or OpenLane 2.")
@click.option(
    "--input", "recording", type=PATH, metavar="FILE", help="Recording for the netlist [default: a synthetic one]."
)
@recording_options
@flow_command
def command(core: "Core", options: "RunOptions", pdk: str, **choices: Any) -> "Result":
    """Lay a detector out as a GDS, and check it.

    \b
    Examples:
      cardioflow asic cpsd --pdk sky130
      cardioflow asic clt --pdk-root ~/.ciel --input mitdb/101
      cardioflow asic clt --preset tiny --target tiny-tapeout --require timing
      cardioflow asic clt --pdk gf180mcu --engine librelane --setup-only
    """
    from cardioflow.flows.asic import build_asic

    return build_asic(core, pdk.lower(), options=options, **choices)
