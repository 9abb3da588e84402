"""`lint`: read a core's HDL, and report what is wrong with it. Every flow of a user's core starts with this check."""

from cardioflow.flows.runner import DEFAULT_OPTIONS, RunOptions, run_flow
from cardioflow.result import Result
from cardioflow.rtl.core import Core


def lint(core: Core, options: RunOptions = DEFAULT_OPTIONS) -> Result:
    """`details["lint"]` lists every fault and warning."""
    return run_flow("lint", core, lambda run: run.keep_rtl(), options)
