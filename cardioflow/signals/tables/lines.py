"""Lines of text as a table."""

import dataclasses
import functools
import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cardioflow.errors import InputError
from cardioflow.signals.formats.identify import SUPPORTED
from cardioflow.signals.limits import MAX_LINE_CHARACTERS
from cardioflow.signals.names import meaning
from cardioflow.signals.rates import likely_rate
from cardioflow.signals.tables.cells import decimal_marks, kind_of, parse_list
from cardioflow.signals.tables.continuity import runs_on
from cardioflow.signals.tables.delimiters import find_delimiter, rows_of, split
from cardioflow.signals.tables.keys import Key, find_key
from cardioflow.signals.tables.labelled import labelled_tables
from cardioflow.signals.tables.layout import Layout, find_layout
from cardioflow.signals.tables.long_cells import long_cell_tables
from cardioflow.signals.tables.rows import Blocks, Field, RowReader, RowShape, lead_title, letters_of
from cardioflow.signals.tables.table import MIN_ROWS, Body, Column, Table

_HEAD_CELLS = 40_000
_MAX_COLUMNS = 1000
_LONGEST_PACKET = 300
_WHOLE_LINE_QUOTED = re.compile(r'"([^"]*[,;\t][^"]*)"')


def no_samples(source: str) -> InputError:
    return InputError(f"{source} holds no column of samples.", SUPPORTED)


def text_tables(source: str, blocks: Blocks) -> list[Table]:
    """One table, or one for each kind of row. None if there is no column of numbers."""
    lines = next(blocks(), [])
    if _mostly_quoted(lines):
        return text_tables(source, functools.partial(_unquoted, blocks))
    if tables := labelled_tables(source, blocks, lines) or long_cell_tables(source, blocks, lines):
        return tables
    delimiter = find_delimiter(lines)
    if _runs_across(lines):
        lines = _transposed(blocks, source)
        blocks, delimiter = lambda: iter([lines]), "\t"
    layout = find_layout(lines[: _HEAD_CELLS * 2], delimiter)
    if not layout:
        return []
    if len(layout.kinds) > _MAX_COLUMNS:
        raise InputError(
            f"{source} has {len(layout.kinds):,} columns; the limit is {_MAX_COLUMNS:,}.",
            "Save it with one column for each channel.",
        )
    head_rows = max(500, _HEAD_CELLS // len(layout.kinds))
    rows = list(rows_of(lines[layout.start :][:head_rows], delimiter))
    layout = _aligned(source, layout, rows)
    # Marks may first show late, as where a count passes a thousand.
    spread = list(rows_of(lines[layout.start :: len(lines) // 500 + 1], delimiter))
    text = _Text(source, delimiter, layout, spread)
    if not (key := find_key(layout, delimiter, rows, blocks, head_rows)):
        return [text.table(blocks, rows)]
    return [text.table(key.only(label, blocks), head, key, label) for label, head in key.waveforms().items()]


@dataclass(frozen=True)
class _Text:
    source: str
    delimiter: str
    layout: Layout
    # Rows from all over the first block.
    spread: list[list[str]]

    def table(self, blocks: Blocks, rows: list[list[str]], key: Key | None = None, label: str = "") -> Table:
        """`rows` are the first of those that `blocks` give."""
        layout, fields = self.layout, self._fields(rows, key)
        columns = [
            Column(layout.names[f.position], layout.units[f.position], _head(f, rows), f.decimal is None)
            for f in fields
        ]
        headings = frozenset(map(letters_of, layout.preamble)) - {"", letters_of("".join(rows[0]))}
        titles = frozenset(map(lead_title, layout.preamble)) - {""}
        shape = RowShape(self.delimiter, len(layout.names), headings, layout.rates, titles)

        def read(signals: Sequence[int], time: int | None) -> Body:
            self._refuse_binary(fields[signals[0]], rows)
            reader = RowReader(
                self.source, shape, [fields[at] for at in signals], None if time is None else fields[time]
            )
            body = reader.read(blocks(), layout.start)
            if layout.cut_rows:
                cut = ", ".join(repr(line[:30]) for line in layout.preamble[-layout.cut_rows :])
                body.notes["first_rows"] = f"Left out, as shorter than the rows below: {cut}."
            if key:
                body.notes["kinds"] = key.note(label)
            return body

        return Table(
            self.source, columns, read, layout.rates, likely_rate(layout.preamble), key.title(label) if key else ""
        )

    def _fields(self, rows: list[list[str]], key: Key | None) -> list[Field]:
        kinds = self.layout.kinds
        used = [at for at, kind in enumerate(kinds) if kind in ("number", "clock") and not (key and key.position == at)]
        marks = decimal_marks([_column(rows[:2000] + self.spread, at) for at in used])
        fields = [Field(at, None if kinds[at] == "clock" else mark) for at, mark in zip(used, marks, strict=True)]
        fields += [Field(at, ".", True) for at, kind in enumerate(kinds) if kind == "list" and _are_packets(rows, at)]
        return sorted(fields, key=lambda field: field.position)

    def _refuse_binary(self, field: Field, rows: list[list[str]]) -> None:
        cells = set(_column(rows, field.position))
        if len(cells) > 4 and all(re.fullmatch("[01]{4,}", cell) for cell in cells):
            raise InputError(
                f"The column of samples in {self.source} holds binary words, such as {max(cells)}.",
                "Save that column alone, which is then read as a memory file.",
            )


def _column(rows: list[list[str]], at: int) -> list[str]:
    return [row[at] for row in rows if at < len(row)]


def _head(field: Field, rows: list[list[str]]) -> NDArray[np.float64]:
    if field.is_list:
        return np.array([value for row in rows[:500] for value in parse_list(field.cell(row)) or ()], float)
    return np.array([field.parse(row) for row in rows], float)


def _are_packets(rows: list[list[str]], at: int) -> bool:
    """A list may also hold a value for each lead or axis."""
    lists = [numbers for cell in _column(rows[:500], at) if (numbers := parse_list(cell))][:-1]
    return len({len(numbers) for numbers in lists}) > 1 or (bool(lists) and runs_on(np.array(lists)))


def _mostly_quoted(lines: list[str]) -> bool:
    """A spreadsheet that took each line for one cell saves it in quotes. `"1,5"` is a number, though."""
    last = [found[1] for line in lines[-MIN_ROWS:] if (found := _WHOLE_LINE_QUOTED.fullmatch(line))]
    return len(last) > MIN_ROWS / 2 and any(kind_of(line) in ("text", "list") for line in last[:5])


def _unquoted(blocks: Blocks) -> Iterator[list[str]]:
    return ([line.strip('"') for line in block] for block in blocks())


def _is_long(line: str) -> bool:
    return len(line) > 2 * MIN_ROWS and len(re.findall(r"\d[\"']?[\s,;|]+[\"']?[-+]?\.?\d", line[:9000])) > MIN_ROWS


def _runs_across(lines: list[str]) -> bool:
    """A few very long rows are channels. Several that are each too short for a recording are packets."""
    filled = [line for line in lines if line.strip()]
    long = [line for line in filled if _is_long(line)] if len(filled) < MIN_ROWS else []
    return bool(long) and (len(long) < 5 or len(re.findall(r"[\d.]+", long[0])) > _LONGEST_PACKET)


def _transposed(blocks: Blocks, source: str) -> list[str]:
    lines: list[str] = []
    for block in blocks():
        lines += block
        if len(lines) > 2 * MIN_ROWS or sum(map(len, lines)) > MAX_LINE_CHARACTERS:
            raise InputError(f"The rows of {source} are too long.", "Save it with one column for each channel.")
    long = [line.strip("[] ") for line in lines if _is_long(line)]
    delimiter = find_delimiter([line[len(line) // 2 :] for line in long])
    rows = [split(line, delimiter) for line in long]
    titles = [line for line in lines if not _is_long(line) and line.strip()]
    return [*(f"# {title}" for title in titles), *map("\t".join, itertools.zip_longest(*rows, fillvalue="")), ""]


def _aligned(source: str, layout: Layout, rows: list[list[str]]) -> Layout:
    """With a name and a unit for every column."""
    names, units, width = layout.names, layout.units, len(layout.kinds)
    if 0 < len(names) < width and "number" in layout.kinds[len(names) :]:
        numbers = np.column_stack([_head(Field(at, ".,"), rows[:2000]) for at in range(width)])
        is_time = layout.kinds[0] == "clock" or (len(rows) > 2 and (np.diff(numbers[:MIN_ROWS, 0]) > 0).all())
        is_numbered = _column(rows[:3], 0) in (["0", "1", "2"], ["1", "2", "3"])
        if len(names) == width - 1 and (is_numbered or (is_time and meaning(names[0]) != "time")):
            # R writes no heading over its row numbers, and some devices none over their times.
            names, units = ["", *names], ["", *units]
        elif len(names) > 1 and runs_on(numbers[:, len(names) - 1 :]):
            names = names + names[-1:] * (width - len(names))
        elif len(names) > 1:
            raise InputError(
                f"The heading of {source} names {len(names)} columns, but line {layout.start + 1:,} has {width}.",
                "If commas serve as both decimal mark and separator, export it with semicolons or decimal points.",
            )
    return dataclasses.replace(layout, names=names + [""] * (width - len(names)), units=units)
