"""The kinds of measurement that a sweep takes, and their tools."""

from typing import Literal

from cardioflow.asic.embedded.pdk.install import pdk_state
from cardioflow.flows.evaluate import simulator_versions
from cardioflow.tools.catalog.base import MAKE, YOSYS
from cardioflow.tools.tool import require

Kind = Literal["score", "sky130", "xc7"]


def measuring_tools() -> dict[Kind, dict[str, str]]:
    """Return the kinds of measurement that this machine can take, each with its tools' versions."""
    synthesis = {tool.name: tool.version for tool in require([MAKE, YOSYS])}
    tools: dict[Kind, dict[str, str]] = {"score": simulator_versions(), "xc7": synthesis}
    if (pdk := pdk_state()).installed:
        tools["sky130"] = {**synthesis, "sky130": pdk.version}
    return tools
