"""Get the tools that the machine lacks."""

import os
from collections.abc import Sequence
from dataclasses import dataclass

from cardioflow.errors import CardioflowError, MissingToolError, UsageError, suggest
from cardioflow.progress import SILENT, Progress
from cardioflow.tools.catalog import all_tools
from cardioflow.tools.providers import Manual
from cardioflow.tools.tool import Found, Provider, Tool

_NEEDED_BY = {
    "sim": ("sim", "eval", "sweep", "lint", "import"),
    "fpga": ("fpga",),
    "asic": ("asic",),
    "tapeout": ("asic --engine librelane or openlane2",),
}


@dataclass(frozen=True)
class LeftOut:
    """Tools that could not be installed, all for one cause."""

    tools: list[Tool]
    cause: CardioflowError

    @property
    def affects(self) -> str:
        uses = (use for tool in self.tools for use in _uses(tool))
        return ", ".join(dict.fromkeys(uses))

    def __str__(self) -> str:
        names = ", ".join(tool.name for tool in self.tools)
        lines = [*self.cause.message.splitlines(), f"To get it: {self.cause.hint or 'Fix that, and try again.'}"]
        return "\n  ".join([f"Left out: {names}. This affects: {self.affects}.", *lines])


@dataclass(frozen=True)
class Installation:
    """The outcome of an installation: the tools that are ready, and those left out."""

    ready: list[Found]
    left_out: list[LeftOut]
    # The names that were asked for.
    names: Sequence[str] = ()

    def raise_if_lacking(self) -> None:
        """Raise `MissingToolError` if a tool was left out, unless it is optional and was not named."""
        if any(not tool.optional or tool.name in self.names for each in self.left_out for tool in each.tools):
            log = next((each.cause.log for each in self.left_out if each.cause.log), None)
            hint = "Everything else is installed. After those steps, run `cardioflow tools install` again."
            raise MissingToolError("\n".join(map(str, self.left_out)), hint, log)


def select_tools(names: Sequence[str]) -> list[Tool]:
    """Return the tools with these names or in these groups; by default, all that some flow needs.

    Raises `UsageError` for an unknown name.
    """
    tools = all_tools()
    usual = [tool for tool in tools if tool.is_usual]
    groups = dict.fromkeys(group for tool in usual for group in tool.groups)
    known = [*groups, *(tool.name for tool in tools)]
    for name in names:
        if name not in known:
            raise UsageError(f"Unknown tool or group '{name}'.", suggest(name, known))
    wanted = set(names or groups)
    return [tool for tool in tools if tool.name in wanted or (wanted & set(tool.groups) and tool.is_usual)]


def install_possible(names: Sequence[str] = (), progress: Progress = SILENT) -> Installation:
    """Install as many of `select_tools(names)` as possible. Failures are returned, not raised."""
    tools = select_tools(names)
    providers: dict[Provider, list[Tool]] = {}
    for tool in tools:
        # A variable that names a bad path is the user's to fix; `find` says so below.
        if not (tool.try_find() or os.environ.get(tool.variable) or isinstance(tool.provider, Manual)):
            providers.setdefault(tool.provider, []).append(tool)
    failures: dict[Tool, CardioflowError] = {}
    for provider, lacking in providers.items():
        try:
            provider.install(lacking, progress)
        except CardioflowError as error:
            failures.update(dict.fromkeys(lacking, error))

    ready: list[Found] = []
    left_out: dict[CardioflowError, list[Tool]] = {}
    for tool in tools:
        try:
            ready.append(tool.find())
        except MissingToolError as error:
            if tool not in failures and tool in providers.get(tool.provider, ()):
                # What the provider has is too old, so its usual hint would lead in a circle.
                error.hint = f"Install a later {tool.name} by other means, and set {tool.variable} to its path."
            left_out.setdefault(failures.get(tool, error), []).append(tool)
    return Installation(ready, [LeftOut(lacking, cause) for cause, lacking in left_out.items()], names)


def install_tools(names: Sequence[str] = (), progress: Progress = SILENT) -> list[Found]:
    """As `install_possible`, but raise `MissingToolError` afterwards if a needed tool was left out."""
    installation = install_possible(names, progress)
    installation.raise_if_lacking()
    return installation.ready


def _uses(tool: Tool) -> list[str]:
    return [tool.needed_for] if tool.needed_for else [use for group in tool.groups for use in _NEEDED_BY[group]]
