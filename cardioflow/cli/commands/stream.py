from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cardioflow.cli.options import PATH, flow_command, quantity, recording_options

if TYPE_CHECKING:
    from cardioflow.flows.runner import RunOptions
    from cardioflow.result import Result
    from cardioflow.rtl.core import Core


@click.command("stream")
@click.option("--port", required=True, metavar="DEVICE", help="The board's serial port.")
@click.option("--baud", type=click.IntRange(300, 12_000_000), metavar="N", help="As built [default: 115200].")
@click.option("--input", "recording", type=PATH, metavar="FILE", help="Recording [default: a synthetic one].")
@recording_options
@click.option("--real-time", is_flag=True, help="Keep to the sample rate, so that the LED follows the heart.")
@click.option("--live", is_flag=True, help="Show and record a board that was built with --adc.")
@click.option(
    "--duration", "duration_s", callback=quantity, metavar="SECONDS", help="For --live [default: until Ctrl-C]."
)
@flow_command
def command(core: "Core", options: "RunOptions", port: str, recording: Path | None, **choices: Any) -> "Result":
    """Check a board's events, on a recording or live.

    \b
    Examples:
      cardioflow fpga clt --board icebreaker --program
      cardioflow stream clt --port /dev/ttyUSB1 --input mitdb/101
      cardioflow stream clt --port /dev/ttyUSB1 --live --duration 60
    """
    from cardioflow.flows.stream import stream

    return stream(core, port, recording, options=options, **choices)
