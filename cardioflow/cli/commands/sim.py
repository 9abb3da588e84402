from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cardioflow.cli.options import PATH, flow_command, recording_options
from cardioflow.signals.window import parse_window

if TYPE_CHECKING:
    from cardioflow.flows.runner import RunOptions
    from cardioflow.result import Result
    from cardioflow.rtl.core import Core


@click.command("sim")
@click.option("--input", "recording", type=PATH, metavar="FILE", help="Recording [default: a synthetic one].")
@recording_options
@click.option(
    "--simulator",
    type=click.Choice(["icarus", "verilator"], case_sensitive=False),
    help="[default: whichever will be done first]",
)
@click.option("--waves", is_flag=True, help="Also write a VCD file.")
@click.option(
    "--stimulus",
    type=click.Choice(["hex", "bin", "coe", "mif"], case_sensitive=False),
    help="Also write the core's input as a memory file, for a testbench of your own.",
)
@click.option(
    "--probe",
    "probes",
    multiple=True,
    metavar="SIGNAL",
    help="Record and plot a signal inside the core; or `default`. May be repeated.",
)
@click.option(
    "--window",
    callback=lambda _, __, text: text and parse_window(text),
    metavar="START:END",
    help="The seconds that the probes, the plot and the waves show.",
)
@flow_command
def command(core: "Core", options: "RunOptions", recording: Path | None, **choices: Any) -> "Result":
    """Simulate the RTL on a recording, and score it.

    \b
    Examples:
      cardioflow sim cpsd
      cardioflow sim clt --input mitdb/101
      cardioflow sim clt --input ecg.csv --fs 360 --channel II --waves
      cardioflow sim clt --input mitdb/108 --probe default --window 640:650
    """
    from cardioflow.flows.sim import simulate

    return simulate(core, recording, options=options, **choices)
