"""Prepare a user's design for an engine with our own Yosys, before any PDK is at hand."""

import json
from collections.abc import Sequence
from pathlib import Path

from cardioflow.errors import MissingToolError, ToolError
from cardioflow.rtl.templating import render_shipped
from cardioflow.storage.cache import scratch_folder
from cardioflow.tools.yosys import run_yosys

# A flip-flop, and the mean for each of Yosys's simple gates.
_CELL_UM2 = {"sky130": (21.3, 6.0), "gf180mcu": (63.7, 15.0)}


def with_undriven_tied(top: str, files: Sequence[Path]) -> str | None:
    """The design as one module with its undriven wires at 0, or None if it has none.

    Lint accepts such a wire where nothing depends on it, as on a spare output. The engines stop at any.
    """
    made = _run_script("tie", top, files, ("check.txt", "tied.v"))
    return made[1] if made and "has no driver" in made[0] else None


def estimate_cell_area_um2(top: str, files: Sequence[Path], pdk: str) -> float | None:
    """Roughly the area that the engine's synthesis will give."""
    if not (made := _run_script("gates", top, files, ("gates.json",))):
        return None
    counts: dict[str, int] = json.loads(made[0])["design"]["num_cells_by_type"]
    flip_flop, gate = _CELL_UM2[pdk]
    return sum(count * (flip_flop if "DFF" in kind else gate) for kind, count in counts.items())


def _run_script(name: str, top: str, files: Sequence[Path], outputs: Sequence[str]) -> list[str]:
    """The text of each output. Empty if Yosys is absent or refuses the design, which the engine will then explain."""
    with scratch_folder() as folder:
        (folder / "design.v").write_bytes(b"\n".join(file.read_bytes() for file in files))
        try:
            run_yosys(render_shipped(f"librelane/{name}.ys.j2", top=top), folder / "script.ys")
        except (MissingToolError, ToolError):
            return []
        return [(folder / output).read_text(encoding="utf-8") for output in outputs]
