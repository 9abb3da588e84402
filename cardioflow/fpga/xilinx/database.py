"""Project X-Ray's database: where in the configuration frames each feature's bits lie."""

import csv
import functools
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from cardioflow.fpga.xilinx.fasm import AssemblyError, Feature

WORD_BITS = 32
# The configuration buses, and how each one's bit tables are named.
_BUSES = {"CLB_IO_CLK": "", "BLOCK_RAM": ".block_ram"}


class Bit(NamedTuple):
    """A configuration bit: its frame's address, and its position in that frame."""

    frame: int
    position: int


class Database:
    """Project X-Ray's database for one part.

    `part` is the folder of one part, such as `zynq7/xc7z020clg484-1`; `fabric` names the die in it.
    """

    def __init__(self, part: Path, fabric: str) -> None:
        self._part, self._family = part, part.parent
        self._fabric = fabric
        self._tiles: dict[str, Any] = json.loads((self._family / fabric / "tilegrid.json").read_bytes())

    def bits(self, feature: Feature) -> Iterator[tuple[Bit, bool]]:
        """Yield each configuration bit that the feature needs, with its value.

        Raises `AssemblyError` if it is unknown.
        """
        tile = self._tiles.get(feature.tile)
        if tile is None:
            raise AssemblyError(f"{self._fabric} has no tile {feature.tile}")
        if (feature.name, 0) in _table(self._family, "ppips", tile["type"]):
            return  # a fixed connection
        for bus, span in tile["bits"].items():
            # The half-height tiles at a bank's ends borrow one half of a whole tile's table.
            alias = span.get("alias", {"type": tile["type"], "start_offset": 0})
            table = _table(self._family, "segbits", alias["type"] + _BUSES[bus])
            entries = table.get((feature.name, feature.bit))
            if entries is None:
                continue
            base = int(span["baseaddr"], 16)
            for entry in entries.split():
                frame, position = map(int, entry.removeprefix("!").split("_"))
                position -= alias["start_offset"] * WORD_BITS
                if 0 <= position < span["words"] * WORD_BITS:
                    yield Bit(base + frame, span["offset"] * WORD_BITS + position), entry[0] != "!"
                elif entry[0] != "!":
                    raise AssemblyError(f"{feature.tile}.{feature.name} has a bit outside its tile")
            return
        raise AssemblyError(f"the database does not know the feature {feature.tile}.{feature.name}")

    def required_fasm(self) -> list[str]:
        """What the die needs in every design. The database lists it under only one of the die's packages."""
        listed = sorted(self._family.glob(f"{self._fabric}*/required_features.fasm"))
        return listed[0].read_text().splitlines() if listed else []

    def bank_of(self, tile: str) -> tuple[str, list[tuple[str, str]]]:
        """The clock tile of an I/O tile's bank, and the bank's pads as (tile, site)."""
        with (self._part / "package_pins.csv").open() as file:
            banks = {pin["tile"]: pin["bank"] for pin in csv.DictReader(file)}
        pads = [(name, site) for name in banks if banks[name] == banks[tile] for site in self._pad_sites(name)]
        place = json.loads((self._part / "part.json").read_text())["iobanks"][banks[tile]]
        return f"HCLK_IOI3_{place}", pads

    def _pad_sites(self, name: str) -> list[str]:
        tile = self._tiles[name]
        if "IOB33" not in tile["type"]:
            return []
        alias = tile["bits"]["CLB_IO_CLK"].get("alias")
        return ["IOB_Y0", "IOB_Y1"] if not alias else ["IOB_Y0" if alias["start_offset"] else "IOB_Y1"]


@functools.cache
def _table(family: Path, kind: str, tile_type: str) -> dict[tuple[str, int], str]:
    """The rest of each line, by its feature's name and bit."""
    path = family / f"{kind}_{tile_type.lower()}.db"
    table = {}
    for line in path.read_text().splitlines() if path.exists() else []:
        feature, _, rest = line.partition(" ")
        name, _, bit = feature.partition(".")[2].partition("[")
        table[name, int(bit.rstrip("]") or 0)] = rest
    return table
