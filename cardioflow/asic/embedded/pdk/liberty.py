"""Read the parts of a Liberty file that timing and power need."""

import bisect
import gzip
import re
import zlib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from cardioflow.errors import UsageError

_CELL_START = re.compile(r'^[ \t]*cell\s*\(\s*"?(\w+)"?\s*\)', re.M)
_STATEMENT = re.compile(r'(\w+)\s*(?::\s*"?([^";]*)"?\s*;|\(((?:"[^"]*"|[^")])*)\)\s*(\{)?)|\}')
_NUMBER = re.compile(r"-?[\d.]+(?:[eE][-+]?\d+)?")
_HINT = "Give --pdk-root the foundry's sky130_fd_sc_hd Liberty files, whole."


@dataclass
class Group:
    """A Liberty group, such as a cell or a pin, with its attributes and subgroups."""

    kind: str
    name: str = ""
    values: dict[str, str] = field(default_factory=dict)
    groups: list["Group"] = field(default_factory=list)

    def each(self, *kinds: str) -> Iterator["Group"]:
        """Yield the direct subgroups of these kinds."""
        return (group for group in self.groups if group.kind in kinds)

    def numbers(self, key: str) -> list[float]:
        """Return the numbers in an attribute's value; none if it is absent."""
        return [float(number) for number in _NUMBER.findall(self.values.get(key, ""))]


class Table:
    """A Liberty lookup table over input slew and load, with linear interpolation and extrapolation."""

    def __init__(self, group: Group) -> None:
        self._slews, self._loads, self._values = (group.numbers(key) for key in ("index_1", "index_2", "values"))

    def at(self, slew: float, load: float = 0.0) -> float:
        """Return the table's value at this slew and load."""
        width = max(1, len(self._loads))
        return sum(
            slew_weight * load_weight * self._values[row * width + column]
            for row, slew_weight in _between(self._slews, slew)
            for column, load_weight in _between(self._loads, load)
        )


def excerpt(path: Path, cells: Collection[str]) -> str:
    """Return a Liberty file's text with only these cells, which is a tenth as much to parse.

    Raises `UsageError` if the file is unreadable or truncated, or lacks a cell.
    """
    try:
        content = path.read_bytes()
        text = (gzip.decompress(content) if path.suffix == ".gz" else content).decode(errors="replace").rstrip()
    except (OSError, EOFError, zlib.error) as error:
        raise UsageError(f"{path} cannot be read: {getattr(error, 'strerror', None) or error}.", _HINT) from None
    starts = list(_CELL_START.finditer(text))
    if not starts or text.count("{") != text.count("}"):
        raise UsageError(f"{path} is not a whole Liberty file.", _HINT)
    ends = [*(start.start() for start in starts[1:]), text.rindex("}")]
    bodies = {start[1]: text[start.start() : end] for start, end in zip(starts, ends, strict=True)}
    if missing := sorted(set(cells) - bodies.keys()):
        raise UsageError(f"{path} has no cell {missing[0]}.", _HINT)
    return text[: starts[0].start()] + "".join(bodies[cell] for cell in sorted(cells)) + "}\n"


def parse(text: str) -> Group:
    """Parse Liberty text, and return its `library` group."""
    open_groups = [Group("file")]
    for match in _STATEMENT.finditer(re.sub(r"/\*.*?\*/", "", text, flags=re.S)):
        key, value, arguments, opens = match.groups()
        if opens:
            group = Group(key, arguments.strip('" '))
            open_groups[-1].groups.append(group)
            open_groups.append(group)
        elif key:
            open_groups[-1].values[key] = arguments if value is None else value
        else:
            open_groups.pop()
    return open_groups[0].groups[0]


def _between(points: Sequence[float], wanted: float) -> list[tuple[int, float]]:
    """The two nearest points' indices and weights."""
    if len(points) < 2:
        return [(0, 1.0)]
    low = min(max(bisect.bisect(points, wanted) - 1, 0), len(points) - 2)
    share = (wanted - points[low]) / (points[low + 1] - points[low])
    return [(low, 1 - share), (low + 1, share)]
