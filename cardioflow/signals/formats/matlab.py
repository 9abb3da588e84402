"""MATLAB files up to version 7. Version 7.3 is HDF5."""

import math
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import matlab

from cardioflow.errors import InputError
from cardioflow.signals.channels import Channel
from cardioflow.signals.limits import MAX_ARRAY_BYTES, check_size
from cardioflow.signals.tables.variables import variable_channels

_MAX_DEPTH = 8
_TRIAL = "import sys, scipy.io; scipy.io.loadmat(sys.argv[1], appendmat=False)"


def list_channels(path: Path) -> list[Channel]:
    """List the channels among a MATLAB file's arrays. Raises `InputError` if it is damaged or holds only objects."""
    check_size(path.stat().st_size, MAX_ARRAY_BYTES, path.name)
    with path.open("rb") as file:
        try:
            size = sum(8 * math.prod(shape) for _, shape, _ in matlab.whosmat(file))
        except TypeError:
            # scipy cannot list a file that holds objects, but it can load the rest.
            size = 0
        check_size(size, MAX_ARRAY_BYTES, f"Unpacked, {path.name}")
        _try_apart(path)
        content = matlab.loadmat(file, simplify_cells=True)
    variables = dict(_flatten({name: value for name, value in content.items() if not name.startswith("__")}, ()))
    channels = variable_channels(path.name, variables)
    if not channels and "__function_workspace__" in content:
        raise InputError(
            f"{path.name} holds a table or another object that only MATLAB can read.",
            "Save plain arrays, or export it with writetable.",
        )
    return channels


def _try_apart(path: Path) -> None:
    """Load the file in a subprocess first, as a wrong type code makes scipy's reader crash the interpreter."""
    if subprocess.run([sys.executable, "-P", "-c", _TRIAL, path.absolute()], capture_output=True).returncode < 0:
        raise InputError(f"{path.name} is damaged: the MATLAB reader crashed on it.", "Export or copy it again.")


def _flatten(value: Any, route: tuple[str, ...]) -> Iterator[tuple[str, Any]]:
    """The arrays within structs and cells, by their path."""
    if len(route) > _MAX_DEPTH or isinstance(value, matlab.MatlabOpaque):
        return
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = value.ravel().tolist()
    if isinstance(value, list) and not all(isinstance(item, str) for item in value):
        value = {str(number): item for number, item in enumerate(value, 1)}
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _flatten(item, (*route, name))
    else:
        yield "/".join(route), np.asarray(value)
