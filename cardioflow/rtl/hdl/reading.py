"""Parse a design in a subprocess, and cache the result by content."""

import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import TypeVar

from cardioflow.config.document import read_hdl
from cardioflow.rtl.hdl.design import Hdl, Reading, View
from cardioflow.rtl.hdl.text import find_named_file, folders_under
from cardioflow.rtl.hdl.vhdl import data_files, vhdl_files
from cardioflow.storage.cache import build_once, work_root
from cardioflow.storage.digest import digest, product_digest
from cardioflow.tools.catalog.base import GHDL
from cardioflow.tools.process import Supervision, run_tool
from cardioflow.tools.providers import wheel_version

_Value = TypeVar("_Value")
# Designs are converted on demand, deep inside rendering, lint and probes, so the limit is not passed down.
_TIMEOUT_S: ContextVar[float | None] = ContextVar("timeout_s", default=None)


@contextmanager
def limited_to(timeout_s: float | None) -> Iterator[None]:
    """Stop any tool that reads or converts a design within this block after so many seconds."""
    token = _TIMEOUT_S.set(timeout_s)
    try:
        yield
    finally:
        _TIMEOUT_S.reset(token)


def time_limit() -> Supervision:
    """Return a `Supervision` with the time limit that `limited_to` has set."""
    return Supervision(timeout_s=_TIMEOUT_S.get())


def remembered(subject: str, inputs: object, make: Callable[[Path], _Value]) -> _Value:
    """Return the result of `make`, cached on disk by `inputs`. `make` gets a folder to work in."""
    key = digest(inputs, product_digest(), wheel_version("pyslang"), wheel_version("pyosys"))

    def build(folder: Path) -> None:
        (folder / "value.pickle").write_bytes(pickle.dumps(make(folder)))

    value: _Value = pickle.loads((build_once(work_root() / f"{subject}-{key}", build) / "value.pickle").read_bytes())
    return value


def read(hdl: Hdl) -> Reading:
    """Parse a design in a subprocess, or return the cached `Reading`. Raises `ToolError` if the parser fails."""

    def make(folder: Path) -> Reading:
        (folder / "hdl.pickle").write_bytes(pickle.dumps(hdl))
        command = [sys.executable, "-P", "-m", "cardioflow.rtl.hdl.parsing"]
        run_tool("Reading the design", command, cwd=folder, log=folder / "log", supervision=time_limit())
        reading: Reading = pickle.loads((folder / "reading.pickle").read_bytes())
        return reading

    for_vhdl = [GHDL.find().version, data_files(hdl)] if vhdl_files(hdl) else None
    return remembered("reading", [hdl.content, for_vhdl], make)


def memory_contents(hdl: Hdl, view: View) -> dict[str, str | None]:
    """The text of each memory file under the name that `view` reads; None for one that is missing."""
    contents = {}
    for name, file in view.memory_files.items():
        near = [(hdl.home / file.place.rpartition(":")[0]).parent, hdl.home, *hdl.folders]
        found = find_named_file(file.written, near)
        if not found:
            # One of that name anywhere in the project will do, but not one of several.
            paths = (find_named_file(file.written, [folder]) for folder in folders_under(hdl.home))
            candidates = set(filter(None, paths))
            found = min(candidates) if len({digest(path) for path in candidates}) == 1 else None
        contents[name] = read_hdl(found) if found else None
    return contents
