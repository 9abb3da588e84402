"""`lint`: read a core's HDL, and report what is wrong with it. Every flow of a user's core starts with this check."""

from cardioflow.flows.runner import DEFAULT_OPTIONS, RunOptions, run_flow
from cardioflow.result import Result
from cardioflow.rtl.core import Core


def lint(core: Core, options: RunOptions = DEFAULT_OPTIONS) -> Result:
    """Look for errors in a core's HDL, and check its translation if it is converted.

    Args:
        core: From `load_core`.
        options: The run folder, the cache, the time limit and the required checks.

    Returns:
        The check `lint`. `details["lint"]` lists every error, under "faults", and every warning.

    Raises:
        ConfigError: The core's ports do not fit the stream interface.
    """
    return run_flow("lint", core, lambda run: run.keep_rtl(), options)
