"""A whole signal in one cell, with a row for each recording."""

import functools
import itertools
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from cardioflow.signals.limits import MAX_WHOLE_TEXT_BYTES, check_size
from cardioflow.signals.names import unit_in
from cardioflow.signals.rates import likely_rate, rates_in
from cardioflow.signals.tables.cells import kind_of, parse_list, parse_number
from cardioflow.signals.tables.delimiters import split
from cardioflow.signals.tables.rows import Blocks
from cardioflow.signals.tables.table import Body, Column, Table, names_a_rate

# A shorter list is a packet.
_LEAST_SAMPLES = 1000
_MOST_CELLS = 100


def long_cell_tables(source: str, blocks: Blocks, lines: list[str]) -> list[Table]:
    """Empty unless `lines`, which are the first block, have such a cell."""
    long = [line for line in lines if len(line) > 2 * _LEAST_SAMPLES]
    delimiter = next((mark for mark in ",;\t" if long and _signals(long[0], mark)), None)
    if not delimiter:
        return []
    lines, size = [], 0
    for line in itertools.chain.from_iterable(blocks()):
        check_size(size := size + len(line), MAX_WHOLE_TEXT_BYTES, source)
        lines.append(line)
    short = [line for line in lines if 0 < len(line.strip()) <= 2 * _LEAST_SAMPLES]
    rows = [(split(line, delimiter), signals) for line in lines if (signals := _signals(line, delimiter))]
    heading = next((cells for line in short if len(cells := split(line, delimiter)) == len(rows[0][0])), [])
    if any(kind_of(cell[:20].partition(" ")[0]) == "number" for cell in heading):
        heading = []  # it is a setting
    tables = []
    for number, (cells, signals) in enumerate(rows, start=1):
        named = list(zip(heading, cells, strict=False))
        rates = [rate for name, cell in named if names_a_rate(name) and (rate := parse_number(cell, ".,") or 0) > 0]
        for at, values in signals.items():
            name = heading[at] if at < len(heading) else cells[0] if kind_of(cells[0][:60]) == "text" and at else ""
            label = f"row {number} {name}".strip() if len(rows) > 1 and (heading or not name) else ""
            column, read = Column(name, unit_in(name), values[:10_000]), functools.partial(_whole, values)
            tables.append(Table(source, [column], read, rates or rates_in(short), likely_rate(short), label))
    return tables


def _signals(line: str, delimiter: str) -> dict[int, NDArray[np.float64]]:
    """By their cell. A line that is nothing but numbers is a row of cells, not one cell."""
    if len(line) <= 2 * _LEAST_SAMPLES or re.sub(r'"[^"]*"|\[[^\]]*\]', "", line).count(delimiter) > _MOST_CELLS:
        return {}
    cells = split(line, delimiter)
    lists = {at: parse_list(cell) or () for at, cell in enumerate(cells) if len(cells) > 1 or '"' in line}
    return {at: np.array(values) for at, values in lists.items() if len(values) >= _LEAST_SAMPLES}


def _whole(values: NDArray[np.float64], signals: Sequence[int], time: int | None) -> Body:
    return Body(values.astype(np.float32), None)
