"""The choices and programs of one run of the engine, fixed when FuseSoC sets it up."""

import json
from dataclasses import dataclass, field
from pathlib import Path

from cardioflow.asic.embedded.margins import Margins
from cardioflow.asic.embedded.pdk import cell_model
from cardioflow.asic.embedded.pdk.foundry import Foundry, find_foundry
from cardioflow.tools.catalog.asic import COLOQUINTE, KLAYOUT, OPENSTA, QROUTER
from cardioflow.tools.catalog.base import YOSYS
from cardioflow.tools.tool import Tool, require

SETTINGS_FILE = "settings.json"
DEFAULT_CLOCK_MHZ = 10.0
DEFAULT_UTILISATION_PERCENT = 75.0


@dataclass(frozen=True)
class Settings:
    """The settings of one run of the engine, which every step reads from `settings.json`."""

    top: str
    clock_mhz: float = DEFAULT_CLOCK_MHZ
    # 0 leaves it to the engine.
    utilisation_percent: float = 0
    # Paths of the foundry's Liberty files, by corner. With none, the embedded model stands in.
    corners: dict[str, str] = field(default_factory=dict)
    # The path of a full PDK's DRC deck, if there is one.
    deck: str = ""
    # How to start each tool, by its name.
    commands: dict[str, list[str]] = field(default_factory=dict)
    clock_gating: bool = True
    # A size of Tiny Tapeout tile, or "auto". Empty for a block.
    tiles: str = ""
    margins: Margins = field(default_factory=Margins)

    @property
    def is_estimate(self) -> bool:
        """Whether timing uses the embedded cell model, for want of the foundry's Liberty."""
        return not self.corners

    @property
    def timed_corners(self) -> list[str]:
        return list(self.corners or cell_model.CORNERS)

    @property
    def timing_check(self) -> str:
        return "timing_estimate" if self.is_estimate else "timing"


def layout_tools(foundry: Foundry) -> list[Tool]:
    """Return the tools that a layout needs, given the foundry files and the checkers that are installed."""
    tools = [YOSYS, COLOQUINTE, QROUTER]
    if foundry.corners or OPENSTA.try_find():
        tools.append(OPENSTA)
    if foundry.deck and KLAYOUT.try_find():
        tools.append(KLAYOUT)
    return tools


def resolve_settings(top: str, clock_mhz: float, utilisation_percent: float, pdk_root: Path | None) -> Settings:
    """Find the foundry's files and the tools, and return a layout's settings.

    Raises `MissingToolError` if one is missing.
    """
    foundry = find_foundry(pdk_root)
    return Settings(
        top,
        clock_mhz or DEFAULT_CLOCK_MHZ,
        utilisation_percent,
        {corner: str(path) for corner, path in foundry.corners.items()},
        str(foundry.deck or ""),
        {tool.name: list(tool.command) for tool in require(layout_tools(foundry))},
    )


def load_settings(root: Path) -> Settings:
    """Read the settings from the work root."""
    stored = json.loads((root / SETTINGS_FILE).read_text())
    return Settings(**{**stored, "margins": Margins(**stored["margins"])})
