"""NumPy's .npy and .npz. Pickles are never loaded, since they can run code."""

from pathlib import Path

import numpy as np

from cardioflow.errors import InputError
from cardioflow.signals.channels import Channel
from cardioflow.signals.formats.identify import unpacked_size
from cardioflow.signals.limits import MAX_ARRAY_BYTES, check_size
from cardioflow.signals.tables.variables import variable_channels

_HEADER_BYTES = 4096


def list_channels(path: Path) -> list[Channel]:
    """List the channels of a `.npy` or `.npz` file. Raises `InputError` if they would need unpickling."""
    with path.open("rb") as file:
        start = file.read(_HEADER_BYTES)
    if start.startswith(b"\x93NUMPY"):
        if _holds_objects(start):
            raise _pickled(path, "it")
        return variable_channels(path.name, {"": np.load(path, mmap_mode="r", allow_pickle=False)})
    check_size(unpacked_size(path), MAX_ARRAY_BYTES, f"Unpacked, {path.name}")
    variables, pickled = {}, []
    with np.load(path, allow_pickle=False) as archive:
        for name in archive.files:
            with archive.zip.open(f"{name}.npy") as entry:
                if _holds_objects(entry.read(_HEADER_BYTES)):
                    pickled.append(name)
                else:
                    variables[name] = archive[name]
    channels = variable_channels(path.name, variables)
    if pickled and not channels:
        raise _pickled(path, f"its entry '{pickled[0]}'")
    return channels


def _holds_objects(start: bytes) -> bool:
    return b"'|O'" in start[10:].partition(b"\n")[0]


def _pickled(path: Path, subject: str) -> InputError:
    return InputError(
        f"{path.name} is not loaded: {subject} holds pickled Python objects, which can run code.",
        "Save plain arrays, as with np.savez(file, ecg=values, fs=360).",
    )
