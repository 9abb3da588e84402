"""Run one of the engine's later Yosys scripts."""

import subprocess
from pathlib import Path

from cardioflow.asic.embedded.settings import Settings
from cardioflow.errors import ToolError
from cardioflow.rtl.templating import render_shipped


def run_script(name: str, settings: Settings, root: Path) -> None:
    (root / f"{name}.ys").write_text(render_shipped(f"asic/{name}.ys.j2", top=settings.top))
    command = [*settings.commands["yosys"], "-s", f"{name}.ys"]
    if status := subprocess.run(command, cwd=root, stdin=subprocess.DEVNULL).returncode:
        raise ToolError(f"Yosys stopped with exit code {status} on {name}.ys.")
