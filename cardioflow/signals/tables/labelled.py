"""Lines in which each value has its label, as a serial plotter takes them: `ECG:512,Resp:300`."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from cardioflow.signals.names import unit_in
from cardioflow.signals.rates import likely_rate, rates_in
from cardioflow.signals.tables.cells import kind_of
from cardioflow.signals.tables.delimiters import is_comment
from cardioflow.signals.tables.rows import Blocks, Field, RowReader, RowShape
from cardioflow.signals.tables.table import MIN_ROWS, Body, Column, Table

_HEAD_LINES = 10_000
_PAIR = re.compile(
    r"(?<![\w.])(?P<label>[^\W\d][\w ()\[\]/]{0,30}?)(?<! \d)(?<! \d\d)\"?\s*[:=]\s*"
    r"(?P<value>[-+]?\d++(?:[.,]\d++)?+(?:e[-+]?\d+)?+|nan)(?!:)"
    r"(?: ?(?P<unit>[mu\xb5]?v|mmhg|[mu]?s|bpm)\b(?!\s*[:=]))?",
    re.I,
)


def labelled_tables(source: str, blocks: Blocks, lines: list[str]) -> list[Table]:
    """Empty unless most of `lines`, which are the first block, are of that form."""
    later = [line for line in lines[len(lines) // 2 :][:200] if re.search(r"\d", line)]
    if len(later) < MIN_ROWS / 2 or sum(bool(_values(line)) for line in later) < 0.8 * len(later):
        return []
    rows = [_values(line) for line in lines[:_HEAD_LINES]]
    counts = Counter(label for row in rows for label in row)
    labels = [label for label, count in counts.items() if count >= max(counts.values()) / 20]
    if not labels:
        return []
    start = next(at for at, row in enumerate(rows) if row.keys() & set(labels))
    units = {f["label"]: f["unit"] for line in later for f in _PAIR.finditer(line[:2000]) if f["unit"]}
    cells = [[row.get(label, "") for row in rows if label in row] for label in labels]
    marks = [None if kind_of(column[0]) == "clock" else "." for column in cells]
    columns = [
        Column(
            label,
            units.get(label) or unit_in(label),
            np.array([Field(0, mark).parse([c]) for c in column], float),
            not mark,
        )
        for label, mark, column in zip(labels, marks, cells, strict=True)
    ]

    def read(signals: Sequence[int], time: int | None) -> Body:
        wanted = [*signals, *([] if time is None else [time])]
        fields = [Field(at, marks[column]) for at, column in enumerate(wanted)]
        reader = RowReader(
            source, RowShape("\t", len(wanted)), fields[: len(signals)], None if time is None else fields[-1]
        )
        return reader.read(_as_rows(blocks, [labels[column] for column in wanted]), start)

    preamble = lines[:start]
    return [Table(source, columns, read, rates_in(preamble), likely_rate(preamble))]


def _values(line: str) -> dict[str, str]:
    """By label. One value with no label, such as a time before the others, has an empty one."""
    if not (":" in line or "=" in line) or is_comment(line) or len(line) > 2000:
        return {}
    values = {found["label"]: found["value"].replace(",", ".") for found in _PAIR.finditer(line)}
    rest = _PAIR.sub("", line).replace("->", "").strip(' \t,;|>{}"')
    if re.search(r"\d", rest):
        return {"": rest, **values} if values and kind_of(rest) in ("number", "clock") else {}
    return values


def _as_rows(blocks: Blocks, labels: list[str]) -> Iterator[list[str]]:
    """Every line keeps its number: one of other labels becomes a comment, and one with no label stays as it is."""
    for block in blocks():
        rows = []
        for line in block:
            if not (values := _values(line)):
                rows.append(line if len(labels) == 1 or not line.strip() else "text")
            else:
                rows.append("\t".join(values.get(label, "") for label in labels) if labels[0] in values else "#")
        yield rows
