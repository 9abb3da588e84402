"""Build one target of a core: FuseSoC sets it up, edalize writes the Makefile, and make runs the tools."""

import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from cardioflow.rtl.core import Core
from cardioflow.rtl.library import Target, core_name, library_files, write_files
from cardioflow.storage.files import empty_folder
from cardioflow.tools.catalog.base import MAKE
from cardioflow.tools.process import UNSUPERVISED, Supervision, run_tool
from cardioflow.tools.tool import Found
from cardioflow.tools.trial import path_with


def set_up_target(core: Core, target: Target, folder: Path, log: Path, supervision: Supervision = UNSUPERVISED) -> Path:
    """Write the library and edalize's work root under `folder`, unless that is done. Returns the work root."""
    root, done = folder / "run", folder / "setup.done"
    if not done.exists():
        library = empty_folder(folder / "library")
        write_files(library, library_files(core, [target]))
        empty_folder(root)
        # Its own config keeps FuseSoC from reading the user's libraries.
        config = folder / "fusesoc.conf"
        config.write_text(f"[main]\ncache_root = {folder / 'fusesoc-cache'}\n")
        fusesoc = [sys.executable, "-P", "-m", "fusesoc.main", "--monochrome", "--config", str(config)]
        arguments = ["--cores-root", str(library), "run", "--setup", "--work-root", str(root)]
        run_tool(
            "FuseSoC",
            [*fusesoc, *arguments, "--target", target.name, core_name(core)],
            cwd=folder,
            log=log,
            supervision=supervision,
        )
        done.touch()
    return root


def build_target(
    core: Core,
    target: Target,
    folder: Path,
    *,
    log: Path,
    tools: Iterable[Found] = (),
    supervision: Supervision = UNSUPERVISED,
    goals: Sequence[str] = (),
    on_line: Callable[[str], None] | None = None,
) -> Path:
    """Set up and make the target. Returns edalize's work root, which holds the outputs.

    A second call on the same folder makes only what is missing. `goals` are extra arguments for make.
    """
    root = set_up_target(core, target, folder, log, supervision)
    # edalize's own tools call programs by name, so put the copies that we checked first on PATH.
    make = MAKE.find()
    search_path = path_with([make, *tools], folder / "bin")
    run_tool(
        target.description,
        [*make.command, *goals],
        cwd=root,
        log=log,
        supervision=supervision,
        env={"PATH": search_path, "PYTHONUNBUFFERED": "1"},
        on_line=on_line,
    )
    return root
