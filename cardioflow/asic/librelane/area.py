"""Estimate the area that an engine's synthesis will give, before any PDK is at hand."""

import json
import subprocess
from collections.abc import Sequence
from pathlib import Path

from cardioflow.rtl.templating import render_shipped
from cardioflow.storage.cache import scratch_folder
from cardioflow.tools.catalog.base import YOSYS

# A flip-flop, and the mean for each of Yosys's simple gates.
_CELL_UM2 = {"sky130": (21.3, 6.0), "gf180mcu": (63.7, 15.0)}


def estimate_cell_area_um2(top: str, files: Sequence[Path], pdk: str) -> float | None:
    """None if Yosys is absent or refuses the design, which the engine will then explain."""
    if not (yosys := YOSYS.try_find()):
        return None
    with scratch_folder() as folder:
        (folder / "design.v").write_bytes(b"\n".join(file.read_bytes() for file in files))
        (folder / "gates.ys").write_text(render_shipped("librelane/gates.ys.j2", top=top))
        command = [*yosys.command, "-s", "gates.ys"]
        if subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True).returncode:
            return None
        counts: dict[str, int] = json.loads((folder / "gates.json").read_text())["design"]["num_cells_by_type"]
    flip_flop, gate = _CELL_UM2[pdk]
    return sum(count * (flip_flop if "DFF" in kind else gate) for kind, count in counts.items())
