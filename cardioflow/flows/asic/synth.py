"""`synth`: the number and area of a core's sky130 cells, without a layout."""

from pathlib import Path

from cardioflow.asic.embedded.pdk import install as pdk
from cardioflow.asic.embedded.target import synth_target
from cardioflow.asic.embedded.workspace import collect_findings, take_error
from cardioflow.errors import ToolError
from cardioflow.flows.runner import DEFAULT_OPTIONS, Run, RunOptions, run_flow
from cardioflow.result import Result
from cardioflow.rtl.build import set_up_target
from cardioflow.rtl.core import Core
from cardioflow.rtl.library import Target
from cardioflow.tools.catalog.base import MAKE, YOSYS
from cardioflow.tools.tool import require


def synthesise(core: Core, options: RunOptions = DEFAULT_OPTIONS) -> Result:
    """Map a core to sky130 cells, without a layout.

    Args:
        core: From `load_core`.
        options: The run folder, the cache, the time limit and the required checks.

    Returns:
        The metrics `cells`, `cell_area_um2` and `flip_flops`. A layout adds buffers and diodes to these.

    Raises:
        MissingToolError: A needed tool is not installed.
        ToolError: A tool failed or ran out of time.
    """
    tools = require([MAKE, YOSYS])
    pdk.require_pdk()
    return run_flow("synth", core, _synthesise, options, tools=tools)


def make_goal(run: Run, target: Target, goal: str, jobs: int = 1) -> Path:
    """Make `goal` of the engine's target, copy what its steps found into the result, and return the work root."""
    root = set_up_target(run.core, target, run.work / target.name, run.log, run.options.supervision)
    try:
        run.build(target, [f"--jobs={jobs}", goal])
    except ToolError as failure:
        if cause := take_error(root):
            cause.log = failure.log
            raise cause from None
        raise
    findings, result = collect_findings(root), run.result
    result.tools["sky130"] = pdk.VERSION
    result.metrics.update(findings.metrics)
    result.notes.update(findings.notes)
    result.details.update(findings.details)
    for name, passed in findings.checks.items():
        result.check(name, passed)
    return root


def _synthesise(run: Run) -> None:
    make_goal(run, synth_target(run.core), "map.done")
    run.keep_rtl()
