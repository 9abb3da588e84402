"""`asic` on the embedded engine: what a run needs, and what its result depends on."""

from pathlib import Path

from cardioflow.asic.embedded.pdk import cell_model
from cardioflow.asic.embedded.pdk.foundry import find_foundry
from cardioflow.asic.embedded.pdk.install import require_pdk
from cardioflow.asic.embedded.settings import layout_tools
from cardioflow.asic.embedded.target import asic_target
from cardioflow.flows.runner import Run, RunOptions, run_flow
from cardioflow.result import Result
from cardioflow.rtl.core import Core
from cardioflow.signals.options import ReadOptions
from cardioflow.signals.sources import READER_LIBRARIES, recording_inputs
from cardioflow.simulation.targets import GATE_LEVEL_TOOLS
from cardioflow.tools.tool import require


def run_embedded(
    core: Core,
    pdk_root: Path | None,
    clock_mhz: float | None,
    recording: Path | None,
    reading: ReadOptions,
    tiles: str,
    why: str,
    options: RunOptions,
) -> Result:
    """Run the `asic` flow on the embedded engine.

    `why` says how the engine was chosen. `tiles` is empty for a block.
    """
    foundry = find_foundry(pdk_root)
    replayed = recording_inputs(recording, reading)
    require_pdk()
    tools = require([*GATE_LEVEL_TOOLS, *layout_tools(foundry)])
    target = asic_target(core, clock_mhz, foundry.root, tiles)

    def work(run: Run) -> None:
        from cardioflow.flows.asic.embedded.steps import run_steps

        run_steps(run, target, foundry, recording, reading, why)

    return run_flow(
        "asic",
        core,
        work,
        options,
        tools=tools,
        libraries=("klayout", *READER_LIBRARIES),
        inputs={
            "settings": dict(target.options),
            "pdk": [foundry.corners, foundry.deck, cell_model.FILE],
            "recording": replayed,
            "project": core.detector.asic.model_dump(),
        },
        variant="tiny-tapeout" if tiles else "sky130",
        resumable=True,
    )
