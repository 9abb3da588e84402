"""`doctor`: which tools this machine has, and how to get the others."""

from dataclasses import dataclass

from cardioflow.asic.embedded.pdk.install import pdk_state
from cardioflow.errors import MissingToolError
from cardioflow.tools.catalog import all_tools
from cardioflow.tools.tool import Tool


@dataclass(frozen=True)
class Diagnosis:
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


def diagnose() -> list[Diagnosis]:
    """Every tool and the PDK, the needed ones first."""
    pdk = pdk_state()
    cells = ("sky130", "standard cells", ("asic",), False)
    if pdk.installed:
        found = Diagnosis(*cells, version=pdk.version, origin="cache")
    else:
        found = Diagnosis(*cells, problem="The sky130 cells are not installed.", fix=pdk.hint)
    return sorted(
        [*map(_examine, all_tools()), found], key=lambda item: (item.optional, -len(item.groups), item.groups)
    )


def _examine(tool: Tool) -> Diagnosis:
    identity = (tool.name, tool.purpose, tool.groups, tool.optional)
    try:
        found = tool.find()
    except MissingToolError as error:
        return Diagnosis(*identity, problem=error.message, fix=error.hint)
    return Diagnosis(*identity, version=found.version, origin=found.origin, remark=tool.untested(found))
