"""HDF5, which is also the format of MATLAB 7.3."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np

from cardioflow.signals.channels import Channel
from cardioflow.signals.tables.variables import variable_channels

_MAX_TEXT = 1000


def list_channels(path: Path) -> list[Channel]:
    """List the channels among the datasets of an HDF5 file."""
    # The file stays open for as long as a channel refers to one of its datasets.
    file = h5py.File(path, "r", locking=False)
    variables = _attributes("", file)

    def collect(name: str, node: Any) -> None:
        # MATLAB keeps the contents of cells and objects under names that start with #.
        if not name.startswith("#"):
            variables.update(_attributes(f"{name}/", node))
            if isinstance(node, h5py.Dataset) and node.shape is not None and not (node.external or node.is_virtual):
                variables[name] = _content(node)

    file.visititems(collect)
    return variable_channels(path.name, variables)


def _attributes(prefix: str, node: Any) -> dict[str, Any]:
    return {prefix + key: np.asarray(node.attrs[key]) for key in node.attrs if not key.startswith("MATLAB_")}


def _content(dataset: Any) -> Any:
    """Text is read at once. Numbers stay in the file until they are needed."""
    if dataset.size > _MAX_TEXT:
        return dataset
    kind = dataset.attrs.get("MATLAB_class")
    if kind == b"char":
        return np.array(["".join(map(chr, row)) for row in np.atleast_2d(dataset[()].T)])
    if kind == b"cell" and dataset.dtype == object:
        cells = (dataset.file[reference] for reference in dataset[()].ravel())
        return np.array([_content(cell)[0] if cell.attrs.get("MATLAB_class") == b"char" else "" for cell in cells])
    if h5py.check_string_dtype(dataset.dtype):
        return np.array(dataset.asstr(errors="replace")[()], str)
    return dataset
