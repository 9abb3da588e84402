"""Cardiac detectors from a YAML config to a scored simulation, a bitstream and a GDS.

The names here are the Python API. They are imported when first used, which keeps the command line quick.
"""

import importlib.util
import sys
from typing import TYPE_CHECKING

from cardioflow.moved import MovedModules

__version__ = "0.1.0"

sys.meta_path.insert(0, MovedModules())

if TYPE_CHECKING:
    from cardioflow.api import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        # `from cardioflow import resources` asks here before it looks for the module.
        if (name.startswith("_") and name != "__all__") or importlib.util.find_spec(f"{__name__}.{name}"):
            raise AttributeError(f"module 'cardioflow' has no attribute '{name}'")
        return getattr(importlib.import_module("cardioflow.api"), name)
