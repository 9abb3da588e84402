"""Read a design once for each content."""

import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from cardioflow.config.document import read_hdl
from cardioflow.rtl.hdl.design import Finding, Hdl, Reading, View
from cardioflow.rtl.hdl.text import find_named_file, folders_under
from cardioflow.rtl.hdl.vhdl import data_files, vhdl_files
from cardioflow.storage.cache import build_once, work_root
from cardioflow.storage.digest import digest, product_digest
from cardioflow.tools.catalog.base import GHDL
from cardioflow.tools.process import run_tool
from cardioflow.tools.providers import wheel_version

_Value = TypeVar("_Value")


def remembered(subject: str, inputs: object, make: Callable[[Path], _Value]) -> _Value:
    """What `make` returns for these inputs, from the cache if it is there. It gets a folder to work in."""
    key = digest(inputs, product_digest(), wheel_version("pyslang"), wheel_version("pyosys"))

    def build(folder: Path) -> None:
        (folder / "value.pickle").write_bytes(pickle.dumps(make(folder)))

    value: _Value = pickle.loads((build_once(work_root() / f"{subject}-{key}", build) / "value.pickle").read_bytes())
    return value


def read(hdl: Hdl) -> Reading:
    def make(folder: Path) -> Reading:
        (folder / "hdl.pickle").write_bytes(pickle.dumps(hdl))
        run_tool("slang", [sys.executable, "-P", "-m", "cardioflow.rtl.hdl.parsing"], cwd=folder, log=folder / "log")
        reading: Reading = pickle.loads((folder / "reading.pickle").read_bytes())
        return reading

    files = [(file.name, file.text, file.origins) for file in hdl.files]
    for_vhdl = [GHDL.find().version, data_files(hdl)] if vhdl_files(hdl) else None
    return remembered("reading", [hdl.top, files, dict(hdl.defines), dict(hdl.parameters), for_vhdl], make)


def memory_contents(hdl: Hdl, view: View) -> tuple[dict[str, str], list[Finding]]:
    """The text of each memory file under the name that `view` reads, and a fault for each that is missing."""
    contents, faults = {}, []
    for name, (written, place) in view.memory_files.items():
        near = [(hdl.home / place.rpartition(":")[0]).parent, hdl.home, *hdl.folders]
        found = find_named_file(written, near)
        if not found:
            # One of that name anywhere in the project will do, but not one of several.
            candidates = {path for folder in folders_under(hdl.home) if (path := find_named_file(written, [folder]))}
            found = min(candidates) if len({digest(path) for path in candidates}) == 1 else None
        if found:
            contents[name] = read_hdl(found)
        else:
            text = f"the memory file '{written}' was not found. Put it beside this file, or list it in `sources`"
            faults.append(Finding(True, place, text))
    return contents, faults
