"""The program behind each make rule: `python -m cardioflow.asic.embedded.steps STEP`, in the work root."""

import gc
import importlib
import sys
from pathlib import Path

from cardioflow.asic.embedded import steps, workspace
from cardioflow.asic.embedded.settings import load_settings
from cardioflow.errors import CardioflowError


def main(name: str) -> None:
    """Run one step, and leave its findings or its error in the work root."""
    # A layout is millions of small tuples, which the collector would otherwise walk again and again.
    gc.set_threshold(1_000_000)
    root, order = Path(), [step.name for step in steps.STEPS].index(name)
    module, function = steps.STEPS[order].function.split(".")
    run = getattr(importlib.import_module(f"{steps.__name__}.{module}"), function)
    try:
        run(load_settings(root)).save(root, order)
    except CardioflowError as error:
        workspace.save_error(root, error)
        sys.exit(f"error: {error.message} {error.hint}")


if __name__ == "__main__":
    main(sys.argv[1])
