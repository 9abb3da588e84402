from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cardioflow.cli.options import PATH, flow_command, quantity, recording_options

if TYPE_CHECKING:
    from cardioflow.flows.runner import RunOptions
    from cardioflow.result import Result
    from cardioflow.rtl.core import Core


@click.command("fpga")
@click.option("--part", metavar="PART", help="An FPGA. xc7z020 means a ZedBoard; any other is for sizing only.")
@click.option("--board", metavar="BOARD", help="A board's name, or your own board file.")
@click.option(
    "--toolchain",
    type=click.Choice(["auto", "nextpnr", "vivado"], case_sensitive=False),
    default="auto",
    help="[default: auto, which takes Vivado for an AMD part if it is found]",
)
@click.option(
    "--clock",
    "clock_mhz",
    callback=quantity,
    metavar="MHZ",
    help="The clock that timing must meet [default: the board's].",
)
@click.option("--baud", type=click.IntRange(300, 12_000_000), metavar="N", help="Serial speed [default: the board's].")
@click.option("--adc", metavar="NAME", help="Read a converter: mcp3202, ad7476a, or your own converter file.")
@click.option("--seed", type=click.IntRange(0, 2**31 - 1), default=1, metavar="N", help="nextpnr's random seed.")
@click.option("--program", is_flag=True, help="Load the board with openFPGALoader, if every check passes.")
@click.option("--setup-only", is_flag=True, help="Write a folder to run on a machine that has Vivado.")
@click.option("--gate-level", is_flag=True, help="Replay minutes on the netlist, not seconds, from any power-up state.")
@click.option(
    "--input", "recording", type=PATH, metavar="FILE", help="The recording to replay [default: a synthetic one]."
)
@recording_options
@flow_command
def command(core: "Core", options: "RunOptions", recording: Path | None, **choices: Any) -> "Result":
    """Build a bitstream of the core in a UART shell.

    \b
    Examples:
      cardioflow fpga clt --part xc7z020
      cardioflow fpga cpsd --board icebreaker --program
      cardioflow fpga clt --board icebreaker --adc mcp3202
      cardioflow fpga clt --board my_board.yml --clock 50 --gate-level
      cardioflow fpga clt --board arty-a7 --setup-only
    """
    from cardioflow.flows.fpga import build_fpga

    return build_fpga(core, recording=recording, options=options, **choices)
