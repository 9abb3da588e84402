"""The open tools for 7-series parts, and Project X-Ray's database, which is a folder and not a program."""

import dataclasses
import os
from pathlib import Path

from cardioflow.errors import MissingToolError
from cardioflow.tools.private_debian import PrivateDebian
from cardioflow.tools.tool import Found, Tool

SUITE = "forky"

_DATABASE = "usr/share/prjxray/database"
# A third of the unpacked size, which only the makers of chip databases need.
_UNUSED = (
    "kintex7",
    "spartan7",
    "*/gridinfo",
    "*/*.origin_info.db",
    "*/tile_type_*.json",
    "*/*/tileconn.json",
    "*/*/node_wires.*",
)


class _WithDatabase(PrivateDebian):
    def find(self, tool: Tool) -> Found | None:
        if tool.is_program:
            return super().find(tool)
        if own := _machine_database(tool):
            return own
        unpacked = super().find(tool)
        return unpacked and dataclasses.replace(unpacked, command=(str(self.root / _DATABASE),))


SEVEN_SERIES = _WithDatabase(
    "the 7-series tools",
    SUITE,
    ("nextpnr-himbaechel-xilinx", "prjxray", "prjxray-database"),
    environment=("PYTHONHOME={root}/usr",),
    unused=tuple(f"{_DATABASE}/{pattern}" for pattern in _UNUSED),
)
NEWER_DEBIAN = SEVEN_SERIES  # its name in the first release


def _machine_database(tool: Tool) -> Found | None:
    chosen = os.environ.get(tool.variable)
    folder = Path(chosen or f"/{_DATABASE}").absolute()
    indexes = sorted(folder.glob("*/segbits_int_l.db"))
    if indexes:
        # The database states no version, so its age stands for one.
        version = f"modified {max(int(index.stat().st_mtime) for index in indexes)}"
        return Found(tool.name, (str(folder),), version, tool.variable if chosen else "system")
    if chosen:
        raise MissingToolError(
            f"{tool.variable} names {chosen}, which is not Project X-Ray's database.",
            "Point it at the folder that holds artix7/ and zynq7/, or unset it.",
        )
    return None
