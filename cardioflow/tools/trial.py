"""Give a tool a small job, since one that is found may still not work."""

import os
import shlex
from collections.abc import Iterable
from pathlib import Path

from cardioflow import resources
from cardioflow.errors import ToolError
from cardioflow.storage.cache import scratch_folder
from cardioflow.storage.files import empty_folder
from cardioflow.tools.process import Supervision, run_tool
from cardioflow.tools.tool import Found, Tool

_JOBS = resources.TEMPLATES / "tools" / "trials"
# A YoWASP tool compiles itself at its first start, which can take a minute.
_LIMIT = Supervision(timeout_s=300)


def path_with(tools: Iterable[Found], folder: Path) -> str:
    """A `PATH` on which each tool's name starts the copy that we found. `folder` is emptied to hold the shims."""
    empty_folder(folder)
    for tool in tools:
        (folder / tool.name).write_bytes(os.fsencode(f'#!/bin/sh\nexec {shlex.join(tool.command)} "$@"\n'))
        (folder / tool.name).chmod(0o755)
    return f"{folder}{os.pathsep}{os.environ.get('PATH', os.defpath)}"


def why_broken(tool: Tool, found: Found, others: Iterable[Found] = ()) -> str:
    """Run the tool's test job, which may call `others`. Returns what went wrong, or "" if it works.

    The job is the tool's script in `templates/tools/trials`. A program that has none must state its version.
    """
    script = _JOBS / f"{tool.name}.sh"
    if not (script.exists() or tool.is_program):
        return ""
    command = ["/bin/sh", "-e", str(script)] if script.exists() else [*found.command, *tool.version_arguments]
    with scratch_folder() as folder:
        settings = {"PATH": path_with([*others, found], folder / "bin")}
        try:
            run_tool(
                f"A trial of {tool.name}", command, cwd=folder, log=folder / "log", supervision=_LIMIT, env=settings
            )
        except ToolError as error:
            return error.message
    return ""


def if_working(tool: Tool, others: Iterable[Found] = ()) -> Found | None:
    """An optional tool, or None if it is absent or fails its trial, so that the caller does without."""
    found = tool.try_find()
    return None if found is None or why_broken(tool, found, others) else found
