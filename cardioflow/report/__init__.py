"""Results for people: terminal, plots and HTML."""

import os
import sys
from contextlib import suppress


def _import_matplotlib_past_its_variable() -> None:
    """Import matplotlib even if `MPLBACKEND` names a backend that this Python lacks.

    A notebook hands its own backend down to every program that it starts, and matplotlib refuses to load with an
    unknown one. Our plots need none. A caller's own plots still get the backend, if it exists.
    """
    backend = os.environ.pop("MPLBACKEND")
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = backend
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = backend


if os.environ.get("MPLBACKEND") and "matplotlib" not in sys.modules:
    _import_matplotlib_past_its_variable()
