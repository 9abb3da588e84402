"""Load a slow module while a flow waits for a tool."""

import importlib
import threading


def import_meanwhile(module: str) -> None:
    threading.Thread(target=importlib.import_module, args=[module]).start()
