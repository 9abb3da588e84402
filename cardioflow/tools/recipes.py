"""Pieces of make recipes for our edalize plug-ins, which edalize joins without quoting."""

import shlex
import sys

from cardioflow.tools.process import STEP_MARK
from cardioflow.tools.tool import Tool


def quoted(*words: object) -> list[str]:
    """Quote each word so that it passes through make and the shell unchanged."""
    return [shlex.quote(str(word)).replace("$", "$$") for word in words]


def launch(tool: Tool, *arguments: object) -> list[str]:
    """Return a quoted recipe line that runs a tool. Raises `MissingToolError` if it is not installed."""
    return quoted(*tool.find().command, *arguments)


def python_module(module: str, *arguments: object) -> list[str]:
    """Return a quoted recipe line that runs a module with this Python."""
    return quoted(sys.executable, "-m", module, *arguments)


def announce(title: str) -> list[str]:
    """Name the step that follows, for the progress display and for error messages."""
    return quoted("echo", STEP_MARK + title)


def stamp(name: str) -> list[str]:
    """End a rule whose target is `name`. A killed tool leaves a partial output, but no stamp."""
    return quoted("touch", name)
