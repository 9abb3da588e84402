"""Read FASM, the list of switched-on features that nextpnr writes."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

_LINE = re.compile(
    r"(?P<tile>\w+)\.(?P<name>[\w.]+)(?:\[(?:(?P<high>\d+):)?(?P<low>\d+)\])?"
    r"(?:\s*=\s*(?:\d*'(?P<radix>[bodh]))?(?P<digits>[\da-fA-F_]+))?"
)
_RADIX = {"b": 2, "o": 8, "d": 10, "h": 16, None: 10}


class AssemblyError(Exception):
    """The design cannot be turned into configuration bits, or the bitstream does not hold them."""


class Feature(NamedTuple):
    """One switched-on feature. A feature with no address, such as a routing switch, has bit 0."""

    tile: str
    name: str
    bit: int = 0


def parse_fasm(lines: Iterable[str]) -> Iterator[Feature]:
    """Yield each feature bit that FASM lines set. Raises `AssemblyError` for a malformed line."""
    for number, line in enumerate(lines, start=1):
        text = line.partition("#")[0].partition("{")[0].strip()
        if not text:
            continue
        match = _LINE.fullmatch(text)
        try:
            value = int(match["digits"] or "1", _RADIX[match["radix"]]) if match else -1
        except ValueError:
            value = -1
        if not match or value < 0:
            raise AssemblyError(f"line {number} is not FASM: {text[:100]}")
        low = int(match["low"] or 0)
        if value.bit_length() > int(match["high"] or low) - low + 1:
            raise AssemblyError(f"line {number} has a value wider than its feature: {text[:100]}")
        for place in range(value.bit_length()):
            if value >> place & 1:
                yield Feature(match["tile"], match["name"], low + place)
