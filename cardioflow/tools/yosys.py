"""Launch Yosys. Every run, from Python or from a make rule, is one script in the current folder."""

import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from cardioflow.tools.catalog.base import YOSYS
from cardioflow.tools.process import UNSUPERVISED, Supervision, run_tool

# The Yosys that comes with cardioflow. Reading a user's design needs it, as another may lack the slang front end.
BUNDLED = (sys.executable, "-P", "-m", "cardioflow.tools.run_pyosys")


def yosys_command(script_name: str, program: Sequence[str] = ()) -> list[str]:
    """The command line that runs a script, with `program` or else with the Yosys that is found."""
    return [*(program or YOSYS.find().command), "-s", script_name]


def run_yosys(
    script: str,
    path: Path,
    *,
    program: Sequence[str] = (),
    log: Path = Path(os.devnull),
    supervision: Supervision = UNSUPERVISED,
    on_line: Callable[[str], None] | None = None,
) -> None:
    """Write `script` to `path`, and run it in that folder. Takes and raises what `run_tool` does."""
    path.write_text(script)
    command = yosys_command(path.name, program)
    run_tool("Yosys", command, cwd=path.parent, log=log, supervision=supervision, on_line=on_line)
