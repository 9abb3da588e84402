"""`doctor`: which tools this machine has, whether they work, and how to get the others."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from cardioflow.asic.embedded.pdk import signoff
from cardioflow.asic.embedded.pdk.install import pdk_state
from cardioflow.errors import MissingToolError
from cardioflow.tools.catalog import all_tools
from cardioflow.tools.tool import Found, Tool
from cardioflow.tools.trial import why_broken


@dataclass(frozen=True)
class Diagnosis:
    """The state of one tool or PDK, as `doctor` reports it."""

    name: str
    purpose: str
    groups: tuple[str, ...]
    optional: bool
    # Empty if the tool is not usable; `problem` and `fix` then say why, and what to do.
    version: str = ""
    origin: str = ""
    problem: str = ""
    fix: str = ""
    # Set if it is usable, but not the version that was tested.
    remark: str = ""
    # It was found, but failed its test job.
    broken: bool = False


def diagnose() -> list[Diagnosis]:
    """Check the PDK and every tool, giving each tool that is found a small job. Required items come first."""
    pdk = pdk_state()
    cells = ("sky130", "standard cells", ("asic",), False)
    if pdk.installed:
        found = Diagnosis(*cells, version=pdk.version, origin="cache")
    else:
        found = Diagnosis(*cells, problem="The sky130 cells are not installed.", fix=pdk.hint)
    tools = all_tools()
    present = [each for tool in tools if (each := tool.try_find())]
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        items = list(pool.map(lambda tool: _examine(tool, present), tools))
    return sorted([*items, found, _signoff_files()], key=lambda item: (item.optional, -len(item.groups), item.groups))


def _signoff_files() -> Diagnosis:
    files = ("signoff", "the foundry's Liberty and the shuttle's DRC deck", ("asic",), True)
    if signoff.is_installed():
        return Diagnosis(*files, version="pinned", origin="cache")
    return Diagnosis(
        *files, problem="The sign-off files are not installed.", fix="Run `cardioflow pdk install --signoff`."
    )


def _examine(tool: Tool, present: list[Found]) -> Diagnosis:
    identity = (tool.name, tool.purpose, tool.groups, tool.optional)
    try:
        found = tool.find()
    except MissingToolError as error:
        return Diagnosis(*identity, problem=error.message, fix=error.hint)
    remark = tool.untested(found)
    if problem := why_broken(tool, found, present):
        other = f", or set {tool.variable} to a copy that works" if tool.is_program else ""
        fix = f"Fix or reinstall {tool.name} (from {found.origin}){other}."
        return Diagnosis(*identity, origin=found.origin, problem=problem, fix=fix, remark=remark, broken=True)
    return Diagnosis(*identity, version=found.version, origin=found.origin, remark=remark)
