"""Signals that lie in no column: values that each have a label, as in `ECG:512,Resp:300`, or a signal in one cell."""

import functools
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from cardioflow.signals.limits import MAX_WHOLE_TEXT_BYTES, check_size
from cardioflow.signals.names import unit_in
from cardioflow.signals.rates import rates_in
from cardioflow.signals.tables.cells import JUDGED, SHOWN, kind_of, parse_list, parse_number
from cardioflow.signals.tables.delimiters import TRIED_LINES, Blocks, is_comment, lines_from, rewritten, split
from cardioflow.signals.tables.layout import Layout
from cardioflow.signals.tables.rows import Field, RowReader
from cardioflow.signals.tables.table import HEAD_ROWS, MIN_ROWS, NEARLY_ALL, RARE, Body, Column, Table, names_a_rate

_PAIR = re.compile(
    r"(?<![\w.])(?P<label>[^\W\d][\w ()\[\]/]{0,30}?)(?<! \d)(?<! \d\d)\"?\s*[:=]\s*"
    r"(?P<value>[-+]?\d++(?:[.,]\d++)?+(?:e[-+]?\d+)?+|nan)(?!:)"
    r"(?: ?(?P<unit>[mu\xb5]?v|mmhg|[mu]?s|bpm)\b(?!\s*[:=]))?",
    re.I,
)
# A shorter list is a packet, and a line with more cells is a row of samples. A sample has a digit and a separator.
_LEAST_SAMPLES, _MOST_CELLS, _LEAST_CHARACTERS = 1000, 100, 2000


def labelled_tables(source: str, blocks: Blocks, lines: list[str]) -> list[Table]:
    """Parse `label:value` lines as a table; empty unless most of `lines`, the first block, have that form."""
    later = [line for line in lines[len(lines) // 2 :][:TRIED_LINES] if re.search(r"\d", line)]
    if len(later) < MIN_ROWS / 2 or sum(bool(_values(line)) for line in later) < NEARLY_ALL * len(later):
        return []
    rows = [_values(line) for line in lines[:HEAD_ROWS]]
    counts = Counter(label for row in rows for label in row)
    labels = [label for label, count in counts.items() if count >= max(counts.values()) * RARE]
    start = next((at for at, row in enumerate(rows) if row.keys() & set(labels)), 0)
    units = {f["label"]: f["unit"] for line in later for f in _PAIR.finditer(line[:JUDGED]) if f["unit"]}
    cells = [[row.get(label, "") for row in rows if label in row] for label in labels]
    marks = [None if kind_of(column[0]) == "clock" else "." for column in cells]
    columns = [
        Column(label, units.get(label) or unit_in(label), Field(0, mark).values([c] for c in column), not mark)
        for label, mark, column in zip(labels, marks, cells, strict=True)
    ]

    def read(signals: Sequence[int], time: int | None) -> Body:
        wanted = [*signals, *([] if time is None else [time])]
        fields = [Field(at, marks[column]) for at, column in enumerate(wanted)]
        layout = Layout("\t", start, ["number"] * len(wanted))
        reader = RowReader(source, layout, fields[: len(signals)], None if time is None else fields[-1])
        return reader.read(rewritten(blocks, functools.partial(_as_row, [labels[column] for column in wanted]))())

    return [Table(source, columns, read, rates_in(lines[:start]), lines[:start])] if columns else []


def _values(line: str) -> dict[str, str]:
    """By label. One value with no label, such as a time before the others, has an empty one."""
    if not (":" in line or "=" in line) or is_comment(line) or len(line) > JUDGED:
        return {}
    values = {found["label"]: found["value"].replace(",", ".") for found in _PAIR.finditer(line)}
    rest = _PAIR.sub("", line).replace("->", "").strip(' \t,;|>{}"')
    if re.search(r"\d", rest):
        return {"": rest, **values} if values and kind_of(rest) in ("number", "clock") else {}
    return values


def _as_row(labels: list[str], line: str) -> str:
    """A line of other labels becomes a comment, and one with no label stays as it is."""
    if not (values := _values(line)):
        return line if len(labels) == 1 or not line.strip() else "text"
    return "\t".join(values.get(label, "") for label in labels) if labels[0] in values else "#"


def long_cell_tables(source: str, blocks: Blocks, lines: list[str]) -> list[Table]:
    """Parse cells that each hold a whole signal, one recording per row; empty if the first block, `lines`, has none."""
    long = [line for line in lines if len(line) > _LEAST_CHARACTERS]
    delimiter = next((mark for mark in ",;\t" if long and _signals(long[0], mark)), None)
    if not delimiter:
        return []
    lines, size = [], 0
    for line in lines_from(blocks):
        check_size(size := size + len(line), MAX_WHOLE_TEXT_BYTES, source)
        lines.append(line)
    short = [line for line in lines if 0 < len(line.strip()) <= _LEAST_CHARACTERS]
    rows = [(split(line, delimiter), signals) for line in lines if (signals := _signals(line, delimiter))]
    heading = next((cells for line in short if len(cells := split(line, delimiter)) == len(rows[0][0])), [])
    if any(kind_of(cell[:SHOWN].partition(" ")[0]) == "number" for cell in heading):
        heading = []  # it is a setting
    tables = []
    for number, (cells, signals) in enumerate(rows, start=1):
        named = list(zip(heading, cells, strict=False))
        rates = [rate for name, cell in named if names_a_rate(name) and (rate := parse_number(cell, ".,") or 0) > 0]
        for at, values in signals.items():
            name = heading[at] if at < len(heading) else cells[0] if kind_of(cells[0][:SHOWN]) == "text" and at else ""
            label = f"row {number} {name}".strip() if len(rows) > 1 and (heading or not name) else ""
            column, read = Column(name, unit_in(name), values[:HEAD_ROWS]), functools.partial(_whole, values)
            tables.append(Table(source, [column], read, rates or rates_in(short), short, label))
    return tables


def _signals(line: str, delimiter: str) -> dict[int, NDArray[np.float64]]:
    """By their cell. A line that is nothing but numbers is a row of cells, not one cell."""
    if len(line) <= _LEAST_CHARACTERS or re.sub(r'"[^"]*"|\[[^\]]*\]', "", line).count(delimiter) > _MOST_CELLS:
        return {}
    cells = split(line, delimiter)
    lists = {at: parse_list(cell) or () for at, cell in enumerate(cells) if len(cells) > 1 or '"' in line}
    return {at: np.array(values) for at, values in lists.items() if len(values) >= _LEAST_SAMPLES}


def _whole(values: NDArray[np.float64], signals: Sequence[int], time: int | None) -> Body:
    return Body(values.astype(np.float32), None)
