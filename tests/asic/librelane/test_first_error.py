"""What the real engines' quick tests do not reach: late steps, and a container's narrow console."""

import io
import logging
from pathlib import Path

import pytest
from rich.console import Console
from rich.logging import RichHandler

from cardioflow.asic.librelane.first_error import first_error
from tests.support.own_cores import write

MESSAGE = [
    f"Path provided for variable 'FP_PIN_ORDER_CFG' is invalid: '/{'folder/' * 20}pins.cfg' does not exist",
    "Hold violations found in:",
    "* min_ff_n40C_1v95",
]


def printed(width, *messages):
    """The lines as Rich, which the engines log through, wraps them."""
    console = Console(file=io.StringIO(), width=width)
    handler = RichHandler(console=console, omit_repeated_times=False, log_time_format="[%X]")
    for level, message in messages:
        handler.emit(logging.LogRecord("engine", level, "__main__.py", 187, message, (), None))
    return console.file.getvalue().splitlines()


@pytest.mark.parametrize("width", [80, 160])
def test_a_wrapped_message_is_made_whole(width):
    console = printed(
        width,
        (logging.WARNING, "Not an error, " * 20),
        (logging.ERROR, "\n".join(MESSAGE[1:])),
        (logging.ERROR, MESSAGE[0]),
        (logging.ERROR, "LibreLane will now quit."),
    )
    error = first_error(Path("absent"), console)
    assert (error.step, error.lines) == ("", [*MESSAGE[1:], MESSAGE[0]])


def test_a_tool_that_names_no_error_gives_its_last_lines():
    errors = "Subprocess had a non-zero exit.\nLast 1 line(s):\nSegmentation violation\n"
    write({"run/flow.log": f"Running 'OpenROAD.CTS' at 'x'\n{errors}", "run/error.log": errors})
    write({"run/34-openroad-cts/openroad-cts.log": "Segmentation violation\n"})
    error = first_error(Path("run"), [])
    assert (error.step, error.lines[-1]) == ("OpenROAD.CTS", "Segmentation violation")
